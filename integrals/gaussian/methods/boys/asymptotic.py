"""The Boys function for large T: F_m(T) → (2m − 1)!! / 2^(m+1) · √(π / T^(2m+1)), its integral taken to infinity."""

import numpy as np

from integrals.core.checks import Floats


def boys(m: int, t: Floats) -> Floats:
    value = np.sqrt(np.pi / t) / 2
    for order in range(m):
        value = value * (order + 0.5) / t
    return value
