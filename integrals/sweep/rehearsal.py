"""What a sweep will cost on this machine, from the time that a small sample of it takes. Nothing is stored."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import count, islice

import numpy as np

from integrals.core.quantity import Case
from integrals.study.candidates import Candidate
from integrals.study.grid import Grid, Points
from integrals.study.study import Study
from integrals.sweep.errors import judge
from integrals.sweep.references import References, compute_references

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.05, 3.0
# Of the rough cost of what is sampled.
_SHARE = 0.2
_FEWEST_TRIALS, _MOST_TRIALS = 12, 2000
_SHORT_BATCH_SECONDS, _LONG_BATCH_SECONDS = 0.01, 0.2
_GOLDEN = (math.sqrt(5) - 1) / 2


def reference_seconds(study: Study) -> float:
    """Cases share work only within a chunk, so each trial takes those of one chunk that do."""
    grid, side = study.grid, study.chunking.box[0]
    rows = [grid.cases[start : start + side] for start in range(0, len(grid.cases), side)]
    works = [([row[at] for at in each.cases], each.seconds) for row in rows for each in grid.quantity.work(row)]
    points, generator = math.prod(grid.shape[1:]), np.random.default_rng(0)
    together = math.prod(study.chunking.box[1:])

    def of_all_points(number: int) -> float:
        cases, rough = works[number]
        sample = _sample(grid, cases, min(math.ceil(_SHORT_BATCH_SECONDS / rough), together), generator)
        return timed(partial(compute_references, sample, study.digits)) * points / len(sample)

    rough = np.array([seconds for _, seconds in works]) * max(study.digits / 30, 1) ** 0.5
    return _total(rough * points, rough < _LONGEST_SECONDS, of_all_points)


def method_seconds(study: Study, candidate: Candidate) -> float:
    """With the comparison. Saved results, and code that does not load here, count by their number of values."""
    grid, generator = study.grid, np.random.default_rng(0)
    points, together = math.prod(grid.shape[1:]), math.prod(study.chunking.box[1:])

    @cache
    def of_all_points(number: int) -> float:
        """A batch grows until it has a chunk's size, or until its last points show what one more costs."""
        sizes, times, first = [0], [0.0], _sample(grid, [grid.cases[number]], 1, generator)
        # It may compile a kernel, or load code.
        judge(first, _ones(first), candidate)
        while sizes[-1] < together and (
            times[-1] < _LONG_BATCH_SECONDS or (len(times) < 3 and times[-1] < _LONGEST_SECONDS)
        ):
            sample = _sample(grid, [grid.cases[number]], min(max(8 * sizes[-1], 1), together), generator)
            sizes.append(len(sample))
            times.append(timed(partial(judge, sample, _ones(sample), candidate)))
        slope = max(times[-1] - times[-2], times[-1] / 2) / (sizes[-1] - sizes[-2])
        return (times[-1] + slope * (together - sizes[-1])) * points / together

    rough = study.seconds(with_references=False) / len(study.candidates)
    sizes = np.array(list(map(grid.quantity.reference_seconds, grid.cases)))
    with suppress(ValueError):
        if not candidate.saved:
            # Some methods cost the same for every case, and others as much more as the exact reference does.
            shares = (sizes / sizes.sum() + 1 / len(sizes)) / 2
            return _total(rough * shares, np.full(len(sizes), True), of_all_points)
    return rough


def _total(rough: np.ndarray, may_try: np.ndarray, seconds_of: Callable[[int], float]) -> float:
    """The sum of `seconds_of` over all items, from a sample that is drawn by their rough cost."""
    if not may_try.any():
        return float(rough.sum())
    budget = min(max(_SHARE * rough.sum(), _SHORTEST_SECONDS), _LONGEST_SECONDS)
    trials, spent = list[tuple[int, float]](), 0.0
    for number in islice(_evenly(rough * may_try), min(_MOST_TRIALS, 60 * len(rough))):
        start = time.perf_counter()
        trials.append((number, seconds_of(number)))
        spent += min(time.perf_counter() - start, _LONGEST_SECONDS)
        is_fair = len(trials) >= min(_FEWEST_TRIALS, 3 * len(rough))
        if spent > (budget if is_fair else 2 * _LONGEST_SECONDS):
            break
    # The first trials fill caches, which a whole run does only once.
    numbers, seconds = map(np.array, zip(*trials[math.ceil(len(trials) / 3) :], strict=True))
    tried = np.bincount(numbers, minlength=len(rough))
    return float((seconds / tried[numbers]).sum() + rough[tried == 0].sum() * np.mean(seconds / rough[numbers]))


def _evenly(weights: np.ndarray) -> Iterator[int]:
    """Indices in proportion to their weights, spread so that every run of them is a fair sample."""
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
