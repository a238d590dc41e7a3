"""The parameters of a user's mpmath function, and the decorator that says more about them."""

import inspect
import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeVar

from integrals.core import checks

Function = TypeVar("Function", bound=Callable[..., Any])

WHOLE_NUMBERS = range(1 - 2**31, 2**31)
# Maps, tables of points, baselines, C signatures and `probe` give these names a meaning of their own.
RESERVED = {
    *("case", "method", "family", "value", "reference", "reference_low", "reference_digest", "scale", "status"),
    *("reason", "element", "high", "low", "zero", "stamp", "row", "block", "derivative", "config", "study"),
    *("quantity", "axes", "cells"),
    *(f"{metric}_error{ending}" for metric in ("scaled", "abs", "rel", "ulp") for ending in ("", "_element")),
}
_DECLARATION = "integral_atlas_quantity"


class Parameter(NamedTuple):
    """One parameter. `span` has the values that an audit tries: a range of whole numbers, or two real ends."""

    is_whole: bool
    default: float | None
    span: range | tuple[float, float] | None


def quantity(function: Any = None, /, *, scale: float | Callable[..., Any] | None = None, **ranges: Any) -> Any:
    """Declare the ranges and the scale of an mpmath function that serves as a quantity's reference.

    Args:
        scale: The size against which errors are measured: a positive number, or an mpmath function with the same
            parameters. By default it is the magnitude of the value, or the largest magnitude in an array.
        ranges: By parameter, the values that an audit tries. `(low, high)` is for real numbers, with both ends
            included. A Python `range` makes the parameter a whole number, which both functions get as an int.

    Returns:
        A decorator. The decorated function can be called as before.

    Example:
        >>> import mpmath
        >>> @quantity(n=range(8), x=(1e-8, 50), scale=1)
        ... def exact(n, x):
        ...     return mpmath.besselj(n, x)
    """

    def declare(function: Function) -> Function:
        if not (scale is None or callable(scale)):
            checks.real("scale", scale, "positive")
        spans = {name: _span(name, given) for name, given in ranges.items()}
        setattr(function, _DECLARATION, (spans, scale))
        for name in spans.keys() - (known := parameters_of(function)).keys():
            raise ValueError(checks.unknown("parameter", name, known))
        return function

    return declare if function is None else declare(function)


def _span(name: str, given: Any) -> range | tuple[float, float]:
    if isinstance(given, range) and given and given[0] in WHOLE_NUMBERS and given[-1] in WHOLE_NUMBERS:
        return given if given.step > 0 else given[::-1]
    if isinstance(given, tuple | list) and len(given) == 2:
        low, high = checks.reals(f"each end of the range of {name}", given).tolist()
        if low < high:
            return low, high
    raise ValueError(f"{name}: give its range as (low, high), or for whole numbers as range(first, end), not {given!r}")


def scale_of(function: Callable[..., Any]) -> Any:
    """The scale that the decorator gave the function, or None."""
    return getattr(function, _DECLARATION, ({}, None))[1]


def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """Read the parameters from the function's signature and its decorator. A ValueError says why one is no axis."""
    spans: dict[str, Any] = getattr(function, _DECLARATION, ({}, None))[0]
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        default, is_required = parameter.default, parameter.default is parameter.empty
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        # A default that is no plain number, such as a flag, a function or an mpf constant, simply stays in force.
        is_number = isinstance(default, Real) and not isinstance(default, bool) and not hasattr(default, "_mpf_")
        if not is_required and not (is_number and math.isfinite(default)):
            continue
        if name in RESERVED:
            raise ValueError(f"its parameter {name!r} has a name that the maps use for something else; rename it")
        span = spans.get(name)
        is_whole = isinstance(span, range) or parameter.annotation in (int, "int")
        if is_whole and isinstance(span, tuple):
            span = range(math.ceil(span[0]), math.floor(span[1]) + 1)
        if is_whole and not (is_required or isinstance(default, Integral)):
            raise ValueError(f"its parameter {name!r} is a whole number, but has the default {default!r}")
        found[name] = Parameter(is_whole, None if is_required else float(default), span)
    if not found:
        raise ValueError("it has no named parameter that could be an axis; write it as in `def exact(x, y): ...`")
    return found
