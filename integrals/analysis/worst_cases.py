"""Searches between the grid points for a method's largest error. The search is seeded, and its result is no bound."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from integrals.compare.errors import floors, judge
from integrals.compare.references import compute_references
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.compound import as_compound
from integrals.core.precision import NoReference, bits_for
from integrals.core.quantity import Quantity
from integrals.core.shells import Shell
from integrals.study.candidates import Candidate
from integrals.study.grid import Grid, Points
from integrals.sweep.overview import Outcome, outcome_at

_STARTS = 3
_REFINEMENTS = 4
_NUDGE = 2.0**-40


@dataclass(frozen=True)
class Start:
    """A grid point from which the search starts, as indices along the swept axes of a grid with only its case."""

    grid: Grid
    index: list[int]
    outcome: Outcome
    # Its scaled error, or 0 if that is below the floor.
    error: float


def starts_from(grid: Grid, worst_points: list[tuple[float, list[int], Outcome]]) -> list[Start]:
    """Choose the search's starting points: a method's worst grid points, without direct neighbours of one another."""
    taken: list[tuple[float, list[int], Outcome]] = []
    for error, index, outcome in worst_points:
        near = (other[0] == index[0] and np.abs(np.subtract(other, index)).max() <= 1 for _, other, _ in taken)
        if len(taken) < _STARTS and not any(near):
            taken.append((error, index, outcome))
    return [Start(replace(grid, cases=[grid.cases[at[0]]]), at[1:], outcome, error) for error, at, outcome in taken]


def search(starts: list[Start], budget: int, seed: int, digits: int, candidate: Candidate) -> dict[str, Any]:
    """Search around the starts with at most `budget` evaluations, on a worker, and describe the worst point found."""
    generator = np.random.default_rng(seed)
    budget = budget // len(starts) if starts[0].grid.swept else 0
    climbs = [(*_climb(start, budget, generator, digits, candidate), start) for start in starts]
    error, outcome, place, _, start = max(climbs, key=lambda climb: climb[0])
    point = _points(start.grid, place[np.newaxis])
    arguments = batches.at(point.calls(point.cases[0])[0][1], 0)
    case = point.cases[0]
    return outcome | {
        "case": case.label,
        "element": [int(at) for at in np.unravel_index(outcome["element"], case.shape)] if case.shape else [],
        "called_as": case.shell_orders[outcome.get("shell_order", 0)],
        "position": {name: point.axes[name].item() for name in start.grid.swept},
        "inputs": ", ".join(f"{name}={value!r}" for name, value in arguments.items()),
        # The worst point may lie on the grid, and must not hide a lesser error that the grid does not show.
        "near_each_start": [_in_brief(outcome, place, start) for _, outcome, place, _, start in climbs],
        "on_grid": outcome is start.outcome,
        "evaluations": sum(climb[3] for climb in climbs),
        "is_below_floor": error < outcome["scaled_error"],
        "condition": condition_number(point.quantity, arguments, digits, case.is_relative, case),
    }


def _in_brief(outcome: Outcome, place: Floats, start: Start) -> tuple[float, str, dict[str, float]]:
    """Give the scaled error, the case and the position of the worst point that one climb has found."""
    axes = _points(start.grid, place[np.newaxis]).axes
    return outcome["scaled_error"], start.grid.cases[0].label, {name: axes[name].item() for name in start.grid.swept}


def _climb(
    start: Start, budget: int, generator: Any, digits: int, candidate: Candidate
) -> tuple[float, Outcome, Floats, int]:
    """Search around one start: half the budget covers the nearby cells, and the rest closes in on the worst point."""
    outcome, place, last = start.outcome, np.array(start.index, dtype=float), np.array(start.grid.shape[1:]) - 1
    error, refining = start.error, budget // (2 * _REFINEMENTS)
    counts = [count for count in [budget - refining * _REFINEMENTS] + [refining] * _REFINEMENTS if count]
    for round_number, count in enumerate(counts):
        reach = 0.4**round_number
        low, high = np.maximum(place - reach, 0), np.minimum(place + reach, last)
        strata = generator.permuted(np.tile(np.arange(count)[:, np.newaxis], len(place)), axis=0)
        places = low + (high - low) * (strata + generator.random(strata.shape)) / count
        points = _points(start.grid, places)
        try:
            references = compute_references(points, digits)
        except NoReference:
            # A user's own quantity need not be defined between the points that the user has asked for.
            return error, outcome, place, sum(counts[:round_number])
        columns = judge(points, references, candidate)
        errors = np.where(columns["abs_error"] < floors(points, candidate), 0.0, columns["scaled_error"])[0]
        worst = int(np.where(np.isnan(errors), -1.0, errors).argmax())
        if errors[worst] > error:
            error, outcome, place = errors[worst].item(), outcome_at(columns, (0, worst)), places[worst]
        if error == np.inf:
            return error, outcome, place, sum(counts[: round_number + 1])
    return error, outcome, place, sum(counts)


def _points(grid: Grid, places: Floats) -> Points:
    """Turn fractional grid indices into points. Values are interpolated in the logarithm, unless a step
    touches zero."""
    axes = {}
    for (name, values), place in zip(grid.swept.items(), places.T, strict=True):
        below, above, share = (values[np.floor(place).astype(int)], values[np.ceil(place).astype(int)], place % 1)
        with np.errstate(all="ignore"):
            curved = np.sign(below) * np.abs(below) ** (1 - share) * np.abs(above) ** share
        between = np.where(np.sign(below) * np.sign(above) > 0, curved, below * (1 - share) + above * share)
        between = np.clip(between, below, above)
        axes[name] = between if grid.quantity.axes[name].integers is None else between.round()
    return grid.at(grid.cases, axes)


def condition_number(
    quantity: Quantity, arguments: Arguments, digits: int, is_relative: bool = False, case: Case | None = None
) -> float:
    """Compute the condition number Σ |x ∂f/∂x| / scale over all real inputs x, from the reference.

    Rounding the inputs alone can cause a scaled error of this many machine epsilons.
    """
    calls = [arguments, *({**arguments, name: new} for name, value in arguments.items() for new in _nudged(value))]
    try:
        (elements, scale), *others = quantity.references(calls, bits_for(digits))
    except NoReference:
        # The point lies at the edge of the domain of a user's own quantity, where its slope is often infinite.
        return math.inf
    changes = (sum(abs(other[at] - element) for other, _ in others) for at, element in enumerate(elements))
    scales = elements if is_relative else [scale] * len(elements)
    if case and quantity.scale.refined:
        sizes, stored = np.abs(np.array([elements], float)), np.array([float(scale)])
        own = quantity.element_scales(case, batches.of_call(arguments), sizes, stored, not any(elements))
        scales = [refined or scale for refined in np.broadcast_to(own, sizes.shape)[0].tolist()]
    return float(max(change / own for change, own in zip(changes, scales, strict=True)) / _NUDGE) if scale else 0.0


def _nudged(value: Any) -> Iterator[Any]:
    if isinstance(value, float) and value:
        yield value * (1 - _NUDGE)
    elif isinstance(value, tuple):
        yield from ((*value[:at], new, *value[at + 1 :]) for at, old in enumerate(value) for new in _nudged(old))
    elif compound := as_compound(value):
        for group in compound.groups_of_reals():
            reals = np.array(compound.reals())
            reals[group] *= 1 - _NUDGE
            yield from [compound.with_reals(reals.tolist())] if reals[group].any() else []
    elif isinstance(value, Shell):
        # The exponents of a contraction move together, which keeps the cost that of a primitive.
        yield Shell._of_any_size(
            value.l, np.multiply(value.exponents, 1 - _NUDGE), value.coefficients, value.center, value.spherical
        )
        yield from (
            Shell._of_any_size(value.l, value.exponents, value.coefficients, new, value.spherical)
            for new in _nudged(value.center)
        )
