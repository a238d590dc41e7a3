"""The Boys function by upward recursion, which loses digits for T < m.

It starts from F_0 = ½ √(π/T) erf √T, and goes on with F_(m+1) = ((2m + 1) F_m − exp(−T)) / 2T.
"""

import numpy as np
from scipy.special import erf

from integrals.core.checks import Floats


def boys(m: int, t: Floats) -> Floats:
    return np.where(t == 0, 1 / (2 * m + 1), all_orders(m, t)[m])


def all_orders(m: int, t: Floats) -> list[Floats]:
    root, decay = np.sqrt(t), np.exp(-t)
    values = [np.sqrt(np.pi) / 2 * erf(root) / root]
    for order in range(m):
        values.append(((2 * order + 1) * values[-1] - decay) / (2 * t))
    return values
