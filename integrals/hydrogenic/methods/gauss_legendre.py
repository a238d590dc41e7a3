"""Expansion in Gaussians by da Costa and Micha's rule: Gauss–Legendre quadrature in η = exp(−1/4α) = exp(−y²).

See their eqs. 16–18 and Table I.
"""

import numpy as np

from integrals.core.quadrature import unit_legendre
from integrals.hydrogenic.methods.expansion import Expansion
from integrals.hydrogenic.methods.transform import from_nodes


def expansion(n: int, l: int, power: int, order: int) -> Expansion:
    eta, weights = unit_legendre(order)
    return from_nodes(n, l, power, -np.log(eta), weights / (2 * np.sqrt(-np.log(eta))))
