"""Summarises each method in one line, for the report's first screen, summary.csv and the table in the terminal."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from integrals.analysis.trials import UNSTEADY
from integrals.analysis.wording.phrases import as_input
from integrals.core.batches import Status
from integrals.core.cases import Reading
from integrals.core.methods import OptionValue
from integrals.core.quantity import Quantity
from integrals.readers.spreadsheet import as_text
from integrals.regression.baselines import Change
from integrals.regression.findings import Finding
from integrals.regression.verdict import Remark
from integrals.report.shell_matrix import ShellMatrix
from integrals.sweep.overview import EFFORT, MethodFacts, Overview, median_error

# From the most to the least urgent.
_STATUS_OF = {
    "unusable": "failed everywhere",
    "limit": "limit broken",
    "regression": "regression",
    "known": "known failure",
    "unproven": "limit not shown",
    "missing": "no baseline",
    "improvement": "improved",
}
# Programs may read the file by position, so a new column goes last.
_CSV_COLUMNS = {
    "points": "points",
    "failed": "failed",
    "screened": "screened",
    "worst_scaled_error": "worst",
    "median_scaled_error": "median",
    "seconds_per_value": "seconds_per_value",
    "status": "status",
    "points_in_study": "offered",
    "worst_scaled_error_on_grid": "worst_on_grid",
    "worst_rel_error": "worst_relative",
    "median_rel_error": "median_relative",
    "points_without_sampling": "unsampled",
}


@dataclass(frozen=True)
class StudyResult:
    """One study's results and findings, as the report needs them.

    `foreign` names the methods that are not our own. `changes` holds each method's comparison with its baseline.
    """

    name: str
    title: str | None
    quantity: Quantity
    overview: Overview
    findings: list[Finding]
    remarks: list[Remark] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)
    changes: dict[str, Change] = field(default_factory=dict)
    matrix: ShellMatrix | None = None

    @cached_property
    def lines(self) -> list["Line"]:
        """The summary of each method in this study alone."""
        return lines_of([self])


@dataclass(frozen=True)
class Line:
    """The summary of one method over one or more studies. `worst` and `median` are scaled errors.

    The worst errors include what the searches beyond the grid found; failed points are counted separately. `points`
    is the number that were judged, out of the `offered` points of all studies. There would be `unsampled` points if no
    study had taken only a sample of its molecule.
    """

    quantity: str
    method: str
    family: str
    options: dict[str, OptionValue]
    points: int
    offered: int
    unsampled: int
    failed: int
    screened: int
    worst: float | None
    worst_place: str
    median: float | None
    worst_on_grid: float | None
    worst_relative: float | None
    median_relative: float | None
    seconds_per_value: float | None
    status: str
    # The largest scaled error that the few digits of a text file could hide.
    hidden: float
    is_rounded: bool


def line_of(results: Sequence[StudyResult], label: str) -> Line:
    """Summarise the method `label` over those of the studies that include it."""
    found = [
        (result, facts, method)
        for result in results
        for method, facts in enumerate(result.overview.methods)
        if facts.label == label
    ]
    every = [facts for _, facts, _ in found]
    on_grid = [facts.worst["scaled_error"][0] for facts in every if "scaled_error" in facts.worst]
    searched = [facts.found for facts in every if facts.found]
    relative = [facts.worst_relative for facts in every if facts.worst_relative is not None]
    relative += [point["rel_error"] for point in searched if point["status"] != Status.EXACT_ZERO]
    worst, place = max(
        (known for result, facts, _ in found for known in _worst_places(result, facts)),
        key=lambda known: known[0],
        default=(None, ""),
    )
    costs = [facts.seconds_per_value for facts in every if facts.seconds_per_value]
    findings = [finding for result, _, _ in found for finding in result.findings if finding.method in (label, "")]
    return Line(
        quantity=results[0].overview.attributes["quantity"],
        method=label,
        family=every[0].family,
        options=every[0].options,
        points=sum(facts.judged for facts in every),
        offered=sum(sum(result.overview.methods[0].statuses) for result in results),
        unsampled=sum(
            sum(result.overview.methods[0].statuses) * max(result.reading.blocks, cases) // cases
            for result in results
            for cases in [len(result.overview.cases)]
        ),
        failed=sum(facts.failed for facts in every),
        screened=sum(facts.statuses[Status.SCREENED] for facts in every),
        worst=worst,
        worst_place=place,
        median=median_error(np.sum([result.overview.histograms[method] for result, _, method in found], axis=0)),
        worst_on_grid=max(on_grid, default=None),
        worst_relative=max(relative, default=None),
        median_relative=median_error(
            np.sum([result.overview.relative_histograms[method] for result, _, method in found], axis=0)
        ),
        seconds_per_value=float(np.median(costs)) if costs else None,
        status=most_urgent(findings),
        hidden=max(facts.least_visible.get("scaled_error", 0) for facts in every),
        is_rounded=any(facts.is_rounded for facts in every),
    )


def _worst_places(result: StudyResult, facts: MethodFacts) -> Iterator[tuple[float, str]]:
    """Yield the worst scaled error of the search, of the grid and beyond the map, each with its place."""
    if found := facts.found:
        yield found["scaled_error"], _place(result.name, found)
    # The search leaves out the errors below a method's floor.
    if "scaled_error" in facts.worst:
        error, index = facts.worst["scaled_error"]
        case, position = result.overview.cases[index[0]], result.overview.position(index)
        yield error, _place(result.name, {"scaled_error": error, "case": case, "position": position})
    error, where = worst_beyond_the_map(facts)
    if error:
        yield error, f"{result.name}, {where}"


def worst_beyond_the_map(facts: MethodFacts) -> tuple[float, str]:
    """Return the worst scaled error among further generated calls and the blocks beyond a sample, and where it is."""
    of_calls = facts.searched["worst"] if facts.searched else {}
    found = [
        (of_calls[key][0], "in the search among generated calls")
        for key in ("scaled_error", UNSTEADY)
        if key in of_calls
    ]
    if facts.beyond_sample:
        error, block = facts.beyond_sample["scaled_error"]
        found.append((error, f"in the block {block}, beyond the sample"))
    return max(found, default=(0.0, ""))


def most_urgent(findings: Sequence[Finding]) -> str:
    kinds = {finding.kind for finding in findings}
    return next((status for kind, status in _STATUS_OF.items() if kind in kinds), "as baseline")


def lines_of(results: Sequence[StudyResult]) -> list[Line]:
    labels = dict.fromkeys(facts.label for result in results for facts in result.overview.methods)
    return [line_of(results, label) for label in labels]


def by_quantity(results: Sequence[StudyResult]) -> dict[str, list[Line]]:
    groups: dict[str, list[StudyResult]] = {}
    for result in results:
        groups.setdefault(result.overview.attributes["quantity"], []).append(result)
    return {quantity: lines_of(group) for quantity, group in groups.items()}


def headline(lines: Sequence[Line]) -> list[Line]:
    """Shorten a summary: of a method run with several numbers of terms, keep the longest run and any with bad news."""
    series = [
        line for line in lines if all(type(value) is int and name in EFFORT for name, value in line.options.items())
    ]
    highest = {line.family: line for line in sorted(series, key=lambda line: list(line.options.values()) or [math.inf])}
    lesser = [line for line in series if highest[line.family] is not line]
    return [
        line
        for line in lines
        if line not in lesser or line.status in ("failed everywhere", "limit broken", "regression", "known failure")
    ]


def digits(error: float | None) -> float | None:
    """Convert an error to a number of correct digits, −log10(error), limited to the range from 0 to 17."""
    return None if error is None else -math.log10(min(max(error, 1e-17), 1.0)) + 0.0


def share(part: int, whole: int) -> str:
    """Format part/whole as a percentage that is never rounded to 0% or to 100%."""
    if part in (0, whole):
        return "100%" if part else "–"
    percent = 100 * part / whole
    return "<0.1%" if percent < 0.1 else ">99.9%" if percent > 99.9 else f"{percent:.3g}%"


def as_csv(results: Sequence[StudyResult]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["study", "quantity", "method", *_CSV_COLUMNS, "notes"])
    for result in results:
        for line, facts in zip(result.lines, result.overview.methods, strict=True):
            cells = (getattr(line, name) for name in _CSV_COLUMNS.values())
            writer.writerow([as_text(result.name), line.quantity, as_text(line.method), *cells, "; ".join(facts.notes)])
    return stream.getvalue()


def as_table(results: Sequence[StudyResult]) -> str:
    """Format the summary for the terminal, with a heading for each quantity and a line for each of its methods."""
    rows = []
    for quantity, lines in by_quantity(results).items():
        rows.append([quantity, "coverage", "worst scaled", "worst relative", "place of the worst scaled error"])
        for line in (candidate for candidate in lines if candidate.failed or candidate in headline(lines)):
            counts = [
                f"{count:,} of its points {word}"
                for word, count in (("failed", line.failed), ("screened", line.screened))
                if count
            ]
            errors = map(_error_text, (line.worst, line.worst_relative))
            place = "; ".join(filter(None, [line.worst_place, *counts]))
            rows.append([f"  {line.method}", share(line.points, line.unsampled), *errors, place])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _place(study: str, found: dict[str, Any]) -> str:
    order = [f"called as {found['called_as']}"] if found.get("called_as") else []
    place = ", ".join(
        [study, found["case"], *order, *(f"{name} = {as_input(at, 4)}" for name, at in found["position"].items())]
    )
    return place + (" (off the grid)" if found["scaled_error"] == math.inf else "")


def _error_text(error: float | None) -> str:
    return "–" if error is None else "failed" if error == math.inf else f"{error:.1e}"
