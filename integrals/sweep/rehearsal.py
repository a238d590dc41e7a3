"""Estimates what a sweep will cost on this machine, by timing a small sample of it. Nothing is stored."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count, islice

import numpy as np

from integrals.compare.errors import compare
from integrals.compare.references import References, compute_references
from integrals.core.cases import Case
from integrals.external.runner import HUNG
from integrals.study.candidates import Candidate
from integrals.study.grid import Grid, Points
from integrals.study.study import Study

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.05, 3.0
# Of the rough cost of what is sampled.
_SHARE = 0.2
_FEWEST_TRIALS, _MOST_TRIALS = 12, 2000
_SHORT_BATCH_SECONDS, _LONG_BATCH_SECONDS = 0.01, 0.2
_GOLDEN = (math.sqrt(5) - 1) / 2


def reference_seconds(study: Study) -> float:
    """Estimate the seconds for all of a study's references, by timing groups of cases that share work in a chunk."""
    grid, side = study.grid, study.chunking.box[0]
    rows = [grid.cases[start : start + side] for start in range(0, len(grid.cases), side)]
    works = [([row[at] for at in work.cases], work.seconds) for row in rows for work in grid.quantity.work(row)]
    points, generator = math.prod(grid.shape[1:]), np.random.default_rng(0)
    together = math.prod(study.chunking.box[1:])
    # A route for whole grids shows its speed only on many points.
    batch_seconds = _LONG_BATCH_SECONDS * 2 if grid.quantity.references_of_grid else _SHORT_BATCH_SECONDS

    def of_all_points(number: int) -> float:
        cases, rough = works[number]
        sample = _sample(grid, cases, min(math.ceil(batch_seconds / rough), together), generator)
        return timed(partial(compute_references, sample, study.digits)) * points / len(sample)

    rough = np.array([seconds for _, seconds in works]) * max(study.digits / 30, 1) ** 0.5
    return _total(rough * points, rough < _LONGEST_SECONDS, of_all_points)


def method_seconds(study: Study, candidate: Candidate) -> float:
    """Estimate the seconds to run one method on the whole grid and compare its results.

    For saved results, and for code that hangs, the estimate comes from the number of values alone.
    """
    rough = study.seconds(with_references=False) / len(study.candidates)
    if candidate.saved:
        return rough
    grid, generator = study.grid, np.random.default_rng(0)
    points, together = math.prod(grid.shape[1:]), math.prod(study.chunking.box[1:])

    def batch_seconds(number: int, size: int) -> float:
        """Time one case at `size` random points. Only one order of the shells is run, and counted for all of them."""
        case = grid.cases[number]
        sample = _sample(grid, [replace(case, shell_orders=case.shell_orders[:1])], size, generator)
        shared = timed(partial(sample.calls, sample.cases[0]))
        start, answers = time.perf_counter(), candidate.evaluate(sample, sample.cases[0])
        of_one_order = time.perf_counter() - start
        if hangs := [reason for reason in answers.reasons.values() if reason.startswith(HUNG)]:
            raise TimeoutError(hangs[0])
        shared += timed(partial(compare, sample, _ones(sample), [answers], candidate))
        return shared + of_one_order * len(case.shell_orders)

    @cache
    def of_all_points(number: int) -> float:
        """Estimate one case's seconds on the whole grid, by timing ever larger batches and extrapolating to a chunk."""
        sizes, times = [0], [0.0]
        while sizes[-1] < together and times[-1] < (_LONG_BATCH_SECONDS if times[2:] else _LONGEST_SECONDS):
            sizes.append(min(max(8 * sizes[-1], 1), together))
            times.append(batch_seconds(number, sizes[-1]))
        slope = max(times[-1] - times[-2], times[-1] / 2) / (sizes[-1] - sizes[-2])
        return (times[-1] + slope * (together - sizes[-1])) * points / together

    # Some methods cost the same for every case, and others as much more as the exact reference does.
    sizes = np.array(list(map(grid.quantity.reference_seconds, grid.cases)))
    shares = (sizes / sizes.sum() + 1 / len(sizes)) / 2
    try:
        return _total(rough * shares, shares > 0, of_all_points, warm_up=cache(partial(batch_seconds, size=1)))
    except TimeoutError as hang:
        print(
            f"note: {study.name}: {candidate.label} gave {hang}, so its time is guessed from the number of values",
            file=sys.stderr,
        )
        return rough


def _total(
    rough: np.ndarray, may_try: np.ndarray, seconds_of: Callable[[int], float], warm_up: Callable[[int], object] = int
) -> float:
    """Estimate the sum of `seconds_of` over all items, from a sample that is drawn in proportion to their `rough` cost.

    `warm_up` is called first to compile a kernel or load code, and its time is not counted.
    """
    if not may_try.any():
        return float(rough.sum())
    budget = min(max(_SHARE * rough.sum(), _SHORTEST_SECONDS), _LONGEST_SECONDS)
    trials, spent = list[tuple[int, float]](), 0.0
    for number in islice(_evenly(rough * may_try), min(_MOST_TRIALS, 60 * len(rough))):
        warm_up(number)
        start = time.perf_counter()
        trials.append((number, seconds_of(number)))
        spent += time.perf_counter() - start if trials[1:] else 0
        is_fair = len(trials) >= min(_FEWEST_TRIALS, 3 * len(rough))
        if spent > (budget if is_fair else 2 * _LONGEST_SECONDS):
            break
    # The first trials fill caches, which a whole run does only once.
    numbers, seconds = map(np.array, zip(*trials[(len(trials) + 1) // 3 :], strict=True))
    tried = np.bincount(numbers, minlength=len(rough))
    return float((seconds / tried[numbers]).sum() + rough[tried == 0].sum() * np.mean(seconds / rough[numbers]))


def _evenly(weights: np.ndarray) -> Iterator[int]:
    """Yield indices endlessly in proportion to their weights, spread so that any stretch of them is a fair sample."""
    order = np.argsort(weights, kind="stable")
    ends = np.cumsum(weights[order])
    return (int(order[np.searchsorted(ends, ends[-1] * (step * _GOLDEN % 1))]) for step in count(1))


def _sample(grid: Grid, cases: list[Case], size: int, generator: np.random.Generator) -> Points:
    return grid.at(cases, {name: generator.choice(values, size) for name, values in grid.swept.items()})


def _ones(points: Points) -> References:
    values, cells = np.ones((len(points), points.cases[0].elements)), np.ones((1, len(points)))
    return References(values, 0 * values, cells, cells == 0)


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
