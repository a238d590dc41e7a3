"""The fast route runs the same code twice: on MPFR values for the result, and on absolute values for its bound."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpfr

from integrals.core.checks import Floats

Arithmetic = Callable[[Any], np.ndarray]


class OutOfRange(FloatingPointError):
    """Raised when a block's numbers are too large or too small for the fast route, so that the exact one takes it."""


def values(numbers: Any) -> np.ndarray:
    """Convert exact numbers to an array of MPFR numbers, rounded to the precision of gmpy2's current context."""
    return np.frompyfunc(mpfr, 1, 1)(np.asarray(numbers, object))


def magnitudes(numbers: Any) -> Floats:
    """Convert numbers to their absolute values in doubles. Raise OutOfRange if one would overflow or underflow."""
    numbers = np.asarray(numbers, object)
    doubles = np.abs(numbers.astype(float))
    if doubles.max(initial=0) > 1e300 or numbers[doubles < 1e-300].any():
        raise OutOfRange
    return doubles
