"""Judges a method at single calls that lie on no grid.

References are too slow for tens of thousands of calls. So a call is first compared with our method `stable`, which can
only raise a suspicion. A verdict that the method is wrong always comes from the reference.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from integrals.compare.arbitration import spot_checked_references
from integrals.compare.errors import worst_elements
from integrals.core import batches
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.study.candidates import Candidate
from integrals.study.grid import Points
from integrals.study.schema import METRICS
from integrals.study.study import Study

# The ways in which a call goes wrong. A call that is right has the empty symptom.
FAILS, NOT_FINITE, ZERO, WRONG, UNSTEADY = "fails", "not finite", "zero", "wrong", "unsteady"

# `stable` has rounding errors of its own, so a smaller difference from it says nothing.
_LEAST_SUSPICION = 1e-12
# A difference of this many times the limit is not one that `stable` could have caused.
_BEYOND_DOUBT = 30
_CHEAP_SECONDS = 5e-3
_STABLE = Candidate("stable", {})


@dataclass(frozen=True)
class Result:
    """The verdict on one call. `value`, `right` and `scale` belong to `element`, the worst in the block.

    `errors` has each metric, and `size` is the largest right value. They were measured against the reference if
    `is_sure`, and otherwise against `stable`. A call that `is_excused` exceeds the limit but passes because its
    integrals are tiny, which is never granted to a call that `has_point_charge`.
    """

    call: Arguments
    symptom: str = ""
    errors: Mapping[str, float] = field(default_factory=lambda: dict.fromkeys(METRICS, 0.0))
    value: float = np.nan
    right: float = np.nan
    element: int = 0
    reason: str = ""
    is_sure: bool = False
    size: float = 0.0
    scale: float = 0.0
    is_excused: bool = False
    has_point_charge: bool = False
    is_all_zero: bool = False

    @property
    def error(self) -> float:
        return self.errors["scaled_error"]

    @property
    def absolute(self) -> float:
        return self.errors["abs_error"]


@dataclass(frozen=True)
class Trial:
    """Calls one method of one quantity and judges the results against `limits`, which are given by metric."""

    quantity: Quantity
    candidate: Candidate
    limits: Mapping[str, float]
    digits: int

    @classmethod
    def of(cls, study: Study, candidate: Candidate) -> "Trial":
        limits = {metric: limit for label, metric, limit in study.limits if label == candidate.label}
        return cls(study.quantity, candidate, limits, study.digits)

    def case(self, call: Arguments) -> Case:
        return self.quantity.auditor.case("call", call)

    def answers(self, batch: Arguments) -> Answers:
        return self.candidate.call(self.quantity, self.case(batches.at(batch, 0)), batch, "")

    def result(self, call: Arguments, sure: bool = False) -> Result:
        """Call the method and judge it. Unless the verdict must be `sure`, `stable` may stand in for the reference."""
        batch = batches.of_call(call)
        answers = self.answers(batch)
        if _STABLE.name not in self.quantity.methods:
            result = self.by_reference(call, answers)
            is_excused = not result.symptom and result.error > self.limits.get("scaled_error", np.inf)
            return replace(result, is_excused=is_excused, is_all_zero=not answers.values.any())
        ours = self._ours(batch)
        result = self._suspects(batch, answers, ours).get(0, Result(call, size=float(np.abs(ours).max())))
        is_doubtful = result.symptom and result.error < _BEYOND_DOUBT * self._suspicion
        if sure or (is_doubtful and self.quantity.reference_seconds(self.case(call)) < _CHEAP_SECONDS):
            result = self.by_reference(call, answers)
        is_excused = not result.symptom and bool(self._differs(batch, answers, ours)[0])
        return replace(result, is_excused=is_excused, is_all_zero=not answers.values.any())

    def suspects(self, batch: Arguments, answers: Answers) -> dict[int, Result]:
        """Find the calls of a batch that fail, or differ from `stable` by enough to break a limit, by their index."""
        return self._suspects(batch, answers, self._ours(batch))

    def _ours(self, batch: Arguments) -> Floats:
        case = self.case(batches.at(batch, 0))
        if _STABLE.name not in self.quantity.methods:
            return Answers.blank(batches.count(batch), case.elements).values
        return _STABLE.call(self.quantity, case, batch, "").values

    def _differs(self, batch: Arguments, answers: Answers, ours: Floats) -> np.ndarray:
        case = self.case(batches.at(batch, 0))
        repeated = np.tile(ours, answers.values.shape[1] // case.elements)
        scales = self.quantity.element_scales(case, batch, np.abs(ours), np.abs(ours).max(axis=1))
        with np.errstate(all="ignore"):
            allowed = self._suspicion * (np.abs(repeated) if self._is_by_element(case) else scales)
            allowed = np.minimum(allowed, self.limits.get("abs_error", np.inf))
            differs = ~(np.abs(answers.values - repeated) <= allowed).all(axis=1)
        return differs & (answers.status != Status.OUTSIDE_DOMAIN)

    def _suspects(self, batch: Arguments, answers: Answers, ours: Floats) -> dict[int, Result]:
        differs = self._differs(batch, answers, ours)
        has_ours = np.isfinite(ours).all(axis=1)
        found = {
            point: self.by_reference(batches.at(batch, point), some_of(answers, [point]))
            for point in np.flatnonzero(differs & ~has_ours).tolist()
        }
        if points := np.flatnonzero(differs & has_ours).tolist():
            results = self._against_stable(batches.select(batch, points), some_of(answers, points), ours[points])
            found |= zip(points, results, strict=True)
        return {point: result for point, result in found.items() if result.symptom}

    def by_reference(self, call: Arguments, seen: Answers) -> Result:
        """Judge the method's answer `seen` to one call against the reference."""
        points = Points(self.quantity, [self.case(call)], {})
        references = spot_checked_references(points, self.digits)
        (scales,) = references.element_scales(points)
        (result,) = self._judged([call], seen, references.high, references.low, scales, self.limits)
        return replace(result, is_sure=True)

    def floor_at(self, call: Arguments) -> float:
        return 0.0 if self.quantity.auditor.is_rescaled(call) else self.candidate.floor

    def scales_at(self, call: Arguments, values: Floats) -> Floats:
        """Estimate a block's scale from its values without computing the reference: one number, or one for each
        element."""
        case, sizes = self.case(call), np.abs(values).reshape(1, -1)
        block = max(float(sizes.max()), float(self.quantity.scale.floor(case, call)))
        return self.quantity.element_scales(case, batches.of_call(call), sizes, np.array([block]))[0]

    @property
    def _suspicion(self) -> float:
        """The relative difference from `stable` that makes a call suspect. It lies just below the strictest limit."""
        units = {"scaled_error": 1.0, "rel_error": 1.0, "ulp_error": np.finfo(float).eps / 2}
        shares = [limit * units[metric] for metric, limit in self.limits.items() if metric in units]
        return max(0.9 * min(shares, default=np.inf), _LEAST_SUSPICION)

    def _is_by_element(self, case: Case) -> bool:
        return case.is_relative or bool(self.limits.keys() & {"rel_error", "ulp_error"})

    def _against_stable(self, batch: Arguments, seen: Answers, ours: Floats) -> list[Result]:
        calls = [batches.at(batch, point) for point in range(len(ours))]
        case = self.case(calls[0])
        scale = self.quantity.element_scales(case, batch, np.abs(ours), np.abs(ours).max(axis=1)).copy()
        limits = {metric: limit for metric, limit in self.limits.items() if metric == "abs_error"}
        limits["rel_error" if self._is_by_element(case) else "scaled_error"] = self._suspicion
        results = self._judged(calls, seen, ours, np.zeros_like(ours), scale, limits)
        # The true scale is dear, and matters only for a block that seems wrong without it.
        doubtful = [point for point, result in enumerate(results) if case.shape and result.symptom in (ZERO, WRONG)]
        for point in doubtful:
            scale[point] = self.scales_at(calls[point], ours[point])
        return self._judged(calls, seen, ours, np.zeros_like(ours), scale, limits) if doubtful else results

    def _judged(
        self,
        calls: Sequence[Arguments],
        seen: Answers,
        high: Floats,
        low: Floats,
        scale: Floats,
        limits: Mapping[str, float],
    ) -> list[Result]:
        """Judge the answers to calls with the same shells against the right values high + low, and name
        each symptom."""
        case = self.case(calls[0])
        is_rescaled = bool(case.shape and self.quantity.auditor.is_rescaled(calls[0]))
        columns = worst_elements(case, seen, high, low, scale, self.candidate, is_rescaled)
        of_metrics = {metric: np.nan_to_num(columns[metric], posinf=np.inf).tolist() for metric in METRICS}
        results, floor, sizes = [], self.floor_at(calls[0]), np.abs(high).max(axis=1).tolist()
        for point, (call, size) in enumerate(zip(calls, sizes, strict=True)):
            errors: dict[str, float] = {metric: values[point] for metric, values in of_metrics.items()}
            value, right, element = (columns[name][point].item() for name in ("value", "reference", "element"))
            breaks = any(errors[metric] > limit for metric, limit in limits.items()) and errors["abs_error"] >= floor
            symptom, reason = _symptom(seen, point, value) if breaks else "", seen.reasons.get(point, "")
            facts = {"size": size, "scale": columns["scale_of_element"][point].item(), "has_point_charge": is_rescaled}
            results.append(Result(call, symptom, errors, value, right, element, reason, **facts))
        return results


def _symptom(seen: Answers, point: int, worst_value: float) -> str:
    if seen.status[point] == Status.FAILED:
        return FAILS
    if not math.isfinite(worst_value):
        return NOT_FINITE
    return WRONG if seen.values[point].any() else ZERO


def some_of(answers: Answers, points: Sequence[int]) -> Answers:
    reasons = {place: answers.reasons[point] for place, point in enumerate(points) if point in answers.reasons}
    return Answers(answers.values[points], answers.status[points], reasons)
