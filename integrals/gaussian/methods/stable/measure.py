"""A quadrature rule for the weight exp(−Tt²) of the Coulomb operators, which is exact to about 25 digits.

For 1/r, t runs from 0 to 1. With t_ω² = ω²/(ρ + ω²), it runs up to t_ω for erf and from there on for erfc, so erfc is
never computed as a difference. The rule's variable w = (t² − start²)/span runs from 0 to 1 over the part of that
interval in which the weight matters.
"""

import math
from functools import cache

import numpy as np

from integrals.core.compiled import callee
from integrals.core.quadrature import dd_unit_legendre
from integrals.gaussian.methods.stable.double_double import DoubleDouble, DoubleDoubles, decay, over, plus, root, times

NODES = 80
# Beyond this x, even x^31 exp(−x) is negligible.
_REACH = 150.0


@cache
def legendre() -> DoubleDoubles:
    """Return the Gauss–Legendre nodes and weights on [0, 1] in double-double, as two rows."""
    high, low = dd_unit_legendre(NODES)
    return np.array(high + 1j * low)


@callee
def stretch(rho: DoubleDouble, omega: float) -> tuple[DoubleDouble, DoubleDouble]:
    """Return the start and the length of the interval of t: [0, 1] for 1/r, and a part of that for erf or erfc."""
    if omega == 0:
        return 0j, 1 + 0j
    total = plus(rho, times(complex(omega), complex(omega)))
    edge = over(complex(abs(omega)), root(total))
    if omega > 0:
        return 0j, edge
    return edge, over(over(rho, total), plus(1 + 0j, edge))


@callee
def discretise(
    t: DoubleDouble,
    start: DoubleDouble,
    length: DoubleDouble,
    rule: DoubleDoubles,
    places: DoubleDoubles,
    weights: DoubleDoubles,
) -> tuple[DoubleDouble, DoubleDouble]:
    """Fill `places` and `weights` with the quadrature rule in w for the Boys argument `t`.

    Return the span of t² and the length of the interval, which is cut short where the weight is negligible. The weights
    leave out that length and exp(−T start²), since either may underflow.
    """
    if t.real * length.real * (2 * start.real + length.real) > _REACH:
        room = _REACH / t.real
        length = complex(room / (start.real + math.sqrt(start.real**2 + room)))
    ends = plus(2 * start, length)
    span = times(length, ends)
    slope, exponent = (over(length, ends) if start.real else 1 + 0j), times(times(t, length), ends)
    for node in range(NODES):
        x = rule[0, node]
        places[node] = times(x, plus(1 + 0j, times(slope, plus(x, -1 + 0j))))
        weights[node] = times(rule[1, node], decay(times(exponent, places[node]), 0))
    return span, length
