"""Reads a chosen part of a finished map, piece by piece, so that the map may be larger than the memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.batches import Status
from integrals.store.maps import chunking_of, read_part

# A value that a user types stands for the grid value that agrees with it in about this many digits, unless
# another one is nearly as close.
_TYPED_DIGITS = 3
# These errors mean nothing where the integral is exactly zero, so those points are left out, as in the summary.
RELATIVE_METRICS = ("rel_error", "ulp_error")


@dataclass(frozen=True)
class Selection:
    """Some methods and cases of an open map, by their indices, and a range of indices along each of its axes."""

    dataset: Any
    methods: list[int]
    cases: list[int]
    ranges: dict[str, slice]

    @classmethod
    def of(
        cls, dataset: Any, methods: Sequence[str], cases: Sequence[str], ranges: Mapping[str, tuple[float, float]]
    ) -> "Selection":
        """Look up names and values in a map. An empty list means all, and a method's bare name all of its variants."""
        labels, names, every_case = (dataset[key].values.tolist() for key in ("method", "family", "case"))
        axes = {name: dataset[name].values for name in dataset["scale"].dims[1:]}
        chosen: list[int] = []
        for method in methods:
            found = [labels.index(method)] if method in labels else [at for at, it in enumerate(names) if it == method]
            if not found:
                raise ValueError(f"--method: {checks.unknown('method', method, labels)}")
            chosen += found
        for case in (case for case in cases if case not in every_case):
            raise ValueError(f"--case: {checks.unknown('case', case, every_case)}")
        for name in (name for name in ranges if name not in axes):
            swept = checks.unknown("swept axis", name, axes) if axes else "this study sweeps no axis"
            raise ValueError(f"--at: {swept}")
        return cls(
            dataset,
            list(dict.fromkeys(chosen or range(len(labels)))),
            sorted({every_case.index(case) for case in cases} or range(len(every_case))),
            {name: _within(name, axis, *ranges.get(name, (-np.inf, np.inf))) for name, axis in axes.items()},
        )

    @property
    def axes(self) -> dict[str, np.ndarray]:
        return {name: self.dataset[name].values[part] for name, part in self.ranges.items()}

    @property
    def is_whole(self) -> bool:
        """Whether every case and every point of the map is chosen."""
        return (len(self.cases), *map(len, self.axes.values())) == self.dataset["scale"].shape

    def labels(self, dimension: str, indices: Sequence[int]) -> list[str]:
        return self.dataset[dimension].values[indices].tolist()

    def pieces(self, variable: str, method: int) -> Iterator[tuple[np.ndarray, list[int], np.ndarray]]:
        """Yield pieces of one method's values, each (case, *axes), after where it lies in the selection.

        That is the positions of its cases within `cases`, and the index of its first point along each axis.
        """
        cases = np.array(self.cases)
        for of_cases, *of_axes in chunking_of(self.dataset):
            ends = list(zip(of_axes, self.ranges.values(), strict=True))
            parts = [slice(max(own.start, wanted.start), min(own.stop, wanted.stop)) for own, wanted in ends]
            places = np.flatnonzero((cases >= of_cases.start) & (cases < of_cases.stop))
            if len(places) and all(part.start < part.stop for part in parts):
                values = self._read(variable, (method, of_cases, *parts))
                starts = [part.start - wanted.start for part, (_, wanted) in zip(parts, ends, strict=True)]
                yield places, starts, values[cases[places] - of_cases.start]

    def _read(self, variable: str, index: tuple[Any, ...]) -> np.ndarray:
        values = read_part(self.dataset, self.dataset[variable].variable[index])
        if variable in RELATIVE_METRICS:
            return np.where(self._read("status", index) == Status.EXACT_ZERO, np.nan, values)
        return values

    def statuses(self, method: int) -> np.ndarray:
        """Count the chosen points of one method by their `Status`."""
        pieces = self.pieces("status", method)
        return np.sum([np.bincount(codes.ravel(), minlength=len(Status)) for _, _, codes in pieces], axis=0)

    def worst_position(self, metric: str) -> dict[str, float]:
        """Find the axis values at which the first chosen method has its largest error."""
        worst, corner = -2.0, np.zeros(len(self.ranges), int)
        for _, starts, errors in self.pieces(metric, self.methods[0]):
            errors = np.where(np.isnan(errors), -1, errors)
            if errors.max() > worst:
                worst, corner = errors.max(), np.add(starts, np.unravel_index(errors.argmax(), errors.shape)[1:])
        return {name: values[at].item() for (name, values), at in zip(self.axes.items(), corner, strict=True)}


def _within(name: str, values: np.ndarray, low: float, high: float) -> slice:
    """Find the grid values from `low` to `high`. An end that is a rounded grid value stands for that value."""

    def meant(typed: float) -> float:
        nearest, *others = values[np.argsort(np.abs(values - typed))[:2]]
        allowed = min([0.5 * 10.0 ** (1 - _TYPED_DIGITS) * abs(typed), *(abs(other - typed) / 9 for other in others)])
        return nearest if abs(nearest - typed) <= allowed < np.inf else typed

    with np.errstate(invalid="ignore"):
        start, stop = np.searchsorted(values, meant(low)), np.searchsorted(values, meant(high), "right")
    if start == stop:
        wanted = f"at {name} = {low:.15g}" if low == high else f"with {name} from {low:.15g} to {high:.15g}"
        beside = " and ".join(f"{value:.15g}" for value in values[max(start - 1, 0) : start + 1])
        raise ValueError(f"--at: the map has no point {wanted}; the grid comes nearest at {beside}")
    return slice(int(start), int(stop))
