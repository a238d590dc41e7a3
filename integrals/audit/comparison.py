"""Compares two builds or two functions on the calls of an audit, and words where they differ and which is right."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from integrals.analysis.trials import FAILS, NOT_FINITE, UNSTEADY, WRONG, Result, Trial
from integrals.analysis.wording import phrases
from integrals.audit.explaining import explained
from integrals.audit.exploring import SIZE
from integrals.audit.faults import Fault
from integrals.audit.findings import call_in_words
from integrals.audit.pairs import Differences, Pair, differences
from integrals.audit.plan import AuditPlan, Wishes, plan_audit
from integrals.audit.studies import GENERATED, ORDINARY
from integrals.audit.text import limits_in_words
from integrals.compare.references import compute_references
from integrals.core import batches, checks
from integrals.core.precision import NoReference
from integrals.core.quantity import Quantity
from integrals.study.config import validated
from integrals.study.grid import Points
from integrals.study.study import Study

_NAMES = ("A", "B")


class _Side(NamedTuple):
    plan: AuditPlan
    studies: list[Study]
    trial: Trial


def compared(quantity: Quantity, sources: Sequence[dict[str, str]], wishes: Wishes) -> tuple[list[str], bool]:
    """Compare two codes, each named as for `plan_audit`. Return the lines to print, and whether the two agree."""
    sides = [_side(name, quantity, own, wishes) for name, own in zip(_NAMES, sources, strict=True)]
    if sides[0].trial.quantity.variant != sides[1].trial.quantity.variant:
        raise ValueError("the two codes are for multipoles of different orders; choose one by --order")
    # The calls are those for the slower code, and the limits those for the less precise one.
    slower = min(sides, key=lambda side: (not side.plan.scope.single_precision, not side.plan.has_fewer_calls))
    other_scope = sides[slower is sides[0]].plan.scope
    lenient = {key: getattr(slower.trial.candidate, key) for key in ("screening", "floor", "boys_orders")}
    if orders := sides[slower is sides[0]].trial.candidate.boys_orders:
        lenient["boys_orders"] = tuple(m for m in lenient["boys_orders"] if m <= max(orders))
    first, second = (replace(side.trial.candidate, **lenient) for side in sides)
    pair = Pair(slower.trial.quantity, first, slower.trial.limits, slower.trial.digits, second)
    found = differences(pair, slower.studies, other_scope)
    if not found.calls:
        raise ValueError("the two codes cannot be compared, since there is no class of shells that both support")
    scope = replace(slower.plan.scope, declined=(*slower.plan.scope.declined, *other_scope.declined))
    explanation = explained(pair, scope, found.suspects)

    lines = [_heading(name, own, side.plan) for name, own, side in zip(_NAMES, sources, sides, strict=True)]
    lines += ["", *(["Differences, largest first:"] if explanation.faults else [])]
    for number, fault in enumerate(explanation.faults, 1):
        lines += [f"{number:3}. {_headline(fault)}", *(f"     {line}" for line in _details(pair, fault.example))]
    lines += (
        [f"     {count:,} other differing calls fit none of these descriptions."]
        if (count := explanation.unexplained)
        else []
    )
    others = list(_other_differences(*sides))
    agrees = not (found.differing or others or found.is_cut_short)
    if not explanation.faults and found.largest and found.largest.error:
        lines += [f"The largest scaled difference is {phrases.number(found.largest.error, 2)}."]
        lines += [f"     {line}" for line in _details(pair, found.largest)]
    lines += [*others, *([""] if lines[-1] or others else []), *_verdict(found, slower.plan, agrees)]
    skipped = [words.partition(" (")[0] for side in sides for words in side.plan.unsupported]
    skipped += [words for side in sides for words in limits_in_words(side.plan)]
    skipped += ["the remaining calls, since a code hung or kept failing"] if found.is_cut_short else []
    skipped += ["a part of the generated calls (see --draws)"] if slower.plan.has_fewer_calls else []
    return [*lines, f"Skipped: {'; '.join(dict.fromkeys(skipped)) or 'nothing'}."], agrees


def _side(name: str, quantity: Quantity, source: dict[str, str], wishes: Wishes) -> _Side:
    with checks.blaming(f"code {name}"):
        plan = plan_audit(quantity, source, Path.cwd(), wishes)
    studies = validated(Path.cwd() / "config.yaml", plan.document).studies
    study = next((study for study in studies if study.name == GENERATED), studies[0])
    (candidate,) = study.candidates
    assert candidate.code is not None
    orders = sorted({m for own in studies if own.name != ORDINARY for m in own.candidates[0].boys_orders})
    # A neighbour of a call may hang, and the calls after it must still be made.
    candidate = replace(candidate, code=replace(candidate.code, max_hangs=1), boys_orders=tuple(orders))
    return _Side(plan, studies, Trial.of(study, candidate))


def _heading(name: str, source: dict[str, str], plan: AuditPlan) -> str:
    precision = ", in single precision" if plan.scope.single_precision else ""
    return f"{name} is {next(iter(source.values()))}{precision}. Convention: {plan.diagnosis.name}."


def _other_differences(first: _Side, second: _Side) -> Iterator[str]:
    """Word what the results do not show, since they are compared in our convention and where both codes answer."""
    kinds = first.plan.diagnosis.kinds & second.plan.diagnosis.kinds
    conventions = [replace(side.plan.diagnosis, kinds=kinds, form=frozenset()).yaml_lines() for side in (first, second)]
    if conventions[0] != conventions[1]:
        yield "A and B follow different conventions, so their results were converted to ours:"
        yield from (f"    {name}: {''.join(own) or 'ours'}" for name, own in zip(_NAMES, conventions, strict=True))
    for name, own, other in zip(_NAMES, (first, second), (second, first), strict=True):
        if {*own.plan.scope.declined} - {*other.plan.scope.declined}:
            yield f"{name} declines calls that the other code may answer: {'; '.join(own.plan.unsupported)}."


def _headline(fault: Fault) -> str:
    example = fault.example
    if fault.only_in or fault.earlier or example.symptom == UNSTEADY:
        return "A and B differed at this call, but not always: a result depends on earlier calls, or on chance."
    if example.symptom in (FAILS, NOT_FINITE):
        what = f"Only one of A and B gives {'a value' if example.symptom == FAILS else 'a finite number'}"
    elif fault.worst_error > 0.1:
        what = "A and B differ, at worst in every digit"
    else:
        what = f"A and B differ by up to {phrases.at_most(fault.worst_error)} of the integral's scale"
    if conditions := [condition.in_words() for condition in fault.conditions if condition.name != SIZE]:
        return f"{what}, only when {phrases.listed(conditions)}."
    return f"{what}{', at every similar call that was tried' if fault.wrong[1:] and not fault.right else ''}."


def _details(pair: Pair, result: Result) -> Iterator[str]:
    higher = pair.higher_order_at_fault(result.call) if result.symptom == WRONG else None
    if higher is None:
        yield f"Call: {call_in_words(result.call)}"
    else:
        yield f"Call: {call_in_words(result.call | {'m': higher})}, in its F_{result.call['m']}"
    if np.isnan(result.value) and np.isnan(result.right):
        yield from [f"The cause is: {result.reason}."] if result.reason else []
        return
    case = pair.case(result.call)
    place = [int(index) for index in np.unravel_index(result.element, case.shape)]
    values = [
        f"{name} gives {f'no value ({result.reason})' if result.reason and np.isnan(value) else repr(value)}"
        for name, value in zip(_NAMES, (result.value, result.right), strict=True)
    ]
    yield f"{f'For the element {place} in our convention, ' if case.elements > 1 else ''}{', and '.join(values)}."
    with suppress(NoReference):
        right = compute_references(Points(pair.quantity, [case], {}), pair.digits).high[0, result.element].item()
        judged = [side.by_reference(result.call, side.answers(batches.of_call(result.call))) for side in pair.sides]
        wrong = [name for name, own in zip(_NAMES, judged, strict=True) if own.symptom]
        verdict = {0: "both are within the limit", 2: "both are wrong"}.get(len(wrong)) or f"{wrong[0]} is wrong"
        yield f"The right value is {right!r}, so {verdict} here."


def _verdict(found: Differences, plan: AuditPlan, agrees: bool) -> Iterator[str]:
    limit, identical = f"the limit {plan.limit:g}", f"{found.identical:,} are equal to the last bit"
    if found.identical == found.calls:
        counts = f"all {found.calls:,} calls are equal to the last bit"
    else:
        differing = f"{found.differing:,}" if found.differing else "none"
        counts = f"of {found.calls:,} calls, {differing} differ beyond {limit}, and {identical}"
    verdict = "agree" if agrees else "differ" if found.differing else "differ as said above, but not in their results"
    yield f"The two codes {verdict}: {counts}."
    if found.unanswered:
        yield f"Neither code gives finite numbers at {found.unanswered:,} calls."
    if agrees:
        yield "Agreement does not show that the codes are right; `integrals audit` checks that."
