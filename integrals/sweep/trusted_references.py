"""Decides whether stored references may be reused. They are expensive, so they outlive edits that do not change them.

Their key holds the inputs and a declared version, but no source. After a change of source, a sample is computed again
before they are trusted.
"""

import logging
import math
import shutil
from functools import partial
from pathlib import Path

import numpy as np

from integrals.cluster.workers import Workers
from integrals.compare.references import References, compute_references
from integrals.core import files
from integrals.store.format_1 import released_chunk, released_chunking, released_folder
from integrals.store.reference_store import (
    FORMAT_VERSION,
    attributes_of,
    read_references,
    reference_store,
    write_references,
)
from integrals.store.stores import DamagedChunk, Store
from integrals.study import sources
from integrals.study.grid import Chunk, Chunking, Grid, shape_of
from integrals.study.study import Study
from integrals.sweep.chunk_tasks import ChunkTasks, Stores

_FEWEST_SAMPLED, _USUALLY_SAMPLED, _MOST_SAMPLED = 4, 64, 4096

Cell = list[int]


def trusted_references(study: Study, path: Path, workers: Workers) -> tuple[Store, Chunking]:
    """Open a study's reference store, after discarding it if a recomputed sample disagrees. Return it with its
    chunking."""
    found, released = attributes_of(path), released_folder(study, path.parent)
    chunking = _chunking_of(found, study) or (released_chunking(study) if released else study.chunking)
    store = reference_store(path, study.reference_key, study.grid, chunking)
    attributes = {"format_version": FORMAT_VERSION, "chunk_shape": chunking.box, "sources": sources.of_references()}
    # A user's own reference may read files that its key does not cover, so it is sampled in every sweep.
    if released or study.quantity.rebuild or found.get("sources") != attributes["sources"]:
        store.declare(attributes | {"sources": "unchecked"})
        if released:
            _take_over(released, store, study.grid, chunking)
        if (path / "high" / "c").exists() and not _sample_agrees(study, store, chunking, workers):
            shutil.rmtree(path)
    store.declare(attributes)
    return store, chunking


def _chunking_of(attributes: dict[str, object], study: Study) -> Chunking | None:
    """Read the chunking with which a store was made, so that a new estimate of the cost does not discard the store."""
    box, shape = attributes.get("chunk_shape"), study.grid.shape
    if isinstance(box, list) and len(box) == len(shape) and all(type(side) is int and side > 0 for side in box):
        return Chunking(shape, tuple(box))
    return None


def _take_over(folder: Path, store: Store, grid: Grid, chunking: Chunking) -> None:
    for number, chunk in enumerate(chunking):
        if references := released_chunk(folder, number, shape_of(chunk), folder.name):
            write_references(store, grid, chunk, references)
    shutil.rmtree(folder)


def _sample_agrees(study: Study, store: Store, chunking: Chunking, workers: Workers) -> bool:
    grid, by_chunk = study.grid, dict[int, list[Cell]]()
    sample = sampled_cells(grid.shape, int(files.digest(study.reference_key, sources.of_references()), 16))
    for cell in sample:
        by_chunk.setdefault(chunking.number_of(cell), []).append(cell)
    tasks = ChunkTasks(
        partial(_agreement, grid, chunking, study.digits),
        {"references": store},
        store.path.parent,
        lambda number: grid.region(chunking[number]),
        lambda number: (by_chunk[number],),
    )
    title, seconds = f"{study.name}: a sample of the references", len(sample) * study.seconds_per_reference
    compared = [outcome for _, found in tasks.run(list(by_chunk), workers, title, seconds) for outcome in found]
    if differing := sorted(cell for cell, same in compared if not same):
        case, *index = differing[0]
        place = (f"{name} = {values[at]:.6g}" for (name, values), at in zip(grid.swept.items(), index, strict=True))
        logging.getLogger(__name__).warning(
            f"{study.name}: the stored references differ from those that this version computes at "
            f"{len(differing)} of {len(compared)} "
            f"sampled points, such as {', '.join([grid.cases[case].label, *place])}; recomputing them all"
        )
    return not differing and len(compared) >= min(_FEWEST_SAMPLED, math.prod(grid.shape))


def _agreement(
    grid: Grid, chunking: Chunking, digits: int, stores: Stores, number: int, cells: list[Cell]
) -> list[tuple[Cell, bool]]:
    """On a worker, recompute the references at these cells of a chunk, and say for each if the stored one agrees."""
    try:
        stored = read_references(stores["references"], grid, chunking[number])
    except DamagedChunk:
        return []
    fresh = (compute_references(grid.points(tuple(slice(at, at + 1) for at in cell)), digits) for cell in cells)
    return [
        (cell, _same(_picked(stored, grid, chunking[number], cell), new, digits))
        for cell, new in zip(cells, fresh, strict=True)
    ]


def sampled_cells(shape: tuple[int, ...], seed: int) -> list[Cell]:
    """Choose the cells to recompute: a third of a small study or a hundredth of a large one, spanning
    every dimension."""
    total = math.prod(shape)
    if total <= _FEWEST_SAMPLED:
        return [list(cell) for cell in np.ndindex(shape)]
    count = min(max(total // 100, _USUALLY_SAMPLED), _MOST_SAMPLED, max(total // 3, _FEWEST_SAMPLED))
    generator, columns = np.random.default_rng(seed), []
    for size in shape:
        strata = ((np.arange(count) + generator.random(count)) * size / count).astype(int)
        strata[[0, -1]] = 0, size - 1
        columns.append(generator.permutation(strata))
    return np.column_stack(columns).tolist()


def _picked(references: References, grid: Grid, chunk: Chunk, cell: Cell) -> References:
    case, *within = (at - part.start for at, part in zip(cell, chunk, strict=True))
    point = int(np.ravel_multi_index(within, shape_of(chunk)[1:])) if within else 0
    start = sum(earlier.elements for earlier in grid.cases[chunk[0].start : cell[0]])
    block = ([point], slice(start, start + grid.cases[cell[0]].elements))
    one = ([[case]], [[point]])
    return References(references.high[block], references.low[block], references.scale[one], references.zero[one])


def _same(old: References, new: References, digits: int) -> bool:
    """Decide whether two references agree: exactly in their leading doubles, and to `digits` digits in
    the remainders."""
    if not all(np.array_equal(getattr(old, name), getattr(new, name)) for name in ("high", "scale", "zero")):
        return False
    return bool((np.abs(old.low - new.low) <= np.abs(new.high) * 10.0 ** -min(digits, 30) + math.ulp(0.0)).all())
