"""A study's analysis: read its map, then time each method and search for its worst case on the workers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from integrals.analysis import cost, worst_cases
from integrals.cluster.workers import Task, Workers
from integrals.core.batches import Status
from integrals.study.schema import AnalysisSettings
from integrals.study.study import Study
from integrals.sweep.maps import open_map
from integrals.sweep.overview import Overview, read_overview


def examine(study: Study, path: Path, settings: AnalysisSettings, workers: Workers) -> Overview:
    overview = read_overview(path)
    with open_map(path) as dataset:
        tasks = list(_tasks(study, overview, dataset, settings))
    for (facts, name), result in workers.run(tasks, len(tasks), f"{study.name}: worst cases"):
        setattr(facts, name, result)
    return overview


def _tasks(study: Study, overview: Overview, dataset: Any, settings: AnalysisSettings) -> Iterator[Task]:
    budget = settings.search if study.settings.search is None else study.settings.search
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        if not facts.leaders:
            continue
        # A table cannot be run, and code that failed on the grid could hang at every new point.
        searchable = not candidate.table and not (candidate.code and facts.statuses[Status.FAILED])
        starts = worst_cases.starts_from(study.grid, facts.leaders, dataset.isel({"method": method}))
        yield Task(
            (facts, "found"), worst_cases.search, starts, budget * searchable, settings.seed, study.digits, candidate
        )
        if not candidate.table:
            samples = cost.samples(study.grid, overview, method, settings.seed)
            yield Task((facts, "seconds_per_value"), cost.seconds_per_value, samples, candidate)
