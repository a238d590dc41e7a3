"""The rules that tell a real loss of digits from rounding noise. Arrays hold scaled digits by (case, *axes)."""

from typing import Any

import numpy as np

from integrals.regression.neighbourhoods import stands_out

# One epsilon. Smaller errors are all the same to a baseline, and so are errors above 1.
MOST_DIGITS = 15.7
CLIFF_TOP, CLIFF_FOOT = 10.0, 3.0

# No cell's level lies below four epsilon.
_FLOOR = 15.05
_STANDARD_DEVIATIONS = 3
# A cell fails at ten times its level, which is known only to a twentieth of a digit.
_LOSS = 0.94
# Where noise leaves fewer digits, the error can be anything.
_FEWEST_JUDGED = 1.5


def recorded(digits: np.ndarray) -> np.ndarray:
    """Round scaled digits to tenths, as a baseline holds them. A failed cell stays −inf, and one outside the domain
    NaN."""
    return np.where(digits == -np.inf, -np.inf, np.clip(digits, 0, MOST_DIGITS).round(1) + 0.0)


def noise_digits(log_deviations: np.ndarray, digits: np.ndarray) -> np.ndarray:
    """Convert the measured rounding noise at each cell of a map into the number of digits that it leaves.

    The result is inf where the noise leaves 15 digits or as many as the cell has, and NaN where it was not measured.
    """
    left = np.maximum(-log_deviations.astype(float) - np.log10(_STANDARD_DEVIATIONS), 0).round(1) + 0.0
    return np.where(left >= np.minimum(digits, _FLOOR), np.inf, left)


def losses(old: np.ndarray, noise: np.ndarray, new: np.ndarray) -> Any:
    """Mark the cells that have lost more digits than noise explains. `old` and `noise` come from the baseline."""
    level = np.minimum(np.minimum(old, noise), _FLOOR)
    alone = (old > 0) & (noise > _FEWEST_JUDGED) & (new > -np.inf) & (new < level - _LOSS)
    return alone | stands_out(old, recorded(new), noise) | _cliffs(old, recorded(new))


def gains(old: np.ndarray, new: np.ndarray) -> Any:
    new = recorded(new)
    return stands_out(new, old) | _cliffs(new, old) | ((new >= 1) & ~np.isfinite(old))


def _cliffs(old: np.ndarray, new: np.ndarray) -> Any:
    return (old >= CLIFF_TOP) & (new <= CLIFF_FOOT) & np.isfinite(new)
