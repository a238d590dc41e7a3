"""Refuses a user's function whose value depends on a number that does not follow the precision.

Such a number is a float, a constant from outside the function, or a result that the function kept from an earlier call.
Each kind is moved a little, and the function is called again to see whether its value moves too.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any
from weakref import WeakValueDictionary

from mpmath import libmp, mp

from integrals.custom.one_call import USE_MPMATH, Outcome, Unusable, by_a_last_place, is_rounded
from integrals.custom.surroundings import Surroundings, raw_parts, with_moved

# Whether 0.1 means a tenth or the nearest double may change a value by up to 1e-12 of itself.
_BITS_WITH_SHORT_FLOATS = 36
# A number with less than this share of the working bits counts as made at a lower precision.
_OF_A_LOWER_PRECISION = 0.9
# The numbers that calls of users' functions have left behind, by their id.
_KEPT: WeakValueDictionary[int, Any] = WeakValueDictionary()


def lasting_numbers(before: Surroundings, after: Surroundings, arguments: Iterable[Any]) -> list[Any]:
    """List the numbers that outlive a function's calls. Remember those that the calls have added, as to a memo."""
    exact, old = set(map(id, (*arguments, mp.zero, mp.one))), set(map(id, before.numbers))
    numbers = [number for number in after.numbers if id(number) not in exact]
    _KEPT.update({id(number): number for number in numbers if id(number) not in old})
    return numbers


def refuse_rounded_numbers(
    at: Callable[..., Outcome], lasting: Sequence[Any], outcome: Outcome, precision: int, bits: int
) -> None:
    """Raise Unusable if the settled `outcome` depends on such a number. `at` calls the function at a precision."""

    def is_changed(nudged: Outcome, bits: int = bits) -> bool:
        noise = mp.ldexp(1, -precision // 2)
        pairs = zip(outcome.values, nudged.values, strict=False)
        return not all(agree([old], [new], bits) or (not old and abs(new) < noise) for old, new in pairs)

    floats = outcome.floats
    if "rounded" in floats and is_changed(at(precision, "rounded")):
        raise Unusable(
            f"it computes in floats, such as {floats['rounded']!r}; {USE_MPMATH}, and mpmath.mpf(1) / 3 in place of "
            "1 / 3. If a float is meant exactly as it is, pass it as a parameter"
        )
    if "computed" in floats and is_changed(at(precision, "computed")):
        raise Unusable(
            f"it computes in floats: it turns an mpf into a float, and then its value depends on the float "
            f"{floats['computed']!r}; {USE_MPMATH}, and leave out float()"
        )
    if "short" in floats and is_changed(at(precision, "short"), _BITS_WITH_SHORT_FLOATS):
        raise Unusable(
            f"its value depends on the rounding of a float such as {floats['short']!r}. Write mpmath.mpf(1) / 5 in "
            "place of 1 / 5, and mpmath.mpf('0.1') in place of 0.1. "
            "If a float is meant exactly as it is, pass it as a parameter"
        )
    constants = [number for number in lasting if id(number) not in _KEPT and any(map(is_rounded, raw_parts(number)))]
    # Even a cache that follows the precision hides what floats and constants do, since it answers before they are used.
    least_bits = math.inf if constants or floats.keys() - {"short"} else _OF_A_LOWER_PRECISION * precision
    kept = [
        number for number in lasting if id(number) in _KEPT and max(raw[3] for raw in raw_parts(number)) < least_bits
    ]
    # A kept number may have lost any of its digits, so it is moved far, and each by another share of itself.
    shares = map(libmp.from_man_exp, itertools.count(1), itertools.repeat(-30))
    with with_moved(kept, lambda raw: libmp.mpf_add(raw, libmp.mpf_mul(raw if raw[1] else libmp.fone, next(shares)))):
        if kept and is_changed(at(precision)):
            raise Unusable(
                "it reuses numbers from an earlier call, whose precision cannot be raised. Make the table inside the "
                "function, or use functools.cache, which is emptied for each precision"
            )
    with with_moved(constants, by_a_last_place):
        is_limited = bool(constants) and is_changed(at(precision))
    if is_limited:
        raise Unusable(
            f"it uses an mpf that was made outside it, such as {mp.nstr(constants[0], 10)}, whose "
            "precision cannot be raised. Compute such constants inside the function"
        )


def agree(first: Sequence[Any], second: Sequence[Any], bits: int) -> bool:
    """Decide whether two lists of numbers are equal to `bits` bits, element by element."""
    return all(abs(a - b) <= mp.ldexp(abs(b), -bits - 4) for a, b in zip(first, second, strict=True))
