"""A study's two sweeps. Each picks up from the chunks that are already whole."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from integrals.sweep.candidates import Candidate
from integrals.sweep.chunks import ChunkStore
from integrals.sweep.errors import Columns, compare, judge
from integrals.sweep.grid import Points
from integrals.sweep.references import References, compute_references
from integrals.sweep.study import Study
from integrals.sweep.tables import Table
from integrals.sweep.workers import Task, Workers

_METHODS_PER_TASK = 8


def sweep_references(study: Study, store: ChunkStore, workers: Workers) -> None:
    missing = [number for number in range(len(study.tiling)) if store.load(_name(number)) is None]
    tasks = (
        Task(number, compute_references, study.grid.points(study.tiling[number]), study.digits) for number in missing
    )
    for number, references in workers.run(tasks, len(missing), f"{study.name}: references"):
        store.save(_name(number), vars(references))


def sweep_methods(study: Study, references: ChunkStore, store: ChunkStore, workers: Workers, path: Path) -> None:
    """Judge every method and write the map to `path`."""
    from integrals.sweep.maps import write_map

    sweep_references(study, references, workers)

    def exact(number: int) -> References:
        return References(**_whole(references, _name(number)))

    computed = [method for method, each in enumerate(study.candidates) if not each.table]
    groups = [computed[start : start + _METHODS_PER_TASK] for start in range(0, len(computed), _METHODS_PER_TASK)]
    missing = [
        (number, group)
        for number in range(len(study.tiling))
        for group in groups
        if any(store.load(_name(number, method)) is None for method in group)
    ]
    tasks = (
        Task(
            (number, group),
            _judge_all,
            study.grid.points(study.tiling[number]),
            exact(number),
            workers.shared(f"{study.map_key}-{group[0]}", [study.candidates[method] for method in group]),
        )
        for number, group in missing
    )
    for (number, group), results in workers.run(tasks, len(missing), f"{study.name}: methods"):
        for method, columns in zip(group, results, strict=True):
            store.save(_name(number, method), columns)
    write_map(path, study, exact, _reader(study, store, exact))


def _judge_all(points: Points, references: References, candidates: list[Candidate]) -> list[Columns]:
    return [judge(points, references, candidate) for candidate in candidates]


def _reader(study: Study, store: ChunkStore, exact: Callable[[int], References]) -> Callable[[int, int], Columns]:
    tables = {method: Table(each.table, study) for method, each in enumerate(study.candidates) if each.table}

    def judged(number: int, method: int) -> Columns:
        if method in tables:
            tile = study.tiling[number]
            return compare(study.grid.points(tile), exact(number), tables[method].answers(tile))
        return _whole(store, _name(number, method))

    return judged


def _name(*numbers: Any) -> str:
    return "-".join(f"{number:05}" for number in numbers)


def _whole(store: ChunkStore, name: str) -> dict[str, np.ndarray]:
    arrays = store.load(name)
    if arrays is None:
        raise OSError(f"the chunk {name} in {store.folder} was damaged during the run; run again to recompute it")
    return arrays
