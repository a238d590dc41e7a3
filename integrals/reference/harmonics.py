"""Real spherical harmonics from Rodrigues' formula, in integers."""

from fractions import Fraction
from functools import cache
from math import comb, factorial


@cache
def polar_polynomial(l: int, m: int) -> tuple[int, ...]:
    """The coefficients of the (l + m)-th derivative of (x² − 1)^l, lowest power first."""
    coefficients = [
        0 if power % 2 else (-1) ** (l - power // 2) * comb(l, power // 2) for power in range(2 * l + 1)
    ]
    for _ in range(l + m):
        coefficients = [power * coefficient for power, coefficient in enumerate(coefficients)][1:]
    return tuple(coefficients)


def polar_norm_squared(l: int, m: int) -> Fraction:
    """c² such that c (1 − x²)^(m/2) times `polar_polynomial` has norm 1 on [−1, 1]."""
    return Fraction((2 * l + 1) * factorial(l - m), 2 * factorial(l + m) * (2**l * factorial(l)) ** 2)
