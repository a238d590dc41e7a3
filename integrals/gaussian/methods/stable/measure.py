"""The weight exp(−Tt²) of the Coulomb operators, as a sum over nodes that is exact to about 25 digits.

1/r takes t from 0 to 1. With t_ω² = ω²/(ρ + ω²), erf takes it up to t_ω, and erfc from there on, so erfc is
never a difference. The variable is w = (t² − start²)/span, from 0 to 1 on the stretch where the weight matters.
"""

import math
from functools import cache

import numpy as np

from integrals.core.compiled import callee
from integrals.core.quadrature import wide_unit_legendre
from integrals.gaussian.methods.stable.double_double import Wide, Wides, decay, over, plus, root, times

NODES = 80
# Where exp(−x) has ended, even under x^31.
_REACH = 150.0


@cache
def legendre() -> Wides:
    """Nodes and weights."""
    high, low = wide_unit_legendre(NODES)
    return np.array(high + 1j * low)


@callee
def stretch(rho: Wide, omega: float) -> tuple[Wide, Wide]:
    """Where t starts, and how far it runs."""
    if omega == 0:
        return 0j, 1 + 0j
    total = plus(rho, times(complex(omega), complex(omega)))
    edge = over(complex(abs(omega)), root(total))
    if omega > 0:
        return 0j, edge
    return edge, over(over(rho, total), plus(1 + 0j, edge))


@callee
def discretise(t: Wide, start: Wide, length: Wide, rule: Wides, places: Wides, weights: Wides) -> tuple[Wide, Wide]:
    """Fill in each node's w and weight, and return the span and the length that is left of the stretch.

    The weights lack that length and exp(−T start²), either of which may underflow.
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
