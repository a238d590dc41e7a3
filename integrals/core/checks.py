"""Argument checks. Each raises a ValueError that names the argument and what it must be."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Sign = Literal["positive", "non-negative", "any"]

_MAX_DECIMAL_EXPONENT = 10_000
# Exact inputs are bounded, since exp(−x) needs as many extra bits as the integer part of x has.
_LARGEST_EXACT = 10**400


def integer(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be an integer from {low} to {high}, not {value!r}")
    return int(value)


def reals(name: str, value: Any, sign: Sign = "any") -> Floats:
    """Convert an argument to an array of doubles, and check that they are finite and have the required sign."""
    try:
        given = np.asarray(value)
        if value is None or given.dtype.kind not in "iufO":
            raise TypeError
        array = given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or an array of them, not {value!r}") from None
    good = np.isfinite(array)
    if sign != "any":
        good &= array > 0 if sign == "positive" else array >= 0
    if not good.all():
        wanted = "finite" if sign == "any" else f"finite and {sign}"
        raise ValueError(f"{name} must be {wanted}, not {array[~good].flat[0]}")
    return array


def real(name: str, value: Any, sign: Sign = "any") -> float:
    array = reals(name, value, sign)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def vector(name: str, value: Any) -> Floats:
    array = reals(name, value)
    if array.shape != (3,):
        raise ValueError(f"{name} must be three numbers (x, y, z), not an array of shape {array.shape}")
    return array


def exact(name: str, value: Any, sign: Sign = "any") -> Fraction:
    """Check a number (float, int, str, Decimal, Fraction or mpf) and return its exact value as a Fraction."""
    try:
        value = _as_fraction(value) if hasattr(value, "_mpf_") else value
        if isinstance(value, bool) or not isinstance(value, str | Rational | float | np.floating | Decimal):
            raise TypeError
        number: Any = (Fraction(value) if "/" in value else Decimal(value)) if isinstance(value, str) else value
        if isinstance(number, Decimal) and abs(number.adjusted()) > _MAX_DECIMAL_EXPONENT:
            raise OverflowError
        ratio = (int(number), 1) if isinstance(number, np.integer) else number.as_integer_ratio()
    except (TypeError, ValueError, ArithmeticError):
        raise ValueError(f"{name} must be one finite number (float, str, Fraction or mpf), not {value!r}") from None
    if abs(ratio[0]) > ratio[1] * _LARGEST_EXACT:
        raise ValueError(f"{name} must be at most 1e400 in size")
    if (sign == "positive" and ratio[0] <= 0) or (sign == "non-negative" and ratio[0] < 0):
        raise ValueError(f"{name} must be {sign}, not {value}")
    return Fraction(*map(int, ratio))


def _as_fraction(number: Any) -> Fraction:
    """Convert an mpf to a Fraction exactly. Raise OverflowError for infinity, NaN or an extreme exponent."""
    negative, mantissa, exponent, length = number._mpf_
    # mpmath marks infinity and NaN by an exponent without a mantissa.
    if (exponent and not mantissa) or abs(exponent + length) > 4 * _MAX_DECIMAL_EXPONENT:
        raise OverflowError
    return int(-mantissa if negative else mantissa) * Fraction(2) ** exponent


def exact_list(name: str, values: Any, sign: Sign = "any") -> list[Any]:
    """Check a flat list of numbers and return their exact values: floats where those are exact, else Fractions.

    A zero loses its sign.
    """
    listed = np.atleast_1d(np.asarray(values, dtype=object)).tolist()
    lowest = -1e308 if sign == "any" else 0
    return [
        value + 0.0 if type(value) is float and lowest < value < np.inf else _float_if_equal(exact(name, value, sign))
        for value in listed
    ]


def _float_if_equal(number: Fraction) -> Any:
    return float(number) if abs(number) < 1e308 and float(number) == number else number


def unknown(kind: str, name: Any, known: Iterable[str]) -> str:
    """Word the error message for an unknown name, with the valid choices and the closest of them."""
    choices = list(known)
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if not choices:
        return f"unknown {kind} {name!r}; remove it, since none is taken here"
    guess = f"did you mean {close[0]!r}? The" if close else "the"
    return f"unknown {kind} {name!r}; {guess} choices are {', '.join(choices)}"


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Prefix the message of any ValueError that is raised inside the `with` block with the config key `key`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
