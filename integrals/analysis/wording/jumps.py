"""Where the error jumps between two grid points. A jump points at a branch in the code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from integrals.analysis.wording.phrases import NO_RIGHT_DIGIT, NOTEWORTHY
from integrals.core.checks import Floats

# log10 of the scaled errors at some values of one axis, with all else fixed.
Line = Callable[[Floats], Floats]

LEAST_DECADES = 1.3
_RELATIVE_WIDTH = 2e-7
_BESIDE = np.geomspace(1e-6, 2e-3, 5)


class Jump(NamedTuple):
    """`below` and `above` are the errors on the two sides of `position`."""

    position: float
    below: float
    above: float


def locate(line: Line, good: float, bad: float) -> Jump | None:
    """By bisection between two values of one sign. None if the error rises steeply there but does not jump."""
    low, high = line(np.array([good, bad]))
    while abs(bad - good) > _RELATIVE_WIDTH * abs(bad):
        if not high - low >= LEAST_DECADES:
            return None
        middle = float(np.copysign(np.sqrt(abs(good)) * np.sqrt(abs(bad)), bad))
        (found,) = line(np.array([middle]))
        if found == np.inf or (high < np.inf and found > (low + high) / 2):
            bad, high = middle, found
        else:
            good, low = middle, found
    # Amid rounding noise, the bisection can close in on a point that is accurate by luck.
    away = np.copysign(_BESIDE * abs(bad), bad - good)
    low, high = line(good - away).max(), np.sort(line(bad + away))[len(away) // 2]
    if not high - low >= LEAST_DECADES or high <= NOTEWORTHY or (low > NO_RIGHT_DIGIT and high < np.inf):
        return None
    return Jump(_shortest(good, bad), *((low, high) if good < bad else (high, low)))


def _shortest(first: float, second: float) -> float:
    """The number with the fewest digits between the two, which is how the code will spell it."""
    rounded = (float(f"{(first + second) / 2:.{digits}e}") for digits in range(17))
    margin = _RELATIVE_WIDTH * abs(first)
    return next(each for each in rounded if min(first, second) - margin <= each <= max(first, second) + margin)
