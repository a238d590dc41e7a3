"""The Boys function by its Taylor series F_m(T) = Σ_k (−T)^k / (k! (2m + 2k + 1)).

The terms alternate in sign, so rounding errors grow by a factor of about exp(T).
"""

import numpy as np

from integrals.core.checks import Floats


def boys(m: int, t: Floats, terms: int) -> Floats:
    total, power = np.zeros_like(t), np.ones_like(t)
    for k in range(terms):
        total += power / (2 * m + 2 * k + 1)
        power *= -t / (k + 1)
    return total
