"""Says which method can be trusted where: in which part of a study, and over all studies of related quantities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from integrals.analysis.regimes import large_box
from integrals.analysis.wording import phrases
from integrals.report import summary
from integrals.report.summary import StudyResult
from integrals.sweep.overview import Overview

_MOST_NAMED, _LEAST_SHARE = 3, 0.06
_TERMINAL_WIDTH = 80


def usual_target(targets: Sequence[float]) -> float:
    """Choose the scaled error by which methods are judged at first sight: the middle one of the config's targets."""
    return sorted(targets)[len(targets) // 2]


def in_digits(target: float) -> str:
    digits = round(-math.log10(target), 1) + 0.0
    return f"{digits:g} scaled digit{'' if digits == 1 else 's'}"


def where_reached(result: StudyResult, method: int, target: float) -> str:
    """Say at which grid points of a study a method's scaled error is at most `target`, as in "for t ≤ 30".

    The words include no grid point that misses the target, and may leave out some that reach it. They add any miss that
    the grid does not show.
    """
    overview, facts = result.overview, result.overview.methods[method]
    errors, limit = overview.errors["scaled_error"][method], np.float32(math.log10(target))
    if not facts.judged:
        return "nowhere, since no point lies in its domain"
    if np.isnan(errors).all():
        return "cannot be told, since it screens out every point"
    if not (errors <= limit).any():
        return "nowhere"
    reaches, is_never_wrong = (errors <= limit) & ~overview.has_gap[method], not (errors > limit).any()
    if facts.least_visible.get("scaled_error", 0) > target:
        start = "cannot be told" if is_never_wrong else "not everywhere, and the rest cannot be told"
        return f"{start}, since its file is printed with too few digits"
    miss = hidden_miss(overview, method, target)
    if not reaches.all():
        words = _part_of_the_grid(overview, reaches, is_never_wrong)
    elif result.reading.blocks and facts.beyond_sample is None:
        words = f"in a sample of {len(overview.cases):,} of the {result.reading.blocks:,} blocks"
    elif (floor := facts.floor_beyond_sample) and not miss:
        words = f"in the sample, and in the other blocks apart from absolute errors below {floor:g}"
    else:
        words = "everywhere"
    return f"{words} on the map, but {miss}" if miss else words


def _part_of_the_grid(overview: Overview, reaches: Any, is_never_wrong: bool) -> str:
    """Describe a large range in which all cells are marked in `reaches`, or else the share of the marked cells."""
    share = summary.share(int(reaches.sum()), reaches.size)
    scattered = f"in {share} of the cells, but in no large range for all cases" if reaches.any() else "in no whole cell"
    is_usable = reaches.reshape(len(reaches), -1).any(axis=1)
    usable = np.array(overview.cases)[is_usable].tolist()
    if not usable or not (box := large_box(reaches[is_usable].all(axis=0)) if overview.axes else (...,)):
        return "wherever it is judged" if is_never_wrong else scattered
    inside = np.zeros(reaches.shape[1:], bool)
    inside[box] = True
    words = phrases.box(inside, *overview.cell_ranges())[0]
    cases = phrases.listed(usable) if len(usable) <= _MOST_NAMED else f"{len(usable):,} of {len(is_usable):,} cases"
    parts = [
        words and f"for {words}",
        "" if is_usable.all() else f"in {cases}",
        "and wherever else it is judged" if is_never_wrong and (reaches & ~inside).any() else "",
    ]
    # A range that holds a few points in many is luck, and no advice.
    if not is_never_wrong and inside.mean() < _LEAST_SHARE:
        return scattered
    return ", ".join(filter(None, parts))


def hidden_miss(overview: Overview, method: int, target: float) -> str:
    """Describe an error above `target` that the map does not show, or return "" if none is known.

    An error between the grid points counts unless one of the grid points around it misses the target too.
    """
    facts = overview.methods[method]
    for error, case, position in sorted(facts.found["near_each_start"], key=lambda it: -it[0]) if facts.found else ():
        around = overview.errors["scaled_error"][method, overview.cases.index(case)]
        for (name, values), step in zip(overview.axes.items(), overview.factors, strict=True):
            below = np.searchsorted(values, position[name], "right") - 1
            above = min(np.searchsorted(values, position[name]), len(values) - 1)
            around = np.fmax(around[below // step], around[above // step])
        if overview.axes and error > target and not around > np.float32(math.log10(target)):
            return f"{_size(error)} between the grid points, at {phrases.place(case, position)}"
    error, place = summary.worst_beyond_the_map(facts)
    if error > target:
        return f"{_size(error)} {place}"
    return "wrong results in the search among generated calls" if facts.searched and facts.searched["wrong"] else ""


def _size(error: float) -> str:
    return "no value" if error == math.inf else f"a scaled error of {phrases.rough(error)}"


class Trusted(NamedTuple):
    """A method that reaches the target wherever it was judged, with its fewest digits and its share of each study."""

    method: str
    digits: float
    coverages: list[float]
    screens: bool

    @property
    def in_words(self) -> str:
        digits = f"{self.digits:g} digits or more{' where it does not screen' if self.screens else ''}"
        own = [share for share in self.coverages if share]
        if not own:
            return f"{digits}; tried only beyond the map"
        studies = f"{len(own)} of {len(self.coverages)} studies" if len(own) < len(self.coverages) else ""
        if min(own) < 1:
            return f"{digits}; tried in a part of {studies or 'the map'}"
        return f"{digits}; tried in {studies}" if studies else digits


@dataclass(frozen=True)
class Group:
    """The studies under one heading, such as "Slater integrals", with the methods that can be trusted in all of them.

    `trusted` were judged in half of the average study or more, and `little_tried` in less.
    `others` miss the target somewhere, and `untold` are text files whose few digits could hide a miss.
    Of a method's numbers of terms, only a study's highest counts.
    """

    heading: str
    results: list[StudyResult]
    trusted: list[Trusted]
    little_tried: list[Trusted]
    others: list[str]
    untold: list[str]

    @classmethod
    def of(cls, results: list[StudyResult], target: float) -> "Group":
        group = cls(results[0].quantity.heading, results, [], [], [], [])
        longest = {line.method for result in results for line in summary.headline(result.lines)}
        right = []
        for line in (line for line in summary.lines_of(results) if line.method in longest):
            every = [facts for result in results for facts in result.overview.methods if facts.label == line.method]
            is_wrong_in_a_search = any(facts.searched and facts.searched["wrong"] for facts in every)
            if line.failed or (line.worst or 0) > target or is_wrong_in_a_search:
                group.others.extend([] if line.family in group.others else [line.family])
            elif line.hidden > target:
                group.untold.append(line.method)
            elif line.worst is not None:
                right.append((line, summary.digits(max(line.worst, line.hidden)) or 0))
        for line, digits in right:
            coverages = [_coverage(result, line.method) for result in results]
            found = Trusted(line.method, math.floor(10 * digits) / 10, coverages, line.screened > 0)
            if np.mean(found.coverages) >= 0.5:
                group.trusted.append(found)
            elif line.family not in group.others:
                group.little_tried.append(found)
        return group

    @property
    def lead(self) -> StudyResult:
        """The study that the front page draws: one that fails its check, or else the first with the most methods."""

        def interest(result: StudyResult) -> tuple[bool, bool, int]:
            fails = any(finding.is_about_wrong_results for finding in result.findings)
            return fails, bool(result.overview.axes), len({facts.family for facts in result.overview.methods})

        return max(self.results, key=interest)


def _coverage(result: StudyResult, method: str) -> float:
    """Return the share of a study's cells, and of its molecule's blocks, in which a method has a scaled error."""
    overview, labels = result.overview, [facts.label for facts in result.overview.methods]
    if method not in labels:
        return 0.0
    is_judged = ~np.isnan(overview.errors["scaled_error"][labels.index(method)])
    # A thinned cell that is judged only in part counts half.
    share = (is_judged.mean() + (~overview.has_gap[labels.index(method)]).mean()) / 2
    return float(share) * len(overview.cases) / max(result.reading.blocks, len(overview.cases))


def groups_of(results: Sequence[StudyResult], target: float) -> list[Group]:
    by_heading: dict[str, list[StudyResult]] = {}
    for result in results:
        by_heading.setdefault(result.quantity.heading, []).append(result)
    return [Group.of(members, target) for members in by_heading.values()]


def as_text(results: Sequence[StudyResult], target: float) -> str:
    """Summarise many studies for the terminal, in a few short lines for each heading."""
    lines = [f"Which methods keep {in_digits(target)} (errors up to {target:g} of an integral's size)?"]
    for group in groups_of(results, target):
        lines.append(f"{group.heading} ({phrases.counted(len(group.results), 'study', 'studies')})")
        trusted = [f"{it.method} ({it.in_words})" for it in group.trusted or group.little_tried]
        rows = {"always": trusted or ["none"], "not always": group.others, "can't tell": group.untold}
        lines += [_fitted(f"  {start + ':':12}", names) for start, names in rows.items() if names]
    return "\n".join([*lines, "summary.csv, beside the report, has the figures of each study and method."])


def _fitted(start: str, names: list[str]) -> str:
    """List as many names as fit on one line of a terminal, and count the others."""
    lines = [
        start + ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if names[shown:] else "")
        for shown in range(len(names), 0, -1)
    ]
    return next((line for line in lines if len(line) <= _TERMINAL_WIDTH), lines[-1])
