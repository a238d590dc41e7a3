"""Putting changed cells into words. Every figure is true of the region that stands before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from integrals.regression.guards import Box
from integrals.regression.losses import MOST_DIGITS

Cell = tuple[int, ...]


@dataclass(frozen=True)
class Region:
    """Marked cells that touch, within one case. `box` and `peak` index (case, *axes).

    `peak` and `marked` are of the whole box, which can hold marked cells of other regions.
    """

    box: Box
    peak: Cell
    marked: int

    @property
    def size(self) -> int:
        return int(np.prod([part.stop - part.start for part in self.box]))


def regions(marked: np.ndarray, change: np.ndarray) -> list[Region]:
    """Those with the largest change come first."""
    if not marked.any():
        return []
    from scipy import ndimage

    neighbours = np.zeros((3,) * marked.ndim, dtype=bool)
    neighbours[1] = True
    numbered = ndimage.label(marked, neighbours)[0]
    found = []
    for box in ndimage.find_objects(numbered):
        within = np.unravel_index(np.where(marked[box], change[box], -1).argmax(), marked[box].shape)
        peak = tuple(int(part.start + at) for part, at in zip(box, within, strict=True))
        found.append(Region(box, peak, int(marked[box].sum())))
    return sorted(found, key=lambda region: -float(change[region.peak]))


def extent(axes: dict[str, list[float]], box: Box, factors: Sequence[int]) -> Iterator[str]:
    """The range of each axis that a box over the thinned axes covers."""
    for (name, values), part, factor in zip(axes.items(), box, factors, strict=True):
        ends = dict.fromkeys([part.start * factor, min(part.stop * factor, len(values)) - 1])
        yield f"{name} {' to '.join(_told_apart(values, at) for at in ends)}"


def _told_apart(values: list[float], at: int) -> str:
    """With enough digits that neither neighbour is as close to the text."""
    gap = min((abs(other - values[at]) for other in values[max(at - 1, 0) : at + 2] if other != values[at]), default=1)
    texts = (f"{values[at]:.{digits}g}" for digits in range(4, 18))
    return next(text for text in texts if abs(float(text) - values[at]) <= gap / 10)


def old_error(digits: np.ndarray) -> str:
    """The worst of cells that a baseline holds in tenths of a digit."""
    worst = _fewest(digits)
    if worst == 0:
        return "≥ 0.89"
    if worst == MOST_DIGITS:
        return "≤ 2.3e-16"
    return f"≈ {new_error(digits)}" if np.isfinite(worst) else new_error(digits)


def new_error(digits: np.ndarray) -> str:
    worst = _fewest(digits)
    if np.isnan(worst) or worst == -np.inf:
        return "outside the domain" if np.isnan(worst) else "failed"
    return f"{10.0 ** -max(worst, -308):.1e}" if np.isfinite(worst) else "0"


def _fewest(digits: np.ndarray) -> float:
    return float(np.fmin.reduce(digits, axis=None))
