"""Thins a large map by merging neighbouring points into their maximum, so that no large error or failure is lost."""

import math
from collections.abc import Sequence

import numpy as np


def factors_for(shape: Sequence[int], cells: int) -> list[int]:
    """Choose how many points to merge along each axis, so that at most `cells` cells are left."""
    factors = [1] * len(shape)
    while math.prod(sizes := thinned_shape(shape, factors)) > max(cells, 1):
        longest = int(np.argmax(sizes))
        factors[longest] += max(factors[longest] // 8, 1)
    return factors


def thinned_shape(shape: Sequence[int], factors: Sequence[int]) -> list[int]:
    return [-(-size // factor) for size, factor in zip(shape, factors, strict=True)]


def thinned(values: np.ndarray, factors: Sequence[int], starts: Sequence[int] = ()) -> np.ndarray:
    """Merge groups of `factors` points along the last axes into their maximum, ignoring NaN.

    `starts` gives the position of `values` within the whole map.
    """
    first_axis = values.ndim - len(factors)
    for axis, (factor, start) in enumerate(zip(factors, starts or [0] * len(factors), strict=True), first_axis):
        if factor > 1:
            cells = np.arange(start, start + values.shape[axis]) // factor
            values = np.fmax.reduceat(values, np.flatnonzero(np.diff(cells, prepend=-1)), axis=axis)
    return values


def thinned_chunk(values: np.ndarray, chunk: Sequence[slice], factors: Sequence[int]) -> np.ndarray:
    """Thin one chunk's values, of dimensions (…, case, *axes), so that they line up with the cells of the whole map."""
    return thinned(values, factors, [part.start for part in chunk[1:]]).astype(np.float32)


def merge_into(whole: np.ndarray, cells: np.ndarray, chunk: Sequence[slice], factors: Sequence[int]) -> None:
    """Merge a thinned chunk into the thinned map `whole`, of dimensions (case, *axes), keeping the larger value."""
    corner = [part.start // factor for part, factor in zip(chunk, (1, *factors), strict=True)]
    target = whole[tuple(slice(at, at + size) for at, size in zip(corner, cells.shape, strict=True))]
    np.fmax(target, cells, out=target)


def spread(cells: np.ndarray, shape: Sequence[int], factors: Sequence[int]) -> np.ndarray:
    """Undo the thinning of a map's shape, by giving each grid point the value of its cell."""
    return cells[np.ix_(*(np.arange(size) // factor for size, factor in zip(shape, factors, strict=True)))]
