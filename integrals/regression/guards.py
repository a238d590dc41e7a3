"""Records boxes of good grid points in a baseline, so that thinning cannot hide a sudden loss of digits.

A thinned cell records only its worst point. If the edge of a bad region runs through a cell, that edge could move
without changing the cell.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from integrals.regression.losses import CLIFF_FOOT, CLIFF_TOP
from integrals.store.maps import chunking_of, read_part
from integrals.sweep.thinning import spread

Box = tuple[slice, ...]

# A box may take in points down to this, so that its edge need not follow the rounding noise at ten digits.
GUARDED_DIGITS = 6.0
FALLEN, _POOR, _FAIR, _GOOD = range(4)


def grades(dataset: Any, label: str, variable: str = "scaled_error") -> np.ndarray:
    """Grade each point of one method's map as good, fair, poor or fallen, by (case, *axes). No value means fallen."""
    errors = dataset[variable].sel({"method": label}).variable
    found = np.empty(errors.shape, np.int8)
    for chunk in chunking_of(dataset):
        part = read_part(dataset, errors[chunk])
        part = np.fmax.reduce(part, axis=-1) if "called_as" in errors.dims else part
        reached = [part <= 10**-CLIFF_TOP, part <= 10**-GUARDED_DIGITS, part < 10**-CLIFF_FOOT]
        found[chunk] = np.select(reached, [_GOOD, _FAIR, _POOR], FALLEN)
    return found


def guard_boxes(graded: np.ndarray, digits: np.ndarray, factors: Sequence[int]) -> list[Box]:
    """For one case, cover with boxes the good points that lie in bad thinned cells. No box holds a poor point."""
    exposed = ~spread(digits >= CLIFF_TOP, graded.shape, factors)
    return list(_covering((graded == _GOOD) & exposed, graded >= _FAIR, [0] * graded.ndim))


def _covering(wanted: np.ndarray, allowed: np.ndarray, corner: list[int]) -> Iterator[Box]:
    """Cover the `wanted` points with boxes that hold only `allowed` ones, by halving a box's longest side as needed."""
    if not wanted.any():
        return
    dimensions = range(wanted.ndim)
    spans = [np.flatnonzero(wanted.any(axis=tuple(set(dimensions) - {axis}))) for axis in dimensions]
    box = tuple(slice(span[0], span[-1] + 1) for span in spans)
    wanted, allowed = wanted[box], allowed[box]
    corner = [at + int(span[0]) for at, span in zip(corner, spans, strict=True)]
    if allowed.all():
        yield tuple(slice(at, at + size) for at, size in zip(corner, wanted.shape, strict=True))
        return
    axis = int(np.argmax(wanted.shape))
    middle = wanted.shape[axis] // 2
    for offset, *halves in zip(
        (0, middle), *(np.split(mask, [middle], axis) for mask in (wanted, allowed)), strict=True
    ):
        yield from _covering(halves[0], halves[1], [at + offset * (along == axis) for along, at in enumerate(corner)])
