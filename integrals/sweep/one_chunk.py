"""A worker's job for one chunk: get the references, run the methods, store the errors, and return a small summary."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from integrals.compare.arbitration import confirmed_references
from integrals.compare.errors import Columns, compare, floors, judge
from integrals.compare.reasons import Reasons, counted
from integrals.compare.references import References, digests
from integrals.core.batches import Answers
from integrals.store.journal import Finished
from integrals.store.reference_store import read_references, write_references
from integrals.store.stores import ArrayLayout, DamagedChunk, Region, Store
from integrals.study.candidates import Candidate
from integrals.study.grid import Chunk, Chunking, Grid, Points, shape_of
from integrals.sweep.chunk_tasks import Stores
from integrals.sweep.overview import Summary

# The least time that a study spends on recomputing some of its references by a second route.
_SECONDS_TO_CONFIRM = 0.2


@dataclass(frozen=True)
class ChunkResult:
    """What a worker sends back to the client for one chunk. `loaded` names the files that users' code has loaded."""

    summaries: list[Summary]
    finished: Finished
    reference_digests: np.ndarray
    loaded: set[str]


@dataclass(frozen=True)
class ChunkSweep:
    """The task that computes one chunk of a map. It reads and writes the stores `references`, `map` and `reasons`."""

    grid: Grid
    chunking: Chunking
    digits: int
    candidates: list[Candidate]
    factors: list[int]
    keeps_outcomes: bool

    def __call__(
        self, stores: Stores, number: int, finished: Finished | None, tables: Mapping[int, list[Answers]]
    ) -> ChunkResult:
        """Compute the chunk `number`. If an earlier run has `finished` it, only damaged parts are computed again."""
        points = self.grid.points(chunk := self.chunking[number])
        try:
            references = read_references(stores["references"], self.grid, chunk)
        except DamagedChunk:
            least_seconds = _SECONDS_TO_CONFIRM if number == 0 else 0
            references, finished = confirmed_references(points, self.digits, least_seconds), None
            write_references(stores["references"], self.grid, chunk, references)
        shared = self.shared(stores["map"].layouts, chunk, points, references)
        stores["map"].write(self.grid.region(chunk), shared)
        own = [name for name in stores["map"].layouts if name not in shared]
        summaries, now = [], Finished([], [])
        for group, methods in enumerate(method_groups(stores["map"])):
            region, arrays = self.grid.region(chunk) | {"method": methods}, None
            if finished:
                reasons, stamp = finished.reasons[methods], finished.stamps[group]
                arrays = _read_again(stores, region, own, any(reasons), stamp)
            if arrays is None:
                arrays, reasons = self.judged(chunk, points, methods, references, tables, own)
                stamp = stores["map"].stamp(region, arrays)
                stores["map"].write(region, arrays)
                stores["reasons"].write(region, {"reason": arrays["reason"]} if any(reasons) else {})
            now.reasons.extend(reasons)
            now.stamps.append(stamp)
            for within in range(methods.stop - methods.start):
                columns = shared | {name: array[within] for name, array in arrays.items()}
                summaries.append(self.summary(columns, chunk, methods.start + within))
        loaded = {path for candidate in self.candidates for path in candidate.newly_loaded_files()}
        return ChunkResult(summaries, now, digests(self.grid, chunk, references), loaded)

    def summary(self, columns: Columns, chunk: Chunk, method: int) -> Summary:
        candidate = self.candidates[method]
        found = Summary.of(columns, chunk, self.factors, candidate.floor and floors(self.grid.points(chunk), candidate))
        return found.with_outcomes(columns) if self.keeps_outcomes else found

    def shared(
        self, layouts: Mapping[str, ArrayLayout], chunk: Chunk, points: Points, references: References
    ) -> Columns:
        """Return the chunk's map variables that are the same for every method: the references and the scale."""
        scale = references.block_scales(points)
        columns = {"scale": scale, "reference": references.high.T, "reference_low": references.low.T}
        return {
            name: columns[name].reshape(shape_of(chunk))
            for name, layout in layouts.items()
            if "method" not in layout.dimensions
        }

    def judged(
        self,
        chunk: Chunk,
        points: Points,
        methods: slice,
        references: References,
        tables: Mapping[int, list[Answers]],
        names: list[str],
    ) -> tuple[Columns, list[Reasons]]:
        judged = [
            compare(points, references, tables[method], candidate)
            if method in tables
            else judge(points, references, candidate)
            for method, candidate in enumerate(self.candidates[methods], methods.start)
        ]
        reasons = [counted(columns["reasons"], columns["reason"]) for columns in judged]
        stacked = {name: np.stack([columns[name] for columns in judged]) for name in names}
        return {
            name: array.reshape(len(array), *shape_of(chunk), *array.shape[3:]) for name, array in stacked.items()
        }, reasons


def _read_again(stores: Stores, region: Region, names: list[str], has_reasons: bool, stamp: int) -> Columns | None:
    """Read a chunk that an earlier run has stored. Return None if it is damaged or does not match its checksum."""
    with suppress(DamagedChunk):
        arrays = stores["map"].read(region, names) | stores["reasons"].read(region, ["reason"] if has_reasons else [])
        if stores["map"].stamp(region, arrays) == stamp:
            return arrays
    return None


def method_groups(store: Store) -> Iterator[slice]:
    """Yield the slices of methods whose results are stored together in one chunk of the map."""
    layout = store.layouts["status"]
    return (group for (group,) in Chunking(layout.shape[:1], layout.chunks[:1]))
