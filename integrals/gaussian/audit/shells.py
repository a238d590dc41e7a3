"""Generated exponents and coefficients: primitives, and contractions of every sort that basis sets have."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from integrals.core.dice import Dice, rounded
from integrals.core.scope import Scope

# The exponents that basis sets have, by l. All shells that are not listed share one range.
_WIDEST, _OF_HIGH_L = {0: (0.02, 2e5), 1: (0.02, 5e3), 2: (0.03, 300), 3: (0.05, 50)}, (0.1, 20)
# The ends that they reach for the core of a heavy atom, and for the diffuse functions of an alkali metal.
_EXTREMES = {0: (2e-3, 1e7), 1: (2e-3, 1e5), 2: (5e-3, 3e3), 3: (0.01, 300), 4: (0.03, 50)}
_VALENCE = (0.15, 4.0)
_ROUND = (0.25, 0.5, 1.0, 1.0, 2.0, 3.0)
# Rounding the coefficients of a contraction whose norm cancels more than this would cost any code its digits.
_MOST_CANCELLATION = 20


class Radial(NamedTuple):
    exponents: tuple[float, ...]
    coefficients: tuple[float, ...]


def primitive_counts(dice: Dice, shell_count: int, most_products: float, scope: Scope) -> list[int]:
    """Draw the number of primitives for each shell of a call, so that their product is at most `most_products`."""
    sort = dice.weighted({"primitive": 9, "short": 7, "one long": 2.5, "two long": 1.5, "all long": 0.5})
    counts = [1 if sort == "primitive" else dice.pick([1, 1, 2, 2, 3]) for _ in range(shell_count)]
    first = dice.whole(0, shell_count - 1)
    places = {"one long": [first], "two long": [first, (first ^ 1) % shell_count], "all long": range(shell_count)}
    long = places.get(sort, ())
    for place in long:
        counts[place] = dice.whole(4, dice.pick([10, 20, 20, 30] if len(long) < 3 else [6, 10]))
    counts = [min(count, scope.most_primitives or count) for count in counts]
    while math.prod(counts) > max(most_products, 1):
        short = [place for place, count in enumerate(counts) if count > 1 and place not in long]
        counts[dice.pick(short) if short else counts.index(max(counts))] -= 1
    return counts


def contraction(dice: Dice, l: int, count: int, sort: str, scope: Scope) -> Radial:
    """Draw the exponents and coefficients of a shell with `count` primitives.

    `sort` chooses the exponents: "valence" for ordinary ones, "wide" for a basis set's whole range, or "round".
    """
    widest = _WIDEST.get(l, _OF_HIGH_L)
    if count == 1:
        low, high = scope.narrowed(*(widest if sort == "wide" and dice.chance(0.7) else _VALENCE))
        exponent = min(max(dice.pick(_ROUND), low), high) if sort == "round" else dice.log_uniform(low, high)
        return Radial((exponent,), (1.0 if dice.chance(0.7) else dice.sign() * dice.uniform(0.1, 3),))
    exponents = _exponents(dice, count, *scope.narrowed(*(widest if sort == "wide" or count > 4 else _VALENCE)))
    return with_other_coefficients(dice, l, exponents)


def extreme_primitive(dice: Dice, l: int, is_tight: bool, scope: Scope) -> Radial:
    """Draw a primitive that is nearly as tight, or as diffuse, as any that basis sets have for this l."""
    low, high = scope.narrowed(*_EXTREMES.get(l, _OF_HIGH_L))
    ends = (max(high / 4, low), high) if is_tight else (low, min(4 * low, high))
    return Radial((dice.log_uniform(*ends),), (1.0,))


def with_other_coefficients(dice: Dice, l: int, exponents: tuple[float, ...]) -> Radial:
    while True:
        coefficients = _coefficients(dice, len(exponents))
        if max(map(abs, coefficients)) >= 0.1 and is_well_conditioned(l, exponents, coefficients):
            return Radial(exponents, coefficients)


def _exponents(dice: Dice, count: int, low: float, high: float) -> tuple[float, ...]:
    """Draw `count` exponents that form roughly a geometric series from the valence range upwards, in any order."""
    lowest = dice.log_uniform(low, min(max(1.0, low), high))
    ratio = min(dice.uniform(1.8, 4.5), (high / lowest) ** (1 / count))
    series = [min(rounded(lowest * ratio ** (step + dice.uniform(0, 0.4))), high) for step in range(count)]
    if dice.chance(0.04):
        series[0] = series[-1]
    order = dice.weighted({"falling": 5, "rising": 1.5, "unsorted": 3.5})
    return tuple(dice.shuffled(series) if order == "unsorted" else sorted(series, reverse=order == "falling"))


def _coefficients(dice: Dice, count: int) -> tuple[float, ...]:
    negative, zero, tiny = dice.pick([0, 0, 0.3, 0.5]), dice.pick([0, 0, 0, 0.3, 0.6]), dice.pick([0, 0, 0.3])
    largest = dice.weighted({1.2: 9, 60.0: 1})
    sizes = [dice.log_uniform(1e-9, 0.01) if dice.chance(tiny) else dice.uniform(0.1, largest) for _ in range(count)]
    return tuple(0.0 if dice.chance(zero) else -size if dice.chance(negative) else size for size in sizes)


def is_well_conditioned(l: int, exponents: Sequence[float], coefficients: Sequence[float]) -> bool:
    primitives = list(zip(exponents, coefficients, strict=True))
    terms = [c * d * (2 * math.sqrt(a * b) / (a + b)) ** (l + 1.5) for a, c in primitives for b, d in primitives]
    return _MOST_CANCELLATION * sum(terms) > sum(map(abs, terms))
