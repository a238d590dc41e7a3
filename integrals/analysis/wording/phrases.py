"""Phrases for numbers, error levels, ranges of an axis and sets of cases."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_MOST_LISTED = 3
NO_RIGHT_DIGIT = -1.0
# Sound code in double precision stays below this on any grid, even where exp(−700) magnifies its rounding.
NOTEWORTHY = -12.0


def rough(value: float) -> str:
    """Format a number with one significant digit, as in 3e-9, 0.03 or 300."""
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{float(f'{value:.0e}'):g}" if -2 <= int(exponent) <= 2 else f"{mantissa}e{int(exponent)}"


def error(logarithm: float) -> str:
    return rough(10.0 ** min(max(logarithm, -16.0), 300.0))


def level(logarithm: float, is_even: bool = True) -> str:
    if logarithm >= NO_RIGHT_DIGIT:
        return "no right digit" if is_even else "down to no right digit"
    return error(logarithm) if is_even else f"up to {at_most(10.0**logarithm)}"


def levels(logarithms: np.ndarray) -> str:
    """Phrase the size of a set of errors: as one number if all lie within a factor of three of it, else as "up to"."""
    least, most, typical = float(logarithms.min()), float(logarithms.max()), float(np.median(logarithms))
    if most >= NO_RIGHT_DIGIT:
        return level(most, is_even=least >= NO_RIGHT_DIGIT)
    stated = math.log10(float(error(typical)))
    return level(typical) if max(most - stated, stated - least) <= math.log10(3) else level(most, is_even=False)


def number(value: float, digits: int = 4) -> str:
    mantissa, _, exponent = f"{float(f'{value:.{digits}g}'):.{max(digits, 5)}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def told_apart(values: Sequence[float], at: int, fewest: int = 4) -> str:
    """Format the axis value at the index `at` with the `fewest` digits, or enough to tell it from its neighbours."""
    gap = min((abs(other - values[at]) for other in values[max(at - 1, 0) : at + 2] if other != values[at]), default=1)
    texts = (number(values[at], digits) for digits in range(fewest, 18))
    return next(text for text in texts if abs(float(text) - values[at]) <= gap / 10)


def digits(count: float) -> str:
    """Phrase a number of digits, as in "two digits". It is given to half a digit if it lies well between two."""
    whole = round(count)
    if whole and (abs(count - whole) <= 0.3 or whole > 3):
        return f"{_NUMBERS[whole] if whole < len(_NUMBERS) else whole} digit{'s' if whole > 1 else ''}"
    return "half a digit" if count < 0.7 else f"{math.floor(count)}.5 digits"


def listed(words: Sequence[str]) -> str:
    """Join words into an English list, as in "s, p and d"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def at_most(value: float) -> str:
    """Round a number up to one significant digit, for use after "up to". An excess in the fifth digit is ignored."""
    nearest = float(f"{value:.0e}")
    return rough(nearest if value <= 1.0001 * nearest else nearest + 10.0 ** math.floor(math.log10(nearest)))


def place(case: str, position: Mapping[str, float]) -> str:
    return ", ".join(
        [case, *(f"{name} = {number(value, enough_digits(value, 4))}" for name, value in position.items())]
    )


def box(marked: Any, axes: Mapping[str, np.ndarray], ends: Mapping[str, np.ndarray]) -> tuple[str, np.ndarray]:
    """Find the smallest ranges of the axes that hold all marked cells. Return them in words, and as a mask.

    The words are empty if that is the whole grid. A cell reaches from its value in `axes` to its value in `ends`.
    """
    parts, inside = [], np.ones(marked.shape, bool)
    for axis, (name, values) in enumerate(axes.items()):
        used = np.flatnonzero(np.moveaxis(marked, axis, 0).reshape(len(values), -1).any(axis=1))
        along = np.moveaxis(inside, axis, 0)
        along[: used[0]] = along[used[-1] + 1 :] = False
        first, last = told_apart(values.tolist(), used[0]), told_apart(ends[name].tolist(), used[-1])
        from_start, to_end = used[0] == 0, used[-1] == len(values) - 1
        if not (from_start and to_end):
            bounded = (
                f"{name} ≤ {last}" if from_start else f"{name} ≥ {first}" if to_end else f"{first} ≤ {name} ≤ {last}"
            )
            parts.append(f"{name} = {first}" if first == last else bounded)
    return " and ".join(parts), inside


def cases(chosen: Sequence[str], others: Sequence[str], traits: Mapping[str, Sequence[str]]) -> str:
    """Name what sets the `chosen` cases apart from the `others`, such as "d shells". Without others, return ""."""
    if not others:
        return ""
    holders: dict[str, set[str]] = {}
    for label in (*chosen, *others):
        for trait in traits[label]:
            holders.setdefault(trait, set()).add(label)
    wanted = set(chosen)
    shared = {trait: holders[trait] for trait in traits[chosen[0]] if holders[trait] >= wanted}
    both = {f"{a} with {b}": shared[a] & shared[b] for a, b in itertools.combinations(shared, 2)}
    # Only plain nouns are joined by "and", or some pair would fit any set.
    within = {trait: labels for trait, labels in holders.items() if labels <= wanted and trait.endswith("s")}
    either = {f"{a} and {b}": within[a] | within[b] for a, b in itertools.combinations(within, 2)}
    exact = (words for words, labels in (shared | either | both).items() if labels == wanted)
    if len(chosen) > 1 and (words := next(exact, None)):
        return words
    if len(chosen) <= _MOST_LISTED:
        return ", ".join(chosen)
    nearest = min(shared, key=lambda trait: len(shared[trait]), default="")
    if nearest and len(shared[nearest]) < len(chosen) + len(others):
        return f"{len(chosen):,} of the {len(shared[nearest]):,} cases with {nearest}"
    return f"{len(chosen):,} of {len(chosen) + len(others):,} cases"


def about(who: str, body: str) -> str:
    """Put the cases `who` in front of a sentence, as in "d shells only: …" or "in 3 of 9 cases: …"."""
    if re.match("[0-9,]+ of ", who):
        return f"in {who}: {body}"
    return f"{who} only: {body}" if who else body


def counted(count: int, one: str, many: str = "") -> str:
    """Put a count before its noun, as in "1 study" and "1,200 points". `many` is the plural, if that is irregular."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def enough_digits(value: float, usual: int) -> int:
    """Return the `usual` number of digits, or more if those would make a value look round, as 1.0000001 does with 1."""
    text = f"{value:.{usual - 1}e}"
    if not text.partition("e")[0].endswith("00") or float(text) == value:
        return usual
    return next(digits for digits in range(usual, 18) if float(f"{value:.{digits}g}") != float(text))


def as_input(value: float, usual: int = 6) -> str:
    """Format the value of an axis, so that it is not taken for a round number beside it."""
    return f"{value:.{enough_digits(value, usual)}g}"
