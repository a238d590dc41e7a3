"""Plans an audit: from a quantity and the user's code, it works out the convention and writes the studies' config."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from integrals.analysis.diagnosis.diagnose import Diagnosis, adapter_for, diagnosis_of
from integrals.analysis.diagnosis.fitting import TOLERANCE
from integrals.analysis.diagnosis.probes import Probe, ordinary_probes
from integrals.audit import studies
from integrals.audit.effort import Effort, affordable, timeout_for, with_time_to_compile
from integrals.audit.survey import Survey, surveyed
from integrals.core import batches
from integrals.core.auditor import Keys
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.failures import RunError
from integrals.core.quantity import Quantity
from integrals.core.scope import Scope, shells_of
from integrals.core.written_calls import written
from integrals.external import expected_forms
from integrals.external.adapting import Adapter
from integrals.external.forms import Form, is_fault, is_misfit
from integrals.external.runner import HUNG, NOT_TRIED, forget_hangs
from integrals.study.call_cases import varied_for
from integrals.study.method_entries import candidates
from integrals.study.schema import MethodSettings

METHOD = "mine"
USUAL_LIMIT, USUAL_FLOOR = 1e-10, 1e-14
_LIMIT_OF_FLOATS, _FLOOR_OF_FLOATS = 1e-4, 1e-7
_SEARCH = 18
# One hang is a finding, and each further one would only cost time.
_ONE_HANG = {"max_hangs": 0}
_MOST_ORDINARY_CASES = 4
_OTHER_ORDERS = "multipoles of other orders (it gave no block of their shape)"

Arrays = Literal["not offered", "not taken", "taken", "needed", "mangled"]


class NoNumbers(Exception):
    """Raised when the audited code answers but never with a finite number, so that nothing more can be found out."""


@dataclass(frozen=True)
class Wishes:
    """The audit's flags as the user has given them. Where one is None, the audit chooses the value."""

    scope: Scope = field(default_factory=Scope)
    derivative: int | None = None
    order: int | None = None
    limit: float | None = None
    floor: float | None = None
    screening: float | None = None
    draws: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class AuditPlan:
    """Everything that an audit has decided before its studies run. `document` is their config.

    `unsupported` says in words which shells are left out, and why. `seen_wrong` names the ordinary cases that have gone
    wrong already, which fail the audit whatever comes later. `arrays` says how the function treats an array of points.
    """

    diagnosis: Diagnosis
    unsupported: list[str]
    document: dict[str, Any]
    called_as: str
    limit: float
    scope: Scope
    effort: Effort
    seen_wrong: list[str]
    arrays: Arrays
    is_block_limit_ours: bool
    usual_draws: int
    may_import_ours: bool

    @property
    def has_fewer_calls(self) -> bool:
        """Whether the audit makes fewer generated calls than usual, and so cannot promise its usual coverage."""
        draws = self.document["studies"].get(studies.GENERATED, {}).get("draws", 0)
        return draws < self.usual_draws or self.effort.steps is not None


def plan_audit(
    quantity: Quantity, source: dict[str, str], root: Path, wishes: Wishes, left_out: Sequence[str] = ()
) -> AuditPlan:
    """Try the code on ordinary inputs to learn its convention, limits and speed, and plan the studies for it.

    `source` names the code under the key `function` or `library`.
    """
    scope = wishes.scope
    quantity = varied_for(quantity, scope, wishes.derivative, wishes.order)
    auditor = quantity.auditor
    (candidate,) = candidates(METHOD, MethodSettings.model_validate(source | _ONE_HANG), quantity, root)
    probes = ordinary_probes(quantity, auditor.ordinary_cases(scope), auditor.ordinary_orders(scope), scope)
    adapter = adapter_for(quantity, with_time_to_compile(quantity, candidate, probes[0]), probes)
    adapter, arrays = _with_its_way_with_arrays(adapter, probes[0], scope)
    called_as = _called_as(quantity, "library" in source, adapter.code.form)

    forget_hangs(adapter.code)
    survey = surveyed(adapter, scope, may_end_early=scope.largest_block is None and wishes.draws is None)
    _stop_without_numbers(survey, next(iter(source.values())), called_as)
    if wishes.order is None and (order := _only_order(survey)) is not None:
        return plan_audit(quantity, source, root, replace(wishes, order=order), [_OTHER_ORDERS])
    scope = replace(scope, declined=tuple(survey.refusals), single_precision="float32" in adapter.code.form or None)
    effort = affordable(quantity, scope, survey) if wishes.draws is None or survey.too_large else Effort()
    scope = replace(scope, largest_block=effort.largest_block or scope.largest_block)

    answers = _answers(adapter, [probe for probe in probes if scope.has_class_of(probe.arguments)])
    probes = [probe for probe in probes if probe.label in answers]
    found = diagnosis_of(adapter, probes, answers)
    limit = wishes.limit or (_LIMIT_OF_FLOATS if scope.single_precision else USUAL_LIMIT)
    wrong = _seen_wrong(survey, probes, answers, found, limit)
    doubtful = _doubtful([probe for probe in probes if probe.label not in wrong], answers, found, limit)

    method = source | found.keys | _leniency(quantity, scope, wishes, limit) | _ONE_HANG
    assert candidate.code is not None
    if (timeout := max(timeout_for(quantity, scope, survey), adapter.code.timeout)) > candidate.code.timeout:
        method["timeout"] = timeout
    kept = _studies(quantity, scope, wishes, effort, wrong | doubtful)
    for name, keys in kept.items():
        keys["methods"] = [{METHOD: copy.deepcopy(method) | _vectorized(arrays, name)}]
        keys["limits"] = {METHOD: {"scaled_error": limit}}
    words = [*left_out, *survey.refusals_in_words()]
    first = next(iter(kept))
    kept[first] = {"title": _title(found, words)} | kept[first]
    document = {"analysis": {"claims": False, "search": _SEARCH}, "studies": kept}
    is_ours = scope.largest_block != wishes.scope.largest_block
    usual_draws = auditor.stored_draws(scope)
    return AuditPlan(
        found,
        words,
        document,
        called_as,
        limit,
        scope,
        effort,
        list(wrong),
        arrays,
        is_ours,
        usual_draws,
        candidate.code.may_import_ours,
    )


def _answers(adapter: Adapter, probes: Sequence[Probe]) -> dict[str, Answers]:
    """Call the code on each probe, and return its answers by label. Probes that follow a hang are left out."""
    forget_hangs(adapter.code)
    every = {probe.label: adapter.call(probe.arguments, probe.shape) for probe in probes}
    return {label: answers for label, answers in every.items() if answers.reasons.get(0) != NOT_TRIED}


def usual_screening(quantity: Quantity, limit: float) -> Keys:
    """Return the audit's default `screening` key, which lets code return zero for integrals below the limit.

    Boys functions and Rys weights get none, since their callers multiply them by large numbers.
    """
    return {"screening": limit} if quantity.auditor.has_usual_floor else {}


def _leniency(quantity: Quantity, scope: Scope, wishes: Wishes, limit: float) -> Keys:
    """Choose the audit's keys `screening` and `floor`, from the user's flags or else from the quantity's defaults."""
    usual_floor = _FLOOR_OF_FLOATS if scope.single_precision else USUAL_FLOOR
    keys = usual_screening(quantity, min(limit, _FLOOR_OF_FLOATS) if scope.single_precision else limit)
    keys |= {"floor": usual_floor} if keys else {}
    keys |= {key: value for key in ("screening", "floor") if (value := getattr(wishes, key)) is not None}
    return {key: value for key, value in keys.items() if value}


def _studies(
    quantity: Quantity, scope: Scope, wishes: Wishes, effort: Effort, wrong: Mapping[str, Arguments]
) -> dict[str, Keys]:
    found = studies.grid_studies(quantity, scope)
    if draws := quantity.auditor.stored_draws(scope) if wishes.draws is None else wishes.draws:
        found[studies.GENERATED] = studies.generated_study(quantity, scope, draws, wishes.seed, effort.steps)
    if wrong:
        of_cases = list(wrong.values())[:_MOST_ORDINARY_CASES]
        calls = [written(batches.at(batch, point)) for batch in of_cases for point in range(batches.count(batch))]
        found[studies.ORDINARY] = studies.of_quantity(quantity) | {"calls": calls}
    if not found:
        raise ValueError(
            "there is nothing to try: the flags that limit the inputs exclude all of the audit's grids, "
            "and --draws is 0; widen the limits, or raise --draws"
        )
    return found


def _title(found: Diagnosis, unsupported: Sequence[str]) -> str:
    """Write a study's title, which names the convention and whatever is not tested, so that later checks show that."""
    notes = [f"convention: {found.name}", *(f"not tested: {words}" for words in unsupported)]
    return "; ".join([*notes, "its own contractions are not tested"] if "primitives" in found.form else notes)


def _with_its_way_with_arrays(adapter: Adapter, probe: Probe, scope: Scope) -> tuple[Adapter, Arrays]:
    """Find out whether a function handles arrays of points, by comparing its results with those for single numbers."""
    if adapter.code.kind != "function" or probe.shape:
        return adapter, "not offered"
    single, of_arrays = (replace(adapter, code=adapter.code.called(vectorized=way)) for way in (False, True))
    is_answered = False
    for batch in _arrays_to_compare(adapter.quantity, probe, scope):
        by_one = single.call(batch, probe.shape)
        if any(HUNG in reason for reason in by_one.reasons.values()):
            return single, "not taken"
        by_array = of_arrays.call(batch, probe.shape)
        has_value = by_one.status == Status.OK
        if (by_array.status == Status.FAILED).any():
            if has_value.any():
                return single, "not taken"
            break
        if (by_one.status == Status.FAILED).mean() > 0.5 and not is_answered:
            return of_arrays, "needed"
        if not np.allclose(by_one.values[has_value], by_array.values[has_value], rtol=1e-9, atol=0, equal_nan=True):
            return single, "mangled"
        is_answered = True
    return (single, "taken") if is_answered else (adapter, "not offered")


def _arrays_to_compare(quantity: Quantity, probe: Probe, scope: Scope) -> list[Arguments]:
    """Pick batches of generated calls from low to high orders, which reach more branches of a formula than a probe."""
    count = quantity.auditor.steps_of_search(scope)
    places = sorted({place for place in (0, 1, 2, 3, 5, 8, 13, count - 1) if 0 <= place < count})
    steps = [quantity.auditor.searched(0, place, scope)[0] for place in places]
    return [step for step in steps if batches.count(step) > batches.count(probe.arguments)] or [probe.arguments]


def _vectorized(arrays: Arrays, study: str) -> Keys:
    """Return a study's `vectorized` key. Code that takes both gets arrays on grids and numbers in generated calls."""
    if arrays == "not offered" or (arrays == "taken" and study != studies.GENERATED):
        return {}
    return {"vectorized": arrays == "needed"}


def _stop_without_numbers(survey: Survey, target: str, called_as: str) -> None:
    if any(visit.is_finite for visit in survey.visits):
        return
    if not survey.visits:
        raise ValueError(
            "no class of shells lies within the limits on the inputs, such as --highest-l and --largest-block; "
            "widen them"
        )
    if silent := [visit for visit in survey.visits if not visit.reason]:
        raise NoNumbers(
            f"{target} gave NaN or infinity for all of the {len(silent)} ordinary calls that it answered, "
            f"beginning with {silent[0].probe.label}.\n{called_as}"
        )
    reason = survey.visits[0].reason
    message = f"{target} gave no value on any ordinary input: {reason}\n{called_as}"
    raise ValueError(message) if is_misfit(reason) else RunError(message)


def _only_order(survey: Survey) -> int | None:
    """Return the multipole order of code that answers for just one order, or None for any other code."""
    orders = {visit.probe.arguments.get("order") for visit in survey.visits if visit.is_finite}
    return orders.pop() if len(orders) == 1 and not any(is_fault(visit.reason) for visit in survey.visits) else None


def _seen_wrong(
    survey: Survey, probes: Sequence[Probe], answers: Mapping[str, Answers], found: Diagnosis, limit: float
) -> dict[str, Arguments]:
    """Collect the ordinary cases in which the code gave no number, or one that no convention explains, with their
    calls."""
    wrong = {visit.probe.label: batches.select(visit.probe.arguments, slice(1)) for visit in survey.faults}
    for probe in probes:
        has_numbers = np.isfinite(answers[probe.label].values).all()
        if not has_numbers or found.fit.errors[probe.label] > max(limit, TOLERANCE):
            wrong.setdefault(probe.label, probe.arguments)
    return wrong


def _doubtful(
    probes: Sequence[Probe], answers: Mapping[str, Answers], found: Diagnosis, limit: float
) -> dict[str, Arguments]:
    """Among the inputs that were used to detect the code's convention, find those whose error under it exceeds `limit`.

    They are returned by label, worst first, so that a study can judge them.
    """
    errors = {
        probe.label: probe.observed(answers[probe.label].values).errors(probe.quantity, found.fit.convention).max()
        for probe in probes
    }
    ordered = sorted(probes, key=lambda probe: -errors[probe.label])
    return {probe.label: probe.arguments for probe in ordered if errors[probe.label] > limit}


def _called_as(quantity: Quantity, is_library: bool, form: Form) -> str:
    if is_library:
        signatures = [expected_forms.of_library(quantity, form)]
    else:
        signatures = [] if "components" in form else [expected_forms.of_function(quantity)]
        signatures += [expected_forms.of_components(quantity)] if shells_of(quantity.example()[1]) else []
    text = "Your code is called as\n    " + "\nor as\n    ".join(signatures)
    flags = [
        f"--{name}" for name in ("derivative", "omega") if name in (*quantity.auditor.ranges, *quantity.auditor.limits)
    ]
    return f"{text}\nIf it takes further arguments, see {' and '.join(flags)}." if flags else text
