"""Rys roots and weights from their moments, the Boys functions, by Golub and Welsch, Math. Comp. 23 (1969) 221.

The recurrence of the Rys polynomials comes from the Cholesky factor of the moments' Hankel matrix. Each further root
costs about a digit and a half. Once a pivot turns negative, the result is NaN.
"""

import numpy as np

from integrals.core.checks import Floats
from integrals.gaussian.methods.boys.stable import all_orders


def rys(n: int, t: Floats) -> Floats:
    boys = all_orders(2 * n - 1, t).T
    factor = np.zeros((n, n + 1, len(t)))
    for row in range(n):
        rest = boys[2 * row : row + n + 1] - (factor[:row, row, np.newaxis] * factor[:row, row:]).sum(axis=0)
        factor[row, row:] = rest / np.sqrt(rest[0])
    diagonal = np.arange(n)
    pivots = factor[diagonal, diagonal]
    jacobi = np.zeros((len(t), n, n))
    jacobi[:, diagonal, diagonal] = np.diff(factor[diagonal, diagonal + 1] / pivots, axis=0, prepend=0).T
    jacobi[:, diagonal[1:], diagonal[:-1]] = (pivots[1:] / pivots[:-1]).T
    rules, works = np.full((len(t), 2, n), np.nan), np.isfinite(jacobi).all(axis=(1, 2))
    rules[works, 0], vectors = np.linalg.eigh(jacobi[works])
    rules[works, 1] = boys[0, works, np.newaxis] * vectors[:, 0] ** 2
    return rules
