"""The methods of the hydrogenic quantities: each expands orbitals in Gaussians by a rule, and computes a property."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.methods import Domain, Method
from integrals.core.shells import ShellBatch
from integrals.hydrogenic.methods.expansion import Expansion
from integrals.hydrogenic.methods.registry import RULES, expansion_of, unit_expansion
from integrals.hydrogenic.methods.transform import l2_error

_RADIAL_FORM = "gauss_legendre_radial"
# Each point needs order² numbers in memory, so the points are computed in slices of at most this many numbers.
_NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Measures:
    """Computes the norm, energy, overlap and other properties of the Gaussian expansions that one `rule` gives.

    Unless `cartesian` is set, the factor r^l is expanded in the Gaussians too.
    """

    rule: str
    cartesian: bool = True

    def radial(self, n: int, l: int, charge: Floats, radius: Floats, order: int) -> Floats:
        unit = self._unit(n, l, order)
        return self._expand(n, l, charge, order).radial(radius) / np.sqrt(unit.overlap(unit))

    def norm(self, n: int, l: int, charge: Floats, order: int) -> Floats:
        return self.orthogonality(n, n, l, charge, charge, order)

    def orthogonality(self, n_a: int, n_b: int, l: int, charge_a: Floats, charge_b: Floats, order: int) -> Floats:
        def overlaps(first: Floats, second: Floats) -> Floats:
            return self._expand(n_a, l, first, order).overlap(self._expand(n_b, l, second, order))

        return _in_slices(overlaps, order, charge_a, charge_b)

    def l2_error(self, n: int, l: int, charge: Floats, order: int) -> Floats:
        """Compute the L2 distance of the expansion from the exact orbital. It is the same for every charge."""
        return np.full_like(charge, l2_error(n, self._unit(n, l, order)))

    def energy(self, n: int, l: int, charge: Floats, order: int) -> Floats:
        return _in_slices(lambda charges: self._expand(n, l, charges, order).energy(charges), order, charge)

    def overlap(
        self,
        n_a: int,
        l_a: int,
        n_b: int,
        l_b: int,
        m: int,
        charge_a: Floats,
        charge_b: Floats,
        distance: Floats,
        order: int,
    ) -> Floats:
        from integrals.gaussian.methods import stable

        def overlaps(first: Floats, second: Floats, apart: Floats) -> Floats:
            a = self._shells(n_a, l_a, first, order, np.zeros((len(apart), 3)))
            b = self._shells(n_b, l_b, second, order, apart[:, np.newaxis] * np.array([0.0, 0.0, 1.0]))
            return stable.by_operator.overlap(a=a, b=b)[:, l_a + m, l_b + m]

        return _in_slices(overlaps, order, charge_a, charge_b, distance)

    def _unit(self, n: int, l: int, order: int) -> Expansion:
        return unit_expansion(self.rule, n, l, l if self.cartesian else 0, order)

    def _expand(self, n: int, l: int, charge: Floats, order: int) -> Expansion:
        return expansion_of(self.rule, n, l, l if self.cartesian else 0, charge, order)

    def _shells(self, n: int, l: int, charge: Floats, order: int, centers: Floats) -> ShellBatch:
        coefficients = np.array(self._unit(n, l, order).shell().coefficients)
        return ShellBatch(l, self._expand(n, l, charge, order).exponents, coefficients, centers, True)


def _in_slices(function: Callable[..., Floats], order: int, *arrays: Floats) -> Floats:
    """Apply `function` to the arrays a slice of points at a time, which bounds the memory, and join the results."""
    step = max(_NUMBERS_AT_ONCE // order**2, 1)
    starts = range(0, len(arrays[0]), step)
    return np.concatenate([function(*(array[start : start + step] for array in arrays)) for start in starts])


def __getattr__(name: str) -> Measures:
    """Give this module a `Measures` under each rule's name, so that a Method's target can be `trapezoid.energy`."""
    if name in RULES:
        return Measures(name)
    if name == _RADIAL_FORM:
        return Measures("gauss_legendre", cartesian=False)
    raise AttributeError(name)


def methods_for(measure: str) -> dict[str, Method]:
    """Build the methods of the quantity `hydrogenic_<measure>`: one for each expansion rule."""
    found = {
        name: Method(f"{__name__}:{name}.{measure}", rule.summary, rule.options, _for_all_orbitals(rule.domain))
        for name, rule in RULES.items()
    }
    if measure != "overlap":
        summary = "da Costa and Micha's quadrature, with r^l taken into the Gaussians (their eq. 30)"
        found[_RADIAL_FORM] = Method(f"{__name__}:{_RADIAL_FORM}.{measure}", summary, RULES["gauss_legendre"].options)
    return found


def _for_all_orbitals(domain: Domain | None) -> Domain | None:
    """Turn a rule's domain for one orbital into a domain that every orbital of a call must lie in."""
    if domain is None:
        return None

    def holds(order: int, **given: Any) -> bool:
        ends = [name.removeprefix("n") for name in ("n", "n_a", "n_b") if name in given]
        orbitals = [(given[f"n{end}"], given.get(f"l{end}", given.get("l"))) for end in ends]
        return all(domain.holds(n=n, l=l, power=l, order=order) for n, l in orbitals)

    return Domain(domain.summary, holds)
