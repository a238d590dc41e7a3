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
    """`order` Gaussians for an orbital such as "2s". An array of charges gives leading dimensions.

    The Cartesian form is r^l Σ c exp(−a r²). With `form="radial"` the Gaussians carry r^l too (eq. 30).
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
    """One Gram–Schmidt step (eqs. 44–47): orbital + β · against, normalised. Their charges may differ."""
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
