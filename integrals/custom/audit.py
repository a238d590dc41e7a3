"""The audit of a user's own quantity, which tries the ranges that its decorator has declared."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from integrals.core.auditor import ORDINARY_RANGE, Auditor, Facts, Keys
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.dice import Dice, rounded
from integrals.core.quantity import Quantity
from integrals.core.scope import Scope
from integrals.custom.parameters import Parameter

# The references of the grid, and again those of the generated calls, should take about this long.
_SECONDS = 20.0
_FEWEST_CALLS, _MOST_CALLS = 128, 4096
_MOST_POINTS_ON_AN_AXIS, _MOST_WHOLE_POINTS = 400, 12
# A range that reaches zero is tried down to this share of its largest value.
_DEPTH = 1e-16
_ORDINARY_WHOLE_VALUES, _VARIATIONS = 3, 24


class CustomAuditor(Auditor):
    """Chooses the grid and generates the calls that audit code against a user's own mpmath function.

    `tried` has the values that a study gives each parameter. They stand in where no range is declared.
    """

    coverage = "each declared range evenly and by orders of magnitude, with its ends, zero, and nearly equal arguments"
    may_decline = has_usual_floor = False

    def __init__(
        self, quantity: Quantity, parameters: Mapping[str, Parameter], tried: Mapping[str, Sequence[float]]
    ) -> None:
        super().__init__(quantity)
        self._parameters, self._tried = parameters, tried
        reals = (name for name, parameter in parameters.items() if not parameter.is_whole)
        ends = {name: parameters[name].span or (min(tried[name]), max(tried[name])) for name in reals}
        self.ordinary_ranges = dict.fromkeys(parameters) | {name: _nearest_to_one(*span) for name, span in ends.items()}

    @property
    def _spans(self) -> dict[str, Any]:
        """The range of each parameter. One that has only a default keeps that value."""
        spans: dict[str, Any] = {}
        for name, (is_whole, default, span) in self._parameters.items():
            if span is None and default is None:
                raise ValueError(
                    f"{self.quantity.name} has no range for {name}, so there is nothing to try. Give the axes, or put "
                    f"a line such as `@integrals.quantity({name}=(1e-8, 100))` above the function"
                )
            spans[name] = span or ([int(default or 0)] if is_whole else (default, default))
        return spans

    def stored_draws(self, scope: Scope) -> int:
        """Choose how many calls the reference can afford. It is a power of two, so timing noise seldom changes the
        audit."""
        affordable = _SECONDS / self.quantity.reference_seconds(self.quantity.example()[0])
        return min(max(2 ** int(math.log2(max(affordable, 1))), _FEWEST_CALLS), _MOST_CALLS)

    def grids(self, scope: Scope) -> dict[str, Keys]:
        spans = self._spans
        swept = [span for span in spans.values() if span[0] != span[-1]]
        points = min(max(int(self.stored_draws(scope) ** (1 / max(len(swept), 1))), 2), _MOST_POINTS_ON_AN_AXIS)
        return {"ranges": {"axes": {name: _axis(span, points) for name, span in spans.items()}}}

    def ordinary_cases(self, scope: Scope, orders: Sequence[int] = ()) -> list[str]:
        return [self.quantity.cases.example]

    def ordinary_calls(
        self, labels: Sequence[str], orders: Sequence[int], scope: Scope
    ) -> list[tuple[Case, Arguments]]:
        case, reals, found = self.quantity.example()[0], self._ordinary_axes(random.Random(0)), {}
        for place in range(_ORDINARY_WHOLE_VALUES):
            whole = {
                name: int((values := parameter.span or self._tried[name])[min(place, len(values) - 1)])
                for name, parameter in self._parameters.items()
                if parameter.is_whole
            }
            label = ", ".join(f"{name} = {value}" for name, value in whole.items()) or case.label
            found[label] = Case(label, shape=case.shape), {name: (whole | reals)[name] for name in self._parameters}
        return list(found.values())

    def _attempt(self, dice: Dice, index: int, scope: Scope, is_stored: bool) -> Arguments:
        call: Arguments = {}
        for name, span in self._spans.items():
            earlier = [value for value in call.values() if isinstance(value, float)]
            call[name] = dice.pick(span) if self._parameters[name].is_whole else _drawn(dice, span[0], span[1], earlier)
        return call

    def covers(self, call: Arguments, scope: Scope) -> bool:
        for name, (is_whole, _, span) in self._parameters.items():
            ends = span or self._tried[name]
            if not (call[name] in ends if is_whole else min(ends) <= call[name] <= max(ends)):
                return False
        return True

    def variations(self, call: Arguments) -> Iterator[Arguments]:
        yield from super().variations(call)
        # A range can be far wider than those steps reach.
        for name, (is_whole, _, span) in self._parameters.items():
            if span and not is_whole:
                dice = Dice(name)
                yield from (call | {name: _drawn(dice, span[0], span[1], [])} for _ in range(_VARIATIONS))

    def label(self, call: Arguments) -> str:
        return self.quantity.cases.example

    def facts(self, call: Arguments) -> Facts:
        """State a call's arguments, and their sizes, products and differences, on which formulas usually branch."""
        facts, reals = super().facts(call), [(name, value) for name, value in call.items() if isinstance(value, float)]
        facts |= {f"|{name}|": abs(value) for name, value in reals if min(self._parameters[name].span or [0]) < 0}
        for place, (second, b) in enumerate(reals):
            for first, a in reals[:place]:
                facts |= {f"|{first} × {second}|": abs(a * b), f"|{first} − {second}|": abs(a - b)}
        return facts


def _nearest_to_one(low: float, high: float) -> tuple[float, float]:
    """Return the part of a range nearest to 1, where formulas are least likely to cancel or to overflow."""
    if high <= ORDINARY_RANGE[0]:
        return max(low, high - (0.6 * abs(high) or 1)), high
    start = max(low, ORDINARY_RANGE[0])
    return start, min(high, 3 * start)


def _axis(span: Any, points: int) -> Any:
    """The values of one parameter on the audit's grid, as a config holds them."""
    low, high = span[0], span[-1]
    if low == high:
        return low
    if isinstance(span, range):
        places = np.linspace(0, len(span) - 1, min(points, _MOST_WHOLE_POINTS)).round().astype(int)
        return sorted({span[place] for place in places.tolist()})
    if low > 0 or high < 0:
        return {"log" if max(low / high, high / low) > 30 else "linear": [low, high], "points": points}
    ends = [end for end in (low, high) if end]
    small = [
        rounded(end * _DEPTH**share, 3) for end in ends for share in np.linspace(1, 0, points // 2 // len(ends), False)
    ]
    return {"linear": [low, high], "points": max(points // 2, 2), "include": sorted([0.0, *small])}


def _drawn(dice: Dice, low: float, high: float, earlier: Sequence[float]) -> float:
    """Draw a value from `low` to `high`: evenly, by magnitude, at an end, or close to one of the
    `earlier` arguments."""
    sort = dice.weighted({"even": 3, "magnitude": 4, "end": 0.5, "round": 1, "near": 1.5 if earlier else 0})
    value = dice.uniform(low, high)
    if sort in ("magnitude", "round") and (ends := [end for end in (low, high) if end]):
        side = dice.pick(ends)
        sizes = sorted([abs(low), abs(high)]) if low > 0 or high < 0 else [abs(side) * _DEPTH, abs(side)]
        value = math.copysign(dice.log_uniform(*sizes), side) if sort == "magnitude" or dice.chance(0.5) else value
        value = rounded(value, dice.whole(1, 2)) if sort == "round" else value
    elif sort == "end":
        value = dice.pick([low, high, 0.0])
    elif sort == "near":
        gap = 0 if dice.chance(0.2) else dice.sign() * dice.log_uniform(1e-15, 0.1)
        value = dice.pick(earlier) * (1 + gap) * (dice.sign() if low < 0 else 1)
    return value if low <= value <= high else min(max(dice.uniform(low, high), low), high)
