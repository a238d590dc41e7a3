"""Compares a study's map with its baseline, and reports the regions that have become worse or better."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from integrals.core.batches import Status
from integrals.regression.baseline_files import Baseline, read_baseline
from integrals.regression.findings import Finding, Kind, reproducing
from integrals.regression.guards import FALLEN, GUARDED_DIGITS, grades
from integrals.regression.losses import CLIFF_FOOT, gains, losses, recorded
from integrals.regression.recording import grid_of
from integrals.regression.regions import Cell, Region, extent, new_error, old_error, regions
from integrals.store.maps import chunking_of, open_map, read_part
from integrals.study.grid import shape_of
from integrals.sweep.overview import Overview
from integrals.sweep.thinning import merge_into, spread, thinned, thinned_chunk

_ACCEPT = "if that is intended, run `integrals accept`"
# The terminal shows a few regions of each kind of change, and the report lists many more.
_REGIONS_SHOWN, _REGIONS_LISTED = 3, 500
# Ranks a cell that has no value on one side above every change of digits.
_LARGEST_CHANGE = 999


class Change(NamedTuple):
    """One method's scaled digits in the baseline and now, and the cells that the check has flagged.

    Each array has the shape (case, *thinned axes), for the overview's cases at the indices `cases`.
    """

    cases: list[int]
    before: np.ndarray
    after: np.ndarray
    is_worse: np.ndarray
    is_better: np.ndarray


def check_baseline(
    overview: Overview, path: Path, map_path: Path, config: str, keep: Callable[[str, Change], None] = lambda *_: None
) -> Iterator[Finding]:
    """Compare a study's map with the baseline at `path`. `keep` is given each method's label with its change."""
    study = overview.attributes["study"]
    if not path.exists():
        yield Finding("missing", study, "", f"{path.name} is not among the baselines; `integrals accept` records it")
        return
    try:
        old = read_baseline(path)
    except ValueError as error:
        yield Finding("missing", study, "", str(error))
        return
    grid = grid_of(overview)
    if changed := [key for key in old.grid | grid if old.grid.get(key) != grid.get(key)]:
        details = "; ".join(
            f"{key} was {old.grid.get(key, 'absent')} and is {grid.get(key, 'absent')}" for key in changed
        )
        yield Finding("missing", study, "", f"the grid changed: {details}; {_ACCEPT}")
        return
    references = dict(zip(overview.cases, overview.reference_digests, strict=True))
    labels = [facts.label for facts in overview.methods]
    for noun, before, after in (("case", {*old.references}, {*references}), ("method", {*old.digits}, {*labels})):
        for names, what in ((after - before, "is new"), (before - after, "is gone")):
            for name in sorted(names):
                yield Finding(
                    "missing", study, name if noun == "method" else "", f"the {noun} {name} {what}; {_ACCEPT}"
                )
    if moved := [case for case, digest in references.items() if old.references.get(case, digest) != digest]:
        listed = ", ".join(moved[:10]) + (f" and {len(moved) - 10} more" if len(moved) > 10 else "")
        yield Finding("regression", study, "", f"the reference, or its inputs, changed for {listed}")
    for method, label in enumerate(labels):
        if cases := [at for at, case in enumerate(overview.cases) if case in old.digits.get(label, ())]:
            comparison = _Comparison.of(overview, old, method, cases, map_path, config)
            found, is_worse, is_better = comparison.judged()
            before, after = (np.fmin.reduce(digits, axis=-1) for digits in (comparison.old, comparison.new))
            keep(label, Change(cases, before, after, is_worse, is_better))
            yield from found
            # A thinned cell that had one failed point shows nothing of the next.
            then, now = old.failed.get(label), overview.methods[method].failed
            if then and now > then and not any(finding.fails for finding in found):
                message = f"new failures beside old ones: {now:,} points fail, and {then:,} did"
                yield Finding("regression", study, label, message)


@dataclass(frozen=True)
class _Comparison:
    """Compares one method's scaled digits with its baseline's. `old`, `noise` and `new` are (case,
    *axes, shell order)."""

    overview: Overview
    baseline: Baseline
    map_path: Path
    # The map's variable that holds the errors on the baseline's scale.
    variable: str
    config: str
    label: str
    cases: list[str]
    old: np.ndarray
    noise: np.ndarray
    new: np.ndarray

    @classmethod
    def of(
        cls, overview: Overview, baseline: Baseline, method: int, shared: list[int], map_path: Path, config: str
    ) -> "_Comparison":
        label, cases = overview.methods[method].label, [overview.cases[at] for at in shared]
        old = np.array([baseline.digits[label][case] for case in cases])
        unmeasured = np.full(old.shape[1:], np.nan)
        noise = np.array([baseline.noise.get(label, {}).get(case, unmeasured) for case in cases])
        variable, errors = "scaled_error", overview.scaled_by_order[method]
        if baseline.has_block_scale:
            variable, errors = _on_the_block_scale(overview, method, map_path) or (variable, errors)
        new = -errors[shared, ..., : old.shape[-1]].astype(float)
        return cls(overview, baseline, map_path, variable, config, label, cases, old, noise, new)

    def judged(self) -> tuple[list[Finding], np.ndarray, np.ndarray]:
        """Return the findings, and the masks of the cells that have become worse and better."""
        old, new = self.old, self.new
        screens = next(facts for facts in self.overview.methods if facts.label == self.label).statuses[Status.SCREENED]
        regressions = {
            "new failures": (new == -np.inf) & (old != -np.inf),
            "points left the domain" + (" or were screened out" if screens else ""): np.isnan(new) & np.isfinite(old),
            "worse": _in_each_order(losses, old, self.noise, new),
        }
        found = [it for what, marked in regressions.items() for it in self._changes("regression", what, marked)]
        is_worse, gained = (
            np.logical_or.reduce(list(regressions.values()), axis=(0, -1)),
            _in_each_order(gains, old, new),
        )
        if (fallen := self._hidden_cliffs(is_worse)).any():
            found += self._cliffs(fallen)
            is_worse = is_worse | thinned(fallen, self.overview.factors)
        return [*found, *self._changes("improvement", "better", gained)], is_worse, gained.max(axis=-1)

    def _changes(self, kind: Kind, what: str, marked: np.ndarray) -> list[Finding]:
        with np.errstate(invalid="ignore"):
            change = np.abs(self.old - recorded(self.new))
        change = np.where(marked, np.nan_to_num(change, nan=_LARGEST_CHANGE, posinf=_LARGEST_CHANGE), -1)

        def finding(region: Region, is_shown: bool) -> Finding:
            order, case = int(change[region.peak].argmax()), self.cases[region.peak[0]]
            called = [f"called as {self.baseline.shell_orders[order]}"] if self.baseline.shell_orders else []
            where = ", ".join([case, *called, *extent(self.overview.axes, region.box[1:], self.overview.factors)])
            whole, most = (self._before_and_after(cells, order) for cells in (region.box, region.peak))
            message = f"{what} in {where}: scaled error {whole}{' at worst' if region.size > 1 else ''}"
            if region.marked < region.size or most != whole:
                peak = tuple(slice(at, at + 1) for at in region.peak[1:])
                message += (
                    f"; {region.marked} of its {region.size} cells are flagged, and of those the largest change is at "
                )
                message += f"{', '.join(extent(self.overview.axes, peak, self.overview.factors))}: {most}"
            if kind == "regression" and is_shown:
                return self._finding(kind, message, case, self._worst_point(case, region.peak), with_line=True)
            corner = np.multiply(region.peak[1:], self.overview.factors).astype(int).tolist()
            return self._finding(kind, message, case, corner, with_line=False)

        return _first_few(regions(change.max(axis=-1) >= 0, change.max(axis=-1)), finding)

    def _before_and_after(self, where: tuple[slice, ...] | Cell, order: int) -> str:
        return f"{old_error(self.old[where][..., order])} → {new_error(self.new[where][..., order])}"

    def _hidden_cliffs(self, reported: np.ndarray) -> np.ndarray:
        """Find good points that have lost most of their digits, hidden inside a thinned cell that was already bad."""
        guards = self.baseline.guards.get(self.label)
        if not guards or (self.new > CLIFF_FOOT).all():
            return np.zeros(0, bool)
        with open_map(self.map_path) as dataset:
            graded = grades(dataset, self.label, self.variable)[
                [self.overview.cases.index(case) for case in self.cases]
            ]
        fallen = np.zeros(graded.shape, bool)
        for number, case in enumerate(self.cases):
            for box in guards.get(case, ()):
                fallen[number][box] = graded[number][box] == FALLEN
        return fallen & ~spread(reported, fallen.shape, [1, *self.overview.factors])

    def _cliffs(self, fallen: np.ndarray) -> list[Finding]:
        def finding(region: Region, is_shown: bool) -> Finding:
            case = self.cases[region.peak[0]]
            where = ", ".join([case, *extent(self.overview.axes, region.box[1:], [1] * len(self.overview.axes))])
            message = (
                f"worse in {where}: {region.marked} of its {region.size} points fell from {GUARDED_DIGITS:g} or more "
                f"scaled digits to {CLIFF_FOOT:g} or fewer, or gave no value"
            )
            return self._finding("regression", message, case, list(region.peak[1:]), with_line=is_shown)

        return _first_few(regions(fallen, fallen), finding)

    def _worst_point(self, case: str, cell: Cell) -> list[int]:
        """Find the grid point with the largest error within a thinned cell, as its indices along the axes."""
        corner = np.multiply(cell[1:], self.overview.factors).astype(int)
        if self.overview.is_thinned:
            box = tuple(slice(at, at + factor) for at, factor in zip(corner, self.overview.factors, strict=True))
            with open_map(self.map_path) as dataset:
                errors = read_part(dataset, dataset[self.variable].sel({"method": self.label, "case": case})[box])
            errors = np.fmax.reduce(errors.reshape(*errors.shape[: len(box)], -1), axis=-1)
            corner += np.unravel_index(np.nan_to_num(errors, nan=-1.0).argmax(), errors.shape)
        return corner.tolist()

    def _finding(self, kind: Kind, message: str, case: str, point: list[int], with_line: bool) -> Finding:
        study, position = self.overview.attributes["study"], self.overview.position([0, *point])
        line = reproducing(self.config, study, self.label, case, position) if with_line else ""
        return Finding(kind, study, self.label, message, line, case, position)


def _on_the_block_scale(overview: Overview, method: int, map_path: Path) -> tuple[str, np.ndarray] | None:
    """Read a method's errors on the one scale per block that baselines of formats 1 and 2 use.

    Return the variable's name and the thinned log10 errors, or None for a map whose `scaled_error` has that scale.
    """
    variable, found = "block_scaled_error", np.full_like(overview.scaled_by_order[method], np.nan)
    with open_map(map_path) as dataset, np.errstate(divide="ignore"):
        if variable not in dataset:
            return None
        for chunk in chunking_of(dataset):
            errors = np.log10(read_part(dataset, dataset[variable].variable[(method, *chunk)]))
            for order, part in enumerate(np.moveaxis(errors.reshape(*shape_of(chunk), -1), -1, 0)):
                merge_into(found[..., order], thinned_chunk(part, chunk, overview.factors), chunk, overview.factors)
    return variable, found


def _in_each_order(rule: Callable[..., np.ndarray], *digits: np.ndarray) -> np.ndarray:
    return np.stack([rule(*order) for order in zip(*(np.moveaxis(array, -1, 0) for array in digits), strict=True)], -1)


def _first_few(found: list[Region], finding: Callable[[Region, bool], Finding]) -> list[Finding]:
    """Make a finding of each of the first few regions. The last of those counts the others, and lists them."""
    shown = [finding(region, True) for region in found[:_REGIONS_SHOWN]]
    if (left := len(found) - len(shown)) > 0:
        further = [finding(region, False) for region in found[_REGIONS_SHOWN:_REGIONS_LISTED]]
        message = f"{shown[-1].message} (and {left} more region{'s' if left > 1 else ''})"
        shown[-1] = replace(shown[-1], message=message, further=further)
    return shown
