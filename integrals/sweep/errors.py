"""A method's answers against the references: each of the four errors, at the element where it is worst."""

from collections.abc import Sequence

import numpy as np

from integrals.core.batches import Answers, Status
from integrals.core.checks import Floats
from integrals.core.quantity import Case
from integrals.study.candidates import Candidate
from integrals.study.grid import Points
from integrals.sweep.reasons import code_of
from integrals.sweep.references import References

Columns = dict[str, np.ndarray]

SMALLEST_NORMAL = np.finfo(float).tiny
_REASON_LENGTH = 200


def judge(points: Points, references: References, candidate: Candidate) -> Columns:
    return compare(points, references, [candidate.evaluate(points, case) for case in points.cases])


def compare(points: Points, references: References, answers: Sequence[Answers]) -> Columns:
    """Arrays of shape (cases, points), and for a molecule `scaled_error_by_order`, with the orders last.

    `reason` indexes `reasons`, in which 0 is the empty one.
    """
    reasons = {"": 0}
    rows = []
    cases = zip(points.cases, references.blocks(points), references.scale, references.zero, answers, strict=True)
    for case, (high, low), scale, zero, answer in cases:
        row = _worst_elements(case, answer, high, low, scale)
        underflow = np.abs(high).max(axis=1) < SMALLEST_NORMAL
        row["status"] = np.select(
            [answer.status != Status.OK, ~np.isfinite(row["value"]), zero, underflow],
            [answer.status, Status.NOT_FINITE, Status.EXACT_ZERO, Status.REFERENCE_UNDERFLOW],
        ).astype(np.int8)
        row["reason"] = np.zeros(len(points), dtype=np.int8)
        for point, text in sorted(answer.reasons.items()):
            row["reason"][point] = code_of(" ".join(text.split())[:_REASON_LENGTH], reasons)
        rows.append(row)
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]} | {"reasons": np.array(list(reasons))}


def _worst_elements(case: Case, answer: Answers, high: Floats, low: Floats, scale: Floats) -> Columns:
    """Errors are infinite at a failed point, and NaN only outside the method's domain."""
    # A table answers in the first shell order alone.
    orders = answer.values.shape[1] // case.elements
    high, low, scale = np.tile(high, orders), np.tile(low, orders), np.maximum(scale, SMALLEST_NORMAL)
    with np.errstate(all="ignore"):
        absolute = np.abs((answer.values - high) - low)
    absolute[np.isnan(absolute)] = np.inf
    size = np.abs(high)
    # An element that is zero has no digits of its own, so it is held to those of the block's largest.
    yardstick = np.where(size == 0, size.max(axis=1, keepdims=True), size)
    every, outside = np.arange(len(high)), answer.status == Status.OUTSIDE_DOMAIN
    columns = {}
    for metric, prefix, divisor in (
        ("abs_error", "", 1.0),
        ("rel_error", "rel_error_", np.maximum(yardstick, SMALLEST_NORMAL)),
        ("ulp_error", "ulp_error_", np.spacing(yardstick)),
    ):
        errors = _divided(absolute, divisor)
        worst = np.argmax(np.where(errors == errors.max(axis=1, keepdims=True), size, -1), axis=1)
        columns[metric] = np.where(outside, np.nan, errors[every, worst])
        columns[f"{prefix}element"] = (worst % case.elements).astype(np.int32)
        if case.shell_orders[1:]:
            columns[f"{prefix}shell_order"] = (worst // case.elements).astype(np.int8)
        if metric == "abs_error":
            value = answer.values[every, worst]
            # NaNs differ in sign and payload between runs.
            columns["value"] = np.where(np.isnan(value), np.nan, value)
            columns |= {"reference": high[every, worst], "reference_low": low[every, worst]}
    if case.shell_orders[1:]:
        by_order = np.full((len(high), len(case.shell_orders)), np.nan)
        by_order[~outside, :orders] = absolute.reshape(len(high), orders, -1).max(axis=2)[~outside]
        columns["scaled_error_by_order"] = _divided(by_order, scale[:, np.newaxis])
    return columns | {"scaled_error": _divided(columns["abs_error"], scale)}


def _divided(errors: Floats, divisor: Floats | float) -> Floats:
    """A finite value has a finite error, so that infinity always means a failure."""
    with np.errstate(all="ignore"):
        return np.minimum(errors / divisor, np.where(np.isinf(errors), np.inf, np.finfo(float).max))
