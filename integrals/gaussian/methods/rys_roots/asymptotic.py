"""Rys roots and weights in the limit of large T, from the positive half of the Gauss–Hermite rule with 2n nodes."""

import numpy as np

from integrals.core.checks import Floats


def rys(n: int, t: Floats) -> Floats:
    nodes, weights = np.polynomial.hermite.hermgauss(2 * n)
    return np.stack([nodes[n:] ** 2 / t[:, np.newaxis], weights[n:] / np.sqrt(t[:, np.newaxis])], axis=1)
