"""A study's analysis: each method is timed, and searched for its worst case."""

from collections.abc import Callable, Iterator
from typing import Any

from integrals.analysis import cost, worst_cases
from integrals.cluster.workers import Task, Workers
from integrals.core.batches import Status
from integrals.study.candidates import Candidate
from integrals.study.schema import AnalysisSettings
from integrals.study.study import Study
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.overview import Overview

# The references of a condition number, and the time that a method is timed for.
_CONDITION_POINTS, _TIMING_SECONDS = 10, 0.05


def examine(
    study: Study, overview: Overview, settings: AnalysisSettings, dependencies: Dependencies, workers: Workers
) -> None:
    """Fill in `found` and `seconds_per_value` of the overview's methods."""
    budget = settings.search if study.settings.search is None else study.settings.search
    tasks = list(_tasks(study, overview, budget, settings.seed))
    each = (budget * bool(study.grid.swept) + _CONDITION_POINTS) * study.seconds_per_reference + _TIMING_SECONDS
    title = f"{study.name}: worst cases"
    for (facts, name), (result, loaded) in workers.run(tasks, len(tasks), title, each * len(overview.methods)):
        dependencies.add(loaded)
        setattr(facts, name, result)


def _tasks(study: Study, overview: Overview, budget: int, seed: int) -> Iterator[Task]:
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        if not facts.worst_points:
            continue
        # A table cannot be run, and code that failed on the grid could hang at every new point.
        searchable = not candidate.saved and not (candidate.code and facts.statuses[Status.FAILED])
        search = worst_cases.starts_from(study.grid, facts.worst_points), budget * searchable, seed, study.digits
        yield Task((facts, "found"), _with_loaded_files, worst_cases.search, search, candidate)
        if not candidate.saved:
            timing = (cost.samples(study.grid, overview, method, seed),)
            yield Task((facts, "seconds_per_value"), _with_loaded_files, cost.seconds_per_value, timing, candidate)


def _with_loaded_files(
    function: Callable[..., Any], arguments: tuple[Any, ...], candidate: Candidate
) -> tuple[Any, set[str]]:
    """Between the grid points, foreign code may load what it did not on them."""
    return function(*arguments, candidate), candidate.newly_loaded_files()
