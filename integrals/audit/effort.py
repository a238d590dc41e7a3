"""Cuts an audit down to what slow code can finish in time, judging by how long its first calls took."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from integrals.analysis.diagnosis.probes import Probe
from integrals.audit.studies import calls_of, grid_studies, points_of
from integrals.audit.survey import Survey
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.quantity import Quantity
from integrals.core.scope import Scope, block_size, primitive_counts
from integrals.external.adapting import Adapter
from integrals.study.candidates import Candidate

# The processor time that the code itself may take in a default audit.
_SECONDS = 200.0
_SAMPLE = 48
_LARGEST_BLOCKS = [2**power for power in range(16, 6, -1)]
# Large blocks are given up before the search falls below this share of its usual steps.
_LEAST_SHARE_OF_STEPS = 1 / 4
_FEWEST_STEPS = 128
# A call counts as hung only when it takes this many times as long as the longest call should.
_PATIENCE = 5
_MOST_SECONDS_TO_COMPILE = 90.0


class Effort(NamedTuple):
    """The cuts for slow code: a largest size of a call, and a number of search steps. None means no cut."""

    largest_block: int | None = None
    steps: int | None = None


@dataclass(frozen=True)
class _Timing:
    """A model of the audited code's speed: the seconds per call, per product of primitives, and per integral."""

    of_a_call: float
    of_a_product: float
    of_an_integral: float

    @classmethod
    def of(cls, survey: Survey) -> "_Timing":
        timed = [visit for visit in survey.visits if visit.is_finite]
        sizes = np.array([block_size(visit.probe.arguments) for visit in timed])
        seconds = np.array([visit.seconds for visit in timed])
        if sizes.max() == 1:
            return cls(float(np.median(seconds)), survey.seconds_of_a_product, 0.0)
        least, is_large = float(seconds.min()), sizes >= np.median(sizes)
        of_an_integral = float(np.median((seconds - least)[is_large] / sizes[is_large]))
        return cls(least, min(survey.seconds_of_a_product, least), of_an_integral)

    def seconds(self, call: Arguments) -> float:
        return self.seconds_for(math.prod(primitive_counts(call)), block_size(call))

    def seconds_for(self, products: int, integrals: int) -> float:
        return self.of_a_call + self.of_a_product * (products - 1) + self.of_an_integral * integrals


def affordable(quantity: Quantity, scope: Scope, survey: Survey) -> Effort:
    """Choose the largest block size and the number of search steps that the code can finish in the audit's time.

    The numbers are powers of two, so that small changes in timing mostly give the same audit.
    """
    timing, usual = _Timing.of(survey), quantity.auditor.steps_of_search(scope)
    blocks: list[int | None] = [scope.largest_block]
    if timing.of_an_integral and scope.largest_block is None:
        smaller = [size for size in _LARGEST_BLOCKS if size < (survey.too_large or math.inf)]
        blocks = [*([] if survey.too_large else [None]), *(smaller or [(survey.too_large or 2) - 1])]
    for largest in blocks:
        within = replace(scope, largest_block=largest)
        left, of_a_step = _SECONDS - _stored_seconds(quantity, within, timing), _step_seconds(quantity, within, timing)
        if left >= of_a_step * usual:
            return Effort(largest)
        if left >= of_a_step * usual * _LEAST_SHARE_OF_STEPS:
            break
    steps = 2 ** int(math.log2(max(left / of_a_step, _FEWEST_STEPS))) if of_a_step else usual
    return Effort(largest, steps if steps < usual else None)


def timeout_for(quantity: Quantity, scope: Scope, survey: Survey) -> int:
    """Choose the seconds after which a call counts as hung, leaving slow code time for the longest contractions."""
    most = scope.largest_block or math.inf
    products = int(min(quantity.auditor.most_products, most))
    largest = max(block_size(visit.probe.arguments) for visit in survey.visits)
    # The longest contractions have a p shell, and the largest block has one contracted shell.
    seconds = _Timing.of(survey).seconds_for(products, int(min(3 * max(products, largest), most)))
    return _with_patience(max([seconds, *survey.compilations]))


def with_time_to_compile(quantity: Quantity, candidate: Candidate, probe: Probe) -> Candidate:
    """Raise a Python function's timeout if its first call is slow, so that JIT compilation is not taken for a hang."""
    assert candidate.code is not None
    if candidate.code.kind != "function":
        return candidate
    patient = Adapter(quantity, replace(candidate.code, timeout=_MOST_SECONDS_TO_COMPILE), {}, probing=True)
    seconds = patient.call(batches.select(probe.arguments, slice(1)), probe.shape).seconds
    timeout = max(candidate.code.timeout, _with_patience(seconds))
    return replace(candidate, code=replace(candidate.code, timeout=timeout))


def _with_patience(seconds: float) -> int:
    return 2 ** math.ceil(math.log2(max(_PATIENCE * seconds, 1)))


def _stored_seconds(quantity: Quantity, scope: Scope, timing: _Timing) -> float:
    auditor = quantity.auditor
    on_grids = sum(
        points_of(grid) * timing.seconds(call)
        for grid in grid_studies(quantity, scope).values()
        for _, call in calls_of(quantity, grid, scope)
    )
    draws = auditor.stored_draws(scope)
    calls = [auditor.draw(0, index, scope) for index in _spread(draws)]
    orders = len(auditor.case("", calls[0], in_every_order=True).shell_orders)
    return on_grids + draws * orders * float(np.mean([timing.seconds(call) for call in calls]))


def _step_seconds(quantity: Quantity, scope: Scope, timing: _Timing) -> float:
    auditor = quantity.auditor
    steps = _spread(auditor.steps_of_search(scope), 4 * _SAMPLE)
    every = (batch for step in steps for batch in auditor.searched(0, step, scope))
    return sum(batches.count(batch) * timing.seconds(batch) for batch in every) / max(len(steps), 1)


def _spread(count: int, size: int = _SAMPLE) -> list[int]:
    # An odd stride meets every sort of step, where the sorts take turns.
    return list(range(0, count, max(count // size, 1) | 1))
