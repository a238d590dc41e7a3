"""Tracks down results that depend on earlier calls, as a stale cache or an uninitialised array makes them."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from integrals.analysis.searching import difference
from integrals.analysis.trials import Result
from integrals.audit.exploring import Explorer
from integrals.core import batches
from integrals.core.auditor import with_changes
from integrals.core.batches import Arguments
from integrals.core.shells import Shell
from integrals.external.runner import forget_earlier_calls

_REPETITIONS = 200
_MOST_EARLIER_CALLS = 400
_PARTS_OF_A_SHELL = {
    "l": "the l",
    "exponents": "the exponents",
    "coefficients": "the coefficients",
    "center": "the centre",
    "spherical": "the kind (Cartesian or spherical)",
}


def start_afresh(explorer: Explorer) -> None:
    assert explorer.trial.candidate.code is not None
    forget_earlier_calls(explorer.trial.candidate.code)


def after(explorer: Explorer, earlier: Sequence[Arguments], call: Arguments) -> Result:
    """Load the audited code anew, make the `earlier` calls, and then judge `call` against the reference."""
    start_afresh(explorer)
    for other in earlier:
        explorer.trial.answers(batches.of_call(other))
    return explorer.trial.result(call, sure=True)


def unsteady(explorer: Explorer, call: Arguments) -> Result | None:
    """Repeat one call until two of its results differ, and return that difference. Return None if they never do."""
    start_afresh(explorer)
    trial, batch = explorer.trial, batches.of_call(call)
    first = trial.answers(batch)
    for _ in itertools.takewhile(lambda _: explorer.has_time, range(_REPETITIONS)):
        if (again := trial.answers(batch)).values.shape == first.values.shape and (
            found := difference(trial, call, first, again)
        ):
            return found
    return None


def culprits(explorer: Explorer, call: Arguments, others: Sequence[Arguments]) -> tuple[list[Arguments], Result] | None:
    """Search for earlier calls that make this call, or a similar one, go wrong. Return them with the wrong result.

    The candidates are the call's neighbours and the calls in `others`.
    """
    auditor = explorer.trial.quantity.auditor
    nearby = filter(explorer.is_valid, (*auditor.variations(call), *auditor.simpler(call), *others))
    earlier = [other for other in nearby if other != call][:_MOST_EARLIER_CALLS]
    # Code that remembers only its last call shows that when each other call is followed by this one.
    start_afresh(explorer)
    for other in itertools.takewhile(lambda _: explorer.has_time, [call, *earlier]):
        # The stale result may be the one that this call has left for the other.
        is_stale = explorer.trial.result(other).symptom and not after(explorer, [], other).symptom
        if is_stale and (result := after(explorer, [call], other)).symptom:
            return [call], result
        if explorer.trial.result(call).symptom:
            for sequence in ([other], [call, other]):
                if (result := after(explorer, sequence, call)).symptom:
                    return sequence, result
            break
    # Code that keeps its first result under too short a key shows that only if this call comes last.
    if not explorer.has_time or not (result := after(explorer, earlier, call)).symptom:
        return None
    while len(earlier) > 1 and explorer.has_time:
        halves = earlier[: len(earlier) // 2], earlier[len(earlier) // 2 :]
        tried = ((half, after(explorer, half, call)) for half in halves)
        if (found := next(((half, then) for half, then in tried if then.symptom), None)) is None:
            break
        earlier, result = found
    return earlier, result


def shrunk(explorer: Explorer, earlier: list[Arguments], wrong: Result) -> tuple[list[Arguments], Result]:
    """Simplify a pair of calls in which the first makes the second go wrong. A longer sequence is left as it is."""
    if len(earlier) != 1:
        return earlier, wrong
    way, known = [(earlier[0], wrong.call)], set[str]()
    while True:
        new = (pair for pair in _simpler_pairs(explorer, *way[0]) if repr(pair) not in known)
        for pair in itertools.takewhile(lambda _: explorer.has_time, new):
            known.add(repr(pair))
            explorer.trial.answers(batches.of_call(pair[0]))
            if explorer.trial.result(pair[1]).symptom == wrong.symptom:
                way.insert(0, pair)
                break
        else:
            break
    # Loading the code anew is too slow for every step, so the calls before a pair may have been what spoiled it.
    for first, second in (way[0], way[len(way) // 2]) if way[1:] else ():
        if (result := after(explorer, [first], second)).symptom and not after(explorer, [], second).symptom:
            return [first], result
    return earlier, wrong


def _simpler_pairs(explorer: Explorer, first: Arguments, second: Arguments) -> Iterator[tuple[Arguments, Arguments]]:
    """Yield simpler versions of a pair of calls. Arguments that the two calls share are changed in both."""
    simpler = explorer.trial.quantity.auditor.simpler
    for moving, other in ((second, first), (first, second)):
        for step in simpler(moving):
            with suppress(ValueError):
                follower = {name: _following(other[name], moving[name], step[name]) for name in other}
                if step != follower and explorer.is_valid(step) and explorer.is_valid(follower):
                    yield (step, follower) if moving is first else (follower, step)


def _following(value: Any, old: Any, new: Any) -> Any:
    if not isinstance(value, Shell):
        return new if value == old else value
    shared = [part for part in _PARTS_OF_A_SHELL if getattr(value, part) == getattr(old, part)]
    return with_changes(value, **{part: getattr(new, part) for part in shared})


def differences(first: Arguments, second: Arguments) -> list[str]:
    """Name the arguments, or the parts of shells, in which two calls differ."""
    found = []
    for name, value in first.items():
        if isinstance(value, Shell):
            parts = (part for part in _PARTS_OF_A_SHELL if getattr(value, part) != getattr(second[name], part))
            found += [f"{_PARTS_OF_A_SHELL[part]} of {name}" for part in parts]
        elif value != second[name]:
            found.append(name)
    return found
