"""The Boys function for the methods in plain NumPy: by downward recursion for small T, and upward for large T."""

import numpy as np

from integrals.core.checks import Floats
from integrals.gaussian.methods.boys import downward, erf_upward

_SWITCH = 25.0
_DOWNWARD_STEPS = 90


def boys_orders(m: int, t: Floats) -> Floats:
    """Compute the Boys functions F_0 … F_m for m ≤ 32, with the shape (m + 1, points)."""
    values, near = np.empty((m + 1, len(t))), t < max(_SWITCH, 1.5 * m)
    values[:, near] = downward.all_orders(m, t[near], _DOWNWARD_STEPS)
    values[:, ~near] = erf_upward.all_orders(m, t[~near])
    return values
