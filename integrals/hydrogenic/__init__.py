"""Hydrogenic orbitals as sums of Gaussians, after da Costa and Micha, J. Comput. Chem. 15 (1994)."""

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.shells import parse_orbital
from integrals.hydrogenic.methods.expansion import Expansion
from integrals.hydrogenic.methods.registry import RULES, expansion_of

__all__ = ["Expansion", "expand", "orthogonalize"]


def expand(
    label: str,
    charge: ArrayLike,
    order: int,
    rule: str = "gauss_legendre",
    normalize: bool = True,
    form: str = "cartesian",
) -> Expansion:
    """Expand the radial function of a hydrogenic orbital in `order` Gaussians: R(r) ≈ r^l Σ c_i exp(−a_i r²).

    `label` names the orbital, such as "2s", and `charge` is the nuclear charge. `rule` is "gauss_legendre" (the paper's
    quadrature), "trapezoid" (which converges faster) or "sto_ng". `normalize` makes ∫ R² r² dr = 1. With
    `form="radial"`, the factor r^l is expanded in the Gaussians too (eq. 30). The exponents and coefficients of the
    result have the shape (*charge.shape, order).

    >>> orbital = expand("1s", charge=1.0, order=24, rule="trapezoid")
    >>> orbital.exponents.shape, round(float(orbital.energy(1.0)), 6)  # the exact energy is −1/2
    ((24,), -0.5)
    """
    n, l = parse_orbital(label)
    if not isinstance(rule, str) or rule not in RULES:
        raise ValueError(checks.unknown("rule", rule, RULES))
    if form not in ("cartesian", "radial"):
        raise ValueError(checks.unknown("form", form, ("cartesian", "radial")))
    order = checks.integer("order", order, 1, RULES[rule].options["order"].high)
    power = l if form == "cartesian" else 0
    expansion = expansion_of(rule, n, l, power, checks.reals("charge", charge, "positive"), order)
    return expansion.normalized() if normalize else expansion


def orthogonalize(orbital: Expansion, against: Expansion) -> Expansion:
    """Make the expansion `orbital` orthogonal to `against`, by one Gram–Schmidt step (eqs. 44–47).

    The result is orbital + β · against, normalised, with β = −⟨orbital|against⟩ / ⟨against|against⟩. It has the
    Gaussians of both. The two need the same l and the same form, but their charges may differ.

    >>> core = expand("1s", charge=2.7, order=6)
    >>> valence = orthogonalize(expand("2s", charge=1.3, order=6), against=core)
    >>> valence.exponents.shape, abs(float(valence.overlap(core))) < 1e-14
    ((12,), True)
    """
    if (orbital.l, orbital.power) != (against.l, against.power):
        raise ValueError("Gram–Schmidt needs two expansions with the same l and the same form")
    unit = against.normalized()
    beta = -np.asarray(orbital.overlap(unit))[..., np.newaxis]

    def joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        parts = [np.broadcast_to(part, (*beta.shape[:-1], part.shape[-1])) for part in (first, second)]
        return np.concatenate(parts, axis=-1)

    exponents = joined(orbital.exponents, unit.exponents)
    coefficients = joined(orbital.coefficients, beta * unit.coefficients)
    result = Expansion(orbital.l, orbital.power, exponents, coefficients)
    if np.any(result.overlap(result) < 1e-12 * orbital.overlap(orbital)):
        raise ValueError("the two expansions are the same function, so nothing orthogonal is left")
    return result.normalized()
