"""Measures a method's answers against the references: the absolute, relative, ulp and scaled error of each block."""

from collections.abc import Sequence

import numpy as np

from integrals.compare.reasons import code_of
from integrals.compare.references import References
from integrals.core.batches import Answers, Status
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.external.runner import HUNG, NOT_TRIED, has_hung_too_often
from integrals.study.candidates import Candidate
from integrals.study.grid import Points

Columns = dict[str, np.ndarray]

SMALLEST_NORMAL = np.finfo(float).tiny
_ROUNDING = 1e-15
# Below this a factor may have underflowed on the way, and to a code that screens, the result is as good as zero.
_NEAR_UNDERFLOW = 1e-250
_REASON_LENGTH = 200


def judge(points: Points, references: References, candidate: Candidate) -> Columns:
    answers: list[Answers] = []
    hangs = 0
    for case in points.cases:
        # The cases of a grid each have a budget for hangs. Single calls share one, or each could wait in vain.
        if case.call and candidate.code and has_hung_too_often(candidate.code, hangs):
            answers.append(Answers.blank(1, case.elements))
            answers[-1].fail(0, NOT_TRIED)
            continue
        answers.append(candidate.evaluate(points, case))
        hangs += any(HUNG in reason for reason in answers[-1].reasons.values())
    return compare(points, references, answers, candidate)


def floors(points: Points, candidate: Candidate) -> Floats:
    """Return the absolute error below which a point breaks no limit, with the shape (cases, points).

    It is 0 for results that callers multiply by large numbers, such as Boys functions.
    """
    found = np.full((len(points.cases), len(points)), candidate.floor)
    for row, case in zip(found, points.cases if candidate.floor else (), strict=False):
        for group, arguments in points.calls(case):
            row[group] *= np.logical_not(points.quantity.auditor.is_rescaled(arguments))
    return found


def compare(points: Points, references: References, answers: Sequence[Answers], candidate: Candidate) -> Columns:
    """Compute the map's variables from a method's answers, as arrays of the shape (cases, points).

    A molecule's `scaled_error_by_order` has a further axis for the shell orders. `reason` is an index into the list
    `reasons`, whose entry 0 is empty.
    """
    reasons = {"": 0}
    rows = []
    scales = zip(references.element_scales(points), references.scale, references.zero, strict=True)
    cases = zip(points.cases, references.blocks(points), scales, answers, strict=True)
    for case, (high, low), (scale, stored_scale, zero), answer in cases:
        # A tiny integral over a point charge is no small number to its caller, so it must not be screened.
        is_rescaled = bool(case.call and case.shape and points.quantity.auditor.is_rescaled(case.call))
        row = worst_elements(case, answer, high, low, scale, candidate, is_rescaled)
        by_block = _divided(
            row.pop("kept_by_order"), np.maximum(stored_scale, candidate.smallest_normal)[:, np.newaxis]
        )
        row["block_scaled_error"] = by_block if case.shell_orders[1:] else by_block[:, 0]
        underflow = np.abs(high).max(axis=1) < candidate.smallest_normal
        row["status"] = _status(answer, np.isfinite(row["value"]), row.pop("screened"), zero, underflow)
        if case.is_outside:
            row["reference"] = row["reference_low"] = np.full(len(points), np.nan)
        row["reason"] = np.zeros(len(points), dtype=np.int8)
        for point, text in sorted(answer.reasons.items()):
            row["reason"][point] = code_of(" ".join(text.split())[:_REASON_LENGTH], reasons)
        rows.append(row)
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]} | {"reasons": np.array(list(reasons))}


def _status(
    answer: Answers, is_finite: np.ndarray, is_screened: np.ndarray, is_zero: np.ndarray, is_underflow: np.ndarray
) -> np.ndarray:
    """Give each point the first status that applies: the answer's own, or one that these masks mark, in their order."""
    status = np.zeros(len(is_finite), np.int8)
    status[is_underflow], status[is_zero] = int(Status.REFERENCE_UNDERFLOW), int(Status.EXACT_ZERO)
    status[is_screened], status[~is_finite] = int(Status.SCREENED), int(Status.NOT_FINITE)
    return np.where(answer.status != int(Status.OK), answer.status, status).astype(np.int8)


def worst_elements(
    case: Case, answer: Answers, high: Floats, low: Floats, scale: Floats, candidate: Candidate, is_rescaled: bool
) -> Columns:
    """Compute the four errors of one case's blocks, each at the element where it is worst.

    Errors are infinite at a failed point, and NaN where they are not judged: outside the method's domain, and except
    for `abs_error`, where it has declared a block negligible. `scale` has the shape (points, elements) or (points, 1).
    The result `kept_by_order` is each call's absolute error after screening.
    """
    # A table answers in the first shell order alone, and a Boys function that fills all orders answers twice.
    orders = answer.values.shape[1] // case.elements
    if scale.shape[1] > 1 and case.shape[0] == 9 and candidate.code and "first_centre" in candidate.code.form:
        # We take the third centre's derivative as minus the sum of the others, so it has their rounding.
        first, second, third = np.split(scale, 3, axis=1)
        scale = np.hstack([first, second, np.max([first, second, third], axis=0)])
    scale = np.maximum(np.tile(scale, orders) if scale.shape[1] > 1 else scale, candidate.smallest_normal)
    high, low = np.tile(high, orders), np.tile(low, orders)
    with np.errstate(all="ignore"):
        absolute = np.maximum(np.abs((answer.values - high) - low) - answer.resolution, 0)
    absolute[np.isnan(absolute)] = np.inf
    size = np.abs(high)
    # An element that is zero has no digits of its own, so it is held to those of the block's largest.
    yardstick = np.where(size == 0, size.max(axis=1, keepdims=True), size)
    every, outside = np.arange(len(high)), answer.status == Status.OUTSIDE_DOMAIN
    kept, unjudged, screened = absolute, outside, np.zeros(len(high), bool)
    if candidate.screening and not is_rescaled:
        kept, is_negligible, screened = _screened(answer.values, absolute, size, scale, candidate.screening)
        unjudged = outside | is_negligible
    columns = {"screened": screened}
    worst_at = {}
    for metric, errors, blank in (
        ("abs_error", absolute, outside),
        ("rel_error", _divided(kept, np.maximum(yardstick, candidate.smallest_normal)), unjudged),
        ("ulp_error", _divided(kept, np.spacing(yardstick)), unjudged),
    ):
        worst_at[f"{metric}_"] = worst = _place_of_worst(errors, size)
        columns[metric] = np.where(blank, np.nan, errors[every, worst])
    scaled = _divided(kept, scale)
    # The element that is shown is that of the worst scaled error.
    worst_at[""] = worst = worst_at["rel_error_" if case.is_relative else "abs_error_"]
    if scale.shape[1] > 1:
        worst_at[""] = worst = _place_of_worst(_divided(absolute, scale), size)
    for prefix, places in worst_at.items():
        columns[f"{prefix}element"] = (places % case.elements).astype(np.int32)
        if case.shell_orders[1:]:
            columns[f"{prefix}shell_order"] = (places // case.elements).astype(np.int8)
    value = answer.values[every, worst]
    # NaNs differ in sign and payload between runs.
    columns["value"] = np.where(np.isnan(value), np.nan, value)
    columns |= {"reference": high[every, worst], "reference_low": low[every, worst]}
    columns["scale_of_element"] = np.broadcast_to(scale, size.shape)[every, worst]
    columns["kept_by_order"] = _by_shell_order(case, kept, unjudged)
    if case.shell_orders[1:]:
        columns["scaled_error_by_order"] = _by_shell_order(case, scaled, unjudged)
    columns["scaled_error"] = (
        columns["rel_error"] if case.is_relative else np.where(unjudged, np.nan, scaled.max(axis=1))
    )
    return columns


def _place_of_worst(errors: Floats, size: Floats) -> np.ndarray:
    """Return the index of each block's largest error. Among equal errors, that of the largest element is taken."""
    return np.argmax(np.where(errors == errors.max(axis=1, keepdims=True), size, -1), axis=1)


def _by_shell_order(case: Case, errors: Floats, unjudged: np.ndarray) -> Floats:
    """Return the worst error in each order of the shells, as (points, orders). It is NaN for an order not called."""
    calls = errors.shape[1] // case.elements if case.shell_orders[1:] else 1
    found = np.full((len(errors), len(case.shell_orders)), np.nan)
    found[~unjudged, :calls] = errors.reshape(len(errors), calls, -1).max(axis=2)[~unjudged]
    return found


def _screened(
    values: Floats, absolute: Floats, size: Floats, scale: Floats, threshold: float
) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Excuse the zeros that a method returns for integrals below its screening `threshold`.

    Return the errors without those, a mask of the blocks that are screened entirely, and a mask of the blocks in which
    screening has dropped something larger than rounding.
    """
    is_zero = np.abs(values) < _NEAR_UNDERFLOW
    zeroed = is_zero & (absolute > 0)
    dropped = zeroed & (size < threshold)
    is_within = dropped.any(axis=1) & (dropped == zeroed).all(axis=1)
    # An element that merely rounds or underflows to zero is not worth the status.
    noticeable = size >= np.maximum(_ROUNDING * scale, _NEAR_UNDERFLOW)
    is_negligible = is_within & is_zero.all(axis=1)
    return np.where(dropped, 0.0, absolute), is_negligible, is_within & (dropped & noticeable).any(axis=1)


def _divided(errors: Floats, divisor: Floats | float) -> Floats:
    """Divide errors by a size without overflowing to infinity, which is reserved for failures."""
    with np.errstate(all="ignore"):
        return np.minimum(errors / divisor, np.where(np.isinf(errors), np.inf, np.finfo(float).max))
