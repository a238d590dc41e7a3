"""Holds one method's errors on a grid, and describes sets of its cells in words that are true of every cell in them."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from integrals.analysis.wording import phrases
from integrals.analysis.wording.phrases import NOTEWORTHY
from integrals.core.checks import Floats
from integrals.sweep.overview import MethodFacts, Sentence

ROUNDING = -16.0
_MOST_CASES = 200
_ENOUGH_DIGITS = 10

Cell = tuple[int, ...]


@dataclass(frozen=True)
class MethodMap:
    """One method's errors as log10 values by (case, *axes): `scaled`, `relative`, and scaled for each shell order.

    On a thinned map each cell covers several points; `axes` has the first value of each cell and `ends` the last.
    """

    facts: MethodFacts
    scaled: Floats
    relative: Floats
    by_order: Mapping[str, Floats]
    traits: Mapping[str, Sequence[str]]
    axes: Mapping[str, Floats]
    ends: Mapping[str, Floats]
    integer_axes: Sequence[str]

    @cached_property
    def cases(self) -> list[str]:
        return list(self.traits)

    @cached_property
    def finite(self) -> Floats:
        """The scaled errors, raised to at least the level of rounding, with NaN where the method gave no value."""
        return np.where(self.scaled == np.inf, np.nan, np.maximum(self.scaled, ROUNDING))

    def position(self, cell: Cell) -> dict[str, float]:
        return {name: values[at].item() for (name, values), at in zip(self.axes.items(), cell[1:], strict=True)}

    def of_cases(self, marked: np.ndarray) -> Any:
        return marked.reshape(len(marked), -1).any(axis=1)

    def sentence(self, body: str, marked: np.ndarray, unknown: np.ndarray, peak: Cell, axis: str = "") -> Sentence:
        """Complete the sentence `body` about the `marked` cells, by naming the cases and shell orders that it applies
        to.

        The cases in `unknown` may or may not share the fault.
        """
        affected, labels = self.of_cases(marked), np.array(self.cases)
        who = phrases.cases(labels[affected].tolist(), labels[~affected & ~unknown].tolist(), self.traits)
        orders = [order for order, errors in self.by_order.items() if (errors[affected] > NOTEWORTHY).any()]
        if 0 < len(orders) < sum(not np.isnan(errors).all() for errors in self.by_order.values()):
            body += f", when called as {' or '.join(orders)}"
        error = float("inf") if self.scaled[peak] == np.inf else 10.0 ** min(float(self.scaled[peak]), 308)
        return Sentence(
            phrases.about(who, body),
            error,
            self.cases[peak[0]],
            self.position(peak),
            axis,
            labels[affected][:_MOST_CASES].tolist(),
        )

    @cached_property
    def is_thinned(self) -> bool:
        """Whether each cell stands for several grid points, of which only the worst error is known."""
        return any(self.ends[name][0] != values[0] for name, values in self.axes.items())

    def zeros(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each axis's name with the mask of cells where it is zero. Blocks may vanish there and hide a wrong
        factor."""
        for axis, (name, values) in enumerate(self.axes.items()):
            if name not in self.integer_axes and values.any() and not values.all():
                slab = np.zeros(self.scaled.shape[1:], bool)
                np.moveaxis(slab, axis, 0)[values == 0] = True
                yield name, slab

    def level_and_place(self, marked: np.ndarray) -> str:
        """Say how large the errors in the marked cells are and where those lie, as in "3e-9 for t ≥ 30"."""
        errors = self.finite[marked]
        level = phrases.level(errors.max(), is_even=False) if self.is_thinned else phrases.levels(errors)
        return f"{level} {self.where(marked, is_bound=True)}".rstrip()

    def where(self, marked: np.ndarray, is_bound: bool = False) -> str:
        """Describe the marked cells' location, as in "for t ≥ 30", in words that include no unmarked point.

        `is_bound` says that the statement is an upper bound, and so holds throughout a thinned cell.
        """
        if not self.axes:
            return ""
        affected = self.of_cases(marked)
        is_judged = ~np.isnan(self.scaled[affected])
        ever, always = marked.any(axis=0), (marked[affected] | ~is_judged).all(axis=0)
        words, inside = phrases.box(ever, self.axes, self.ends)
        if self.is_thinned and not (is_bound and always[inside].all()):
            return f"at some points with {words}" if words else "at some points"
        if always.all():
            return "everywhere"
        if always[inside].all():
            return f"for {words}"
        zeros = {name: slab for name, slab in self.zeros() if not always[slab].all()}
        for names in (*itertools.combinations(zeros, 1), tuple(zeros)):
            if np.any([always, *(zeros[name] for name in names)], axis=0).all():
                return f"wherever {phrases.listed(names)} {'are' if names[1:] else 'is'} not 0"
        count = f"at {marked.sum():,} of {is_judged.sum():,} points"
        return self._slabs(always & ever, ever) or (f"{count}, all with {words}" if words else count)

    def _slabs(self, always: Any, ever: Any) -> str:
        """Describe cells that lie at special values of several axes, as in "for m = 3 and for t = 0", or return ""."""
        boxes = []
        for axis in range(always.ndim):
            others = tuple(set(range(always.ndim)) - {axis})
            if (slab := np.broadcast_to(always.all(axis=others, keepdims=True), always.shape)).any():
                boxes.append(phrases.box(slab, self.axes, self.ends))
        named = np.any([inside for _, inside in boxes], axis=0)
        is_exact = np.array_equal(named, ever) and np.array_equal(named, always)
        return " and ".join(f"for {words}" for words, _ in boxes) if is_exact else ""

    def threshold(self, marked: np.ndarray, name: str, upwards: bool) -> str:
        """Say beyond which value of an axis the marked cases fall under ten digits, or return "" if there is no such
        value."""
        is_poor = self.scaled[self.of_cases(marked)] > -_ENOUGH_DIGITS
        axis, starts = list(self.axes).index(name) + 1, self.axes[name]
        poor = np.flatnonzero(np.moveaxis(is_poor, axis, 0).reshape(len(starts), -1).any(axis=1))
        if not len(poor) or not 0 <= (good := poor[0] - 1 if upwards else poor[-1] + 1) < len(starts):
            return ""
        bound = f"> {phrases.number(self.ends[name][good])}" if upwards else f"< {phrases.number(starts[good])}"
        return f"under {_ENOUGH_DIGITS} digits only for {name} {bound}"
