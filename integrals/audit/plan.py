"""From nothing but a quantity and some code to the studies that audit it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.diagnose import Diagnosis, call_probes, diagnosis_of
from integrals.analysis.diagnosis.probes import benign_probes
from integrals.audit.unsupported import Unsupported
from integrals.core.batches import Status
from integrals.core.failures import RunError
from integrals.core.quantity import Quantity, Settings
from integrals.external import expected_forms
from integrals.external.forms import Form, is_fault, is_misfit
from integrals.study.hostile_grids import USUAL, Keys, Scope, hostile_studies, screening_for
from integrals.study.method_entries import candidates
from integrals.study.schema import MethodSettings

METHOD = "mine"
_SEARCH = 36
_OTHER_ORDERS = "multipoles of other orders (it gave no block of their shape)"


@dataclass(frozen=True)
class AuditPlan:
    """`unsupported` says in words which shells are left out, and why."""

    diagnosis: Diagnosis
    unsupported: list[str]
    document: dict[str, Any]
    called_as: str


def plan_audit(
    quantity: Quantity,
    source: dict[str, str],
    limit: float,
    root: Path,
    scope: Scope = USUAL,
    left_out: Sequence[str] = (),
) -> AuditPlan:
    """`source` has the key `function` or `library`."""
    quantity, studies = scope.applied_to(quantity), hostile_studies(quantity, scope)
    (candidate,) = candidates(METHOD, MethodSettings.model_validate(source), quantity, root)
    first, main = next(iter(studies.items()))
    probes = benign_probes(quantity, main.get("cases", []), main["axes"].get("m", []))
    adapter, answers = call_probes(quantity, candidate, probes)
    called_as = _called_as(quantity, "library" in source, adapter.code.form)
    if all((each.status == Status.FAILED).all() for each in answers.values()):
        reason, target = next(iter(answers.values())).reasons[0], next(iter(source.values()))
        message = f"{target} gave no value on any benign input: {reason}\n{called_as}"
        raise ValueError(message) if is_misfit(reason) else RunError(message)
    orders = {
        each.arguments.get("order") for each in probes if np.isfinite(answers[each.label].values).all(axis=1).any()
    }
    has_fault = any(is_fault(reason) for each in answers.values() for reason in each.reasons.values())
    if len(orders) == 1 and None not in orders and scope.order is None and not has_fault:
        return plan_audit(quantity, source, limit, root, scope._replace(order=orders.pop()), [_OTHER_ORDERS])
    unsupported = Unsupported(probes, answers, "library" in source)
    found = diagnosis_of(adapter, [each for each in probes if each.arguments not in unsupported], answers)
    method = source | found.keys | screening_for(quantity, limit)
    shared = {"methods": [{METHOD: method}], "limits": {METHOD: {"scaled_error": limit}}}
    kept = {
        name: copy.deepcopy(keys | shared)
        for name, each in studies.items()
        if (keys := _without(quantity, each, unsupported))
    }
    words = [*left_out, *(" ".join(each.split()) for each in unsupported.in_words())]
    # The report and the config must show what a later check does not cover.
    notes = [f"convention: {found.name}", *(f"not tested: {each}" for each in words)]
    notes += ["its own contractions are not tested"] * ("primitives" in found.form)
    kept[first] = {"title": "; ".join(notes)} | kept[first]
    return AuditPlan(found, words, {"analysis": {"claims": False, "search": _SEARCH}, "studies": kept}, called_as)


def _called_as(quantity: Quantity, is_library: bool, form: Form) -> str:
    signature = expected_forms.of_library(quantity, form) if is_library else expected_forms.of_function(quantity)
    flags = ["--derivative"] * quantity.name.startswith("gaussian") + ["--omega"] * ("omega" in quantity.axes)
    return f"It is called as\n    {signature}" + f"\nFor other arguments, see {' and '.join(flags)}." * bool(flags)


def _without(quantity: Quantity, study: Keys, unsupported: Unsupported) -> Keys | None:
    if "cases" not in study:
        return study | {"axes": study["axes"] | {"m": [m for m in study["axes"]["m"] if {"m": m} not in unsupported]}}
    labels = study["cases"]
    if False in unsupported.families and True not in unsupported.families:
        labels = list(dict.fromkeys(f"{label.removesuffix('-spherical')}-spherical" for label in labels))
    settings = Settings(cases=labels, basis=study.get("basis"))
    axes = {name: np.ones(1) for name in quantity.axes_for(settings)}
    kept = [case.label for case in quantity.cases(settings) if quantity.arguments(case, axes) not in unsupported]
    return study | {"cases": kept} if kept else None
