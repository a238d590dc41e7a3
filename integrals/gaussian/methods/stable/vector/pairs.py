"""The data of a pair of primitives with exponents α and β on centres A and B, stored as one column of a table."""

import math

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import (
    dd_product,
    dd_quotient,
    dd_sum,
    exp_of_minus,
    fma,
    helper,
    two_product,
    two_sum,
)

# The rows of a table: 1/p, α/p, β/p and 2αβ/p with p = α + β; then three each for A − B, and for P in double-double.
INVERSE, SHARE_A, SHARE_B, CURVATURE, GAP, CENTRE, CENTRE_LOW, ROWS = 0, 1, 2, 3, 4, 7, 10, 13
# Each pair is scaled up by 2^128 until the end, so that its exponential does not underflow before the block.
HEADROOM = 128.0
UNSCALE = 2.0 ** (-2 * HEADROOM)
_ROOT_PI = math.sqrt(math.pi)


def table_of_points(positions: Floats) -> Floats:
    """Tabulate nuclei or origins as pairs of primitives, of which the first has an infinite exponent."""
    table = np.zeros((ROWS, len(positions)))
    table[SHARE_A], table[CENTRE : CENTRE + 3] = 1, positions.T
    return table


@helper
def tabulate(table: Floats, column: int, alpha: float, beta: float, inverse: float, a: Floats, b: Floats) -> None:
    table[INVERSE, column], table[CURVATURE, column] = inverse, 2 * alpha * beta * inverse
    table[SHARE_A, column], table[SHARE_B, column] = alpha * inverse, beta * inverse
    for axis in range(3):
        table[GAP + axis, column] = a[axis] - b[axis]
        table[CENTRE + axis, column], table[CENTRE_LOW + axis, column] = _centre_of(alpha, beta, a[axis], b[axis])


@helper
def squared_distance(first: Floats, i: int, second: Floats, j: int) -> tuple[float, float]:
    total, total_low = 0.0, 0.0
    for axis in range(3):
        gap, gap_low = two_sum(first[i, axis], -second[j, axis])
        square, square_low = dd_product(gap, gap_low, gap, gap_low)
        total, total_low = dd_sum(total, total_low, square, square_low)
    return total, total_low


@helper
def pair_of(alpha: float, beta: float, square: float, square_low: float) -> tuple[float, float]:
    """Return 1/(α + β) and the s–s overlap of two unnormalised primitives, given their squared distance."""
    p, p_low = two_sum(alpha, beta)
    inverse = 1 / p
    product, product_low = two_product(alpha, beta)
    mu = product * inverse
    mu_low = (fma(-mu, p, product) + fma(-mu, p_low, product_low)) * inverse
    x, x_low = dd_product(mu, mu_low, square, square_low)
    return inverse, math.pi * _ROOT_PI * inverse * math.sqrt(inverse) * exp_of_minus(x, x_low, HEADROOM)


@helper
def _centre_of(alpha: float, beta: float, a: float, b: float) -> tuple[float, float]:
    """Compute a coordinate of the product centre P in double-double, as a step from the tighter primitive's centre."""
    tight, loose = (a, b) if alpha >= beta else (b, a)
    p, p_low = two_sum(alpha, beta)
    share, share_low = dd_quotient(min(alpha, beta), 0.0, p, p_low)
    gap, gap_low = two_sum(loose, -tight)
    step, step_low = dd_product(share, share_low, gap, gap_low)
    return dd_sum(tight, 0.0, step, step_low)
