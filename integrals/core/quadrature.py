"""Gauss–Legendre quadrature rules whose nodes and weights are correctly rounded.

SciPy's weights are off by 1e-14 and more, in a way that depends on the machine's linear algebra.
"""

import math
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from integrals.core.checks import Floats


def unit_legendre(order: int) -> tuple[Floats, Floats]:
    """Return the nodes, in rising order, and the weights of the Gauss–Legendre rule on [0, 1]."""
    nodes, weights = dd_unit_legendre(order)[0]
    return nodes, weights


@lru_cache(maxsize=256)
def dd_unit_legendre(order: int) -> tuple[Floats, Floats]:
    """Compute the Gauss–Legendre rule on [0, 1] in double-double, by Newton's method in 40 digits.

    The result is the high parts and the low parts, each an array [nodes, weights] of shape (2, order).
    """
    x = np.array([Decimal(-math.cos(math.pi * (index + 0.75) / (order + 0.5))) for index in range(order)])
    with localcontext(prec=40):
        step = np.ones(1)
        while np.abs(step).max() > 1e-30:
            lower, value = np.ones_like(x), x
            for degree in range(2, order + 1):
                lower, value = value, ((2 * degree - 1) * x * value - (degree - 1) * lower) / degree
            slope = order * (lower - x * value) / (1 - x * x)
            step = value / slope
            x = x - step
        rule = np.array([(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)])
        return rule.astype(float), (rule - np.vectorize(Decimal)(rule.astype(float))).astype(float)
