"""Converts exact numbers to balls, and balls to doubles or mpf. An array of balls has its limbs and then its radius
along the last axis."""

from collections.abc import Sequence
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from integrals.core.checks import Floats

LIMB_BITS = 53
# More limbs would mostly lie below the range of doubles.
MOST_LIMBS = 10
# What underflow can take from a ball in one operation; see arithmetic.py.
UNDERFLOW = 2.0**-1000


def precise(limbs: int) -> Any:
    """Return an MPFR context in which a million roundings leave an error far below the last limb of a ball."""
    return gmpy2.context(precision=LIMB_BITS * limbs + 64)


def ball(number: Any, limbs: int, radius: float = 0.0) -> tuple[float, ...]:
    """Convert an exact number, or an mpfr that was computed with `precise`, and add `radius` to its uncertainty."""
    if type(number) is float or (type(number) is int and abs(number) < 2**LIMB_BITS):
        return (float(number), *[0.0] * (limbs - 1), radius)
    with precise(limbs):
        is_exact = not isinstance(number, mpfr)
        rest, found = mpfr(mpq(number) if is_exact else number), []
        for _ in range(limbs):
            found.append(float(rest))
            rest -= found[-1]
        if is_exact and found[0] == mpq(number):
            return (*found, radius)
    # Each limb leaves at most 2⁻⁵³ of what was left before it. The factor 2 covers the error of the mpfr.
    return (*found, 2 * (abs(found[0]) * 2.0 ** (-LIMB_BITS * limbs) + radius) + UNDERFLOW)


def of_doubles(values: Floats, limbs: int) -> Floats:
    balls = np.zeros((*values.shape, limbs + 1))
    balls[..., 0] = values
    return balls


def differences(first: Sequence[Sequence[Any]], second: Sequence[Sequence[Any]], limbs: int) -> Floats:
    """Subtract two lists of exact points, as (points, 3, limbs + 1). Equal coordinates give an exact zero."""
    numbers = {x for points in (first, second) for point in points for x in point if type(x) is not float}
    if any(abs(x) > 1e300 or float(x) != x for x in numbers):
        points = (zip(*pair, strict=True) for pair in zip(first, second, strict=True))
        return np.array([[ball(mpq(x) - mpq(y), limbs) for x, y in point] for point in points])
    a, b = np.array(first, float), -np.array(second, float)
    balls = of_doubles(total := a + b, limbs)
    from_b = total - a
    balls[..., 1] = (a - (total - from_b)) + (b - from_b)
    return balls


def sizes(balls: Floats) -> Floats:
    """Bound the absolute values of balls from above, up to the rounding of this sum."""
    return np.abs(balls).sum(axis=-1)


def two_doubles(balls: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Round renormalised balls to the nearest double and the double nearest to the rest.

    The third array marks the balls in which all numbers have that same nearest double.
    """
    first, second, tail = balls[..., 0], balls[..., 1], balls[..., 2] + 0.0
    if balls.shape[-1] > 4:
        tail += balls[..., 3]
    high = first + (second + tail)
    low = ((first - high) + second) + tail
    # The three sums that give `low` may each be rounded, and the further limbs are left out of it.
    rounding = 2.0**-51 * (np.abs(first - high) + np.abs(second) + np.abs(tail))
    doubt = 2 * (rounding + np.abs(balls[..., min(4, balls.shape[-1] - 1) :]).sum(axis=-1))
    is_in_order = np.abs(tail) <= 2.0**-100 * np.abs(first)
    return high, low, is_in_order & (high + (low + doubt) == high) & (high + (low - doubt) == high)


def as_mpf(ctx: Any, balls: Floats, exponent: Any) -> list[Any]:
    """Convert the centres of a flat array of balls, times 2^exponent, to mpf of the mpmath context `ctx`."""
    from mpmath.libmp import from_man_exp

    fractions, exponents = np.frexp(balls[:, :-1])
    mantissas, lowest = np.ldexp(fractions, LIMB_BITS).astype(np.int64), exponents.min(axis=1)
    totals = (mantissas.astype(object) << (exponents - lowest[:, np.newaxis]).astype(object)).sum(axis=1)
    return [
        ctx.make_mpf(from_man_exp(total, power, ctx.prec, "n"))
        for total, power in zip(totals.tolist(), (lowest.astype(int) + exponent - LIMB_BITS).tolist(), strict=True)
    ]
