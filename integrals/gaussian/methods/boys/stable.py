"""The Boys function to the last digit or two, without a recursion that could pile up errors.

Below _FAR, F_m(T₀ − d) = Σ_k F_(m+k)(T₀) d^k / k! about the nearest tabulated T₀. From there on the
asymptotic form is exact to rounding for every m ≤ 100, and its power of T is kept in double-double.
"""

import math
from functools import cache

import numpy as np
from numba import uint64

from integrals.core.checks import Floats
from integrals.core.compiled import dd_product, dd_quotient, dd_sum, fma, helper, kernel
from integrals.core.shells import MAX_BOYS_ORDER

_FAR = 224.0
_STEPS = 8
_TERMS = 9
_WIDTH = MAX_BOYS_ORDER + _TERMS + 3
_HALF_ROOT_PI = math.sqrt(math.pi) / 2


def boys(m: int, t: Floats) -> Floats:
    return _orders(m, m, np.require(t, np.float64, ["C", "W"]), table())[:, 0]


def all_orders(m: int, t: Floats) -> Floats:
    """Compute the Boys functions F_0 … F_m at each t, with the shape (points, m + 1)."""
    return _orders(0, m, np.require(t, np.float64, ["C", "W"]), table())


@helper
def _fill_orders(lowest: int, highest: int, t: float, known: Floats, out: Floats, start: int) -> None:
    """Write F_m(t) for m from `lowest` to `highest` into `out`, from the index `start` on."""
    if t < _FAR:
        nearest = int(t * _STEPS + 0.5)
        d = nearest / _STEPS - t
        for m in range(highest - lowest + 1):
            at = uint64(nearest * _WIDTH + lowest + m)
            value = known[at + uint64(_TERMS - 1)]
            for k in range(_TERMS - 1, 0, -1):
                value = fma(value, d * (1 / k), known[at + uint64(k - 1)])
            out[uint64(start + m)] = value
        return
    value, low = _HALF_ROOT_PI / math.sqrt(t), 0.0
    inverse = 1 / t
    inverse_low = fma(-inverse, t, 1.0) * inverse
    for m in range(highest + 1):
        if m >= lowest:
            out[uint64(start + m - lowest)] = value + low
        step, step_low = dd_product(m + 0.5, 0.0, inverse, inverse_low)
        value, low = dd_product(value, low, step, step_low)


@kernel
def _orders(lowest: int, highest: int, t: Floats, known: Floats) -> Floats:
    count = highest - lowest + 1
    out = np.empty(len(t) * count)
    for point in range(len(t)):
        _fill_orders(lowest, highest, t[point], known, out, point * count)
    return out.reshape(len(t), count)


@cache
@kernel
def table() -> Floats:
    """Tabulate F_m(T) on the grid of T, by a downward recursion for exp(T) F_m(T) in double-double arithmetic.

    All terms of that recursion are positive, so nothing cancels.
    """
    step, step_low = 1.0, 0.0
    for k in range(24, 0, -1):
        step, step_low = dd_quotient(step, step_low, -float(k * _STEPS), 0.0)
        step, step_low = dd_sum(step, step_low, 1.0, 0.0)
    known = np.empty((int(_FAR) * _STEPS + 1) * _WIDTH)
    decay, decay_low = 1.0, 0.0
    for row in range(len(known) // _WIDTH):
        value, low = 0.0, 0.0
        for m in range(_WIDTH + 60 + 2 * row // _STEPS, -1, -1):
            value, low = dd_product(value, low, 2 * row / _STEPS, 0.0)
            value, low = dd_sum(value, low, 1.0, 0.0)
            value, low = dd_quotient(value, low, 2.0 * m + 1, 0.0)
            if m < _WIDTH:
                high, rest = dd_product(value, low, decay, decay_low)
                known[row * _WIDTH + m] = high + rest
        decay, decay_low = dd_product(decay, decay_low, step, step_low)
    return known
