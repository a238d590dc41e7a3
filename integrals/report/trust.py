"""Says which method can be trusted where: in which part of a study, and over all studies of related quantities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from integrals.analysis.regimes import large_box
from integrals.analysis.wording import phrases
from integrals.report import summary
from integrals.report.summary import StudyResult
from integrals.sweep.overview import MethodFacts, Overview

_MOST_NAMED = 3
_TERMINAL_WIDTH = 80


def usual_target(targets: Sequence[float]) -> float:
    """Choose the scaled error by which methods are judged at first sight: the middle one of the config's targets."""
    return sorted(targets)[len(targets) // 2]


def in_digits(target: float) -> str:
    digits = round(-math.log10(target), 1) + 0.0
    return f"{digits:g} scaled digit{'' if digits == 1 else 's'}"


def where_reached(overview: Overview, method: int, target: float) -> str:
    """Say in which part of a study a method's scaled error is at most `target`, as in "for t ≤ 30".

    The words include no point that is known to miss the target. They may leave out points that reach it.
    """
    facts, errors = overview.methods[method], overview.errors["scaled_error"][method]
    reaches = errors <= np.float32(math.log10(target))
    if facts.found and facts.found["scaled_error"] > target:
        reaches[_cell_of(overview, facts.found["case"], facts.found["position"])] = False
    if not reaches.any():
        return "nowhere" if facts.judged else "nowhere, since no point lies in its domain"
    but = ", but not in all further calls and blocks" if _misses_beyond_the_map(facts, target) else ""
    if (reaches & ~overview.has_gap[method]).all():
        return "in all mapped cases" + but if but else "everywhere"
    is_never_wrong = (reaches | np.isnan(errors)).all()
    reaches &= ~overview.has_gap[method]
    is_usable = reaches.reshape(len(reaches), -1).any(axis=1)
    usable = np.array(overview.cases)[is_usable].tolist()
    cases = f"in {len(usable):,} of {len(is_usable):,} cases" if len(usable) > _MOST_NAMED else ""
    cases = "" if is_usable.all() or not usable else cases or f"in {phrases.listed(usable)}"
    if not usable or not (overview.axes and (box := large_box(reaches[is_usable].all(axis=0)))):
        scattered = "wherever it is judged" if is_never_wrong else "only at scattered points"
        return (scattered if overview.axes or not usable else cases) + but
    inside = np.zeros(reaches.shape[1:], bool)
    inside[box] = True
    starts, ends = ({name: np.array(cells[side]) for name, cells in overview.cell_ranges().items()} for side in (0, 1))
    words = phrases.box(inside, starts, ends)[0]
    rest = "and wherever else it is judged" if is_never_wrong and reaches[:, ~inside].any() else ""
    return ", ".join(filter(None, [words and f"for {words}", cases, rest])) + but


def _cell_of(overview: Overview, case: str, position: dict[str, float]) -> tuple[int, ...]:
    """Find the cell with the grid point that lies nearest to a point."""
    nearest = (np.abs(np.subtract(values, position[name])).argmin() for name, values in overview.axes.items())
    return overview.cases.index(case), *(int(at) // step for at, step in zip(nearest, overview.factors, strict=True))


def worst_beyond_the_map(facts: MethodFacts) -> float:
    """Return the worst scaled error among the generated calls of the search, and the blocks outside a sample."""
    searched = facts.searched["worst"].get("scaled_error", [0.0])[0] if facts.searched else 0.0
    return max(searched, facts.beyond_sample["scaled_error"][0] if facts.beyond_sample else 0.0)


def _misses_beyond_the_map(facts: MethodFacts, target: float) -> bool:
    return worst_beyond_the_map(facts) > target or bool(facts.searched and facts.searched["wrong"])


class Trusted(NamedTuple):
    """A method that reaches the target wherever it was judged, with its fewest digits and its share of each study."""

    method: str
    digits: float
    coverages: list[float]

    @property
    def in_words(self) -> str:
        own = [share for share in self.coverages if share]
        studies = f"{len(own)} of {len(self.coverages)} studies" if len(own) < len(self.coverages) else ""
        where = " of ".join(filter(None, ["a part" if min(own) < 1 else "", studies]))
        tried = f"; tried in {where}{'' if studies else ' of the map'}" if where else ""
        return f"{self.digits:g} digits or more{tried}"


@dataclass(frozen=True)
class Group:
    """The studies under one heading, such as "Slater integrals", with the methods that can be trusted in all of them.

    `trusted` were judged in half of the average study or more, and `little_tried` in less.
    `others` miss the target somewhere. Of a method's numbers of terms, only a study's highest counts.
    """

    heading: str
    results: list[StudyResult]
    trusted: list[Trusted]
    little_tried: list[Trusted]
    others: list[str]

    @classmethod
    def of(cls, results: list[StudyResult], target: float) -> "Group":
        group = cls(results[0].quantity.heading, results, [], [], [])
        longest = {line.method for result in results for line in summary.headline(summary.lines_of([result]))}
        right = []
        for line in (line for line in summary.lines_of(results) if line.method in longest):
            every = [facts for result in results for facts in result.overview.methods if facts.label == line.method]
            is_wrong = line.failed or any(_misses_beyond_the_map(facts, target) for facts in every)
            if is_wrong or (line.worst or 0) > target:
                group.others.extend([] if line.family in group.others else [line.family])
            elif line.worst is not None:
                right.append((line, summary.digits(max(line.worst, *map(worst_beyond_the_map, every))) or 0))
        for line, digits in right:
            found = Trusted(line.method, math.floor(10 * digits) / 10, [_coverage(it, line.method) for it in results])
            if np.mean(found.coverages) >= 0.5:
                group.trusted.append(found)
            elif line.family not in group.others:
                group.little_tried.append(found)
        return group

    @property
    def lead(self) -> StudyResult:
        """The study that the front page draws: one that fails its check, or else the first with the most methods."""

        def interest(result: StudyResult) -> tuple[bool, bool, int]:
            fails = any(finding.fails and finding.kind != "missing" for finding in result.findings)
            return fails, bool(result.overview.axes), len({facts.family for facts in result.overview.methods})

        return max(self.results, key=interest)


def _coverage(result: StudyResult, method: str) -> float:
    lines = (line for line in summary.lines_of([result]) if line.method == method)
    return next((line.points / line.unsampled for line in lines), 0.0)


def groups_of(results: Sequence[StudyResult], target: float) -> list[Group]:
    by_heading: dict[str, list[StudyResult]] = {}
    for result in results:
        by_heading.setdefault(result.quantity.heading, []).append(result)
    return [Group.of(members, target) for members in by_heading.values()]


def as_text(results: Sequence[StudyResult], target: float) -> str:
    """Summarise many studies for the terminal, in at most three short lines for each heading."""
    lines = [f"Which methods keep {in_digits(target)} (errors up to {target:g} of an integral's size)?"]
    for group in groups_of(results, target):
        lines.append(f"{group.heading} ({phrases.counted(len(group.results), 'study', 'studies')})")
        trusted = [f"{it.method} ({it.in_words})" for it in group.trusted or group.little_tried]
        lines.append(_fitted("  always:     ", trusted or ["none"]))
        lines += [_fitted("  not always: ", group.others)] if group.others else []
    return "\n".join([*lines, "summary.csv, beside the report, has the figures of each study and method."])


def _fitted(start: str, names: list[str]) -> str:
    """List as many names as fit on one line of a terminal, and count the others."""
    lines = [
        start + ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if names[shown:] else "")
        for shown in range(len(names), 0, -1)
    ]
    return next((line for line in lines if len(line) <= _TERMINAL_WIDTH), lines[-1])
