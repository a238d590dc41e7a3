"""What the audit needs to know about an integral: which inputs to try, and how to simplify and describe one.

A call is the keyword arguments of one point, as `batches.at` gives them: numbers, tuples and Shells.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.dice import Dice, rounded
from integrals.core.scope import Scope
from integrals.core.shells import SHELL_FIELDS, Shell

if TYPE_CHECKING:
    from integrals.core.quantity import Quantity

# The keys of a study, as a config holds them.
Keys = dict[str, Any]
# A clause that holds, such as "the second shell is g", maps to True. A measure, such as "t", maps to its value.
Facts = dict[str, bool | int | float]

ORDINARY_POINTS, ORDINARY_RANGE = 5, (0.4, 1.3)

_MOST_ATTEMPTS, _ATTEMPTS_AT_INDEX = 500, 20
_FACTORS = (1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.6, 0.83, 0.97, 1.03, 1.21, 1.7, 3, 10, 100, 1e4)


class Auditor(ABC):
    """Its defaults suit a quantity whose arguments are plain numbers."""

    # The fields of a Scope that users may set.
    limits: tuple[str, ...] = ()
    # The least and the greatest value of those limits, and of the study's keys, that are whole numbers.
    ranges: Mapping[str, tuple[int, int]] = {}
    # What the generated calls cover, for the end of an audit's output.
    coverage = "random arguments"
    # No generated call has more products of primitives than this.
    most_products = 1
    # Whether a very tight shell can stand for a point charge.
    has_point_charges = False
    # Whether code may decline a whole class of calls, such as those with g shells, without failing the audit.
    may_decline = True
    # Whether the results are integrals in atomic units, so that an absolute error near 1e-14 is of no account.
    has_usual_floor = True
    # By axis, the values at which any formula is accurate, if those are not in ORDINARY_RANGE. None leaves an axis out.
    ordinary_ranges: Mapping[str, tuple[float, float] | None] = {}

    def __init__(self, quantity: "Quantity") -> None:
        self.quantity = quantity
        self.case_of_label = cache(quantity.case_of_label)

    @abstractmethod
    def grids(self, scope: Scope) -> dict[str, Keys]:
        """The studies that draw the audit's maps, without their methods. The first has every kind of shell."""

    @abstractmethod
    def _attempt(self, dice: Dice, index: int, scope: Scope, is_stored: bool) -> Arguments:
        """One generated call, which may lie outside the scope. If it `is_stored`, its reference should be cheap."""

    @abstractmethod
    def label(self, call: Arguments) -> str:
        """The label that a study's `cases` would have for this call."""

    def stored_draws(self, scope: Scope) -> int:
        """The usual number of generated calls that are judged by references and stored."""
        return 200

    def steps_of_search(self, scope: Scope) -> int:
        """The usual number of steps in which further generated calls are compared with the method `stable`."""
        return 0

    def ordinary_orders(self, scope: Scope) -> list[int]:
        """The values of the axis m on which the code is first tried, if the quantity has that axis."""
        return []

    def ordinary_cases(self, scope: Scope, orders: Sequence[int] = ()) -> list[str]:
        """The cases from which a code's convention is worked out. Without `orders`, multipoles have them all."""
        return list(next(iter(self.grids(scope).values())).get("cases", ()))

    def ordinary_calls(
        self, labels: Sequence[str], orders: Sequence[int], scope: Scope
    ) -> list[tuple[Case, Arguments]]:
        """For each of these cases, a batch of a few calls on which any formula is accurate."""
        generator = random.Random(0)
        axes = self._ordinary_axes(generator)
        cases = map(self.case_of_label, labels)
        return [
            (case, self._in_general_position(self.quantity.cases.arguments(case, axes), generator, scope))
            for case in cases
        ]

    def _ordinary_axes(self, generator: random.Random) -> dict[str, Floats]:
        names = [name for name, axis in self.quantity.axes.items() if axis.group in (None, name)]
        ranges = {name: ends for name in names if (ends := self.ordinary_ranges.get(name, ORDINARY_RANGE))}
        return {
            name: np.array([generator.uniform(*ends) for _ in range(ORDINARY_POINTS)]) for name, ends in ranges.items()
        }

    def _in_general_position(self, arguments: Arguments, generator: random.Random, scope: Scope) -> Arguments:
        """Give each ordinary call a geometry of its own, and move its exponents into the scope."""
        return arguments

    def classes(self, scope: Scope) -> list[str]:
        """Every case that generated calls can have, in one order of its shells. The code may decline any of them."""
        return self.ordinary_cases(scope)

    def is_rescaled(self, arguments: Arguments) -> Any:
        """Whether callers multiply the result by a large number, so that even a tiny error matters.

        For a batch of calls the answer may be an array.
        """
        return False

    def covers(self, call: Arguments, scope: Scope) -> bool:
        return scope.has_class_of(call)

    def draw(self, seed: int, index: int, scope: Scope, is_stored: bool = True) -> Arguments:
        """The generated call with this index. It does not depend on how many others are drawn."""
        dice = Dice(seed, index, is_stored)
        for attempt in range(_MOST_ATTEMPTS):
            # The first indices stand for fixed classes of shells, which the scope may rule out.
            shift = dice.whole(1, 10**6)
            call = self._attempt(dice, index + shift if attempt > _ATTEMPTS_AT_INDEX else index, scope, is_stored)
            call = in_single_precision(call) if scope.single_precision else call
            if self.covers(call, scope):
                return call
        raise ValueError("scope: no call lies within these limits; widen them")

    def searched(self, seed: int, index: int, scope: Scope) -> list[Arguments]:
        """The batches of calls that make up one step of the search, in the order in which they are made."""
        return [batches.of_call(self.draw(seed, index, scope, is_stored=False))]

    def case(self, name: str, call: Arguments, in_every_order: bool = False) -> Case:
        """The case that consists of this one call. A ValueError says what is wrong with the call."""
        case = self.case_of_label(self.label(call))
        return replace(case, label=f"{name}:{case.label}", call=call)

    def simpler(self, call: Arguments) -> Iterator[Arguments]:
        """Calls that are one step simpler, the boldest steps first. Repeating such steps always comes to an end."""
        for name, value in call.items():
            if isinstance(value, int):
                yield from (call | {name: lower} for lower in lower_values(value))
        for name, value in call.items():
            if isinstance(value, float):
                yield from (call | {name: rounder} for rounder in rounder_values(value))

    def variations(self, call: Arguments) -> Iterator[Arguments]:
        """Calls that differ from this one in one respect. They show what a fault needs, and need not all be valid."""
        for name, value in call.items():
            if isinstance(value, int):
                steps = (-8, -4, -3, -2, -1, 1, 2, 3, 4, 8, 16)
                yield from (call | {name: value + step} for step in steps if value + step >= 0)
            elif isinstance(value, float):
                yield from (call | {name: other} for other in other_values(value))

    def facts(self, call: Arguments) -> Facts:
        """What can be said of a call, the plainest first."""
        return {name: value for name, value in call.items() if isinstance(value, int | float)}


def general_positions(generator: random.Random, length: float) -> Floats:
    """One position for each ordinary call. No coordinate is small, so that every component of a shell matters."""
    count = 3 * ORDINARY_POINTS
    coordinates = [math.copysign(generator.uniform(0.4, 1.4), generator.random() - 0.5) for _ in range(count)]
    return length * np.reshape(coordinates, (-1, 3))


def lower_values(value: int, least: int = 0) -> list[int]:
    return [lower for lower in dict.fromkeys([least, (least + value) // 2, value - 1]) if least <= lower < value]


def rounder_values(value: float, best: float = 1.0) -> list[float]:
    """Numbers that read more easily than this one: `best`, and then the number itself to fewer digits."""
    if value in (best, 0):
        return []
    shorter = (rounded(value, digits) for digits in (1, 2, 3, 5, 8, 12))
    return list(dict.fromkeys([best, *(other for other in shorter if len(repr(other)) < len(repr(value)))]))


def other_values(value: float) -> list[float]:
    """Numbers of the same sign from far below this one to far above it."""
    return [rounded((value or 1.0) * factor, 12) for factor in _FACTORS] + ([0.0] if value else [])


def with_changes(shell: Shell, **changes: Any) -> Shell:
    parts = {name: getattr(shell, name) for name in SHELL_FIELDS}
    return Shell(**parts | changes)


def in_single_precision(call: Arguments) -> Arguments:
    def single(value: Any) -> Any:
        if isinstance(value, Shell):
            names = ("exponents", "coefficients", "center")
            return with_changes(value, **{name: single(getattr(value, name)) for name in names})
        if isinstance(value, tuple):
            return tuple(map(single, value))
        return float(np.float32(value)) if isinstance(value, float) else value

    return {name: single(value) for name, value in call.items()}


def clauses(truths: Mapping[str, Any]) -> Facts:
    """Keep the clauses that hold."""
    return {clause: True for clause, holds in truths.items() if holds}
