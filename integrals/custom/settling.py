"""Raising the precision of a user's mpmath function until its digits settle.

Two precisions that agree prove little: exp(x) − 1 is exactly 0 at both if x is small enough. There are three guards.
The first precision follows from the sizes of the arguments. A sum that is exactly zero, or has lost a term, must have
no effect if it is moved by a last place. And the doubling goes on beyond the first agreement while that is cheap.

The value is that of the first agreement which no later precision contradicts.
"""

import inspect
import math
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from mpmath import libmp, mp

from integrals.custom.one_call import Outcome, Undefined, Unusable, called
from integrals.custom.parameters import scale_of
from integrals.custom.rounded_numbers import agree, lasting_numbers, refuse_rounded_numbers
from integrals.custom.surroundings import Surroundings

# Nothing below 2 to this power can show in a double.
_UNDERFLOW = -1100
_SCALE_BITS = 64
# A doubling of the precision shrinks rounding errors by half of the new bits, and so by more than this share of them.
_SHRINKING = 0.4
# mpmath has one precision for all threads.
_ONE_AT_A_TIME = threading.RLock()


class _Effort(NamedTuple):
    """Says when to stop doubling the precision: at `most_bits`, or from `least_bits` on once a call
    exceeds `seconds`."""

    least_bits: int
    most_bits: int
    seconds: float

    def is_spent(self, precision: int, seconds: float) -> bool:
        return precision >= self.most_bits or (precision >= self.least_bits and seconds > self.seconds)


_FOR_A_VALUE = _Effort(0, 3000, 2e-3)
_FOR_A_ZERO_OR_AN_ERROR = _Effort(-_UNDERFLOW, 20_000, 2e-2)
_WITHOUT_AGREEMENT = _Effort(0, 100_000, 5.0)


class Settled(NamedTuple):
    """A settled reference's elements and scale as mpmath's raw tuples, since a pickled mpf is rounded on arrival."""

    elements: list[tuple[Any, ...]]
    scale: tuple[Any, ...]
    shape: tuple[int, ...]


def reference_at(
    call: Mapping[str, Any], bits: int, function: Callable[..., Any], signed: Collection[str] = ()
) -> Settled | str:
    """Evaluate the function and its scale to `bits` bits. If that cannot be done, give the reason as text.

    `signed` names the parameters that can be negative. A limit at zero is taken from above for the others.
    """
    with _ONE_AT_A_TIME:
        arguments = {
            name: value if isinstance(value, int) else mp.make_mpf(libmp.from_float(value))
            for name, value in call.items()
        }
        try:
            values, shape, *_ = _value_or_limit(function, arguments, bits, signed, is_watched=True)
            scale = (
                max(map(abs, values)) if scale_of(function) is None else _scale(scale_of(function), arguments, signed)
            )
        except Unusable as error:
            return str(error)
        with mp.workprec(bits + _SCALE_BITS):
            return Settled([mp.mpf(value)._mpf_ for value in values], mp.mpf(scale)._mpf_, shape)


def _scale(declared: Any, arguments: Mapping[str, Any], signed: Collection[str]) -> Any:
    if not callable(declared):
        return declared
    try:
        values = _value_or_limit(declared, arguments, _SCALE_BITS, signed, is_watched=False).values
    except Unusable as error:
        raise Unusable(f"its scale cannot be used, since {error}") from None
    if len(values) > 1:
        raise Unusable("its scale is an array; return one number")
    return abs(values[0])


def _value_or_limit(
    function: Callable[..., Any], arguments: Mapping[str, Any], bits: int, signed: Collection[str], is_watched: bool
) -> Outcome:
    """Evaluate the function to `bits` bits. Where it is 0/0, return its limit if that is the same from every side."""
    spread = sum(abs(mp.mag(value)) for value in arguments.values() if value)
    try:
        return _settled(function, arguments, bits, spread, is_watched)
    except Undefined as error:
        limits = []
        # The steps differ, so that x − y is not zero on them, and x / y has no limit at x = y = 0.
        for steps in (range(1, 99), range(7, 999, 3), range(-99, 0)):
            moved = {
                name: _moved(value, step if value or name in signed else abs(step))
                for (name, value), step in zip(arguments.items(), steps, strict=False)
            }
            try:
                outcome = _settled(function, moved, bits, spread - _UNDERFLOW, is_watched)
            except Undefined:
                continue
            limits.append(
                outcome._replace(values=[value if mp.mag(value) > _UNDERFLOW else 0 for value in outcome.values])
            )
        if len(limits) < 2 or not all(agree(limits[0].values, other.values, bits) for other in limits[1:]):
            no_limit = Undefined(f"{error}, and it has no limit there that is the same from each side")
            raise (no_limit if limits else error) from None
        return limits[0]


def _moved(value: Any, step: int) -> Any:
    return (
        value if isinstance(value, int) else mp.fadd(value, mp.ldexp(step * (value or 1), _UNDERFLOW - 100), exact=True)
    )


def _settled(
    function: Callable[..., Any], arguments: Mapping[str, Any], bits: int, spread: int, is_watched: bool
) -> Outcome:
    """Double the precision until the function's value is right to `bits` bits, or raise Unusable if it never is.

    `spread` is the number of bits between 1 and the arguments, which is about what one subtraction can cancel.
    """
    surroundings, by_keywords = Surroundings(function), _with_keywords(function)

    def at(precision: int, nudged: str = "") -> Outcome:
        surroundings.clear_caches()
        return called(by_keywords, arguments, precision, nudged)

    precision, seconds = 64 * math.ceil((bits + 2 * spread) / 64 + 1), [0.0]
    earlier, agreed, doubt = None, None, math.inf
    while True:
        start, failure, outcome = time.thread_time(), None, None
        try:
            outcome = at(precision)
        except Undefined as error:
            failure = error
        # The first call may fill mpmath's caches, so the quicker of the last two counts.
        seconds = [seconds[-1], time.thread_time() - start]
        if failure and _FOR_A_ZERO_OR_AN_ERROR.is_spent(precision - 8 * spread, min(seconds)):
            raise failure
        agreed = _agreement(agreed, earlier, outcome, precision, bits)
        is_sure = False
        if agreed and outcome:
            before, doubt = doubt, _doubt(at, outcome, agreed[0].values, precision, bits)
            # Rounding shrinks as the precision grows. A doubt that does not comes from a branch such as `if a == b`.
            is_sure = doubt <= 0 or before - doubt < _SHRINKING * precision
            has_zero = any(not value and not isinstance(value, int) for value in agreed[0].values)
            if is_sure and (_FOR_A_ZERO_OR_AN_ERROR if has_zero else _FOR_A_VALUE).is_spent(precision, min(seconds)):
                break
        if outcome and earlier and not is_sure and _WITHOUT_AGREEMENT.is_spent(precision, seconds[1]):
            raise Unusable(
                f"its value does not converge: its digits are still in doubt at a precision of {precision:,} bits. "
                "If it uses quad, split the interval at each peak, kink or singularity"
            )
        earlier, precision = outcome, 2 * precision
    if is_watched:
        # The calls may have imported modules or filled tables, so the surroundings are searched again.
        lasting = lasting_numbers(surroundings, Surroundings(function), arguments.values())
        refuse_rounded_numbers(at, lasting, *agreed, bits)
    return agreed[0]


def _agreement(
    known: tuple[Outcome, int] | None, earlier: Outcome | None, latest: Outcome | None, precision: int, bits: int
) -> tuple[Outcome, int] | None:
    """Return the value on which successive precisions agree, with its precision, or None if they do not yet agree.

    An agreement that is already `known` is kept if the latest call confirms it.
    """
    if not (earlier and latest and earlier.shape == latest.shape):
        return None
    pairs = list(zip(earlier.values, latest.values, strict=True))
    # An element that shrinks by about as many bits as the precision gains is rounding noise around zero, as sin(π) is.
    values = [
        mp.zero if old and new and mp.mag(old) - mp.mag(new) > _SHRINKING * precision else new for old, new in pairs
    ]
    if known and agree(known[0].values, values, bits):
        return known
    is_steady = all(not new or agree([old], [new], bits) for old, new in zip(earlier.values, values, strict=True))
    return (latest._replace(values=values), precision) if is_steady else None


def _doubt(at: Callable[..., Outcome], outcome: Outcome, values: Sequence[Any], precision: int, bits: int) -> float:
    """Test whether the result depends on a difference that came to exactly zero, by making that zero a last place.

    Return by how many bits the change exceeds the allowed error, so that 0 or less means no doubt.
    """
    with suppress(Unusable):
        moved = at(precision, "zeros").values if outcome.has_cancelled else values
        allowed = (mp.mag(value) - bits if value else _UNDERFLOW for value in values)
        return max(float(mp.mag(new - old)) - most for old, new, most in zip(values, moved, allowed, strict=False))
    return 0


def _with_keywords(function: Callable[..., Any]) -> Callable[..., Any]:
    parameters = inspect.signature(function).parameters
    positional = [name for name, parameter in parameters.items() if parameter.kind == parameter.POSITIONAL_ONLY]

    def call(**given: Any) -> Any:
        values = [given.pop(name) for name in positional if name in given]
        return function(*values, **given)

    return call
