"""Argument checks. Each raises a ValueError that names the argument and what it must be."""

import difflib
from collections.abc import Iterable
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Sign = Literal["positive", "non-negative", "any"]


def integer(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be an integer from {low} to {high}, not {value!r}")
    return int(value)


def reals(name: str, value: Any, sign: Sign = "any") -> Floats:
    """The value as an array of finite doubles."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "iufO":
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


def unknown(kind: str, name: Any, known: Iterable[str]) -> str:
    """The message for a name that does not exist, with the likeliest repair."""
    choices = list(known)
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    guess = f"did you mean {close[0]!r}? " if close else ""
    listing = f"choose from {', '.join(choices)}" if choices else "remove it, since none is taken here"
    return f"unknown {kind} {name!r}; {guess}{listing.capitalize()[0] + listing[1:] if guess else listing}"
