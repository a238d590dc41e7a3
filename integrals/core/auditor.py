"""The base class that chooses an audit's inputs for one quantity, and simplifies and describes the failing ones.

A call is a dictionary with the keyword arguments of one evaluation: numbers, tuples and Shells.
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
from integrals.core.compound import as_compound
from integrals.core.dice import Dice, rounded
from integrals.core.scope import Scope
from integrals.core.shells import SHELL_FIELDS, Shell

if TYPE_CHECKING:
    from integrals.core.quantity import Quantity

# The keys of a study, as a config holds them.
Keys = dict[str, Any]
# Describes a call. A true statement, such as "the second shell is g", maps to True, and a name such as "t" to a value.
Facts = dict[str, bool | int | float]

# Ordinary calls are easy ones that reveal a convention: how many each case gets, and the range of their real inputs.
ORDINARY_POINTS, ORDINARY_RANGE = 5, (0.4, 1.3)

_MOST_ATTEMPTS, _ATTEMPTS_AT_INDEX = 500, 20
_FACTORS = (1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.6, 0.83, 0.97, 1.03, 1.21, 1.7, 3, 10, 100, 1e4)


class Auditor(ABC):
    """Chooses the inputs on which an audit tests users' code for one quantity.

    Each family has a subclass. The defaults suit a quantity whose arguments are plain numbers.
    """

    # The fields of a Scope that users may set.
    limits: tuple[str, ...] = ()
    # The allowed (lowest, highest) values of the integer limits and the integer study keys.
    ranges: Mapping[str, tuple[int, int]] = {}
    # What the generated calls cover, for the end of an audit's output.
    coverage = "random arguments"
    # No generated call has more products of primitives than this.
    most_products = 1
    # Whether a very tight shell can stand for a point charge.
    has_point_charges = False
    # Whether code may decline a whole class of calls, such as those with g shells, without failing the audit.
    may_decline = True
    # Whether the results are integrals in atomic units, so that an absolute error near 1e-14 does not matter.
    has_usual_floor = True
    # By axis, the values at which any formula is accurate, if those are not in ORDINARY_RANGE. None leaves an axis out.
    ordinary_ranges: Mapping[str, tuple[float, float] | None] = {}

    def __init__(self, quantity: "Quantity") -> None:
        self.quantity = quantity
        self.case_of_label = cache(quantity.case_of_label)

    @abstractmethod
    def grids(self, scope: Scope) -> dict[str, Keys]:
        """Return the config keys of the audit's grid studies by name. The first study has every kind of shell."""

    @abstractmethod
    def _attempt(self, dice: Dice, index: int, scope: Scope, is_stored: bool) -> Arguments:
        """Generate one random call, which may lie outside the scope. With `is_stored`, keep its reference cheap."""

    @abstractmethod
    def label(self, call: Arguments) -> str:
        """Return the label of the call's case as a config writes it, such as "2p-3d-pi"."""

    def stored_draws(self, scope: Scope) -> int:
        """Return the default number of random calls that are compared with mpmath references and stored."""
        return 200

    def steps_of_search(self, scope: Scope) -> int:
        """Return the default number of search steps, which compare further random calls with the method `stable`."""
        return 0

    def ordinary_orders(self, scope: Scope) -> list[int]:
        """Return the orders m at which users' code is first tried, if the quantity has an axis m."""
        return []

    def ordinary_cases(self, scope: Scope, orders: Sequence[int] = ()) -> list[str]:
        """List the labels of the cases that are used to detect the convention of users' code.

        `orders` restricts the orders of multipoles; if it is empty, all are included.
        """
        return list(next(iter(self.grids(scope).values())).get("cases", ()))

    def ordinary_calls(
        self, labels: Sequence[str], orders: Sequence[int], scope: Scope
    ) -> list[tuple[Case, Arguments]]:
        """Return each labelled case with a batch of a few easy calls, on which any correct formula is accurate."""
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
        """Give each call of the batch its own geometry without symmetry, and move its exponents into the scope."""
        return arguments

    def classes(self, scope: Scope) -> list[str]:
        """List the labels of all cases that random calls can have, each in one order of its shells.

        The audited code may decline any of them as unsupported.
        """
        return self.ordinary_cases(scope)

    def is_rescaled(self, arguments: Arguments) -> Any:
        """Tell whether programs multiply this call's result by a large number, so that even a tiny error matters.

        An example is a very tight shell that stands for a point charge. For a batch the answer may be an array.
        """
        return False

    def covers(self, call: Arguments, scope: Scope) -> bool:
        """Tell whether the call lies within the limits of the audit's scope."""
        return scope.has_class_of(call)

    def draw(self, seed: int, index: int, scope: Scope, is_stored: bool = True) -> Arguments:
        """Generate the random call number `index` within the scope. It does not depend on which others are drawn."""
        dice = Dice(seed, index, is_stored)
        for attempt in range(_MOST_ATTEMPTS):
            # The first indices stand for fixed classes of shells. If the scope rules one out, move to another index.
            shift = dice.whole(1, 10**6)
            call = self._attempt(dice, index + shift if attempt > _ATTEMPTS_AT_INDEX else index, scope, is_stored)
            call = in_single_precision(call) if scope.single_precision else call
            if self.covers(call, scope):
                return call
        raise ValueError("scope: no call can be generated within the limits on the inputs; widen them")

    def searched(self, seed: int, index: int, scope: Scope) -> list[Arguments]:
        """Generate the batches of random calls for step `index` of the search, in the order in which they are run."""
        return [batches.of_call(self.draw(seed, index, scope, is_stored=False))]

    def case(self, name: str, call: Arguments, in_every_order: bool = False) -> Case:
        """Build a case that consists of this one call, or raise a ValueError that says why the call is invalid."""
        case = self.case_of_label(self.label(call))
        return replace(case, label=f"{name}:{case.label}", call=call)

    def simpler(self, call: Arguments) -> Iterator[Arguments]:
        """Yield calls that are one step simpler than a failing call, the largest simplifications first.

        Repeating such steps always comes to an end.
        """
        for name, value in call.items():
            if isinstance(value, int):
                yield from (call | {name: lower} for lower in lower_values(value))
        for name, value in call.items():
            if isinstance(value, float):
                yield from (call | {name: rounder} for rounder in rounder_values(value))

    def variations(self, call: Arguments) -> Iterator[Arguments]:
        """Yield calls that differ from a failing call in one respect, to find what triggers it. Some may be invalid."""
        for name, value in call.items():
            if isinstance(value, int):
                steps = (-8, -4, -3, -2, -1, 1, 2, 3, 4, 8, 16)
                yield from (call | {name: value + step} for step in steps if value + step >= 0)
            elif isinstance(value, float):
                yield from (call | {name: other} for other in other_values(value))

    def facts(self, call: Arguments) -> Facts:
        """Describe a call by statements and measured values, the plainest first, from which findings are worded."""
        return {name: value for name, value in call.items() if isinstance(value, int | float)}


def general_positions(generator: random.Random, length: float) -> Floats:
    """Draw positions of shape (ORDINARY_POINTS, 3) with no small coordinate, so that every shell component matters."""
    count = 3 * ORDINARY_POINTS
    coordinates = [math.copysign(generator.uniform(0.4, 1.4), generator.random() - 0.5) for _ in range(count)]
    return length * np.reshape(coordinates, (-1, 3))


def lower_values(value: int, least: int = 0) -> list[int]:
    """List smaller integers to try in place of `value`: `least`, the midpoint, and `value` − 1."""
    return [lower for lower in dict.fromkeys([least, (least + value) // 2, value - 1]) if least <= lower < value]


def rounder_values(value: float, best: float = 1.0) -> list[float]:
    """List rounder numbers to try in place of `value`: first `best`, then `value` rounded to fewer digits."""
    if value in (best, 0):
        return []
    shorter = (rounded(value, digits) for digits in (1, 2, 3, 5, 8, 12))
    return list(dict.fromkeys([best, *(other for other in shorter if len(repr(other)) < len(repr(value)))]))


def other_values(value: float) -> list[float]:
    """List numbers to try in place of `value`: its multiples by 1e-8 to 1e4, and zero. A zero is varied like 1."""
    return [rounded((value or 1.0) * factor, 12) for factor in _FACTORS] + ([0.0] if value else [])


def with_changes(shell: Shell, **changes: Any) -> Shell:
    """Copy a Shell with some of its fields replaced."""
    parts = {name: getattr(shell, name) for name in SHELL_FIELDS}
    return Shell(**parts | changes)


def in_single_precision(call: Arguments) -> Arguments:
    """Round every real number in a call, including those in its Shells, to single precision."""

    def single(value: Any) -> Any:
        if isinstance(value, Shell):
            names = ("exponents", "coefficients", "center")
            return with_changes(value, **{name: single(getattr(value, name)) for name in names})
        if compound := as_compound(value):
            return compound.with_reals(single(compound.reals()))
        if isinstance(value, tuple):
            return tuple(map(single, value))
        return float(np.float32(value)) if isinstance(value, float) else value

    return {name: single(value) for name, value in call.items()}


def clauses(truths: Mapping[str, Any]) -> Facts:
    """Turn {statement: whether it is true} into Facts, by dropping the false statements."""
    return {clause: True for clause, holds in truths.items() if holds}
