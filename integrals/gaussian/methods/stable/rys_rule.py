"""Rys roots and weights by Stieltjes' procedure on a discretised weight function, which needs no moments.

The polynomials in x = t/length are even or odd, so p_(k+1) = x p_k − β_k p_(k−1), and the roots are the squares of the
zeros of p_2n. All runs in double-double, since the outermost weight is a hundred times as sensitive as its root.
"""

import math

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import callee, kernel
from integrals.gaussian.methods.stable.double_double import (
    DoubleDouble,
    DoubleDoubles,
    accumulated,
    over,
    plus,
    renormalised,
    times,
)
from integrals.gaussian.methods.stable.measure import NODES, discretise, legendre


def rys(n: int, t: Floats) -> Floats:
    return _rules(n, np.require(t, np.float64, ["C", "W"]), legendre())


@callee
def _recurrence(x: DoubleDoubles, weights: DoubleDoubles, norms: DoubleDoubles, betas: DoubleDoubles) -> None:
    before, now = np.zeros(NODES, np.complex128), np.ones(NODES, np.complex128)
    for k in range(len(betas)):
        total = 0j
        for node in range(NODES):
            total = accumulated(total, weights[node], times(now[node], now[node]))
        norms[k] = renormalised(total)
        betas[k] = over(norms[k], norms[k - 1]) if k else 0j
        for node in range(NODES):
            before[node], now[node] = now[node], plus(times(x[node], now[node]), -times(betas[k], before[node]))


@callee
def _value_and_slope(x: float, betas: DoubleDoubles) -> tuple[float, float]:
    before, now, slope_before, slope = 0.0, 1.0, 0.0, 0.0
    for beta in betas:
        slope_before, slope = slope, now + x * slope - beta.real * slope_before
        before, now = now, x * now - beta.real * before
    return now, slope


@callee
def _value_and_weight(x: DoubleDouble, norms: DoubleDoubles, betas: DoubleDoubles) -> tuple[DoubleDouble, DoubleDouble]:
    """Evaluate the orthogonal polynomial p_2n at x, and the Christoffel weight that the nodes ±x have together."""
    before, now, total = 0j, 1 + 0j, 0j
    for k in range(len(betas)):
        total = plus(total, over(times(now, now), norms[k]))
        before, now = now, plus(times(x, now), -times(betas[k], before))
    return now, over(2 + 0j, total)


@callee
def _next_zero(above: Floats, betas: DoubleDoubles) -> float:
    """Find the largest zero of the polynomial p_2n below the known zeros `above`, by Newton's method.

    The known zeros are divided out. All zeros are real, so the iteration falls steadily to the largest that is left.
    """
    x = 0.999 * above[0] if len(above) else 1.0
    for _ in range(200):
        value, slope = _value_and_slope(x, betas)
        for known in above:
            slope -= value * 2 * x / ((x - known) * (x + known))
        x -= value / slope
        if abs(value / slope) < 1e-11 * x:
            return x
    return math.nan


@kernel
def _rules(n: int, t: Floats, rule: DoubleDoubles) -> Floats:
    out, zeros = np.empty((len(t), 2, n)), np.empty(n)
    places, weights = np.empty(NODES, np.complex128), np.empty(NODES, np.complex128)
    norms, betas = np.empty(2 * n, np.complex128), np.empty(2 * n, np.complex128)
    for point in range(len(t)):
        _, length = discretise(complex(t[point]), 0j, 1 + 0j, rule, places, weights)
        _recurrence(rule[0], weights, norms, betas)
        for index in range(n - 1, -1, -1):
            zeros[index] = _next_zero(zeros[index + 1 :], betas)
            step = (
                _value_and_weight(complex(zeros[index]), norms, betas)[0].real
                / _value_and_slope(zeros[index], betas)[1]
            )
            x = plus(complex(zeros[index]), complex(-step))
            out[point, 0, index] = renormalised(times(times(x, length), times(x, length))).real
            out[point, 1, index] = renormalised(times(_value_and_weight(x, norms, betas)[1], length)).real
    return out
