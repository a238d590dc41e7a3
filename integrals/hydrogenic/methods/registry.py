"""The table of rules that expand a hydrogenic orbital in Gaussians.

Each rule takes n, l, the power of r and the number of Gaussians, and gives an expansion in the variable x = Zr/n.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from integrals.core import methods
from integrals.core.checks import Floats
from integrals.core.methods import Domain, Method, Option
from integrals.hydrogenic.methods.expansion import Expansion


def _has_fit(n: int, l: int, power: int, order: int, **_: Any) -> bool:
    return (n, l, power) in ((1, 0, 0), (2, 1, 1), (3, 2, 2)) and 2 <= order <= 6


_ORDER = {"order": Option("Gaussians", default=6, high=500)}
_FITTED = Domain("1s, 2p or 3d in Cartesian form, and an order from 2 to 6", _has_fit)

RULES = {
    "gauss_legendre": Method(f"{__package__}.gauss_legendre:expansion", "da Costa and Micha's quadrature", _ORDER),
    "trapezoid": Method(f"{__package__}.trapezoid:expansion", "the trapezoid rule in ln α", _ORDER),
    "sto_ng": Method(f"{__package__}.sto_ng:expansion", "least-squares STO-nG fits", _ORDER, _FITTED),
}


@lru_cache(maxsize=1024)
def unit_expansion(rule: str, n: int, l: int, power: int, order: int) -> Expansion:
    """Expand the orbital (n, l) in Gaussians of the scaled radius x = Zr/n, which serves every charge Z."""
    return methods.call(RULES, rule, {"order": order}, n=n, l=l, power=power)


def expansion_of(rule: str, n: int, l: int, power: int, charge: Floats, order: int) -> Expansion:
    """Expand the orbital (n, l) in Gaussians for each charge, without normalising.

    A charge only rescales the radius (da Costa and Micha's eqs. 10 and 32).
    """
    unit, zeta = unit_expansion(rule, n, l, power, order), charge[..., np.newaxis] / n
    with np.errstate(over="ignore"):
        exponents, coefficients = unit.exponents * zeta**2, unit.coefficients * zeta ** (power + 1.5)
    if not (np.isfinite(exponents).all() and np.isfinite(coefficients).all() and exponents.all()):
        raise ValueError("the charge puts the expansion outside the range of doubles")
    return Expansion(l, power, exponents, coefficients)
