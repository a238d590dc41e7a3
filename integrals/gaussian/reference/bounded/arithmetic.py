"""The two kinds of numbers that the same code runs on. Each function converts an object array of exact or MPFR ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpfr

from integrals.core.checks import Floats

Arithmetic = Callable[[Any], np.ndarray]


class OutOfRange(FloatingPointError):
    """The numbers of the fast route cannot hold this block."""


def values(numbers: Any) -> np.ndarray:
    """Rounded to the precision of gmpy2's context."""
    return np.frompyfunc(mpfr, 1, 1)(np.asarray(numbers, object))


def magnitudes(numbers: Any) -> Floats:
    """Zero only for zero."""
    numbers = np.asarray(numbers, object)
    doubles = np.abs(numbers.astype(float))
    if doubles.max(initial=0) > 1e300 or numbers[doubles < 1e-300].any():
        raise OutOfRange
    return doubles
