"""A study's grid of cases and points, and the chunks into which its work is cut."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from itertools import accumulate, chain, repeat
from typing import Any

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.study.schema import Range

Chunk = tuple[slice, ...]


def axis_values(given: list[float] | Range) -> Floats:
    """Expand an axis of a config into its sorted, distinct values.

    They are computed in exact or decimal arithmetic, so that every machine gets the same doubles.
    """
    if isinstance(given, list):
        return np.unique(np.array(given) + 0.0)
    steps = max(given.points - 1, 1)
    first, last = (Decimal(repr(end)) for end in given.log or given.linear or [])
    values: Iterator[float]
    if given.log:
        exact = Context(prec=60)
        ratio = exact.power(exact.divide(last, first), exact.divide(1, steps))
        values = map(float, accumulate(repeat(ratio, given.points - 1), exact.multiply, initial=first))
    else:
        (a, b), (c, d) = first.as_integer_ratio(), last.as_integer_ratio()
        values = ((a * d * (steps - step) + c * b * step) / (b * d * steps) for step in range(given.points))
    return np.unique(np.fromiter(chain(values, given.include), float) + 0.0)


@dataclass(frozen=True)
class Chunking:
    """Cuts an array of dimensions (case, *axes) and the given `shape` into numbered chunks of the size `box`."""

    shape: tuple[int, ...]
    box: tuple[int, ...]

    @classmethod
    def of(cls, shape: tuple[int, ...], cells: int) -> "Chunking":
        """Choose chunks of at most `cells` cells. The cases of a point stay together if possible, since they share
        work."""
        box = [1] * len(shape)
        for dimension in (0, *range(len(shape) - 1, 0, -1)):
            pieces = math.ceil(shape[dimension] / max(cells, 1))
            box[dimension] = math.ceil(shape[dimension] / pieces)
            cells = cells // box[dimension] if pieces == 1 else 1
        return cls(shape, tuple(box))

    @property
    def _counts(self) -> list[int]:
        return [math.ceil(size / side) for size, side in zip(self.shape, self.box, strict=True)]

    def __len__(self) -> int:
        return math.prod(self._counts)

    def __getitem__(self, index: int) -> Chunk:
        corner = map(int, np.unravel_index(index, self._counts))
        sides = zip(corner, self.box, self.shape, strict=True)
        return tuple(slice(at * side, min((at + 1) * side, size)) for at, side, size in sides)

    def number_of(self, cell: list[int]) -> int:
        """Return the number of the chunk that holds the cell with these indices."""
        return int(np.ravel_multi_index(np.floor_divide(cell, self.box).tolist(), self._counts))

    def __iter__(self) -> Iterator[Chunk]:
        return (self[index] for index in range(len(self)))


@dataclass(frozen=True)
class Points:
    """Some cases of a quantity at some points, which is all that a worker needs. `axes` has a flat array for each."""

    quantity: Quantity
    cases: list[Case]
    axes: dict[str, Floats]
    _calls: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(next(iter(self.axes.values()))) if self.axes else 1

    def calls(self, case: Case) -> list[tuple[np.ndarray, Arguments]]:
        """Group the points into batches that one call can take. Return each batch's indices and arguments.

        Within a batch, a whole-number axis such as m has only one value. The arguments are kept for the next caller,
        so nobody may change them.
        """
        if (known := self._calls.get(case.label)) is None or known[0] is not case:
            known = self._calls[case.label] = case, self._new_calls(case)
        return known[1]

    def _new_calls(self, case: Case) -> list[tuple[np.ndarray, Arguments]]:
        groups = [np.arange(len(self))]
        if case.call:
            return [(groups[0], batches.of_call(case.call))]
        for name, values in self.axes.items():
            if self.quantity.axes[name].integers is not None:
                groups = [group[values[group] == one] for group in groups for one in np.unique(values[group])]
        with np.errstate(all="ignore"):
            return [
                (group, self.quantity.cases.arguments(case, {name: axis[group] for name, axis in self.axes.items()}))
                for group in groups
            ]


@dataclass(frozen=True)
class Grid:
    """All combinations of a study's cases with the values of its `swept` axes. The `fixed` axes have one value each."""

    quantity: Quantity
    cases: list[Case]
    swept: dict[str, Floats]
    fixed: dict[str, float]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.cases), *map(len, self.swept.values()))

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("case", *self.swept)

    def region(self, chunk: Chunk) -> dict[str, slice]:
        return dict(zip(self.dimensions, chunk, strict=True))

    @property
    def shell_orders(self) -> tuple[str, ...]:
        """The orders in which a molecule study passes its shells, such as ("ab", "ba"). Other studies have none."""
        return tuple(filter(None, self.cases[0].shell_orders))

    def points(self, chunk: Chunk) -> Points:
        parts = [values[part] for values, part in zip(self.swept.values(), chunk[1:], strict=True)]
        mesh = [values.ravel() for values in np.meshgrid(*parts, indexing="ij")]
        return self.at(self.cases[chunk[0]], dict(zip(self.swept, mesh, strict=True)))

    def at(self, cases: list[Case], axes: dict[str, Floats]) -> Points:
        """Return these cases at arbitrary values of the swept axes, on the grid or off it, with the
        fixed axes added."""
        count = len(next(iter(axes.values()))) if axes else 1
        fixed = {name: np.full(count, value) for name, value in self.fixed.items()}
        return Points(self.quantity, cases, fixed | axes)


def shape_of(chunk: Chunk) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in chunk)
