"""Locates a jump in a method's error between two grid points. Such a jump points to a branch in the code."""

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
    """A sudden change of the error at `position` along one axis. `below` and `above` are log10 of the
    errors beside it."""

    position: float
    below: float
    above: float


def locate(line: Line, good: float, bad: float) -> Jump | None:
    """Bisect between a `good` and a `bad` value of one sign. Return the jump, or None if the error rises smoothly."""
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
    """Return the number with the fewest digits between two close numbers, as the code's threshold is likely written."""
    rounded = (float(f"{(first + second) / 2:.{digits}e}") for digits in range(17))
    margin = _RELATIVE_WIDTH * abs(first)
    return next(number for number in rounded if min(first, second) - margin <= number <= max(first, second) + margin)
