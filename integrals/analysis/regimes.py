"""Ranks a study's methods by their cost, and finds the part of a map in which a method reaches a target accuracy."""

from collections.abc import Sequence

import numpy as np

from integrals.sweep.overview import EFFORT, MethodFacts

_SEEDS = 7


def steady_costs(methods: Sequence[MethodFacts]) -> None:
    """Remove the timing noise that would make a method with more terms or nodes seem cheaper than one with fewer.

    Neighbours whose times are in the wrong order get the geometric mean of those times.
    """
    curves: dict[str, list[tuple[float, MethodFacts]]] = {}
    for facts in methods:
        if facts.curve and facts.curve[1] in EFFORT and facts.seconds_per_value:
            curves.setdefault(facts.curve[0], []).append((facts.curve[2], facts))
    for curve in curves.values():
        members = [facts for _, facts in sorted(curve, key=lambda point: point[0])]
        measured = np.log([facts.seconds_per_value or 0 for facts in members])
        if (np.diff(measured) < 0).any():
            # Imported late, since it takes longer than many an analysis.
            from scipy.optimize import isotonic_regression

            for facts, seconds in zip(members, np.exp(isotonic_regression(measured).x).tolist(), strict=True):
                facts.seconds_per_value = seconds


def cheapest_first(methods: Sequence[MethodFacts]) -> list[int]:
    """Sort the methods' indices by cost. Fewer terms win a tie, and a table, which has no cost, comes last."""

    def cost(method: int) -> tuple[float, float]:
        facts = methods[method]
        return facts.seconds_per_value or np.inf, facts.curve[2] if facts.curve else 0

    return sorted(range(len(methods)), key=cost)


def groups(families: Sequence[str]) -> dict[str, list[int]]:
    """List the sets of methods that the report compares: all, all but `stable`, and the variants of each one method."""
    members = {family: [at for at, other in enumerate(families) if other == family] for family in families}
    found = {"all methods": list(range(len(families)))}
    if "stable" in members and len(members) > 2:
        found["all but stable"] = [at for at, family in enumerate(families) if family != "stable"]
    return found | {
        f"{family} only": indices for family, indices in members.items() if 1 < len(indices) < len(families)
    }


def large_box(is_good: np.ndarray) -> tuple[slice, ...] | None:
    """Find a large box of cells that are all good, or None if no cell is. It cannot grow, but need not be the largest.

    A box is grown from each of a few good cells, one side at a time, and the largest one is kept.
    """
    good = np.argwhere(is_good)
    seeds = good[np.unique(np.linspace(0, len(good) - 1, min(len(good), _SEEDS)).round().astype(int))]
    boxes = (_grown(is_good, seed, first) for seed in seeds.tolist() for first in range(-1, is_good.ndim))
    return max(boxes, key=lambda box: is_good[box].size, default=None)


def _grown(is_good: np.ndarray, seed: list[int], first: int) -> tuple[slice, ...]:
    """Grow a box from one cell: along the axis `first` as far as it goes, unless that is −1, and then evenly."""
    box = [slice(at, at + 1) for at in seed]
    for axes in ([first] if first >= 0 else [], range(len(box))):
        sides = [(axis, step) for axis in axes for step in (-1, 1)]
        while sides:
            axis, step = sides.pop(0)
            part = box[axis]
            layer = part.start - 1 if step < 0 else part.stop
            beside = (*box[:axis], slice(layer, layer + 1), *box[axis + 1 :])
            if 0 <= layer < is_good.shape[axis] and is_good[beside].all():
                box[axis] = slice(min(part.start, layer), max(part.stop, layer + 1))
                sides.append((axis, step))
    return tuple(box)
