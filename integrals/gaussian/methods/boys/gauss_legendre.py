"""The Boys function by Gauss–Legendre quadrature of its defining integral over [0, 1]."""

import numpy as np

from integrals.core.checks import Floats
from integrals.core.quadrature import unit_legendre


def boys(m: int, t: Floats, order: int) -> Floats:
    total = np.zeros_like(t)
    for node, weight in zip(*unit_legendre(order), strict=True):
        total += weight * node ** (2 * m) * np.exp(-t * node**2)
    return total
