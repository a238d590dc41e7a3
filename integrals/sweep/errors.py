"""A method's answers against the references: the worst element of each block, and its errors."""

from collections.abc import Mapping, Sequence

import numpy as np

from integrals.batches import Answers, Status
from integrals.checks import Floats
from integrals.sweep.candidates import Candidate
from integrals.sweep.grid import Points
from integrals.sweep.references import References

Columns = dict[str, np.ndarray]

_SMALLEST_NORMAL = np.finfo(float).tiny
_REASON_LENGTH = 200


def judge(points: Points, references: References, candidate: Candidate) -> Columns:
    return compare(points, references, [candidate.evaluate(points, case) for case in points.cases])


def compare(points: Points, references: References, answers: Sequence[Answers]) -> Columns:
    """Arrays of shape (cases, points). `reason` indexes `reasons`, in which 0 is the empty one."""
    reasons = {"": 0}
    rows = []
    every = np.arange(len(points))
    for (high, low), zero, answer in zip(references.blocks(points), references.zero, answers, strict=True):
        error = np.nan_to_num(_difference(answer.values, high, low), nan=np.inf, posinf=np.inf)
        element = np.argmax(np.where(error == error.max(axis=1, keepdims=True), np.abs(high), -1), axis=1)
        value = answer.values[every, element]
        status = np.select(
            [answer.status != Status.OK, ~np.isfinite(value), zero, np.abs(high).max(axis=1) < _SMALLEST_NORMAL],
            [answer.status, Status.NOT_FINITE, Status.EXACT_ZERO, Status.REFERENCE_UNDERFLOW],
        )
        reason = np.zeros(len(points), dtype=np.int32)
        for point, text in sorted(answer.reasons.items()):
            reason[point] = reasons.setdefault(" ".join(text.split())[:_REASON_LENGTH], len(reasons))
        # NaNs differ in sign and payload between runs.
        value = np.where(np.isnan(value), np.nan, value)
        rows.append((value, high[every, element], low[every, element], element, status.astype(np.int8), reason))
    names = ("value", "reference", "reference_low", "element", "status", "reason")
    columns = dict(zip(names, map(np.stack, zip(*rows, strict=True)), strict=True))
    return columns | {"reasons": np.array(list(reasons))}


def errors(columns: Mapping[str, np.ndarray], scale: Floats) -> dict[str, Floats]:
    """The four errors: infinite at a failed point, and NaN only outside the method's domain."""
    absolute = _difference(columns["value"], columns["reference"], columns["reference_low"])
    absolute = np.where(np.isfinite(absolute), absolute, np.inf)
    absolute = np.where(columns["status"] == Status.OUTSIDE_DOMAIN, np.nan, absolute)
    size = np.abs(columns["reference"])
    with np.errstate(all="ignore"):
        divisors = {
            "scaled_error": np.maximum(scale, _SMALLEST_NORMAL),
            "rel_error": np.maximum(size, _SMALLEST_NORMAL),
            "abs_error": 1.0,
            "ulp_error": np.spacing(size),
        }
        # A finite value has a finite error, so that infinity always means a failure.
        cap = np.where(np.isinf(absolute), np.inf, np.finfo(float).max)
        return {name: np.minimum(absolute / divisor, cap) for name, divisor in divisors.items()}


def _difference(value: Floats, high: Floats, low: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.abs((value - high) - low)
