"""Rys roots and weights for eight values of T at once, from polynomials fitted to those of the `stable` method."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from integrals.core.checks import Floats
from integrals.core.compiled import helper
from integrals.gaussian.methods.stable.rys_rule import rys
from integrals.gaussian.methods.stable.vector.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    fused,
    if_less,
    load,
    root,
    splat,
    store,
)

_STEPS, _TERMS, _NODES = 2, 11, 16
# A power of four, by which the limit of large T scales exactly.
_DISTANT = 1024.0


@cache
def table(count: int) -> Floats:
    """Fit polynomials in T to the roots and weights of the Rys rule with `count` roots, interval by interval.

    The result is indexed [interval, vector, term, lane], where the lanes of the vectors hold the roots and then the
    weights. The last interval holds the limit of large T.
    """
    # Beyond these, Γ(m + ½, T)/Γ(m + ½) is below 2^−56 for every moment m that the rule gives.
    intervals = _STEPS * (42 + 6 * count)
    # Multiples of 2^−20, so that each T is exact.
    nodes = np.append(np.round(chebyshev.chebpts1(_NODES) * 2**20) / 2**20, 0)
    t = (np.arange(intervals) + (1 + nodes[:, np.newaxis]) / 2) / _STEPS
    values = rys(count, t.ravel()).reshape(len(nodes), -1)
    # Only the change within an interval is fitted, so the fit's own rounding is a fraction of a last place.
    series = chebyshev.chebfit(nodes, values - values[-1], _TERMS - 1)
    to_powers = np.transpose(
        [np.pad(chebyshev.cheb2poly(np.eye(_TERMS)[k]), (0, _TERMS - 1 - k)) for k in range(_TERMS)]
    )
    terms = np.zeros((_TERMS, intervals + 1, -(-2 * count // WIDTH) * WIDTH))
    terms[:, :-1, : 2 * count] = (to_powers @ series).reshape(_TERMS, intervals, -1)
    terms[0, :-1, : 2 * count] += values[-1].reshape(intervals, -1)
    terms[0, -1, : 2 * count] = (rys(count, np.array([_DISTANT]))[0] * [[_DISTANT], [np.sqrt(_DISTANT)]]).ravel()
    return np.ascontiguousarray(terms.reshape(_TERMS, intervals + 1, -1, WIDTH).transpose(1, 2, 0, 3))


@helper
def fill_rule(t: Lanes, count: int, known: Pointer, last: int, work: Pointer, rule: int, scratch: int) -> None:
    """Evaluate the Rys rule at eight values of T. Write a vector for each root and each weight from work[rule] on."""
    parts, end = -(-2 * count // WIDTH), splat(last / _STEPS)
    store(work, scratch, if_less(t, end, t, end) * splat(_STEPS))
    for lane in range(WIDTH):
        interval = int(work[scratch + lane])
        x = splat(2 * (work[scratch + lane] - interval) - 1)
        for part in range(parts):
            first = (interval * parts + part) * _TERMS
            value = load(known, (first + _TERMS - 1) * WIDTH)
            for term in range(_TERMS - 2, -1, -1):
                value = fused(value, x, load(known, (first + term) * WIDTH))
            store(work, scratch + (1 + lane * parts + part) * WIDTH, value)
    for row in range(2 * count):
        for lane in range(WIDTH):
            work[rule + row * WIDTH + lane] = work[scratch + (1 + lane * parts) * WIDTH + row]
    of_roots = splat(1.0) / if_less(t, end, splat(1.0), t)
    of_weights = root(of_roots)
    for at in range(rule, rule + count * WIDTH, WIDTH):
        store(work, at, load(work, at) * of_roots)
        store(work, at + count * WIDTH, load(work, at + count * WIDTH) * of_weights)
