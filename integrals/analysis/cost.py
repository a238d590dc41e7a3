"""Measures the time that a method takes per value. Timings differ from run to run, so they are not stored in maps."""

import time
from dataclasses import replace

import numpy as np

from integrals.study.candidates import Candidate
from integrals.study.grid import Grid, Points
from integrals.sweep.overview import Overview

_CASES = 4
_MOST_POINTS = 4096
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.004, 0.1


def samples(grid: Grid, overview: Overview, method: int, seed: int) -> list[Points]:
    """Choose the inputs for timing a method: random grid points at which it gave a value, for a few cases."""
    working = overview.errors["scaled_error"][method] < np.inf
    cases = np.flatnonzero(working.reshape(len(working), -1).any(axis=1))
    generator, found = np.random.default_rng(seed), []
    for case in cases[np.linspace(0, len(cases) - 1, min(len(cases), _CASES)).round().astype(int)]:
        axes = {}
        if grid.swept:
            cells = generator.choice(np.argwhere(working[case]), _MOST_POINTS) * overview.factors
            axes = {name: values[cells[:, axis]] for axis, (name, values) in enumerate(grid.swept.items())}
        found.append(grid.at([grid.cases[case]], axes))
    return found


def seconds_per_value(samples: list[Points], candidate: Candidate) -> float | None:
    """Time a method on a worker, and return its mean seconds per value over the sampled cases.

    Each batch grows until the overhead of a call no longer matters.
    """
    costs = []
    for sample in samples:
        case, count, previous = sample.cases[0], 1, np.inf
        candidate.evaluate(_first(sample, count), case)
        while True:
            points, start = _first(sample, count), time.perf_counter()
            seconds = candidate.evaluate(points, case).seconds
            is_enough = seconds > 6 * previous and time.perf_counter() - start > _SHORTEST_SECONDS
            if count >= len(sample) or seconds > _LONGEST_SECONDS or is_enough:
                break
            count, previous = 8 * count, seconds
        costs.append(seconds / (len(points) * case.elements * len(case.shell_orders)))
    return float(np.mean(costs)) if costs else None


def _first(points: Points, count: int) -> Points:
    return replace(points, axes={name: values[:count] for name, values in points.axes.items()})
