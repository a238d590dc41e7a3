"""The Boys function by the downward recursion F_m = (2T F_(m+1) + exp(−T)) / (2m + 1).

The recursion starts from zero at the order m + `terms`. That wrong start dies out only if this order is well above T.
"""

import numpy as np

from integrals.core.checks import Floats


def boys(m: int, t: Floats, terms: int) -> Floats:
    return all_orders(m, t, terms, lowest=m)[0]


def all_orders(m: int, t: Floats, terms: int, lowest: int = 0) -> list[Floats]:
    value, decay, values = np.zeros_like(t), np.exp(-t), []
    for order in range(m + terms - 1, lowest - 1, -1):
        value = (2 * t * value + decay) / (2 * order + 1)
        if order <= m:
            values.append(value)
    return values[::-1]
