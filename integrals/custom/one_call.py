"""One call of a user's mpmath function at a chosen precision, watched for anything that would limit its digits.

Raising the precision cannot mend a number that was rounded before it entered, such as `math.pi`, `math.exp(x)` or an
mpf that was made when the file was imported. Such a result settles like a right one, and so does one in which a
subtraction cancels to exactly zero. Each of these is noted. A second call can then move the noted numbers by their last
place, to see whether the result depends on them.
"""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from numbers import Rational
from typing import Any, NamedTuple

import mpmath
import numpy as np
from mpmath import ctx_mp_python, libmp, mp

# A number with a shorter mantissa, or with fewer decimal digits, is taken to be meant exactly as it is.
_BITS_OF_A_ROUNDED_NUMBER, _DIGITS_OF_A_ROUNDED_NUMBER = 40, 14


class Unusable(Exception):
    """Raised when a user's function cannot serve as a reference. The message says why, and begins with "it"."""


class Undefined(Unusable):
    """Raised when a user's function has no finite value at a point, which a higher precision may change."""


class Outcome(NamedTuple):
    """The result of one call of a user's function. `values` has its elements in C order, each an mpf or the int 0.

    `floats` has the rounded floats that entered the computation. `has_cancelled` says whether a sum or a difference in
    the user's code came to exactly zero.
    """

    values: list[Any]
    shape: tuple[int, ...]
    floats: list[float]
    has_cancelled: bool


@dataclass
class _Watch:
    """Hooks into mpmath that note rounded floats and exact cancellations during a call of a user's function.

    If `nudged` is "floats" or "zeros", those numbers are also moved by their last place.
    """

    nudged: str
    floats: list[float] = field(default_factory=list)
    has_converted: bool = False
    has_cancelled: bool = False

    def from_float(self, number: float, *rest: Any) -> Any:
        raw = libmp.from_float(number, *rest)
        if not _is_rounded(raw):
            return raw
        self.floats.append(float(number))
        return _nudged(raw) if self.nudged == "floats" else raw

    def to_float(self, number: Any) -> float:
        self.has_converted |= _is_users_step()
        return libmp.to_float(number._mpf_, rnd=libmp.round_nearest)

    def summed(self, operation: Callable[..., Any], first: Any, *rest: Any) -> Any:
        total = operation(first, *rest)
        if total != libmp.fzero or first == libmp.fzero or not _is_users_step():
            return total
        self.has_cancelled = True
        return libmp.mpf_shift(first, -mp.prec) if self.nudged == "zeros" else total


def called(function: Callable[..., Any], arguments: Mapping[str, Any], precision: int, nudged: str = "") -> Outcome:
    """Call a user's function with `precision` bits, and note any rounded floats or exact cancellations in it.

    With `nudged` set to "floats" or "zeros", those numbers are moved by their last place to test their effect.
    """
    watch = _Watch(nudged)
    with mp.workprec(precision), ExitStack() as stack:
        _replace(stack, ctx_mp_python, "from_float", watch.from_float)
        _replace(stack, ctx_mp_python, "mpf_add", partial(watch.summed, libmp.mpf_add))
        _replace(stack, ctx_mp_python, "mpf_sub", partial(watch.summed, libmp.mpf_sub))
        _replace(stack, mp.mpf, "__float__", lambda number: watch.to_float(number))
        for name in ("prec", "dps"):
            _replace(stack, type(mp), name, _never_lower(getattr(type(mp), name), getattr(mp, name)))
        try:
            result = function(**arguments)
        except (ArithmeticError, ValueError, libmp.NoConvergence) as error:
            raise Undefined(f"it raises {type(error).__name__}{f': {error}' if str(error) else ''}") from None
        except Exception as error:
            is_about_ints = isinstance(error, TypeError) and "integer" in str(error)
            advice = "; declare a whole-number parameter as in `def exact(n: int, x)`" if is_about_ints else ""
            raise Unusable(f"it raises {type(error).__name__}: {error}{advice}") from None
        if isinstance(result, mp.matrix):
            result = list(result) if result.cols == 1 else result.tolist()
        elements = np.array(result, dtype=object)
        if not elements.size:
            raise Unusable("it returns an empty array")
        values = [_as_mpf(element, watch.has_converted) for element in elements.flat]
        return Outcome(values, elements.shape, watch.floats, watch.has_cancelled)


def _as_mpf(value: Any, has_converted: bool) -> Any:
    if isinstance(value, Rational) and not isinstance(value, bool):
        return mp.mpf(int(value.numerator)) / int(value.denominator) if value else 0
    if isinstance(value, np.floating | complex) or (isinstance(value, float) and has_converted):
        raise Unusable("it computes in floats; use mpmath's functions in place of those of math, NumPy or SciPy")
    if not isinstance(value, float) and not hasattr(value, "_mpf_") and not hasattr(value, "_mpc_"):
        raise Unusable(f"it returns {type(value).__name__}, not an mpmath number or a regular array of them")
    if getattr(value, "context", mp) is not mp:
        raise Unusable("it computes in an mpmath context of its own, whose precision cannot be raised; use mpmath.mp")
    value = mpmath.mpmathify(value)
    if not mp.isfinite(value):
        raise Undefined(f"it returns {value}")
    if abs(value.imag) > mp.ldexp(abs(value.real), -mp.prec // 2):
        raise Undefined(f"it returns the complex number {mp.nstr(value, 6)}; return its two parts as an array")
    return +value.real


def _is_users_step() -> bool:
    """Whether the arithmetic that is under way was asked for by the user's code, and not by a routine of mpmath."""
    frame: Any = sys._getframe(1)
    while frame.f_globals.get("__name__") in (__name__, ctx_mp_python.__name__):
        frame = frame.f_back
    return not str(frame.f_globals.get("__name__")).startswith(("mpmath.", "integrals."))


def _replace(stack: ExitStack, owner: Any, name: str, value: Any) -> None:
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def _never_lower(setting: Any, least: int) -> property:
    """A version of mpmath's `prec` or `dps` with which a function can raise its precision, but not lower it."""
    return property(
        setting.fget, lambda context, value: setting.fset(context, max(value, least) if context is mp else value)
    )


def _is_rounded(raw: tuple[Any, ...]) -> bool:
    length = raw[3]
    if length <= _BITS_OF_A_ROUNDED_NUMBER:
        return False
    number = libmp.to_float(raw)
    return length > 53 or float(f"{number:.{_DIGITS_OF_A_ROUNDED_NUMBER}g}") != number


def _nudged(raw: tuple[Any, ...]) -> Any:
    return libmp.mpf_add(raw, libmp.mpf_shift(raw, -max(raw[3], 53)))


class Surroundings:
    """The caches and mpf constants in a function's module and closure, which may hold numbers of a fixed precision."""

    def __init__(self, function: Callable[..., Any]) -> None:
        inner = inspect.unwrap(getattr(function, "func", function))
        cells = [cell.cell_contents for cell in getattr(inner, "__closure__", None) or ()]
        seen: list[Any] = [function, *getattr(inner, "__globals__", {}).values(), *cells]
        self._caches = [value for value in seen if isinstance(value, type(cache(int)))]
        groups = (
            value.values() if type(value) is dict else value if type(value) in (list, tuple) else [value]
            for value in seen
        )
        numbers = {id(value): value for group in groups for value in group if type(value) is mp.mpf}
        self.constants = [number for number in numbers.values() if _is_rounded(number._mpf_)]

    def clear_caches(self) -> None:
        """Empty the `functools` caches near the function, which would hand back results of a lower precision."""
        for cached in self._caches:
            cached.cache_clear()

    @contextmanager
    def with_nudged_constants(self) -> Iterator[None]:
        with ExitStack() as stack:
            for constant in self.constants:
                _replace(stack, constant, "_mpf_", _nudged(constant._mpf_))
            yield
