"""Exact inputs, private mpmath contexts, and the loop that raises the precision."""

import math
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

from gmpy2 import mpq

from integrals.core import checks

Number = float | str | Fraction
Result = TypeVar("Result")

MAX_DIGITS = 1000
MAX_BITS = 2**21
# Room for the rounding errors of the few dozen steps that do not cancel.
GUARD_BITS = 32

_THREAD = threading.local()


class UnsettledError(ArithmeticError):
    """A reference did not reach its digits at the highest working precision."""


class NoReference(ValueError):
    """A user's own reference has no value at a point. The message names the point and the cause."""


def exact(name: str, value: Any, sign: checks.Sign = "any") -> Any:
    """The checked input as a gmpy2 rational."""
    if type(value) is float and 0 < value < math.inf:
        return mpq(value)
    return mpq(checks.exact(name, value, sign))


def bits_for(digits: int) -> int:
    return math.ceil(checks.integer("digits", digits, 1, MAX_DIGITS) * math.log2(10)) + 4


def bits_for_users(digits: int) -> int:
    """The bits that a public reference gives: those of `digits`, or mpmath's working precision if that is higher.

    Routines such as `mpmath.diff` raise that precision, and rely on the function that they call to follow it.
    """
    import mpmath

    return max(bits_for(digits), mpmath.mp.prec)


def context(bits: int) -> Any:
    """This thread's context with at least `bits` bits. Its precision is never changed afterwards."""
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
    """Double the working precision until `bits` bits survive. It is the only such loop among the references.

    `evaluate(context)` gives its result and the number of bits that it lost.
    """
    working = context(bits + expected_loss + 2 * GUARD_BITS).prec
    while working <= ceiling:
        result, lost = evaluate(context(working))
        if lost + bits + GUARD_BITS <= working:
            return result
        working *= 2
    raise UnsettledError(f"{what} did not settle to {bits} bits within a working precision of {ceiling} bits")


def cancelled_bits(ctx: Any, total: Any, term_bits: float) -> float:
    """What a sum lost whose terms reach 2^term_bits. A zero has lost all, unless it had no terms."""
    if term_bits == -math.inf:
        return 0
    return term_bits - ctx.mag(total) if total else math.inf


def real(ctx: Any, rational: Any) -> Any:
    return ctx.mpf(rational.numerator) / rational.denominator


def exp_of_minus(ctx: Any, rational: Any) -> Any:
    """exp(−x) to full precision: the integer part of x takes bits of its own."""
    precise = context(ctx.prec + int(abs(rational)).bit_length())
    return ctx.mpf(precise.exp(-real(precise, rational)))


def published(value: Any) -> Any:
    """An ordinary mpmath.mpf with all the bits of `value`, whatever the global precision is."""
    import mpmath

    return mpmath.mp.make_mpf(value._mpf_)


def two_doubles(value: Any) -> tuple[float, float]:
    """The nearest double, and the double nearest to the remainder."""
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
