"""Results that depend on the calls that came before them."""

import itertools
from collections.abc import Sequence

from integrals.analysis.searching import difference
from integrals.analysis.trials import Result
from integrals.audit.exploring import Explorer
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.external.runner import forget_earlier_calls

_REPETITIONS = 200
_MOST_EARLIER_CALLS = 400


def start_afresh(explorer: Explorer) -> None:
    assert explorer.trial.candidate.code is not None
    forget_earlier_calls(explorer.trial.candidate.code)


def after(explorer: Explorer, earlier: Sequence[Arguments], call: Arguments) -> Result:
    """The result of a call to newly loaded code, which has had just these calls before it."""
    start_afresh(explorer)
    for other in earlier:
        explorer.trial.answers(batches.of_call(other))
    return explorer.trial.result(call, sure=True)


def unsteady(explorer: Explorer, call: Arguments) -> Result | None:
    """Make the same call again and again, until two results differ."""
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
    """Earlier calls that make this one or a neighbour go wrong, with the wrong result. `others` are tried as well."""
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
