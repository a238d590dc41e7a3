"""One method's map, taken apart into its faults: failures, even errors, and regions with a jump or a trend."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from integrals.analysis.wording import jumps, phrases
from integrals.analysis.wording.phrases import NOTEWORTHY
from integrals.analysis.wording.trends import Trend, trend
from integrals.core.checks import Floats
from integrals.sweep.overview import MethodFacts, Sentence

_ROUNDING = -16.0
# Noise makes the edge of a region ragged, so the region is traced this much lower.
_FRINGE = 1.5
_EVEN, _MOST_REGIONS, _SURE_POINTS, _MOST_CASES = 1.0, 3, 5, 200

Cell = tuple[int, ...]
# From a case, an axis and a position to the errors along that axis.
Lines = Callable[[str, str, Mapping[str, float], Floats], Floats]


@dataclass(frozen=True)
class MethodMap:
    """`scaled` and `relative` are log10 of the errors, by (case, *axes), as is `by_order` for each shell order.

    On a thinned map, `axes` has the first value of each cell and `ends` the last.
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
        """NaN where there is no value."""
        return np.where(self.scaled == np.inf, np.nan, np.maximum(self.scaled, _ROUNDING))

    def position(self, cell: Cell) -> dict[str, float]:
        return {name: values[at].item() for (name, values), at in zip(self.axes.items(), cell[1:], strict=True)}

    def of_cases(self, marked: np.ndarray) -> Any:
        return marked.reshape(len(marked), -1).any(axis=1)

    def sentence(self, body: str, marked: np.ndarray, unknown: np.ndarray, peak: Cell, axis: str = "") -> Sentence:
        """`marked` are the cells that it is about. The cases in `unknown` may or may not share the fault."""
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


def sentences(view: MethodMap, lines: Lines | None) -> list[Sentence]:
    """Worst first, and none for sound code. Without `lines`, a jump is not located."""
    left = view.finite.copy()
    found = [*_failures(view, lines)]
    if view.axes:
        found += _even_errors(view, left)
    for _ in range(_MOST_REGIONS):
        if (left > NOTEWORTHY).any():
            found.append(_worst_region(view, left, lines))
    return list({each.text: each for each in sorted(found, key=lambda each: each.error)}.values())[::-1]


def _failures(view: MethodMap, lines: Lines | None) -> Iterator[Sentence]:
    failed, facts = view.scaled == np.inf, view.facts
    if not failed.any():
        return
    causes = [f"fails ({next(iter(facts.reasons))})"] if facts.reasons else []
    causes += ["gives NaN or infinity"] * (facts.failed > sum(facts.reasons.values()))
    peak, where = _peak(np.where(failed, 1.0, np.nan)), phrases.stretches(failed.any(axis=0), view.axes)
    share = failed[view.of_cases(failed)].mean()
    where = where or _slabs(view, failed[view.of_cases(failed)].all(axis=0), failed.any(axis=0))
    where = where or ("everywhere" if share == 1 else f"at {facts.failed:,} points") * bool(view.axes)
    # A slanted edge lies elsewhere on every line.
    straight = [] if where.startswith("at ") else list(view.axes)
    edges = [
        f"{name} = {phrases.number(jump.position, 7)}"
        for axis, name in enumerate(straight, 1)
        for jump in _jumps(view, np.where(failed, np.inf, _ROUNDING), peak, axis, lines).values()
    ]
    body = " ".join(filter(None, [" or ".join(causes), where])) + f"; the edge lies at {' and at '.join(edges)}" * bool(
        edges
    )
    yield view.sentence(body, failed, view.of_cases(~np.isnan(view.scaled)) == 0, peak)


def _slabs(view: MethodMap, always: np.ndarray, ever: np.ndarray) -> str:
    """For failures at special values of several axes, which no one box describes."""
    slabs = {}
    for axis, name in enumerate(view.axes):
        others = tuple(set(range(always.ndim)) - {axis})
        if (slab := np.broadcast_to(always.all(axis=others, keepdims=True), always.shape)).any():
            slabs[name] = slab
    if not slabs or always.all() or not np.array_equal(np.any(list(slabs.values()), axis=0), ever):
        return ""
    return " and ".join(phrases.stretches(slab, view.axes) for slab in slabs.values())


def _even_errors(view: MethodMap, left: Floats) -> Iterator[Sentence]:
    """The cases that are off by about the same at all points. Their cells are taken out of `left`."""
    # Where an input is zero, whole blocks vanish and a wrong factor does not show.
    telling = np.isfinite(view.scaled)
    for axis, (name, values) in enumerate(view.axes.items(), 1):
        if name not in view.integer_axes and values.any():
            np.moveaxis(telling, axis, 0)[values == 0] = False
    levels, explained = np.full(len(left), np.nan), np.zeros(left.shape, bool)
    for case in np.flatnonzero(view.of_cases(telling & (left > NOTEWORTHY))):
        for errors in (view.relative[case], view.scaled[case]):
            least, typical = np.percentile(np.maximum(errors[telling[case]], _ROUNDING), [3, 50])
            if (
                least > NOTEWORTHY
                and typical - least < _EVEN
                and np.median(view.scaled[case][telling[case]]) > NOTEWORTHY
            ):
                levels[case] = min(typical, view.scaled[case][telling[case]].max())
                explained[case] = left[case] <= (typical + _EVEN if typical < phrases.NO_RIGHT_DIGIT else np.inf)
                break
    unknown = ~view.of_cases(telling)
    while not np.isnan(levels).all():
        group = levels >= np.nanmax(levels) - 2 * _EVEN
        marked = explained & group.reshape(-1, *[1] * len(view.axes))
        body = f"{phrases.level(float(np.median(levels[group])))} everywhere"
        yield view.sentence(body, marked, unknown, _peak(np.where(marked, left, np.nan)))
        left[marked], levels[group] = np.nan, np.nan


def _worst_region(view: MethodMap, left: Floats, lines: Lines | None) -> Sentence:
    """Its cells are taken out of `left`."""
    from scipy import ndimage

    peak, traced = _peak(left), left > NOTEWORTHY - _FRINGE
    region = traced
    if view.axes:
        islands = ndimage.label(traced.any(axis=0), np.ones((3,) * len(view.axes)))[0]
        region = traced & (islands == islands[peak[1:]])
    marked = region & (left > NOTEWORTHY)

    found_jumps, trends = [], []
    for axis, name in enumerate(view.axes, 1):
        at_edges = _jumps(view, view.finite, peak, axis, lines)
        found_jumps += [(name, jump) for jump in sorted(at_edges.values())]
        trends += [
            (name, each)
            for step in (-1, 1)
            if step not in at_edges and (each := _trend(view, region, peak, axis, step))
        ]
    trends.sort(key=lambda each: -each[1].decades)
    # A line through a few points is worth saying only if there is nothing else to say.
    sure = [each for each in trends if each[1].points >= _SURE_POINTS]
    trends = sure[:1] if found_jumps else sure[:2] or trends[:1]
    clauses = [*(_jump_text(*each) for each in found_jumps), *(_trend_text(*each) for each in trends)]
    if clauses:
        orders = {name: view.axes[name] for name in view.integer_axes}
        merged = tuple(axis for axis, name in enumerate(("", *view.axes)) if name not in orders)
        body = ", ".join(filter(None, [", and ".join(clauses), phrases.stretches(marked.any(axis=merged), orders)]))
    else:
        where = phrases.stretches(marked.any(axis=0), view.axes)
        share = "most" if marked[view.of_cases(marked)].mean() > 0.5 else "some"
        words = phrases.level(left[peak], is_even=bool(left[peak] - np.percentile(left[marked], 10) < _EVEN))
        body = f"{words} {where or f'at {share} points'}" if view.axes else words
    sentence = view.sentence(
        body, marked, ~view.of_cases(~np.isnan(left)), peak, next((name for name, _ in (*found_jumps, *trends)), "")
    )
    left[region] = np.nan
    return sentence


def _peak(errors: Floats) -> Cell:
    return tuple(map(int, np.unravel_index(np.nanargmax(errors), errors.shape)))


def _jumps(view: MethodMap, errors: Floats, peak: Cell, axis: int, lines: Lines | None) -> dict[int, jumps.Jump]:
    """The first on each side of the peak, by the step that leads to it."""
    name, found = list(view.axes)[axis - 1], {}
    if lines is None or name in view.integer_axes:
        return {}
    along, starts, ends = (
        np.moveaxis(errors, axis, -1)[peak[:axis] + peak[axis + 1 :]],
        view.axes[name],
        view.ends[name],
    )
    line = partial(lines, view.cases[peak[0]], name, view.position(peak))
    for step in (-1, 1):
        tries = 2
        for inner in range(peak[axis], len(along) - 1 if step > 0 else 0, step):
            if not (tries and along[inner] > NOTEWORTHY):
                break
            good, bad = (ends[inner + 1], starts[inner]) if step > 0 else (starts[inner - 1], ends[inner])
            if along[inner + step] < min(along[inner] - jumps.LEAST_DECADES, phrases.NO_RIGHT_DIGIT):
                tries -= 1
                if np.sign(good) * np.sign(bad) > 0 and (jump := jumps.locate(line, good, bad)):
                    found[step] = jump
                    break
    return found


def _trend(view: MethodMap, region: np.ndarray, peak: Cell, axis: int, step: int) -> Trend | None:
    """Of the worst error across the region, since a single line through noise is ragged."""
    name = list(view.axes)[axis - 1]
    across = region[peak[0]].any(axis=axis - 1, keepdims=True)
    profile = np.fmax.reduce(
        np.moveaxis(np.where(across, view.finite[peak[0]], np.nan), axis - 1, 0).reshape(len(view.axes[name]), -1),
        axis=1,
    )
    values, profile = view.axes[name][peak[axis] :: step], profile[peak[axis] :: step]
    signed = values[values != 0]
    if name in view.integer_axes or not len(signed):
        return None
    same_side = values * np.sign(signed[0]) > 0
    return trend(np.abs(values[same_side]), profile[same_side])


def _jump_text(name: str, jump: jumps.Jump) -> str:
    below, above = (
        "no value" if each == np.inf else phrases.level(each) if each > 0 else phrases.error(each)
        for each in (jump.below, jump.above)
    )
    return f"jumps from {below} to {above} at {name} = {phrases.number(jump.position, 7)}"


def _trend_text(name: str, found: Trend) -> str:
    side, direction = ("above", "grows") if found.upwards else ("below", "shrinks")
    where = f"{side} {phrases.number(found.onset)}" if found.onset else f"as it {direction}"
    return f"loses {phrases.digits(found.digits)} for each decade of {name} {where}"
