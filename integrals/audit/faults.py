"""Describes one fault of the audited code: its simplest wrong call, and the conditions under which it occurs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from integrals.analysis.trials import WRONG, ZERO, Result
from integrals.audit.conditions import Condition, as_stated, conditions_for
from integrals.audit.exploring import SIZE, Explorer, Seen, are_on_one_line
from integrals.core.auditor import Facts
from integrals.core.batches import Arguments
from integrals.core.scope import primitive_counts

# Errors that lie this many powers of ten apart, with none between, have different causes.
_GAP = 4
# Two faults are one if their joint conditions still rule out this share of the right calls.
_KEPT_ON_JOINING, _KEPT_WITH_THE_SAME_ERROR = 0.9, 0.6
_NEARLY_ALL, _FEWEST_IN_A_SAMPLE, _LARGE = 0.8, 5, 1e-3
_REFINEMENTS = 3
_NEAR_ZERO = 0.01
# An integral must be this far above what the audit lets pass, or a right result for it tells nothing.
_TELLING = 100


@dataclass(frozen=True)
class Fault:
    """One fault of the audited code. `wrong` has the calls that show it, simplest first, and `right` similar calls.

    If the example goes wrong only after other calls, those are `earlier`. If it was wrong in a study but cannot be
    repeated, `only_in` names that study. For code that screens, `worst_in_part` is the largest absolute error of the
    calls that lost only some of their terms, and `drops_primitives` says that the example is such a call.
    `is_cut_short` says that time ran out before all similar calls were tried.
    """

    example: Result
    wrong: Sequence[Seen] = ()
    right: Sequence[Seen] = ()
    earlier: Sequence[Arguments] = field(default=())
    only_in: str = ""
    worst_in_part: float = 0.0
    drops_primitives: bool = False
    is_cut_short: bool = False

    @cached_property
    def _found(self) -> tuple[list[Condition], int]:
        if not self.wrong or self.drops_primitives:
            return [], 0
        return conditions_for([self._facts(seen) for seen in self.wrong], [seen.facts for seen in self.right])

    @cached_property
    def conditions(self) -> list[Condition]:
        telling = [condition for condition in self._found[0] if not self._fades_at(condition)]
        return as_stated(telling, [seen.facts for seen in self.right])

    def _fades_at(self, condition: Condition) -> bool:
        """Decide whether a lower bound near zero only marks where the error fades below the limit.

        An error that is proportional to a length does that, and such a bound is no threshold in the code.
        """
        if condition.kind is not float or not 0 < condition.low < _NEAR_ZERO:
            return False
        at_the_bound = (seen for seen in self.wrong if seen.facts.get(condition.name) == condition.low)
        return max(seen.result.error for seen in at_the_bound) < 10**-_GAP * min(self.worst_error, 1.0)

    def _facts(self, seen: Seen) -> Facts:
        """Return the facts that may explain a call's failure. The integral's size counts only if the code returned
        zero."""
        others = {name: value for name, value in seen.facts.items() if name != SIZE}
        return {SIZE: seen.facts[SIZE]} | others if seen.sort == ZERO else others

    @property
    def worst_error(self) -> float:
        return max([self.example.error, *(seen.result.error for seen in self.wrong)])

    @property
    def worst_absolute(self) -> float:
        return max([self.example.absolute, *(seen.result.absolute for seen in self.wrong)])

    def covers(self, seen: Seen) -> bool:
        """Decide whether this fault accounts for the wrong call `seen`."""
        if not self.wrong:
            return False
        # Screening drops small terms from a contraction or a block, too.
        if (self.screens and seen.sort == WRONG) or (self.drops_primitives and seen.sort in (WRONG, ZERO)):
            return seen.result.absolute <= _TELLING * self.worst_absolute and not seen.result.has_point_charge
        return self.is_of_the_sort(seen) and all(condition.holds(seen.facts) for condition in self.conditions)

    def is_of_the_sort(self, seen: Seen) -> bool:
        """Decide whether a call fails in the same way as this fault's example.

        A zero for a large integral counts as an ordinary wrong value, since no program would screen it.
        """
        is_large_zero = seen.sort == ZERO and seen.result.absolute >= _LARGE
        return seen.sort == self.wrong[0].sort or (is_large_zero and self.wrong[0].sort == WRONG)

    def includes(self, other: "Fault") -> bool:
        """Decide whether the `other` fault is only a special case of this one."""
        if not (self.wrong and other.wrong and self.covers(other.wrong[0]) and self.is_sure_of(other.wrong[0])):
            return False
        is_as_large = min(other.worst_error, 1.0) < 10**_GAP * self.worst_error
        return is_as_large and sum(map(self.covers, other.wrong)) >= _NEARLY_ALL * len(other.wrong)

    @property
    def screens(self) -> bool:
        return self.example.symptom == ZERO and self.worst_absolute < _LARGE and not self.example.has_point_charge

    def is_sure_of(self, seen: Seen) -> bool:
        """Decide whether a call has every number that this fault's conditions use. A contracted call has no T, say."""
        return all(condition.kind is bool or condition.name in seen.facts for condition in self.conditions)

    def with_calls(self, wrong: Sequence[Seen] = (), right: Sequence[Seen] = ()) -> "Fault":
        return replace(self, wrong=[*self.wrong, *wrong], right=[*self.right, *right])

    def with_covered(self, calls: Sequence[Seen]) -> "Fault":
        """Return this fault with further calls that it accounts for, so that its worst error includes theirs."""
        in_part = [seen.result.absolute for seen in calls if self.covers(seen) and not self.is_of_the_sort(seen)]
        fault = self.with_calls(list(filter(self.is_of_the_sort, calls)))
        return replace(fault, worst_in_part=max([self.worst_in_part, *in_part]))

    def joined(self, other: "Fault", sample: Callable[[], Sequence[Seen]]) -> "Fault | None":
        """Merge two faults if one set of conditions describes both about as well as their own do. Otherwise return
        None.

        The neighbours of a simple call are often right by symmetry alone, which makes its conditions too narrow. So two
        faults are also merged if nearly all calls of a random `sample` that meet their joint conditions are wrong.
        """
        if not (self.wrong and other.wrong) or self.wrong[0].sort != other.wrong[0].sort:
            return None
        if self.drops_primitives or other.drops_primitives:
            return None
        both = self.with_calls(other.wrong, other.right)
        apart = [len(fault.right) and fault._found[1] for fault in (self, other)]
        together = [sum(not both._lets_through(seen) for seen in fault.right) for fault in (self, other)]
        # The same error in both points to one wrong constant, unless it is the error of a result with no right digit.
        is_same_error = self.worst_error < 0.1 and math.isclose(self.worst_error, other.worst_error, rel_tol=0.05)
        kept = _KEPT_WITH_THE_SAME_ERROR if is_same_error else _KEPT_ON_JOINING
        if all(now >= kept * before for now, before in zip(together, apart, strict=True)):
            return both
        if not both._found[0]:
            return None
        least = min(seen.result.error for seen in both.wrong)
        meeting = [seen for seen in sample() if both._lets_through(seen)]
        alike = sum(seen.sort == self.wrong[0].sort and seen.result.error >= min(least, _LARGE) for seen in meeting)
        return both if alike >= max(_NEARLY_ALL * len(meeting), _FEWEST_IN_A_SAMPLE) else None

    def _lets_through(self, seen: Seen) -> bool:
        return all(condition.holds(seen.facts) for condition in self._found[0])

    def refined(self, explorer: Explorer, is_wrong: Callable[[Seen], bool]) -> "Fault":
        """Sharpen each bound on a real number in this fault's conditions, by making further calls around it."""
        fault, done = self, set[tuple[str, bool]]()
        for _ in range(_REFINEMENTS):
            for condition in fault._found[0]:
                side = condition.name, math.isfinite(condition.low)
                if condition.kind is float and side not in done and (ends := fault._ends(condition)):
                    done.add(side)
                    line = list(explorer.along(*ends, is_wrong))
                    passing = [seen for seen in line if not seen.sort and is_telling(explorer, seen)]
                    fault = fault.with_calls(list(filter(is_wrong, line)), passing)
        return fault

    def _ends(self, condition: Condition) -> tuple[Arguments, Arguments] | None:
        """Find the right call and the wrong call that lie nearest to a condition's bound, on either side of it."""
        name, bound = condition.name, condition.low if math.isfinite(condition.low) else condition.high
        others = [other for other in self._found[0] if other.name != name]
        beyond = [seen for seen in self.right if not condition.holds(seen.facts)]
        beyond = [seen for seen in beyond if all(other.holds(seen.facts) for other in others)]
        inside = sorted(
            (seen for seen in self.wrong if name in seen.facts), key=lambda seen: abs(seen.facts[name] - bound)
        )
        pairs = (
            (right.result.call, wrong.result.call)
            for right in sorted(beyond, key=lambda seen: abs(seen.facts[name] - bound))
            for wrong in inside
        )
        # A bound of exactly zero is a special case in the code, and not the end of a range.
        return next((pair for pair in pairs if are_on_one_line(*pair)), None) if bound else None


def is_telling(explorer: Explorer, seen: Seen) -> bool:
    """Decide whether a passing call shows that the fault is absent there, and not merely that its
    integrals are tiny."""
    trial = explorer.trial
    least = _TELLING * max(trial.floor_at(seen.result.call), trial.candidate.screening)
    return seen.result.size > least and not seen.result.is_excused


def fault_around(explorer: Explorer, way: Sequence[Seen], known: Sequence[Fault]) -> Fault:
    """Describe a new fault by trying the neighbours of its simplest wrong call.

    `way` has the steps by which that call was simplified, with the simplest first.
    """
    simplest = way[0]
    if _has_lost_a_product(explorer, simplest):
        return Fault(simplest.result, way, drops_primitives=True)

    def is_new(seen: Seen) -> bool:
        return not (seen.sort and any(fault.covers(seen) and fault.is_sure_of(seen) for fault in known))

    others = list(filter(is_new, explorer.neighbours(simplest.result.call)))
    # The neighbours of a simple call are often right by symmetry alone, so a less simple one has its own called too.
    if unlike := _least_alike(simplest, [*way, *others]):
        others += filter(is_new, explorer.neighbours(unlike.result.call, with_simpler=False))
    is_cut_short = not explorer.has_time
    alike = [seen for seen in (*way[1:], *others) if seen.sort == simplest.sort]
    right = [seen for seen in others if not seen.sort and is_telling(explorer, seen)]
    least = _above_the_gap(simplest.result.error, [seen.result.error for seen in alike])
    lesser = [seen for seen in alike if seen.result.error < least]
    # Where most calls have a small error, that is another fault, and those calls are right as far as this one goes.
    is_background = len(lesser) > len(right)

    def is_wrong(seen: Seen) -> bool:
        return seen.sort == simplest.sort and (seen.result.error >= least or not is_background)

    wrong = [simplest, *(seen for seen in alike if seen.result.error >= least)]
    fault = Fault(simplest.result, wrong, right + lesser if is_background else right, is_cut_short=is_cut_short)
    return fault.refined(explorer, is_wrong)


def _has_lost_a_product(explorer: Explorer, seen: Seen) -> bool:
    """Decide whether a small error comes from screening: the code gives zero for primitives of about that size."""
    call, error = seen.result.call, seen.result.absolute
    if seen.sort != WRONG or error >= _LARGE or seen.result.has_point_charge:
        return False
    simpler = explorer.trial.quantity.auditor.simpler(call)
    parts = explorer.tried(part for part in simpler if primitive_counts(part) != primitive_counts(call))
    return any(part.result.is_all_zero and error / _TELLING < part.result.size < _LARGE for part in parts)


def _least_alike(simplest: Seen, others: Sequence[Seen]) -> Seen | None:
    """Find the wrong call whose features, such as coinciding centres, differ most from those of the `simplest` one.

    Only calls with the same l and numbers of primitives, the same kind of failure and a similar error are considered.
    """
    error = min(simplest.result.error, 1.0)
    fitting = (
        seen
        for seen in others
        if seen.sort == simplest.sort and error / _TELLING <= min(seen.result.error, 1.0) <= error * _TELLING
        if seen is not simplest and are_on_one_line(seen.result.call, simplest.result.call)
    )
    return max(fitting, key=lambda seen: len(seen.facts.keys() ^ simplest.facts.keys()), default=None)


def _above_the_gap(error: float, others: Sequence[float]) -> float:
    """Follow the errors downwards from `error` until a gap of four powers of ten, and return the last one before it."""
    least = min(error, 1.0)
    for other in sorted((other for other in others if other < least), reverse=True):
        if other < least * 10**-_GAP:
            break
        least = other
    return least
