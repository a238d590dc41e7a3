"""Splits one method's map into its faults: failures, constant errors, and regions with a jump or a trend."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from integrals.analysis.wording import jumps, phrases
from integrals.analysis.wording.method_map import ROUNDING, Cell, MethodMap
from integrals.analysis.wording.phrases import NOTEWORTHY
from integrals.analysis.wording.trends import Trend, trend
from integrals.core.checks import Floats
from integrals.sweep.overview import Sentence

# Noise makes the edge of a region ragged, so the region is traced this much lower.
_FRINGE = 1.5
_EVEN, _MOST_REGIONS, _SURE_POINTS = 1.0, 3, 5

# From a case, an axis and a position to the errors along that axis.
Lines = Callable[[str, str, Mapping[str, float], Floats], Floats]


def sentences(view: MethodMap, lines: Lines | None) -> list[Sentence]:
    """Describe a method's faults, worst first. Sound code gets no sentence.

    `lines` computes errors between the grid points. Without it, jumps are not located.
    """
    left = view.finite.copy()
    found = [*_failures(view, lines)]
    if view.axes:
        found += _even_errors(view, left)
    for _ in range(_MOST_REGIONS):
        if (left > NOTEWORTHY).any():
            found.append(_worst_region(view, left, lines))
    by_text = {sentence.text: sentence for sentence in sorted(found, key=lambda sentence: sentence.error)}
    return list(by_text.values())[::-1]


def _failures(view: MethodMap, lines: Lines | None) -> Iterator[Sentence]:
    failed, facts = view.scaled == np.inf, view.facts
    if not failed.any():
        return
    others = ", and for other reasons" if len(facts.reasons) > 1 else ""
    causes = [f"fails ({next(iter(facts.reasons))}{others})"] if facts.reasons else []
    if facts.failed > sum(facts.reasons.values()):
        causes.append("gives NaN or infinity")
    peak, where = _peak(np.where(failed, 1.0, np.nan)), view.where(failed)
    # A slanted edge lies elsewhere on every line.
    straight = list(view.axes) if where.startswith("for ") or (view.is_thinned and _is_a_box(view, failed)) else []
    edges = [
        f"{name} = {phrases.number(jump.position, 7)}"
        for axis, name in enumerate(straight, 1)
        for jump in _jumps(view, np.where(failed, np.inf, ROUNDING), peak, axis, lines).values()
    ]
    body = f"{' or '.join(causes)} {where}".rstrip()
    body += f"; the edge lies at {' and at '.join(edges)}" if edges else ""
    yield view.sentence(body, failed, view.of_cases(~np.isnan(view.scaled)) == 0, peak)


def _is_a_box(view: MethodMap, marked: np.ndarray) -> bool:
    return not view.where(marked, is_bound=True).startswith("at ")


def _even_errors(view: MethodMap, left: Floats) -> Iterator[Sentence]:
    """Describe the cases that have about the same error at nearly all points, and remove their cells from `left`."""
    telling = np.isfinite(view.scaled)
    for _, slab in view.zeros():
        telling[:, slab] = False
    levels, explained = np.full(len(left), np.nan), np.zeros(left.shape, bool)
    for case in np.flatnonzero(view.of_cases(telling & (left > NOTEWORTHY))):
        for errors in (view.relative[case], view.scaled[case]):
            least, typical = np.percentile(np.maximum(errors[telling[case]], ROUNDING), [3, 50])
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
        cells = explained & group.reshape(-1, *[1] * len(view.axes))
        if (marked := cells & (left > NOTEWORTHY)).any():
            yield view.sentence(view.level_and_place(marked), marked, unknown, _peak(np.where(marked, left, np.nan)))
        left[cells], levels[group] = np.nan, np.nan


def _worst_region(view: MethodMap, left: Floats, lines: Lines | None) -> Sentence:
    """Describe the connected region around the worst error in `left`, and remove its cells from `left`."""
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
            (name, found)
            for step in (-1, 1)
            if step not in at_edges and (found := _trend(view, region, peak, axis, step))
        ]
    trends.sort(key=lambda named: -named[1].decades)
    # A line through a few points is worth saying only if there is nothing else to say.
    sure = [named for named in trends if named[1].points >= _SURE_POINTS]
    trends = sure[:1] if found_jumps else sure[:2] or trends[:1]
    clauses = [*(_jump_text(*named) for named in found_jumps), *(_trend_text(*named) for named in trends)]
    if clauses:
        is_general = all(_is_on_every_line(view, marked, name, jump) for name, jump in found_jumps)
        scope = _orders(view, marked) if is_general else "on the line through its worst point"
        body = ", ".join(filter(None, [", and ".join(clauses), scope]))
        thresholds = (view.threshold(marked, name, found.upwards) for name, found in trends)
        body = "; ".join([body, *filter(None, thresholds)][:2])
    else:
        body = view.level_and_place(marked)
    sentence = view.sentence(
        body, marked, ~view.of_cases(~np.isnan(left)), peak, next((name for name, _ in (*found_jumps, *trends)), "")
    )
    left[region] = np.nan
    return sentence


def _box_of_orders(view: MethodMap, marked: np.ndarray) -> tuple[str, Any, Any]:
    """Find the range of whole-number axes, such as m, that holds marked cells.

    Return it in words and as a mask, and also the mask of the values that have marked cells.
    """
    merged = tuple(axis for axis, name in enumerate(("", *view.axes)) if name not in view.integer_axes)
    ever = marked.any(axis=merged, keepdims=True)
    orders = {name: values for name, values in view.axes.items() if name in view.integer_axes}
    words, inside = phrases.box(np.squeeze(ever, merged), orders, view.ends)
    return words, inside.reshape(ever.shape), ever


def _orders(view: MethodMap, marked: np.ndarray) -> str:
    words, inside, ever = _box_of_orders(view, marked)
    if ever[inside].all():
        return f"for {words}" if words else ""
    return f"for some {words or ' and '.join(view.integer_axes)}"


def _is_on_every_line(view: MethodMap, marked: np.ndarray, name: str, jump: jumps.Jump) -> bool:
    """Decide whether the errors on either side of a jump are about the same in all marked cases and orders."""
    axis, above = list(view.axes).index(name) + 1, int(np.searchsorted(view.axes[name], jump.position, "right"))
    named = view.of_cases(marked).reshape(-1, *[1] * len(view.axes)) & _box_of_orders(view, marked)[2]
    errors = np.where(named, np.clip(view.finite, NOTEWORTHY - _EVEN, phrases.NO_RIGHT_DIGIT), np.nan)
    # A jump at a grid point may have that point on either side.
    beside = np.moveaxis(errors, axis, 0)[max(above - 2, 0) : above + 1]
    return not any(np.ptp(side[~np.isnan(side)]) > _EVEN for side in beside if not np.isnan(side).all())


def _peak(errors: Floats) -> Cell:
    return tuple(map(int, np.unravel_index(np.nanargmax(errors), errors.shape)))


def _jumps(view: MethodMap, errors: Floats, peak: Cell, axis: int, lines: Lines | None) -> dict[int, jumps.Jump]:
    """Locate the nearest jump on each side of the worst point along an axis, keyed by the direction −1 or 1."""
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
    """Fit how the error falls off from the worst point along an axis, in the direction `step`.

    The worst error across the region is fitted, since a single line through rounding noise is ragged.
    """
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
        "no value" if level == np.inf else phrases.level(level) if level > 0 else phrases.error(level)
        for level in (jump.below, jump.above)
    )
    return f"jumps from {below} to {above} at {name} = {phrases.number(jump.position, 7)}"


def _trend_text(name: str, found: Trend) -> str:
    side, direction = ("above", "grows") if found.upwards else ("below", "shrinks")
    where = f"{side} {phrases.number(found.onset)}" if found.onset else f"as it {direction}"
    return f"loses {phrases.digits(found.digits)} for each decade of {name} {where}"
