"""Seeded random choices that come out the same on every machine and in every version of Python."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import TypeVar

Item = TypeVar("Item")

# The last place of exp and log differs between machines. Rounding to this many digits hides that.
_DIGITS = 5


class Dice:
    """A seeded random generator whose choices are the same on every machine and in every version of Python.

    Every choice is made from `random.random`, the one function whose sequence Python promises to keep.
    """

    def __init__(self, *seed: object) -> None:
        self._next = random.Random(repr(seed)).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def whole(self, low: int, high: int) -> int:
        """Draw an integer from `low` to `high`, both included."""
        return low + int(self._next() * (high - low + 1))

    def uniform(self, low: float, high: float) -> float:
        return rounded(low + (high - low) * self._next())

    def log_uniform(self, low: float, high: float) -> float:
        return min(max(rounded(low * (high / low) ** self._next()), low), high)

    def sign(self) -> int:
        return -1 if self.chance(0.5) else 1

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def weighted(self, weights: Mapping[Item, float]) -> Item:
        left = self._next() * sum(weights.values())
        for item, weight in weights.items():
            if (left := left - weight) < 0:
                return item
        return item

    def shuffled(self, items: Sequence[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self._next())

    def direction(self) -> tuple[float, ...]:
        """Draw a unit vector in any octant, none of whose components is small."""
        vector = [self.sign() * self.uniform(0.25, 1) for _ in "xyz"]
        length = math.sqrt(sum(x * x for x in vector))
        return tuple(rounded(x / length) for x in vector)


def rounded(value: float, digits: int = _DIGITS) -> float:
    """Round a number to `digits` significant digits. A zero loses its sign."""
    return float(f"{value:.{digits}g}") + 0.0


def evenly(index: int) -> float:
    """Return term `index` of the golden-ratio sequence, whose first terms, however many, cover [0, 1) evenly."""
    return index * 0.6180339887498949 % 1
