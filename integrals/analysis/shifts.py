"""Telling a real loss of digits from rounding noise. See docs/baselines.md for the reasoning."""

import numpy as np


def lost_digits(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    both = np.isfinite(old) & np.isfinite(new)
    if not old.ndim:
        return both & (new < old - 0.85)
    return both & (new < ndimage.minimum_filter(np.where(np.isfinite(old), old, 99), 5) - 0.75)
