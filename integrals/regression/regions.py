"""Groups the changed cells of a map into regions, and words their extents and errors for a check's findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from integrals.analysis.wording.phrases import told_apart
from integrals.regression.guards import Box
from integrals.regression.losses import MOST_DIGITS

Cell = tuple[int, ...]


@dataclass(frozen=True)
class Region:
    """A connected group of marked cells in one case. `box` bounds it, and `peak` is the cell that changed most.

    Both index (case, *axes). `peak` and the count `marked` cover the whole box, which may include other regions' cells.
    """

    box: Box
    peak: Cell
    marked: int

    @property
    def size(self) -> int:
        return int(np.prod([part.stop - part.start for part in self.box]))


def regions(marked: np.ndarray, change: np.ndarray) -> list[Region]:
    """Split the marked cells into connected regions, and sort those by their largest `change`, largest first."""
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
    """Yield the range of each axis that a box of thinned cells covers, as text such as "distance 0.1 to 3"."""
    for (name, values), part, factor in zip(axes.items(), box, factors, strict=True):
        ends = dict.fromkeys([part.start * factor, min(part.stop * factor, len(values)) - 1])
        yield f"{name} {' to '.join(told_apart(values, at) for at in ends)}"


def old_error(digits: np.ndarray) -> str:
    """Format the worst error among a baseline's cells, with a sign that shows that it is rounded or only a bound."""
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
