"""Computes the references for a set of points on a worker, and rounds each to a pair of doubles."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from integrals.core import batches
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.precision import bits_for, context, two_doubles
from integrals.core.quantity import Reference
from integrals.study.grid import Chunk, Grid, Points


@dataclass(frozen=True)
class References:
    """The reference values of some cases at some points, each held as the sum of two doubles, `high` and `low`.

    Those have the shape (points, elements of all cases). `scale` and `zero`, which marks blocks that are exactly zero,
    have the shape (cases, points).
    """

    high: Floats
    low: Floats
    scale: Floats
    zero: np.ndarray
    _element_scales: list[Floats] = field(default_factory=list, init=False, repr=False)

    def element_scales(self, points: Points) -> list[Floats]:
        """Return for each case the scales on which its errors are measured, as (points, elements) or (points, 1)."""
        if not points.quantity.scale.refined:
            return list(self.scale[:, :, np.newaxis])
        if not self._element_scales:
            cases = zip(points.cases, self.blocks(points), self.scale, self.zero, strict=True)
            for case, (high, _), stored, zero in cases:
                groups, parts = [], []
                for group, arguments in points.calls(case):
                    groups.append(group)
                    parts.append(
                        points.quantity.element_scales(case, arguments, np.abs(high[group]), stored[group], zero[group])
                    )
                self._element_scales.append(np.concatenate(parts)[np.argsort(np.concatenate(groups))])
        return self._element_scales

    def blocks(self, points: Points) -> Iterator[tuple[Floats, Floats]]:
        """Split the reference values by case, and yield the arrays `high` and `low` of each."""
        ends = np.cumsum([case.elements for case in points.cases])[:-1]
        return zip(np.split(self.high, ends, axis=1), np.split(self.low, ends, axis=1), strict=True)


def compute_references(points: Points, digits: int) -> References:
    bits = bits_for(digits)
    calls = [[arguments for _, arguments in points.calls(case)] for case in points.cases]
    pairs = np.empty((len(points), sum(case.elements for case in points.cases), 2))
    scale = np.empty((len(points.cases), len(points)))
    zero = np.empty(scale.shape, dtype=bool)
    for call, (group, _) in enumerate(points.calls(points.cases[0])):
        for within, point in enumerate(group):
            inputs = [batches.at(of_case[call], within) for of_case in calls]
            # Cases share their work only at a grid point, where they have the same numbers.
            groups = [[single] for single in inputs] if points.cases[0].call else [inputs]
            blocks = [block for together in groups for block in points.quantity.references(together, bits)]
            blocks = [
                _nothing(case, bits) if case.is_outside else block
                for case, block in zip(points.cases, blocks, strict=True)
            ]
            pairs[point] = [two_doubles(element) for elements, _ in blocks for element in elements]
            floors = map(points.quantity.scale.floor, points.cases, inputs)
            scale[:, point] = [
                two_doubles(max(size, floor))[0] for (_, size), floor in zip(blocks, floors, strict=True)
            ]
            zero[:, point] = [not any(elements) for elements, _ in blocks]
    return References(pairs[..., 0].copy(), pairs[..., 1].copy(), scale, zero)


def _nothing(case: Case, bits: int) -> Reference:
    """Return a reference of zeros for a case outside the domain, whose placeholder shells must not give it values."""
    return [context(bits).zero] * case.elements, context(bits).zero


def digests(grid: Grid, chunk: Chunk, references: References) -> np.ndarray:
    """Hash a chunk's references for each case. The hashes of all chunks add up to one that ignores the chunking."""
    position = np.zeros(1, dtype=np.uint64)
    for part, size in zip(chunk[1:], grid.shape[1:], strict=True):
        position = (position[:, None] * np.uint64(size) + np.arange(part.start, part.stop, dtype=np.uint64)).ravel()
    sums = []
    for (high, _), scale in zip(references.blocks(grid.points(chunk)), references.scale, strict=True):
        bits = (np.column_stack([scale, high]) + 0.0).view(np.uint64)
        slots = position[:, None] * np.uint64(bits.shape[1]) + np.arange(bits.shape[1], dtype=np.uint64)
        sums.append(mix(bits ^ mix(slots + np.uint64(1))).sum(dtype=np.uint64))
    return np.array(sums)


def mix(words: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers with the finishing step of the SplitMix64 generator, as a fast hash."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))
