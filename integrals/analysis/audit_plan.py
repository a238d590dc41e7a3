"""From nothing but a quantity and some code to the studies that audit it."""

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.diagnose import Diagnosis, call_probes, diagnosis_of
from integrals.analysis.diagnosis.probes import benign_probes
from integrals.analysis.unsupported import Unsupported
from integrals.core.batches import Status
from integrals.core.failures import RunError
from integrals.core.quantity import Quantity, Settings
from integrals.external import expected_forms
from integrals.external.forms import is_misfit
from integrals.study.hostile_grids import Keys, hostile_studies, screening_for
from integrals.study.method_entries import candidates
from integrals.study.schema import MethodSettings

METHOD = "mine"
_SEARCH = 36


@dataclass(frozen=True)
class AuditPlan:
    """`unsupported` says in words which shells are left out, and why."""

    diagnosis: Diagnosis
    unsupported: list[str]
    document: dict[str, Any]


def plan_audit(quantity: Quantity, source: dict[str, str], limit: float, root: Path) -> AuditPlan:
    """`source` has the key `function` or `library`."""
    (candidate,) = candidates(METHOD, MethodSettings.model_validate(source), quantity, root)
    studies = hostile_studies(quantity)
    first, main = next(iter(studies.items()))
    probes = benign_probes(quantity, main.get("cases", []), main["axes"].get("m", []))
    adapter, answers = call_probes(quantity, candidate, probes)
    if all((each.status == Status.FAILED).all() for each in answers.values()):
        reason, target = next(iter(answers.values())).reasons[0], next(iter(source.values()))
        form = expected_forms.of_library(quantity) if "library" in source else expected_forms.of_function(quantity)
        message = f"{target} gave no value on any benign input: {reason}\nIt is called as\n    {form}"
        raise ValueError(message) if is_misfit(reason) else RunError(message)
    unsupported = Unsupported(probes, answers, "library" in source)
    found = diagnosis_of(adapter, [each for each in probes if each.arguments not in unsupported], answers)
    method = source | found.keys | screening_for(quantity, limit)
    shared = {"methods": [{METHOD: method}], "limits": {METHOD: {"scaled_error": limit}}}
    kept = {
        name: copy.deepcopy(keys | shared)
        for name, each in studies.items()
        if (keys := _without(quantity, each, unsupported))
    }
    words = [" ".join(each.split()) for each in unsupported.in_words()]
    # The report and the config must show what a later check does not cover.
    notes = [f"convention: {found.name}", *(f"not tested: {each}" for each in words)]
    notes += ["its own contractions are not tested"] * ("primitives" in found.form)
    kept[first] = {"title": "; ".join(notes)} | kept[first]
    return AuditPlan(found, words, {"analysis": {"claims": False, "search": _SEARCH}, "studies": kept})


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
