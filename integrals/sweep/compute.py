"""The sweep of a study's methods. It picks up from the chunks that are already whole."""

from collections.abc import Callable
from pathlib import Path

from integrals.cluster.workers import Task, Workers
from integrals.external.runner import files_loaded_by
from integrals.study.candidates import Candidate
from integrals.study.grid import Points
from integrals.study.study import Study
from integrals.sweep.chunks import ChunkStore, chunk_name
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.errors import Columns, compare, judge
from integrals.sweep.reference_store import ReferenceStore
from integrals.sweep.references import References
from integrals.sweep.tables import Table

_METHODS_PER_TASK = 8


def sweep_methods(
    study: Study,
    references: ReferenceStore,
    store: ChunkStore,
    dependencies: Dependencies,
    workers: Workers,
    path: Path,
) -> None:
    """Judge every method and write the map to `path`."""
    from integrals.sweep.maps import write_map

    references.complete(workers)
    chunking = references.chunking
    computed = [method for method, each in enumerate(study.candidates) if not each.table]
    groups = [computed[start : start + _METHODS_PER_TASK] for start in range(0, len(computed), _METHODS_PER_TASK)]
    missing = [
        (number, group)
        for number in range(len(chunking))
        for group in groups
        if any(store.load(chunk_name(number, method)) is None for method in group)
    ]
    tasks = (
        Task(
            (number, group),
            _judge_all,
            study.grid.points(chunking[number]),
            references[number],
            workers.shared(f"{study.map_key}-{group[0]}", [study.candidates[method] for method in group]),
        )
        for number, group in missing
    )
    for (number, group), (results, loaded) in workers.run(tasks, len(missing), f"{study.name}: methods"):
        dependencies.add(loaded)
        for method, columns in zip(group, results, strict=True):
            store.save(chunk_name(number, method), columns)
    write_map(path, study, chunking, references.__getitem__, _reader(study, store, references))


def _judge_all(points: Points, references: References, candidates: list[Candidate]) -> tuple[list[Columns], set[str]]:
    """Each method's errors, and the files that foreign code loaded for them."""
    results = [judge(points, references, candidate) for candidate in candidates]
    return results, {path for each in candidates if each.code for path in files_loaded_by(each.code)}


def _reader(study: Study, store: ChunkStore, references: ReferenceStore) -> Callable[[int, int], Columns]:
    tables = {method: Table(each.table, study) for method, each in enumerate(study.candidates) if each.table}

    def judged(number: int, method: int) -> Columns:
        if method in tables:
            chunk = references.chunking[number]
            return compare(study.grid.points(chunk), references[number], tables[method].answers(chunk))
        return store.whole(chunk_name(number, method))

    return judged
