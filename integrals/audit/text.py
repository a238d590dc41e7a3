"""Composes the text that `integrals audit` prints: the convention, the findings, the verdict and the coverage."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from integrals.analysis.searching import Searched
from integrals.analysis.wording import phrases
from integrals.audit import studies
from integrals.audit.findings import Finding
from integrals.audit.plan import METHOD, AuditPlan
from integrals.core.quantity import Quantity
from integrals.external.runner import HUNG
from integrals.regression.verdict import Remark, Verdict, worst_first
from integrals.sweep.overview import MethodFacts

_MOST_REMARKS, _MOST_NOTES, _LONGEST_REASON = 3, 2, 160
_FORMS = {
    "by_reference": "takes its arguments by reference",
    "float32": "works in single precision",
    "first_centre": "differentiates only with respect to the first shell's centre",
    "tensor": "gives the full multipole tensor, with every product of x, y and z",
    "primitives": "takes only one primitive of each shell. If it is meant to contract, that is a fault",
    "components": "takes one Cartesian primitive of each shell at a time",
}
_LIMITS_IN_WORDS = {
    "highest_l": "l above {}",
    "highest_n": "n above {}",
    "highest_order": "orders above {}",
    "exponents": "exponents outside {0[0]:g} to {0[1]:g}",
    "most_primitives": "shells with more primitives than {}",
    "distinct_centres": "coinciding centres",
    "largest_block": "calls of more than {:,} integrals over primitives",
}


@dataclass(frozen=True)
class Outcome:
    """Everything that an audit has found. `facts` has the summary of the audited code's errors in each study."""

    plan: AuditPlan
    quantity: Quantity
    verdict: Verdict
    facts: dict[str, MethodFacts]
    findings: Sequence[Finding]
    unexplained: int

    @property
    def passes(self) -> bool:
        """Whether the audit passed. Any fault fails it, even one that the user has accepted for `integrals check`."""
        return not (self.verdict.faults or self.verdict.of_kind("known") or self.plan.seen_wrong)

    @property
    def searched(self) -> dict[str, Any]:
        facts = self.facts.get(studies.GENERATED)
        return (facts and facts.searched) or vars(Searched())


def audit_text(outcome: Outcome) -> Iterator[str]:
    plan, verdict = outcome.plan, outcome.verdict
    yield from _convention(plan)
    for words in plan.unsupported:
        yield f"Unsupported, and not tested: {textwrap.shorten(words, _LONGEST_REASON, placeholder=' …)')}"
    yield ""
    if outcome.findings:
        yield "Findings, worst first:"
    for number, finding in enumerate(outcome.findings, 1):
        yield f"{number:3}. {finding.headline}"
        yield from (f"     {line}" for line in finding.details)
    if outcome.unexplained:
        yield (
            f"     {outcome.unexplained:,} other wrong calls fit none of these findings. "
            "Mend the faults above, and audit again."
        )
    if not outcome.passes and not outcome.findings:
        yield from (line for finding in [*verdict.faults, *verdict.of_kind("known")][:2] for line in finding.lines())
    remarks = sorted(
        _distinct([remark for remark in verdict.remarks if remark.axis or not outcome.findings]), key=worst_first
    )
    if outcome.passes:
        yield (
            "No findings."
            if remarks or _notes(outcome)
            else "No findings: every error is as small as a rounding error."
        )
    for remark in remarks[:_MOST_REMARKS]:
        yield f"On the map of {remark.study}: {remark.text} ({remark.where})."
    yield from (f"In the study {study}, your code {note}." for study, _, note in _notes(outcome))
    yield ""
    yield _verdict(outcome)
    yield f"Tried: {_tried(outcome)}."
    yield f"Skipped: {'; '.join(_skipped(outcome)) or 'nothing'}."
    yield f"Assumed: {'; '.join(_assumed(outcome)) or 'nothing'}."


def _notes(outcome: Outcome) -> list[tuple[str, str, str]]:
    """Pick the notes to print, one of each kind. Notes on zeros are dropped, since the findings cover those."""
    notes = [note for note in outcome.verdict.notes if not note[2].startswith("returns zero")]
    return list({note[2].split()[0]: note for note in reversed(notes)}.values())[:_MOST_NOTES]


def _verdict(outcome: Outcome) -> str:
    plan, verdict, searched = outcome.plan, outcome.verdict, outcome.searched
    calls, limit = f"{verdict.points + searched['calls']:,} points", f"the limit is {plan.limit:g}"
    stored = (facts.worst_above_floor.get("scaled_error", (0.0,))[0] for facts in outcome.facts.values())
    found = (facts.found for facts in outcome.facts.values() if facts.found and not facts.found["is_below_floor"])
    of_search = searched["worst"].get("scaled_error", (0.0,))[0]
    worst = max(*stored, *(point["scaled_error"] for point in found), of_search)
    # The neighbours of a wrong call can be worse than any call of the studies.
    worst = max([worst, *(finding.worst_error for finding in outcome.findings if finding.worst_error < math.inf)])
    if outcome.passes:
        is_partial = plan.unsupported or "primitives" in plan.diagnosis.form
        is_smaller = plan.has_fewer_calls or plan.effort.largest_block
        part = " for what was tried" if is_smaller else " for what the code supports" if is_partial else ""
        of_all = max(worst, *(facts.worst.get("scaled_error", (0.0,))[0] for facts in outcome.facts.values()))
        if of_all <= plan.limit:
            return f"The audit passed{part}: of {calls}, the largest scaled error found is {of_all:.2g}; {limit}."
        return (
            f"The audit passed{part}: of {calls}, "
            f"none has an error above both the limit {plan.limit:g} and the floor for absolute errors."
        )
    if verdict.failed or worst == math.inf:
        return f"The audit failed: of {calls}, some got no value from your code; {limit}."
    if worst > plan.limit:
        return f"The audit failed: of {calls}, the largest scaled error found is {worst:.2g}; {limit}."
    if plan.seen_wrong:
        return (
            f"The audit failed: your code went wrong on ordinary inputs, for {phrases.listed(plan.seen_wrong[:4])}; "
            f"{limit}."
        )
    return f"The audit failed, for the reasons above; {limit}."


def _tried(outcome: Outcome) -> str:
    grids = [facts for name, facts in outcome.facts.items() if name not in (studies.GENERATED, studies.ORDINARY)]
    tried = f"{sum(sum(facts.statuses) for facts in grids):,} points of grids"
    if ordinary := outcome.facts.get(studies.ORDINARY):
        tried += f" and {phrases.counted(sum(ordinary.statuses), 'ordinary input')}"
    if not (keys := outcome.plan.document["studies"].get(studies.GENERATED)):
        return tried
    calls = keys["draws"] + outcome.searched["calls"]
    tried += f", and {calls:,} generated {'call' if calls == 1 else 'calls'} (seed {keys['seed']})"
    if outcome.plan.has_fewer_calls or outcome.searched["steps_left"]:
        return tried
    is_limited = outcome.plan.unsupported or any(limits_in_words(outcome.plan))
    subject = "Apart from what is skipped, they" if is_limited else "They"
    return f"{tried}. {subject} cover {outcome.quantity.auditor.coverage}"


def limits_in_words(plan: AuditPlan) -> Iterator[str]:
    for name, words in _LIMITS_IN_WORDS.items():
        if (value := getattr(plan.scope, name)) is not None:
            is_ours = name == "largest_block" and plan.is_block_limit_ours
            yield words.format(value) + (", which would take too long (see --largest-block)" if is_ours else "")


def _skipped(outcome: Outcome) -> Iterator[str]:
    plan = outcome.plan
    yield from (words.partition(" (")[0] + ", which the code declines" for words in plan.unsupported)
    yield from limits_in_words(plan)
    if studies.GENERATED not in plan.document["studies"]:
        yield "all generated calls"
    elif plan.effort.steps:
        yield "a part of the generated calls, which would take too long (see --draws)"
    elif plan.has_fewer_calls:
        yield f"a part of the generated calls, since --draws is below the usual {plan.usual_draws:,}"
    if any(HUNG in reason for facts in outcome.facts.values() for reason in facts.reasons):
        yield "the remaining calls of each study in which the code hung"
    elif outcome.searched["steps_left"]:
        yield "the rest of the generated calls, since the code kept failing"
    variant, auditor = outcome.quantity.variant, outcome.quantity.auditor
    others = ["derivatives (see --derivative)"] if "derivative" in auditor.ranges and not variant.derivative else []
    others += ["attenuated operators (see --omega)"] if "omega" in auditor.limits and not variant.omega_sign else []
    yield from others


def _assumed(outcome: Outcome) -> Iterator[str]:
    plan = outcome.plan
    found, keys = plan.diagnosis, next(iter(plan.document["studies"].values()))["methods"][0][METHOD]
    if plan.may_import_ours:
        yield "the code imports the `integrals` that you mean, which is Integral Atlas unless yours is on Python's path"
    if found.lacks_only_norms:
        yield "the code is not meant to normalise its primitives"
    elif not found.is_ours:
        name = f"that of {found.name}" if found.names else "one without a name"
        yield f"the code is meant to follow the convention above, which is {name}"
    if {"primitives", "components"} & found.form:
        yield "the code takes single primitives, so the audit summed the contractions itself"
    if plan.arrays == "mangled":
        yield "the code is meant for single numbers. It gives other results for arrays (see `vectorized` in a config)"
    if screening := keys.get("screening"):
        yield f"zero may stand for an integral below {screening:g} (see --screening)"
    auditor = outcome.quantity.auditor
    if (floor := keys.get("floor")) and auditor.is_rescaled(outcome.quantity.example()[1]):
        yield "callers multiply these results by large numbers, so --floor does not apply"
    elif floor:
        exception = ", except with a point charge" if auditor.has_point_charges else ""
        yield f"an absolute error below {floor:g} does not matter{exception} (see --floor)"


def _distinct(remarks: Sequence[Remark]) -> list[Remark]:
    """Drop the remarks that only repeat, for some of the same cases, what an earlier study's remark says."""
    kept: list[Remark] = []
    for new in (remark for remark in remarks if remark.study not in (studies.GENERATED, studies.ORDINARY)):
        alike = (old for old in kept if old.text.rpartition(": ")[2] == new.text.rpartition(": ")[2])
        if not any(old.text == new.text or {*new.cases} <= {*old.cases} for old in alike):
            kept.append(new)
    return kept


def _convention(plan: AuditPlan) -> Iterator[str]:
    found = plan.diagnosis
    if unexplained := found.fit.unexplained:
        count = f"{len(unexplained)} of {len(found.fit.errors)}"
        yield f"Your code is wrong on {count} ordinary inputs, in every convention that we know."
        yield f"Nearest convention: {found.name}."
        if 2 * len(unexplained) > len(found.fit.errors):
            yield from plan.called_as.splitlines()
    else:
        yield f"Convention: {found.name}."
    if found.is_inverted:
        yield "Every shell of odd l has the opposite sign to ours, as it would if the code took A − B for B − A."
    if forms := [words for word, words in _FORMS.items() if word in found.form]:
        yield f"Form: your code {'; it '.join(forms)}."
    yield from (f"    {line}" for line in found.yaml_lines())
