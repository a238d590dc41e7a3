"""Sorts the calls that went wrong in an audit into a few separate faults, each with its simplest wrong call."""

import math
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import permutations

from integrals.analysis.trials import FAILS, WRONG, Result, Trial
from integrals.audit import history
from integrals.audit.exploring import Explorer, Seen
from integrals.audit.faults import Fault, fault_around, is_telling
from integrals.audit.suspects import Suspect
from integrals.core.batches import Arguments
from integrals.core.scope import Scope
from integrals.regression.verdict import by_error

_SECONDS, _SECONDS_TO_RECALL, _SECONDS_FOR_A_STAGE = 50.0, 6.0, 10.0
_SECONDS_FOR_A_HISTORY = 15.0
_MOST_FAULTS = 6
# The first draws stand for fixed classes of shells, and those from this index on are random.
_SAMPLE, _FIRST_OF_THE_SAMPLE, _SECONDS_TO_SAMPLE = 300, 10**6, 2.0
# Once this many contracted calls have shrunk into a fault, others that may have it are taken to have it.
_ENOUGH_CHECKS = 3
# Near the limit, `stable` and the reference may disagree on whether a call is wrong.
_CLEARLY = 10


@dataclass
class Explanation:
    """The faults found in some code, worst first. `unexplained` counts the wrong calls that fit none of them."""

    faults: list[Fault] = field(default_factory=list)
    unexplained: int = 0


def explained(trial: Trial, scope: Scope, suspects: Sequence[Suspect]) -> Explanation:
    """Repeat, simplify and group the suspect calls into distinct faults, within a limited time."""
    end = time.monotonic() + _SECONDS
    if orders := trial.quantity.auditor.ordinary_orders(scope):
        scope = replace(scope, highest_order=max(orders))

    def explorer(seconds: float = _SECONDS_FOR_A_STAGE) -> Explorer:
        return Explorer(trial, scope, min(time.monotonic() + seconds, end))

    sample = cache(lambda: _sample(explorer(_SECONDS_TO_SAMPLE)))
    found = Explanation([Fault(_as_seen(suspect, FAILS)) for suspect in suspects if suspect.hang][:1])
    wrong, unrepeated = _recalled(explorer(_SECONDS_TO_RECALL), [suspect for suspect in suspects if not suspect.hang])
    checks: dict[int, int] = {}
    for seen, study in sorted(wrong, key=lambda pair: _worst_first(pair[0])):
        known = next((place for place, fault in enumerate(found.faults) if fault.covers(seen)), None)
        if known is not None and (found.faults[known].is_sure_of(seen) or checks.get(known, 0) >= _ENOUGH_CHECKS):
            _count_in(found.faults, known, seen)
        elif known is None and _join(found.faults, Fault(seen.result, [seen]), sample):
            continue
        elif len(found.faults) >= _MOST_FAULTS or (found.faults and time.monotonic() > end):
            found.unexplained += known is None
        elif not history.after(explorer(), [], seen.result.call).symptom:
            unrepeated.insert(0, Suspect([seen.result.call], seen.result.error, study))
            # Each call would need the code loaded anew, and would most likely show the same.
            if _is_clear(trial, unrepeated[0]):
                break
        else:
            others = [fault for place, fault in enumerate(found.faults) if place != known]
            way = explorer().shrunk(seen, partial(_is_known, others))
            if known is not None and found.faults[known].covers(way[0]):
                checks[known] = checks.get(known, 0) + 1
                _count_in(found.faults, known, seen)
                continue
            # This loads the code anew, which must not use up the time for the neighbours.
            way = _confirmed(explorer(), way)
            fault = fault_around(explorer(), way, found.faults)
            if not _join(found.faults, fault, sample):
                found.faults.append(fault)
    # A fault's neighbours can be worse than the call that led to it.
    found.faults = sorted(_without_parts(found.faults), key=lambda fault: by_error(fault.worst_error))
    clear = [suspect for suspect in unrepeated if suspect.is_unsteady or _is_clear(trial, suspect)]
    if clear:
        late = Explorer(trial, scope, time.monotonic() + _SECONDS_FOR_A_HISTORY)
        found.faults.append(_of_history(late, clear, [call for suspect in suspects for call in suspect.calls]))
    return found


def _worst_first(seen: Seen) -> tuple[float, float]:
    """The sort key that puts the worst calls first. Among scaled errors above 1, the absolute error decides."""
    return by_error(seen.result.error), -seen.result.absolute


def _is_clear(trial: Trial, suspect: Suspect) -> bool:
    return suspect.error > _CLEARLY * max(trial.limits.get("scaled_error", 0.0), 1e-12)


def _is_known(faults: Sequence[Fault], seen: Seen) -> bool:
    return any(fault.covers(seen) and fault.is_sure_of(seen) for fault in faults)


def _count_in(faults: list[Fault], place: int, seen: Seen) -> None:
    """Add a wrong call to the known fault at `place` if it raises that fault's worst error, so "up to" stays true."""
    fault = faults[place]
    is_worse = seen.result.error > fault.worst_error or seen.result.absolute > fault.worst_absolute
    if is_worse or not fault.is_of_the_sort(seen):
        faults[place] = fault.with_covered([seen])


def _sample(explorer: Explorer) -> list[Seen]:
    """Make random calls of the code. Leave out those that pass only because their integrals are tiny."""
    auditor, scope = explorer.trial.quantity.auditor, explorer.scope
    calls = (auditor.draw(0, _FIRST_OF_THE_SAMPLE + place, scope) for place in range(_SAMPLE))
    return [seen for seen in explorer.tried(calls) if seen.sort or is_telling(explorer, seen)]


def _join(faults: list[Fault], new: Fault, sample: Callable[[], Sequence[Seen]]) -> bool:
    for place, fault in enumerate(faults):
        if both := fault.joined(new, sample):
            faults[place] = both
            return True
    return False


def _without_parts(faults: Sequence[Fault]) -> list[Fault]:
    """Merge each fault that has turned out to be a special case of another fault into that one."""
    for (first, part), (second, whole) in permutations(enumerate(faults), 2):
        if whole.includes(part):
            rest = [fault for place, fault in enumerate(faults) if place not in (first, second)]
            rest.insert(min(first, second), whole.with_covered(part.wrong))
            return _without_parts(rest)
    return list(faults)


def _recalled(explorer: Explorer, suspects: Sequence[Suspect]) -> tuple[list[tuple[Seen, str]], list[Suspect]]:
    """Repeat the suspect calls. Return those that are wrong again with their studies, and those that now seem right."""
    worst = sorted(suspects, key=lambda suspect: -suspect.error)[:10]
    # If time runs out, the calls that were made should still come from all over.
    shuffled = random.Random(0).sample(suspects, len(suspects))
    wrong, unrepeated, done = list[tuple[Seen, str]](), list[Suspect](), set[int]()
    for suspect in (*worst, *shuffled):
        if id(suspect) in done or (wrong and not explorer.has_time):
            continue
        done.add(id(suspect))
        results = (explorer.seen(call, sure=len(done) <= 3) for call in suspect.calls)
        if seen := None if suspect.is_unsteady else next((seen for seen in results if seen.sort), None):
            wrong.append((seen, suspect.study))
        else:
            unrepeated.append(suspect)
    return wrong, unrepeated


def _confirmed(explorer: Explorer, way: list[Seen]) -> list[Seen]:
    """Cut a chain of ever simpler wrong calls back to the simplest one that the reference confirms on fresh code."""
    for place in dict.fromkeys([0, len(way) // 2, len(way) - 1]):
        result = history.after(explorer, [], way[place].result.call)
        if result.symptom or place == len(way) - 1:
            break
    return [way[place]._replace(result=result) if result.symptom else way[place], *way[place + 1 :]]


def _of_history(explorer: Explorer, suspects: Sequence[Suspect], others: Sequence[Arguments]) -> Fault:
    for suspect in suspects[:3]:
        for call in suspect.calls[:2]:
            if result := history.unsteady(explorer, call):
                return Fault(result, earlier=[call])
            if explorer.has_time and (found := history.culprits(explorer, call, others)):
                earlier, result = history.shrunk(explorer, *found)
                return Fault(result, earlier=earlier)
    return Fault(_as_seen(suspects[0], WRONG), only_in=suspects[0].study)


def _as_seen(suspect: Suspect, symptom: str) -> Result:
    return Result(
        suspect.calls[0], symptom, {"scaled_error": suspect.error, "abs_error": math.nan}, reason=suspect.hang
    )
