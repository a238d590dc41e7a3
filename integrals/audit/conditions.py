"""Works out when a fault occurs, by finding what its wrong calls share and similar right calls lack.

A condition is stated only if it holds for every wrong call that it was worked out from.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Decimal

from integrals.analysis.wording import phrases
from integrals.core.auditor import Facts

_MOST_CONDITIONS = 5
# A bound on a number fits a few calls by chance more easily than a clause does, so it counts for less.
_WEIGHTS = {bool: 1.0, int: 0.9, float: 0.75}
# A right call this close to a wrong one, as a share of the number, shows a branch in the code.
_SHARP = 1e-4
_ROUNDING_ROOM = 0.25


@dataclass(frozen=True)
class Condition:
    """One requirement for a fault to occur, such as "a shell is contracted" or "T is between 30 and 33".

    If `kind` is bool, the fact `name` must be true. If it is int or float, the number `name` must lie from `low` to
    `high`.
    """

    name: str
    kind: type = bool
    low: float = -math.inf
    high: float = math.inf

    def holds(self, facts: Facts) -> bool:
        """Decide whether a call meets this condition. It does if it lacks the number, as a contracted call lacks T."""
        if self.kind is bool:
            return self.name in facts
        return self.name not in facts or self.low <= facts[self.name] <= self.high

    def in_words(self) -> str:
        if self.kind is bool:
            return self.name
        low, high = (phrases.number(end, 13) if math.isfinite(end) else "" for end in (self.low, self.high))
        if low == high or self.high == 0:
            return f"{self.name} is {high}"
        if low and high:
            return f"{self.name} is between {low} and {high}"
        return f"{self.name} is at least {low}" if low else f"{self.name} is at most {high}"


def conditions_for(wrong: Sequence[Facts], right: Sequence[Facts]) -> tuple[list[Condition], int]:
    """Choose a few conditions that all wrong calls meet and most right calls do not.

    Return them with the number of right calls that they rule out. Of equally good conditions the plainest is chosen.
    """
    ruling_out = {
        condition: {place for place, facts in enumerate(right) if not condition.holds(facts)}
        for condition in _true_of_all(wrong)
    }
    chosen: list[Condition] = []
    left = set(range(len(right)))
    while ruling_out and len(chosen) < _MOST_CONDITIONS:
        gains = {condition: len(places & left) for condition, places in ruling_out.items()}
        gains = {key: gain for key, gain in gains.items() if gain > (key.kind is float and _is_new(key, chosen))}
        if not gains:
            break
        chosen.append(max(gains, key=lambda condition: gains[condition] * _WEIGHTS[condition.kind]))
        left -= ruling_out[chosen[-1]]
    for condition in reversed(chosen[:-1]):
        if ruling_out[condition] <= set().union(*(ruling_out[other] for other in chosen if other != condition)):
            chosen.remove(condition)
    return chosen, len(right) - len(left)


def _is_new(condition: Condition, chosen: Sequence[Condition]) -> bool:
    """Decide whether a condition is about something that the already `chosen` conditions do not mention.

    Such a condition on a real number must rule out more than one right call to be worth stating.
    """
    return bool(chosen) and all(other.name != condition.name for other in chosen)


def _true_of_all(wrong: Sequence[Facts]) -> Iterator[Condition]:
    for name, value in wrong[0].items():
        if value is True:
            yield from [Condition(name)] if all(name in facts for facts in wrong) else []
            continue
        values = [facts[name] for facts in wrong if name in facts]
        kind = int if isinstance(value, int) else float
        yield from (Condition(name, kind, low=min(values)), Condition(name, kind, high=max(values)))


def as_stated(conditions: Sequence[Condition], right: Sequence[Facts]) -> list[Condition]:
    """Prepare conditions for printing: round each bound outwards, and merge two bounds on one number into a range."""
    stated: dict[str, Condition] = {}
    for condition in conditions:
        others = [other for other in conditions if other.name != condition.name]
        alike = (facts for facts in right if all(other.holds(facts) for other in others))
        values = [facts[condition.name] for facts in alike if condition.kind is not bool and condition.name in facts]
        known = stated.get(condition.name, condition)
        if math.isfinite(condition.low):
            below = [-value for value in values if value < condition.low]
            known = replace(known, low=-_moved_up(-condition.low, below, condition.kind))
        elif math.isfinite(condition.high):
            above = [value for value in values if value > condition.high]
            known = replace(known, high=_moved_up(condition.high, above, condition.kind))
        stated[condition.name] = known
    return list(stated.values())


def _moved_up(bound: float, beyond: Sequence[float], kind: type) -> float:
    """Round an upper bound up to a short number. `beyond` has the values of the right calls above that bound."""
    nearest = min(beyond, default=math.inf)
    if kind is int:
        return nearest - 1 if beyond else bound
    room = _SHARP if nearest - bound <= _SHARP * abs(bound) else _ROUNDING_ROOM
    return shortest_from(bound, bound + room * abs(bound))


def shortest_from(low: float, high: float) -> float:
    """Return the number with the fewest digits that lies between `low` and `high`."""
    exact = Decimal(repr(low))
    for digits in range(1, 14):
        step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
        if (number := float(exact.quantize(step, ROUND_CEILING))) <= high:
            return number
    return low
