"""Computes the references for a set of points on a worker, and rounds each to a pair of doubles."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, islice

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.precision import Reference, bits_for, context, rounded, two_doubles
from integrals.study.grid import Chunk, Grid, Points

# These limit the memory of a batch of references. A call itself takes as much as some dozens of elements.
_ELEMENTS_AT_ONCE, _ELEMENTS_A_CALL = 500_000, 50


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

    def block_scales(self, points: Points) -> Floats:
        """Return the largest scale within each block, as (cases, points). A map stores these as its `scale`."""
        return np.array([of_case.max(axis=1) for of_case in self.element_scales(points)])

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
    bits, cases, quantity = bits_for(digits), points.cases, points.quantity
    ends = [0, *accumulate(case.elements for case in cases)]
    high, low = np.empty((2, len(points), ends[-1]))
    scale, zero = np.empty((len(cases), len(points))), np.zeros((len(cases), len(points)), dtype=bool)
    is_done = np.zeros_like(zero)
    if quantity.references_of_grid and points.axes and all(len(points.calls(case)) == 1 for case in cases):
        for at, own in enumerate(quantity.references_of_grid([points.calls(case)[0][1] for case in cases], bits)):
            high[:, ends[at] : ends[at + 1]], low[:, ends[at] : ends[at + 1]], scale[at], is_done[at] = own
            is_done[at] &= not cases[at].is_outside
    for cells in _cells_in_batches(points, is_done):
        blocks = quantity.references([call for _, _, call in cells], bits)
        for (at, point, call), block in zip(cells, blocks, strict=True):
            elements, size = _nothing(cases[at], bits) if cases[at].is_outside else block
            place = (point, slice(ends[at], ends[at + 1]))
            high[place], low[place], zero[at, point] = rounded(elements)
            scale[at, point] = two_doubles(max(size, quantity.scale.floor(cases[at], call)))[0]
    return References(high, low, scale, zero)


def _cells_in_batches(points: Points, is_done: np.ndarray) -> Iterator[list[tuple[int, int, Arguments]]]:
    """Yield the cells whose references are computed together, each as its case's index, its point and its call."""
    calls, are_done = [points.calls(case) for case in points.cases], np.logical_and.reduce(is_done).tolist()
    cells = (
        (at, point, batches.at(of_case[call][1], within))
        for call, (group, _) in enumerate(calls[0])
        for within, point in enumerate(group.tolist())
        if not are_done[point]
        for at, of_case in enumerate(calls)
        if not is_done[at, point]
    )
    # Other references share their work only at a grid point, where the cases have the same numbers.
    count = 1 if points.cases[0].call else len(calls)
    if points.quantity.is_quicker_in_batches:
        count = max(_ELEMENTS_AT_ONCE * len(calls) // sum(case.elements + _ELEMENTS_A_CALL for case in points.cases), 1)
    while batch := list(islice(cells, count)):
        yield batch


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
