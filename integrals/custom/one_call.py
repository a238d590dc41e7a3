"""One call of a user's mpmath function at a chosen precision, watched for anything that would limit its digits.

Raising the precision cannot mend a number that was rounded before it entered, such as `math.pi` or `math.exp(x)`. Such
a result settles like a right one, and so does one in which a sum cancels to exactly zero or loses a term entirely. Each
of these is noted. A second call can then move the noted numbers by their last place, to see whether the result depends
on them.
"""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from numbers import Rational
from typing import Any, NamedTuple

import mpmath
import numpy as np
from mpmath import ctx_mp_python, libmp, mp
from mpmath.calculus.quadrature import QuadratureRule

from integrals.custom import tolerances

# A number with a shorter mantissa is exact. One with this few decimal digits, such as 0.1, may be meant either way.
_BITS_OF_A_ROUNDED_NUMBER, _DIGITS_OF_A_SHORT_NUMBER = 40, 14
# A loop that runs until `total + term == total` must still end when the lost terms are put back.
_MOST_RESTORED_TERMS = 256
USE_MPMATH = "use mpmath's functions and constants in place of those of math, NumPy or SciPy"


class Unusable(Exception):
    """Raised when a user's function cannot serve as a reference. The message says why, and begins with "it"."""


class Undefined(Unusable):
    """Raised when a user's function has no finite value at a point, which a higher precision may change."""


class Outcome(NamedTuple):
    """The result of one call of a user's function. `values` has its elements in C order, each an mpf or the int 0.

    `floats` has the floats that entered the computation, by the kinds that `_Watch` describes. `has_cancelled` says
    whether a sum in the user's code came to exactly zero or lost a term entirely.
    """

    values: list[Any]
    shape: tuple[int, ...]
    floats: dict[str, float]
    has_cancelled: bool


@dataclass
class _Watch:
    """Hooks into mpmath that note doubtful floats and exact cancellations during a call of a user's function.

    A float is "rounded" if it has all its digits, like 1/3, and "short" if it is a decimal like 0.2. Once the user's
    code has turned an mpf into a float, any float may be "computed" from that, even 0.0. `floats` has the first of each
    kind. If `nudged` is one of these kinds or "zeros", those numbers are moved by their last place.
    """

    nudged: str
    floats: dict[str, float] = field(default_factory=dict)
    has_converted: bool = False
    has_cancelled: bool = False
    restored_terms: int = 0

    def from_float(self, number: float, *rest: Any) -> Any:
        raw = libmp.from_float(number, *rest)
        if is_rounded(raw):
            kind = "rounded"
        elif self.has_converted and math.isfinite(number) and not _is_mpmaths_own(number):
            kind = "computed"
        elif raw[3] > _BITS_OF_A_ROUNDED_NUMBER:
            kind = "short"
        else:
            return raw
        self.floats.setdefault(kind, float(number))
        return raw if self.nudged != kind else by_a_last_place(raw) if number else libmp.from_float(math.ulp(1.0))

    def to_float(self, number: Any) -> float:
        self.has_converted |= _is_users_step()
        return libmp.to_float(number._mpf_, rnd=libmp.round_nearest)

    def of_two(self, operation: Callable[..., Any], first: Any, second: Any, *rest: Any, **more: Any) -> Any:
        return self._checked(operation(first, second, *rest, **more), (first, second))

    def of_many(self, terms: Sequence[Any], *rest: Any) -> Any:
        return self._checked(libmp.mpf_sum(terms, *rest), terms)

    def _checked(self, total: Any, terms: Sequence[Any]) -> Any:
        """Note a sum that is exactly zero, or that equals one of its terms because the others were too small."""
        if total[1] and all(total[1:] != term[1:] for term in terms):
            return total
        nonzero = [term for term in terms if term[1]]
        if len(nonzero) < 2 or not (total[1] or total == libmp.fzero) or not _is_users_step():
            return total
        self.has_cancelled = True
        self.restored_terms += bool(total[1])
        if self.nudged != "zeros" or (total[1] and self.restored_terms > _MOST_RESTORED_TERMS):
            return total
        return libmp.mpf_add(total, libmp.mpf_shift(total if total[1] else nonzero[0], 2 - mp.prec))


def called(function: Callable[..., Any], arguments: Mapping[str, Any], precision: int, nudged: str = "") -> Outcome:
    """Call a user's function with `precision` bits, and note any doubtful floats or exact cancellations in it.

    With `nudged` set to a kind of float or to "zeros", those numbers are moved by their last place.
    """
    watch = _Watch(nudged)
    with mp.workprec(precision), ExitStack() as stack:
        _replace(stack, ctx_mp_python, "from_float", watch.from_float)
        _replace(stack, ctx_mp_python, "mpf_add", partial(watch.of_two, libmp.mpf_add))
        _replace(stack, ctx_mp_python, "mpf_sub", partial(watch.of_two, libmp.mpf_sub))
        _replace(stack, ctx_mp_python, "mpf_sum", watch.of_many)
        _replace(stack, QuadratureRule, "summation", tolerances.relative_quadrature(QuadratureRule.summation))
        _replace(stack, type(mp), "adaptive_extrapolation", tolerances.relative_series(type(mp).adaptive_extrapolation))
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
            advice = f"; {USE_MPMATH}" if "ufunc" in str(error) else advice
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
        raise Unusable(f"it computes in floats; {USE_MPMATH}")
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


def _caller() -> Any:
    """Return the frame of the code that has asked for the arithmetic which is under way."""
    frame: Any = sys._getframe(1)
    while frame.f_globals.get("__name__") in (__name__, ctx_mp_python.__name__):
        frame = frame.f_back
    return frame


def _is_users_step() -> bool:
    """Decide whether the arithmetic under way is the user's, or a finite difference of the user's function."""
    module = str(_caller().f_globals.get("__name__"))
    return module == "mpmath.calculus.differentiation" or not module.startswith(("mpmath.", "integrals."))


def _is_mpmaths_own(number: float) -> bool:
    """Decide whether a float is a literal in the routine of mpmath that is running, like the 0.5 of a formula."""
    return not _is_users_step() and any(number is constant for constant in _caller().f_code.co_consts)


def _replace(stack: ExitStack, owner: Any, name: str, value: Any) -> None:
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def _never_lower(setting: Any, least: int) -> property:
    """A version of mpmath's `prec` or `dps` with which a function can raise its precision, but not lower it."""
    return property(
        setting.fget, lambda context, value: setting.fset(context, max(value, least) if context is mp else value)
    )


def is_rounded(raw: tuple[Any, ...]) -> bool:
    """Decide whether a raw mpmath number has so many digits that it must have been rounded."""
    length = raw[3]
    if length <= _BITS_OF_A_ROUNDED_NUMBER:
        return False
    number = libmp.to_float(raw)
    return length > 53 or float(f"{number:.{_DIGITS_OF_A_SHORT_NUMBER}g}") != number


def by_a_last_place(raw: tuple[Any, ...]) -> Any:
    """Move a raw mpmath number by its own last place, or by that of a double if it is shorter."""
    return libmp.mpf_add(raw, libmp.mpf_shift(raw, -max(raw[3], 53)))
