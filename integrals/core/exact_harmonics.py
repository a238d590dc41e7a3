"""Real spherical harmonics as polynomials with exact integer coefficients, from Rodrigues' formula."""

from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb, factorial


@cache
def polar_polynomial(l: int, m: int) -> tuple[int, ...]:
    """Return the coefficients of the (l + m)-th derivative of (x² − 1)^l, lowest power first.

    Up to a constant, this is the associated Legendre function P_l^m(x) without its factor (1 − x²)^(m/2).
    """
    coefficients = [0 if power % 2 else (-1) ** (l - power // 2) * comb(l, power // 2) for power in range(2 * l + 1)]
    for _ in range(l + m):
        coefficients = [power * coefficient for power, coefficient in enumerate(coefficients)][1:]
    return tuple(coefficients)


def polar_norm_squared(l: int, m: int) -> Fraction:
    """Return c² such that the Legendre function c (1 − x²)^(m/2) · `polar_polynomial` has norm 1 on [−1, 1]."""
    return Fraction((2 * l + 1) * factorial(l - m), 2 * factorial(l + m) * (2**l * factorial(l)) ** 2)


@cache
def solid_polynomial(l: int, m: int) -> dict[tuple[int, int, int], int]:
    """Return the unnormalised real solid harmonic r^l Y_lm as {(powers of x, y, z): integer coefficient}."""
    order = abs(m)
    terms: Counter[tuple[int, int, int]] = Counter()
    # The real or imaginary part of (x + iy)^|m|, times the polar polynomial in z and r².
    for y_power in range(int(m < 0), order + 1, 2):
        azimuthal = (-1) ** (y_power // 2) * comb(order, y_power)
        for z_power, polar in enumerate(polar_polynomial(l, order)):
            half = (l - order - z_power) // 2
            for i in range(half + 1 if polar else 0):
                for j in range(half - i + 1):
                    powers = (order - y_power + 2 * i, y_power + 2 * j, z_power + 2 * (half - i - j))
                    terms[powers] += azimuthal * polar * comb(half, i) * comb(half - i, j)
    return {powers: coefficient for powers, coefficient in terms.items() if coefficient}


def solid_norm_squared(l: int, m: int) -> Fraction:
    """Return c² such that the solid harmonic c · `solid_polynomial` has the same norm on a sphere as z^l."""
    return polar_norm_squared(l, abs(m)) * (4 if m else 2) / (2 * l + 1)
