"""Comparing a map with its baseline."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from integrals.analysis.overview import Overview
from integrals.regression.baseline_files import MOST_DIGITS, Baseline, read_baseline
from integrals.regression.findings import Finding, Kind, reproducing
from integrals.regression.neighbourhoods import stands_out
from integrals.sweep.maps import open_map

_ACCEPT = "if that is intended, run `integrals accept`"
_REGIONS_SHOWN = 3


def check_baseline(overview: Overview, path: Path, map_path: Path, config: str) -> Iterator[Finding]:
    study, new = overview.attributes["study"], Baseline.of(overview)
    if not path.exists():
        yield Finding("missing", study, "", f"{path.name} is not among the baselines; `integrals accept` records it")
        return
    try:
        old = read_baseline(path)
    except ValueError as error:
        yield Finding("missing", study, "", str(error))
        return
    changed = [key for key in old.grid | new.grid if old.grid.get(key) != new.grid.get(key)]
    if changed:
        details = "; ".join(
            f"{key} was {old.grid.get(key, 'absent')} and is {new.grid.get(key, 'absent')}" for key in changed
        )
        yield Finding("missing", study, "", f"the grid changed: {details}; {_ACCEPT}")
        return
    for noun, before, after in (("case", old.references, new.references), ("method", old.digits, new.digits)):
        for names, what in ((after.keys() - before.keys(), "is new"), (before.keys() - after.keys(), "is gone")):
            for name in sorted(names):
                yield Finding(
                    "missing", study, name if noun == "method" else "", f"the {noun} {name} {what}; {_ACCEPT}"
                )
    moved = [case for case, digest in new.references.items() if old.references.get(case, digest) != digest]
    if moved:
        listed = ", ".join(moved[:10]) + (f" and {len(moved) - 10} more" if len(moved) > 10 else "")
        yield Finding("regression", study, "", f"the reference, or its inputs, changed for {listed}")
    for label in filter(old.digits.__contains__, new.digits):
        cases = [case for case in new.references if case in old.digits[label]]
        if cases:
            digits = [np.array([each.digits[label][case] for case in cases]) for each in (old, new)]
            yield from _Comparison(overview, map_path, config, label, cases, digits[0], digits[1]).findings()


@dataclass(frozen=True)
class _Comparison:
    """One method's correct digits, of shape (case, *thinned axes)."""

    overview: Overview
    map_path: Path
    config: str
    label: str
    cases: list[str]
    old: np.ndarray
    new: np.ndarray

    def findings(self) -> Iterator[Finding]:
        old, new = self.old, self.new
        if np.array_equal(old, new, equal_nan=True):
            return
        yield from self._regions("regression", "new failures", (new == -np.inf) & (old != -np.inf))
        yield from self._regions("regression", "points left the domain", np.isnan(new) & np.isfinite(old))
        yield from self._regions("regression", "worse", stands_out(old, new))
        yield from self._regions(
            "improvement", "better", stands_out(new, old) | (np.isfinite(new) & ~np.isfinite(old))
        )

    def _regions(self, kind: Kind, what: str, marked: np.ndarray) -> Iterator[Finding]:
        """Connected regions, those with the largest change first."""
        if not marked.any():
            return
        from scipy import ndimage

        neighbours = np.zeros((3,) * marked.ndim, dtype=bool)
        neighbours[1] = True
        numbered, count = ndimage.label(marked, neighbours)
        with np.errstate(invalid="ignore"):
            change = np.nan_to_num(np.abs(self.old - self.new), nan=99, posinf=99)
        peaks = ndimage.maximum_position(change, numbered, range(1, count + 1))
        regions = sorted(zip(peaks, ndimage.find_objects(numbered), strict=True), key=lambda each: -change[each[0]])
        for rank, (peak, box) in enumerate(regions[:_REGIONS_SHOWN], 1):
            case = self.cases[peak[0]]
            message = f"{what} in {self._extent(case, box)}: "
            message += f"scaled error {_error(self.old[peak])} → {_error(self.new[peak])}"
            if rank == _REGIONS_SHOWN < count:
                message += f" (and {count - rank} more regions)"
            study = self.overview.attributes["study"]
            line = (
                reproducing(self.config, study, self.label, case, self._position(case, peak))
                if kind == "regression"
                else ""
            )
            yield Finding(kind, study, self.label, message, line)

    def _extent(self, case: str, box: tuple[slice, ...]) -> str:
        parts = [case]
        for (name, values), part, factor in zip(
            self.overview.axes.items(), box[1:], self.overview.factors, strict=True
        ):
            first, *rest = values[part.start * factor : part.stop * factor]
            parts.append(f"{name} {first:.4g} to {rest[-1]:.4g}" if rest else f"{name} {first:.4g}")
        return ", ".join(parts)

    def _position(self, case: str, cell: tuple[int, ...]) -> dict[str, float]:
        """The worst grid point of a thinned cell."""
        corner = np.multiply(cell[1:], self.overview.factors).astype(int)
        if max(self.overview.factors, default=1) > 1:
            box = tuple(slice(at, at + factor) for at, factor in zip(corner, self.overview.factors, strict=True))
            with open_map(self.map_path) as dataset:
                errors = dataset["scaled_error"].sel({"method": self.label, "case": case})[box].values
            corner += np.unravel_index(np.nan_to_num(errors, nan=-1.0).argmax(), errors.shape)
        return self.overview.position([0, *corner])


def _error(digits: float) -> str:
    if not np.isfinite(digits):
        return "outside the domain" if np.isnan(digits) else "failed"
    return f"{'≥ ' if digits == 0 else '≤ ' if digits == MOST_DIGITS else ''}{10.0**-digits:.1e}"
