"""The client's side of a sweep: it hands out chunks, adds up their summaries, and has the map exported."""

import json
from pathlib import Path

import numpy as np

from integrals.cluster.workers import Workers
from integrals.compare.reasons import code_of
from integrals.core import files
from integrals.saved.saved_results import saved_results
from integrals.store import exports
from integrals.store.journal import Finished, Journal
from integrals.store.map_layout import MapLayout
from integrals.store.stores import Store
from integrals.study.grid import Chunking
from integrals.study.study import Study
from integrals.sweep.chunk_tasks import ChunkTasks, Stores
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.one_chunk import ChunkSweep, method_groups
from integrals.sweep.overview import Overview
from integrals.sweep.trusted_references import trusted_references


def sweep(
    study: Study, references: Path, chunks: Path, dependencies: Dependencies, workers: Workers, path: Path
) -> Overview:
    """Compute a study's map on the workers, write it to `path`, and return its overview.

    The suffix of `path` chooses the format. Until the map is complete it lies in the folder `chunks`.
    """
    grid = study.grid
    tables = saved_results(study)
    reference_store, chunking = trusted_references(study, references, workers)
    layout, journal = MapLayout.of(study, chunking), Journal(chunks, files.digest(study.map_key, str(chunking.box)))
    stores = {
        "map": Store(journal.folder / "map.zarr", layout.variables),
        # A chunk numbers its own reasons. This copy outlives their renumbering, which may be stopped half-way.
        "reasons": Store(journal.folder / "reasons.zarr", {"reason": layout.variables["reason"]}),
    }
    for store in stores.values():
        store.declare({})
    overview = Overview.blank(layout.variables["status"].dimensions, layout.coordinates, layout.attributes)
    finished, digests = journal.finished(), np.zeros(len(grid.cases), dtype=np.uint64)
    tasks = ChunkTasks(
        ChunkSweep(grid, chunking, study.digits, study.candidates, overview.factors, overview.outcomes.size > 0),
        stores | {"references": reference_store},
        journal.folder,
        lambda number: grid.region(chunking[number]),
        lambda number: (finished.get(number), {at: table.answers(chunking[number]) for at, table in tables.items()}),
    )
    last_chunk = next(reference_store.files(grid.region(chunking[len(chunking) - 1])))
    seconds = study.seconds(with_references=not (references / last_chunk).exists())
    for number, result in tasks.run(range(len(chunking)), workers, study.name, seconds):
        dependencies.add(result.loaded)
        journal.add(number, result.finished)
        finished[number] = result.finished
        digests[chunking[number][0]] += result.reference_digests
        for method, summary in enumerate(result.summaries):
            overview.add(method, chunking[number], summary)

    overview.reference_digests = [f"{digest:016x}" for digest in digests.tolist()]
    layout.coordinates["reference_digest"].values[:] = overview.reference_digests
    layout.attributes["reasons"] = json.dumps(_merge_reasons(finished, stores, chunking, overview))
    (exports.as_zarr if path.suffix == ".zarr" else exports.as_netcdf)(stores["map"], layout, path)
    files.remove(chunks)
    files.remove_siblings(references)
    return overview


def _merge_reasons(by_chunk: dict[int, Finished], stores: Stores, chunking: Chunking, overview: Overview) -> list[str]:
    """Merge the chunks' own lists of failure reasons into one list for the map, and renumber the map's indices."""
    codes, dimensions = {"": 0}, stores["reasons"].layouts["reason"].dimensions
    for number, (reasons, _) in sorted(by_chunk.items()):
        for methods in (group for group in method_groups(stores["map"]) if any(reasons[group])):
            region = dict(zip(dimensions, (methods, *chunking[number]), strict=True))
            indices = stores["reasons"].read(region, ["reason"])["reason"]
            for own, counts, facts in zip(indices, reasons[methods], overview.methods[methods], strict=True):
                renumbered = [code_of(text, codes) for text in counts]
                own[...] = np.array([0, *renumbered])[own]
                texts = list(codes)
                for code, count in zip(renumbered, counts.values(), strict=True):
                    facts.reasons[texts[code]] = facts.reasons.get(texts[code], 0) + count
            stores["map"].write(region, {"reason": indices})
    return list(codes)
