"""Tools for the mpmath references: exact inputs, private contexts, and the loop that raises the working precision."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from gmpy2 import mpq

from integrals.core import checks
from integrals.core.checks import Floats

Number = float | str | Fraction
Result = TypeVar("Result")
# The elements of a block in C order, and its scale, all as mpf.
Reference = tuple[Sequence[Any], Any]

MAX_DIGITS = 1000
MAX_BITS = 2**21
# Extra bits that absorb the rounding errors of the few dozen steps that do not cancel.
GUARD_BITS = 32

_THREAD = threading.local()


class UnsettledError(ArithmeticError):
    """The error that is raised when a reference lacks the requested digits even at the highest working precision."""


class NoReference(ValueError):
    """The error that is raised when a user's own reference fails at a point. It names the point and the cause."""


def exact(name: str, value: Any, sign: checks.Sign = "any") -> Any:
    """Check an input of a reference, and return its exact value as a gmpy2 rational."""
    if type(value) is float and 0 < value < math.inf:
        return mpq(value)
    return mpq(checks.exact(name, value, sign))


def bits_for(digits: int) -> int:
    """Check a number of decimal digits, and convert it to bits with a margin of four."""
    return math.ceil(checks.integer("digits", digits, 1, MAX_DIGITS) * math.log2(10)) + 4


def bits_for_users(digits: int) -> int:
    """Choose the bits of a public reference: those of `digits`, or mpmath's global precision if that is higher.

    Routines such as `mpmath.diff` raise that precision, and rely on the function that they call to follow it.
    """
    import mpmath

    return max(bits_for(digits), mpmath.mp.prec)


def context(bits: int) -> Any:
    """Return this thread's private mpmath context with at least `bits` bits. Callers must not change its precision."""
    bits = -(-bits // 64) * 64
    contexts = vars(_THREAD).setdefault("contexts", {})
    if bits not in contexts:
        # Imported late, since most jobs of a small run compute no reference.
        import mpmath

        contexts[bits] = mpmath.MPContext()
        contexts[bits].prec = bits
    return contexts[bits]


def to_precision(
    evaluate: Callable[[Any], tuple[Result, float]],
    bits: int,
    what: str,
    expected_loss: int = 0,
    ceiling: int = MAX_BITS,
) -> Result:
    """Evaluate a reference, doubling the working precision until `bits` bits survive the cancellation.

    `evaluate(context)` returns its result and the number of bits that it lost. `what` names it in an UnsettledError.
    All built-in references raise their precision through this loop.
    """
    working = context(bits + expected_loss + 2 * GUARD_BITS).prec
    while working <= ceiling:
        result, lost = evaluate(context(working))
        if lost + bits + GUARD_BITS <= working:
            return result
        working *= 2
    raise UnsettledError(f"{what} did not settle to {bits} bits within a working precision of {ceiling} bits")


def cancelled_bits(ctx: Any, total: Any, term_bits: float) -> float:
    """Count the bits lost to cancellation in a sum `total` whose largest term is about 2^term_bits.

    A total of zero has lost infinitely many, unless all terms were zero too.
    """
    if term_bits == -math.inf:
        return 0
    return term_bits - ctx.mag(total) if total else math.inf


def real(ctx: Any, rational: Any) -> Any:
    """Round an exact rational to an mpf of the mpmath context `ctx`."""
    return ctx.mpf(rational.numerator) / rational.denominator


def exp_of_minus(ctx: Any, rational: Any) -> Any:
    """Compute exp(−x) for a rational x to the full precision of `ctx`, with extra bits for the integer part of x."""
    precise = context(ctx.prec + int(abs(rational)).bit_length())
    return ctx.mpf(precise.exp(-real(precise, rational)))


def published(value: Any) -> Any:
    """Convert a number from a private context to an ordinary mpmath.mpf, without rounding to the global precision."""
    import mpmath

    return mpmath.mp.make_mpf(value._mpf_)


def two_doubles(value: Any) -> tuple[float, float]:
    """Split an mpf into a double-double: the nearest double, and the double nearest to the remainder."""
    negative, mantissa, exponent, length = value._mpf_
    if not mantissa or exponent + length < -1080:
        return 0.0, 0.0
    if exponent + length > 1023:
        raise OverflowError(f"the reference {value.context.nstr(value, 5)} is above the double range")
    numerator = int(-mantissa if negative else mantissa) << max(exponent, 0)
    denominator = 1 << max(-exponent, 0)
    high = numerator / denominator
    top, bottom = high.as_integer_ratio()
    return high, (numerator * bottom - top * denominator) / (denominator * bottom)


class ProvedDoubles(NamedTuple):
    """The references of one case at many points. Only those that `is_proved` marks are valid, and none of them is zero.

    `high` and `low` are the two doubles of each element, with the shape (points, elements). `scale` is rounded too.
    """

    high: Floats
    low: Floats
    scale: Floats
    is_proved: Any


class RoundedElements(Sequence[Any]):
    """The elements of a reference that come with their two doubles, `high` and `low`. None of them has underflowed.

    They become mpf only if someone asks for them, by a call of `exactly`.
    """

    def __init__(self, high: Floats, low: Floats, exactly: Callable[[], list[Any]]) -> None:
        self.high, self.low, self._exactly = high, low, exactly

    @cached_property
    def _numbers(self) -> list[Any]:
        return self._exactly()

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Any) -> Any:
        return self._numbers[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._numbers)


def rounded(elements: Sequence[Any]) -> tuple[Any, Any, bool]:
    """Split each element of a reference as `two_doubles` does, and say whether all of them are exactly zero."""
    if isinstance(elements, RoundedElements):
        return elements.high, elements.low, not elements.high.any()
    high, low = zip(*map(two_doubles, elements), strict=True)
    return high, low, not any(elements)
