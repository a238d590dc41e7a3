"""Quadrature rules that several formulas share."""

from functools import lru_cache

from integrals.checks import Floats


@lru_cache(maxsize=256)
def unit_legendre(order: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights on [0, 1], nodes rising."""
    from scipy.special import roots_sh_legendre

    return roots_sh_legendre(order)
