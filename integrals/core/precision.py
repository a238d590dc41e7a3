"""Exact inputs, private mpmath contexts, and the loop that raises the precision."""

import math
import threading
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import mpmath
from gmpy2 import mpq

from integrals.core import checks

Number = float | str | Fraction

MAX_DIGITS = 1000
MAX_BITS = 2**21
# Room for the rounding errors of the few dozen steps that do not cancel.
GUARD_BITS = 32

_THREAD = threading.local()


class UnsettledError(ArithmeticError):
    """A reference did not reach its digits at the highest working precision."""


def exact(name: str, value: Any, sign: checks.Sign = "any") -> Any:
    """The checked input as a gmpy2 rational."""
    if type(value) is float and 0 < value < math.inf:
        return mpq(value)
    return mpq(checks.exact(name, value, sign))


def bits_for(digits: int) -> int:
    return math.ceil(checks.integer("digits", digits, 1, MAX_DIGITS) * math.log2(10)) + 4


def context(bits: int) -> Any:
    """This thread's context with at least `bits` bits. Its precision is never changed afterwards."""
    bits = -(-bits // 64) * 64
    contexts = vars(_THREAD).setdefault("contexts", {})
    if bits not in contexts:
        contexts[bits] = mpmath.MPContext()
        contexts[bits].prec = bits
    return contexts[bits]


def rising_contexts(bits: int, what: str, ceiling: int = MAX_BITS) -> Iterator[Any]:
    """Contexts of doubling precision. Running out of them is an error."""
    working = context(bits + 2 * GUARD_BITS).prec
    while working <= ceiling:
        yield context(working)
        working *= 2
    raise UnsettledError(f"{what} did not settle to {bits} bits within a working precision of {ceiling} bits")


def settled(ctx: Any, value: Any, largest_term: Any, bits: int) -> bool:
    """Whether a sum keeps `bits` bits after the cancellation among its terms."""
    return bool(value) and ctx.mag(largest_term) - ctx.mag(value) + bits + GUARD_BITS <= ctx.prec


def real(ctx: Any, rational: Any) -> Any:
    return ctx.mpf(rational.numerator) / rational.denominator


def exp_of_minus(ctx: Any, rational: Any) -> Any:
    """exp(−x) to full precision: the integer part of x takes bits of its own."""
    wide = context(ctx.prec + int(abs(rational)).bit_length())
    return ctx.mpf(wide.exp(-real(wide, rational)))


def published(value: Any) -> Any:
    """An ordinary mpmath.mpf with all the bits of `value`, whatever the global precision is."""
    return mpmath.mp.make_mpf(value._mpf_)


def two_doubles(value: Any) -> tuple[float, float]:
    """The nearest double, and the double nearest to the remainder."""
    negative, mantissa, exponent, length = value._mpf_
    if not mantissa or exponent + length < -1080:
        return 0.0, 0.0
    if exponent + length > 1023:
        raise OverflowError(f"the reference {mpmath.nstr(value, 5)} is above the double range")
    numerator = int(-mantissa if negative else mantissa) << max(exponent, 0)
    denominator = 1 << max(-exponent, 0)
    high = numerator / denominator
    top, bottom = high.as_integer_ratio()
    return high, (numerator * bottom - top * denominator) / (denominator * bottom)
