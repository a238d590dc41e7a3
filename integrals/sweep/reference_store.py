"""A study's stored references. They are the expensive part, so they outlive edits that do not change them.

Their key holds the inputs and a declared version, but no source. After a change of source, a sample is computed
again before they are trusted.
"""

import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from integrals.cluster.workers import Task, Workers
from integrals.core import files
from integrals.study import sources
from integrals.study.grid import Chunk, Chunking, Points
from integrals.study.study import Study
from integrals.sweep.chunks import FORMAT_VERSION, ChunkStore, chunk_name
from integrals.sweep.references import References, compute_references

_FEWEST_SAMPLED, _USUALLY_SAMPLED, _MOST_SAMPLED = 4, 64, 4096
# The hash of the reference source in 75c33d4, which was a part of that release's keys.
_FIRST_RELEASE = "cd7ff537d9a0a725"


@dataclass(frozen=True)
class ReferenceStore:
    """`root` holds a folder for each key."""

    study: Study
    root: Path

    @property
    def folder(self) -> Path:
        return self.root / self.study.reference_key

    @property
    def stamp(self) -> Path:
        """It exists once every chunk is stored, and trusted under today's source."""
        return self.folder / f"complete-{sources.of_references()}"

    @cached_property
    def chunking(self) -> Chunking:
        """As it was when the first chunk was stored, so that a new estimate of the cost discards nothing."""
        box, shape = self._origin().get("box"), self.study.grid.shape
        if isinstance(box, list) and len(box) == len(shape) and all(type(side) is int and side > 0 for side in box):
            return Chunking(shape, tuple(box))
        return self.study.chunking

    def complete(self, workers: Workers) -> None:
        """Check what is stored, and compute what is not."""
        study = self.study
        if self._origin().get("sources") != sources.of_references():
            for stamp in self.folder.glob("complete-*"):
                stamp.unlink()
            self._take_over_first_release()
            if not self._sample_agrees(workers):
                for chunk in self.folder.glob("*.npz"):
                    chunk.unlink()
            origin = {"format_version": FORMAT_VERSION, "box": self.chunking.box, "sources": sources.of_references()}
            files.write_text(self.folder / "origin.json", json.dumps(origin))
        missing = [number for number in range(len(self.chunking)) if self._chunks.load(chunk_name(number)) is None]
        tasks = (
            Task(number, compute_references, study.grid.points(self.chunking[number]), study.digits)
            for number in missing
        )
        for number, references in workers.run(tasks, len(missing), f"{study.name}: references"):
            self._chunks.save(chunk_name(number), vars(references))

    def __getitem__(self, number: int) -> References:
        return References(**self._chunks.whole(chunk_name(number)))

    @cached_property
    def _chunks(self) -> ChunkStore:
        return ChunkStore(self.folder, f"{self.study.reference_key}/{'x'.join(map(str, self.chunking.box))}")

    def _origin(self) -> dict[str, object]:
        try:
            return dict(json.loads(files.read_text(self.folder / "origin.json")))
        except (ValueError, TypeError):
            return {}

    def _take_over_first_release(self) -> None:
        """Only the folder with the key that 75c33d4 gave this very study: a sample cannot vouch for the inputs."""
        study, settings = self.study, self.study.case_settings
        inputs = [
            files.read_bytes(each) if isinstance(each, Path) else "" for each in (settings.molecule, settings.basis)
        ]
        library = files.version_of("basis_set_exchange") if settings.basis else ""
        key = files.digest(study.description("methods"), _FIRST_RELEASE, library, *inputs)
        released = ChunkStore(self.root / key, key)
        if study.quantity.reference_version != 1 or not released.folder.is_dir():
            return
        for number, chunk in enumerate(self.chunking):
            arrays, cells = released.load(chunk_name(number)), [part.stop - part.start for part in chunk]
            if arrays and arrays["scale"].shape == (cells[0], math.prod(cells[1:])):
                self._chunks.save(chunk_name(number), arrays)
                (released.folder / f"{chunk_name(number)}.npz").unlink()

    def _sample_agrees(self, workers: Workers) -> bool:
        study, stored = self.study, list(self._stored_sample())
        if len(stored) < min(_FEWEST_SAMPLED, math.prod(study.grid.shape)):
            return False
        size = min(math.prod(self.chunking.box), _USUALLY_SAMPLED)
        batches = [stored[start : start + size] for start in range(0, len(stored), size)]
        tasks = (Task(batch, _recomputed, [points for points, _ in batch], study.digits) for batch in batches)
        differing = [
            points
            for batch, results in workers.run(tasks, len(batches), f"{study.name}: a sample of the references")
            for (points, old), new in zip(batch, results, strict=True)
            if not _same(old, new, study.digits)
        ]
        if differing:
            place = (f"{name} = {differing[0].axes[name].item():.6g}" for name in study.grid.swept)
            print(
                f"{study.name}: the stored references do not match today's source at {len(differing)} of {len(stored)} "
                f"sampled points, such as {', '.join([differing[0].cases[0].label, *place])}; recomputing them all",
                file=sys.stderr,
            )
        return not differing

    def _stored_sample(self) -> Iterator[tuple[Points, References]]:
        grid, by_chunk = self.study.grid, dict[int, list[list[int]]]()
        for cell in sampled_cells(grid.shape, int(files.digest(self.folder.name, sources.of_references()), 16)):
            by_chunk.setdefault(self.chunking.number_of(cell), []).append(cell)
        for number, cells in by_chunk.items():
            if arrays := self._chunks.load(chunk_name(number)):
                chunk = self.chunking[number]
                for cell in cells:
                    points = grid.points(tuple(slice(at, at + 1) for at in cell))
                    yield points, _picked(References(**arrays), self.study, chunk, cell)


def sampled_cells(shape: tuple[int, ...], seed: int) -> list[list[int]]:
    """A third of a small study and a hundredth of a large one, spread from end to end of every dimension."""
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


def _picked(references: References, study: Study, chunk: Chunk, cell: list[int]) -> References:
    case, *within = (at - part.start for at, part in zip(cell, chunk, strict=True))
    point = int(np.ravel_multi_index(within, [part.stop - part.start for part in chunk[1:]])) if within else 0
    start = sum(each.elements for each in study.cases[chunk[0].start : cell[0]])
    block = ([point], slice(start, start + study.cases[cell[0]].elements))
    one = ([[case]], [[point]])
    return References(references.high[block], references.low[block], references.scale[one], references.zero[one])


def _recomputed(sample: list[Points], digits: int) -> list[References]:
    return [compute_references(points, digits) for points in sample]


def _same(old: References, new: References, digits: int) -> bool:
    """Baselines hash the leading doubles, so those must be equal; the remainders agree to the digits asked for."""
    if not all(np.array_equal(getattr(old, name), getattr(new, name)) for name in ("high", "scale", "zero")):
        return False
    return bool((np.abs(old.low - new.low) <= np.abs(new.high) * 10.0 ** -min(digits, 30) + math.ulp(0.0)).all())
