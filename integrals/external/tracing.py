"""Trace one element of our block back to the calls of the foreign code, and the elements, that it was made from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from integrals.core import batches
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.checks import Floats
from integrals.external.adapting import Adapter
from integrals.external.code import ForeignCode
from integrals.external.forms import Expected, Shape


class Term(NamedTuple):
    """One summand of a traced element: `weight` times the `value` at the flat index `element` of one foreign call."""

    weight: float
    arguments: Arguments
    expected: Expected
    element: int
    value: float


@dataclass(frozen=True)
class Trace:
    """One element of our block, written as a weighted sum of values that the foreign code returned.

    The sum should equal `right`. An error in the sum is `unit` times the error in our element.
    """

    terms: list[Term]
    right: float
    unit: float = 1.0

    @property
    def value(self) -> float:
        return sum(term.weight * term.value for term in self.terms)


class _RecordedCall(NamedTuple):
    """One recorded call of the foreign code, with its raw results."""

    arguments: Arguments
    expected: Expected
    answers: Answers

    def term(self, index: int, weight: float = 1.0) -> Term:
        return Term(weight, batches.at(self.arguments, 0), self.expected, index, self.answers.values[0, index].item())


def traced(adapter: Adapter, call: Arguments, shape: Shape, element: int, right: float) -> Trace:
    """Make the call, and express one element of our block and its `right` value in the code's own convention."""
    made: list[_RecordedCall] = []

    def recording(code: ForeignCode, arguments: Arguments, options: Arguments, expected: Expected) -> Answers:
        answers = adapter.run(code, arguments, options, expected)
        made.append(_RecordedCall(arguments, expected, replace(answers, values=answers.values.copy())))
        return answers

    def replayed(values: Floats) -> float:
        parts = iter(np.split(values, np.cumsum([call.expected.size for call in made])[:-1]))
        replay = replace(adapter, run=lambda *_: Answers(next(parts)[np.newaxis], np.zeros(1, np.int8)))
        return replay.call(batches.of_call(call), shape).values[0, element].item()

    replace(adapter, run=recording).call(batches.of_call(call), shape)
    if made[0].expected.order is not None:
        return _boys_trace(made, right)
    if "rys_roots" in adapter.quantity.calling.convention_keys:
        return _rys_trace(adapter, made[0], shape, element, right)
    places = [(call, index) for call in made for index in range(call.expected.size)]
    terms = [
        places[at][0].term(places[at][1], weight) for at, weight in _weights(replayed, len(places), range(len(places)))
    ]
    if len(terms) == 1:
        return Trace([terms[0]._replace(weight=1.0)], right / terms[0].weight, 1 / abs(terms[0].weight))
    return Trace(terms, right)


def _weights(linear: Callable[[Floats], float], size: int, among: Sequence[int]) -> Iterator[tuple[int, float]]:
    """Yield (index, coefficient) for each input in `among` that a linear function depends on, found by bisection."""
    values = np.zeros(size)
    # Unequal values keep terms from cancelling.
    values[among] = np.sqrt(1 + np.arange(len(among)))
    if weight := linear(values):
        if len(among) == 1:
            yield among[0], weight
        else:
            yield from _weights(linear, size, among[: len(among) // 2])
            yield from _weights(linear, size, among[len(among) // 2 :])


def _boys_trace(made: Sequence[_RecordedCall], right: float) -> Trace:
    """Trace a Boys value to the worst call, since code that returns all orders is called with several m."""
    working = [call for call in made if call.answers.status[0] == Status.OK or call is made[0]]
    worst = max(working, key=lambda call: np.nan_to_num(abs(call.answers.values.item() - right), nan=np.inf))
    return Trace([worst.term(0)], right)


def _rys_trace(adapter: Adapter, made: _RecordedCall, shape: Shape, element: int, right: float) -> Trace:
    """Trace a Rys root or weight. The code may list its roots in any order, and give x², x²/(1 − x²) or x."""
    indices = np.arange(made.expected.size, dtype=float)[np.newaxis]
    places = adapter.convention.unpacked(indices, shape, 0)[0].astype(int)
    row, column = np.unravel_index(element, shape)
    index = places[row, np.argsort(made.answers.values[0, places[0]])[column]]
    theirs = {"square": right, "ratio": right / (1 - right), "plain": right**0.5}[adapter.convention.rys_roots]
    return Trace([made.term(int(index))], right if row else theirs, 1.0 if row else theirs / right)
