"""The references of some points, as pairs of doubles. Runs on workers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from integrals.core import batches
from integrals.core.checks import Floats
from integrals.core.precision import bits_for, two_doubles
from integrals.study.grid import Points


@dataclass(frozen=True)
class References:
    """`high` + `low`, of shape (points, elements of all cases); `scale` and `zero`, (cases, points)."""

    high: Floats
    low: Floats
    scale: Floats
    zero: np.ndarray

    def blocks(self, points: Points) -> Iterator[tuple[Floats, Floats]]:
        """`high` and `low` of each case."""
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
            blocks = points.quantity.references([batches.at(each[call], within) for each in calls], bits)
            pairs[point] = [two_doubles(element) for elements, _ in blocks for element in elements]
            scale[:, point] = [two_doubles(size)[0] for _, size in blocks]
            zero[:, point] = [not any(elements) for elements, _ in blocks]
    return References(pairs[..., 0].copy(), pairs[..., 1].copy(), scale, zero)
