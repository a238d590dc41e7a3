"""One line per method: the numbers behind the page's first screen, the CSV file and the closing table."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from integrals.analysis.overview import Overview, median_error
from integrals.batches import Status
from integrals.external.spreadsheet import as_text
from integrals.regression.findings import Finding

# From the most to the least urgent.
_STATUS_OF = {
    "unusable": "failed everywhere",
    "limit": "limit broken",
    "regression": "regression",
    "missing": "no baseline",
    "improvement": "improved",
}


@dataclass(frozen=True)
class StudyResult:
    name: str
    title: str | None
    overview: Overview
    findings: list[Finding]


@dataclass(frozen=True)
class Line:
    """`worst` is the largest finite scaled error on the grid; failed points are counted beside it."""

    studies: list[str]
    quantity: str
    method: str
    family: str
    options: dict[str, int]
    points: int
    failed: int
    screened: int
    worst: float | None
    median: float | None
    seconds_per_value: float | None
    status: str


def line_of(results: Sequence[StudyResult], label: str) -> Line:
    """A method over those of the studies that have it."""
    found = [
        (result, facts, histogram)
        for result in results
        for facts, histogram in zip(result.overview.methods, result.overview.histograms, strict=True)
        if facts.label == label
    ]
    every = [facts for _, facts, _ in found]
    costs = [facts.seconds_per_value for facts in every if facts.seconds_per_value]
    kinds = {each.kind for result, _, _ in found for each in result.findings if each.method in (label, "")}
    return Line(
        studies=[result.name for result, _, _ in found],
        quantity=results[0].overview.attributes["quantity"],
        method=label,
        family=every[0].family,
        options=every[0].options,
        points=sum(facts.judged for facts in every),
        failed=sum(facts.failed for facts in every),
        screened=sum(facts.statuses[Status.SCREENED] for facts in every),
        worst=max((facts.worst["scaled_error"][0] for facts in every if facts.worst), default=None),
        median=median_error(np.sum([histogram for _, _, histogram in found], axis=0)),
        seconds_per_value=float(np.median(costs)) if costs else None,
        status=next((status for kind, status in _STATUS_OF.items() if kind in kinds), "as baseline"),
    )


def lines_of(results: Sequence[StudyResult]) -> list[Line]:
    labels = dict.fromkeys(facts.label for result in results for facts in result.overview.methods)
    return [line_of(results, label) for label in labels]


def by_quantity(results: Sequence[StudyResult]) -> dict[str, list[Line]]:
    groups: dict[str, list[StudyResult]] = {}
    for result in results:
        groups.setdefault(result.overview.attributes["quantity"], []).append(result)
    return {quantity: lines_of(group) for quantity, group in groups.items()}


def headline(lines: Sequence[Line]) -> list[Line]:
    """Of a swept method, only the line with the highest options, and any with bad news."""
    highest = {line.family: line for line in sorted(lines, key=lambda line: list(line.options.values()) or [math.inf])}
    return [
        line
        for line in lines
        if highest[line.family] is line or line.status in ("failed everywhere", "limit broken", "regression")
    ]


def digits(error: float | None) -> float | None:
    """Correct digits, from 0 to 17."""
    return None if error is None else -math.log10(min(max(error, 1e-17), 1.0)) + 0.0


def as_csv(results: Sequence[StudyResult]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    columns = ["points", "failed", "screened", "worst_scaled_error", "median_scaled_error", "seconds_per_value"]
    writer.writerow(["study", "quantity", "method", *columns, "status"])
    for result in results:
        for line in lines_of([result]):
            numbers = [line.points, line.failed, line.screened, line.worst, line.median, line.seconds_per_value]
            writer.writerow([as_text(result.name), line.quantity, as_text(line.method), *numbers, line.status])
    return stream.getvalue()


def as_table(results: Sequence[StudyResult]) -> str:
    from tabulate import tabulate

    rows = [
        [
            quantity,
            line.method,
            "no value" if line.worst is None else f"{line.worst:.1e}",
            ", ".join(
                f"{count:,} {word}" for word, count in (("failed", line.failed), ("screened", line.screened)) if count
            ),
        ]
        for quantity, lines in by_quantity(results).items()
        for line in lines
        if line.failed or line in headline(lines)
    ]
    return tabulate(rows, ["quantity", "method", "worst scaled error", "points"], disable_numparse=True)
