"""Recomputes a seeded sample of new references by their quantity's second route, and stops the run if they differ."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from integrals.compare.references import References, compute_references
from integrals.core import batches, files
from integrals.core.batches import Arguments
from integrals.core.failures import RunError
from integrals.core.precision import bits_for, rounded, two_doubles
from integrals.core.quantity import Arbiter
from integrals.study.grid import Points

# The sample may take this share of the time of the references, and `least_seconds` more.
_SHARE_OF_TIME = 0.1
_MOST_CELLS = 48
_ONE_CALL_IN = 16


def confirmed_references(points: Points, digits: int, least_seconds: float = 0.01) -> References:
    """Compute the references of these points, and raise a RunError if the second route contradicts a sample of them.

    The sample has as many whole cells as the time allows. If its first cell is too costly, both routes also compute a
    smaller version of that one. The choice depends on the inputs alone, so a mismatch shows again in the next run.
    """
    references, arbiter = compute_references(points, digits), points.quantity.arbiter
    if arbiter is None:
        return references
    seconds = least_seconds + _SHARE_OF_TIME * len(points) * sum(
        own.seconds for own in points.quantity.work(points.cases)
    )
    seed = files.digest(points.cases[0].label, *(repr(values[0]) for values in points.axes.values()))
    cells = np.random.default_rng(int(seed, 16)).permutation(references.scale.size)[:_MOST_CELLS].tolist()
    blocks, bits = list(references.blocks(points)), bits_for(digits)
    by_arbiter = replace(points.quantity, references=arbiter.references, references_of_grid=None)
    for number, (at, point) in enumerate(divmod(cell, len(points)) for cell in cells):
        cell = Points(by_arbiter, [points.cases[at]], {name: axis[[point]] for name, axis in points.axes.items()})
        call = batches.at(cell.calls(points.cases[at])[0][1], 0)
        if arbiter.seconds(call) <= seconds:
            ours, right = (
                (*(part[point] for part in blocks[at]), references.scale[at, point]),
                compute_references(cell, digits),
            )
            _require_agreement(cell, digits, ours, (right.high[0], right.low[0], right.scale.item()))
        elif number == 0:
            call = _affordable(arbiter, call, seconds / 2)
            # A call on its own would not run the code for vectors, from which the stored references come.
            both = points.quantity.references([call] * 3, bits)[-1], arbiter.references([call], bits)[0]
            _require_agreement(cell, digits, *((*rounded(own)[:2], two_doubles(scale)[0]) for own, scale in both))
        else:
            continue
        if (seconds := seconds - arbiter.seconds(call)) <= 0:
            break
    return references


def spot_checked_references(points: Points, digits: int) -> References:
    """Compute the reference of one generated call. One call in sixteen, chosen by its inputs, is also confirmed."""
    is_chosen = int(files.digest(repr(points.cases[0].call)), 16) % _ONE_CALL_IN == 0
    return (confirmed_references if is_chosen else compute_references)(points, digits)


def _affordable(arbiter: Arbiter, call: Arguments, seconds: float) -> Arguments:
    while arbiter.seconds(call) > seconds and (smaller := arbiter.cheaper(call)):
        call = smaller
    return call


def _require_agreement(cell: Points, digits: int, ours: tuple[Any, ...], right: tuple[Any, ...]) -> None:
    """Compare two references, each given as its leading doubles, their remainders and its scale."""
    (high, low, scale), (right_high, right_low, right_scale) = ours, right
    differences = np.abs(np.subtract(high, right_high) + np.subtract(low, right_low))
    is_right = differences <= np.abs(right_high) * 10.0 ** -min(digits, 30) + 2 * math.ulp(0.0)
    if is_right.all() and math.isclose(scale, right_scale, rel_tol=10.0 ** -min(digits, 15), abs_tol=math.ulp(0.0)):
        return
    at = int(np.argmin(is_right))
    what = f"element {at} is {float(high[at])!r} and differs by {differences[at]:.1e}"
    place = ", ".join([cell.cases[0].label, *(f"{name} = {values.item()!r}" for name, values in cell.axes.items())])
    raise RunError(
        f"the compiled references of {cell.quantity.name} disagree with exact arithmetic at {place}: "
        f"{f'the scale is {float(scale)!r} and should be {right_scale!r}' if is_right.all() else what}. "
        "They were not stored. This is a fault in Integral Atlas or in this machine's arithmetic, not in your code. "
        "Please send this message to the package's maintainers. "
        "A config with `reference: {digits: 150}` at its top level uses exact arithmetic alone"
    )
