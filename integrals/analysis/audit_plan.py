"""From nothing but a quantity and some code to the studies that audit it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.diagnose import Diagnosis, diagnose_code
from integrals.analysis.diagnosis.probes import benign_probes, order_label
from integrals.analysis.wording import phrases
from integrals.core.batches import Answers, Status
from integrals.core.failures import RunError
from integrals.core.quantity import Quantity, Settings
from integrals.external import expected_forms
from integrals.study.hostile_grids import Keys, hostile_studies, screening_for
from integrals.study.method_entries import candidates
from integrals.study.schema import MethodSettings

METHOD = "mine"
_SEARCH = 36
# A crash or a hang is a fault. An exception, a failed assertion or Fortran's `stop` is how code declines a case.
_FAULT = re.compile("crashed: (?!Abort)|no answer|not tried|its process ended")
_MISFIT = re.compile("returned |its parameters|it wrote past")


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
    main = next(iter(studies.values()))
    found = diagnose_code(
        quantity, candidate, benign_probes(quantity, main.get("cases", []), main["axes"].get("m", []))
    )
    if all((each.status == Status.FAILED).all() for each in found.answers.values()):
        reason = next(iter(found.answers.values())).reasons[0]
        form = expected_forms.of_library(quantity) if "library" in source else expected_forms.of_function(quantity)
        kind = ValueError if _MISFIT.match(reason) else RunError
        raise kind(
            f"{next(iter(source.values()))} gave no value on any benign input: {reason}\nIt is called as\n    {form}"
        )
    declined = _declined(found.answers, "library" in source)
    method = source | found.keys | screening_for(quantity, limit)
    shared = {"methods": [{METHOD: method}], "limits": {METHOD: {"scaled_error": limit}}}
    kept = {name: keys | shared for name, each in studies.items() if (keys := _without(each, declined))}
    document = {"analysis": {"claims": False, "search": _SEARCH}, "studies": kept}
    return AuditPlan(found, list(_in_words(quantity, list(found.answers), declined)), document)


def _declined(answers: dict[str, Answers], is_library: bool) -> dict[str, str]:
    """The cases that the code never answers, each with the reason."""
    reasons = {label: each.reasons[0] for label, each in answers.items() if (each.status == Status.FAILED).all()}
    declined = {label: why for label, why in reasons.items() if not (_FAULT.match(why) or _MISFIT.match(why))}
    if is_library:
        # Asked for Cartesian shells, a library of spherical ones leaves the block's end as it was.
        reasons |= {
            label: "its blocks are too short"
            for label, each in answers.items()
            if label not in reasons and np.isnan(each.values[:, -1]).all()
        }
    # Code that ignores `spherical` returns blocks of the other size from d on.
    families = [[label for label in answers if label.endswith("-spherical") == each] for each in (False, True)]
    from_d = [[label for label in family if set(label.split("-")) & set("dfg")] for family in families]
    for family, own, other in zip(families, from_d, from_d[::-1], strict=True):
        if (
            own
            and set(other) - set(reasons)
            and all(label in reasons and not _FAULT.match(reasons[label]) for label in own)
        ):
            declined |= dict.fromkeys(family, reasons[own[0]])
    return declined


def _without(study: Keys, declined: dict[str, str]) -> Keys | None:
    if "cases" not in study:
        orders = [m for m in study["axes"]["m"] if order_label(m) not in declined]
        return study | {"axes": study["axes"] | {"m": orders}}
    # O.2p is a p shell. Code that has only spherical shells gets those in place of the Cartesian ones.
    spellings = ((label, f"{label}-spherical") for label in study["cases"])
    has_cartesian = not declined.keys() & {"s-s", "s-s-s-s"}
    cases = dict.fromkeys(
        label if has_cartesian or label.endswith("-spherical") else other for label, other in spellings
    )
    kept = [label for label in cases if re.sub(r"[A-Z][a-z]?\.[0-9]+", "", label) not in declined]
    return study | {"cases": kept} if kept else None


def _in_words(quantity: Quantity, labels: Sequence[str], declined: dict[str, str]) -> Iterator[str]:
    if not declined:
        return
    if quantity.name == "boys":
        orders = {"m": np.array([int(label.rpartition(" ")[2]) for label in labels])}
        stretch = phrases.stretches(np.isin(labels, list(declined)), orders).removeprefix("for ")
        yield f"{stretch} ({next(iter(declined.values()))})"
        return
    traits = {case.label: quantity.traits(case) for case in quantity.cases(Settings(cases=list(labels)))}
    working = [label for label in labels if label not in declined]
    for family in ("Cartesian shells", "spherical shells"):
        members = [label for label in labels if family in traits[label]]
        if members and declined.keys() >= {*members}:
            yield f"{family} ({declined[members[0]]})"
            declined = {label: why for label, why in declined.items() if label not in members}
    if declined:
        yield f"{phrases.cases(list(declined), working, traits)} ({next(iter(declined.values()))})"
