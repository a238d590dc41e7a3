"""The norm of a Slater orbital, as the textbook formulas evaluate it."""

from math import factorial, sqrt

from integrals.core.checks import Floats


def radial_norm(n: int, zeta: Floats) -> Floats:
    """c with ∫ (c r^(n−1) exp(−ζr))² r² dr = 1."""
    return (2 * zeta) ** (n + 0.5) / sqrt(factorial(2 * n))
