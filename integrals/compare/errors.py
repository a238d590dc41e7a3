"""A method's answers against the references: each of the four errors, at the element where it is worst."""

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
    """The absolute error below which a point breaks no limit, as (cases, points). It is 0 where callers rescale."""
    found = np.full((len(points.cases), len(points)), candidate.floor)
    for row, case in zip(found, points.cases if candidate.floor else (), strict=False):
        for group, arguments in points.calls(case):
            row[group] *= np.logical_not(points.quantity.auditor.is_rescaled(arguments))
    return found


def compare(points: Points, references: References, answers: Sequence[Answers], candidate: Candidate) -> Columns:
    """Arrays of shape (cases, points), and for a molecule `scaled_error_by_order`, with the orders last.

    `reason` indexes `reasons`, in which 0 is the empty one.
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
        row["status"] = np.select(
            [answer.status != Status.OK, ~np.isfinite(row["value"]), row.pop("screened"), zero, underflow],
            [answer.status, Status.NOT_FINITE, Status.SCREENED, Status.EXACT_ZERO, Status.REFERENCE_UNDERFLOW],
        ).astype(np.int8)
        if case.is_outside:
            row["reference"] = row["reference_low"] = np.full(len(points), np.nan)
        row["reason"] = np.zeros(len(points), dtype=np.int8)
        for point, text in sorted(answer.reasons.items()):
            row["reason"][point] = code_of(" ".join(text.split())[:_REASON_LENGTH], reasons)
        rows.append(row)
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]} | {"reasons": np.array(list(reasons))}


def worst_elements(
    case: Case, answer: Answers, high: Floats, low: Floats, scale: Floats, candidate: Candidate, is_rescaled: bool
) -> Columns:
    """Errors are infinite at a failed point, and NaN where they are not judged.

    That is outside the method's domain, and for all but `abs_error` where it has declared a block negligible.
    `scale` is (points, elements) or (points, 1). `kept_by_order` is each call's absolute error after screening.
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
    """Among equal errors, the largest element is taken."""
    return np.argmax(np.where(errors == errors.max(axis=1, keepdims=True), size, -1), axis=1)


def _by_shell_order(case: Case, errors: Floats, unjudged: np.ndarray) -> Floats:
    """The worst error of each call, as (points, shell orders). It is NaN for an order that was not called."""
    calls = errors.shape[1] // case.elements if case.shell_orders[1:] else 1
    found = np.full((len(errors), len(case.shell_orders)), np.nan)
    found[~unjudged, :calls] = errors.reshape(len(errors), calls, -1).max(axis=2)[~unjudged]
    return found


def _screened(
    values: Floats, absolute: Floats, size: Floats, scale: Floats, threshold: float
) -> tuple[Floats, np.ndarray, np.ndarray]:
    """The errors without those of zeros below the threshold; where nothing else is left; and where that mattered."""
    is_zero = np.abs(values) < _NEAR_UNDERFLOW
    zeroed = is_zero & (absolute > 0)
    dropped = zeroed & (size < threshold)
    is_within = dropped.any(axis=1) & (dropped == zeroed).all(axis=1)
    # An element that merely rounds or underflows to zero is not worth the status.
    noticeable = size >= np.maximum(_ROUNDING * scale, _NEAR_UNDERFLOW)
    is_negligible = is_within & is_zero.all(axis=1)
    return np.where(dropped, 0.0, absolute), is_negligible, is_within & (dropped & noticeable).any(axis=1)


def _divided(errors: Floats, divisor: Floats | float) -> Floats:
    """A finite value has a finite error, so that infinity always means a failure."""
    with np.errstate(all="ignore"):
        return np.minimum(errors / divisor, np.where(np.isinf(errors), np.inf, np.finfo(float).max))
