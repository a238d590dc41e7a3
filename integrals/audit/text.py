"""What `integrals audit` prints."""

import textwrap
from collections.abc import Iterator, Sequence

from integrals.audit.plan import AuditPlan
from integrals.regression.verdict import Remark, Verdict, worst_first

_MOST_FINDINGS, _LONGEST_REASON = 8, 160
_FORMS = {
    "by_reference": "it takes its arguments by reference",
    "float32": "it works in single precision",
    "first_centre": "it differentiates by its first shell's centre alone",
    "tensor": "it gives every product of x, y and z",
    "primitives": "it takes only one primitive of each shell. If it is meant to contract, that is a fault",
}


def audit_text(plan: AuditPlan, verdict: Verdict, limit: float) -> Iterator[str]:
    yield from _convention(plan)
    for words in plan.unsupported:
        yield f"Unsupported, and not tested: {textwrap.shorten(words, _LONGEST_REASON, placeholder=' …)')}"
    yield ""
    remarks = sorted(_distinct(verdict.remarks), key=worst_first)
    yield "Findings, worst first:" if remarks else "No findings: every error is that of rounding."
    for number, each in enumerate(remarks[:_MOST_FINDINGS], 1):
        yield f"{number:3}. {each.text}"
        yield f"     {each.where}; among the cases of the study {each.study}"
    if more := remarks[_MOST_FINDINGS:]:
        yield f"     The report has {len(more)} more."
    yield ""
    yield from (f"In {study}, it {note}." for study, _, note in verdict.notes[:4])
    outcome = "failed" if verdict.faults else "passed"
    if not verdict.faults and (plan.unsupported or "primitives" in plan.diagnosis.form):
        outcome += " for what the code supports"
    worst = "some have no value" if verdict.failed else f"the largest scaled error found is {verdict.worst:.2g}"
    yield f"The audit {outcome}: of {verdict.points:,} points, {worst}; the limit is {limit:g}."
    if verdict.faults:
        of_the_worst = (each for each in verdict.faults if remarks and each.study == remarks[0].study)
        yield f"    {next(of_the_worst, verdict.faults[0]).reproduce.partition(chr(10))[0]}"


def _distinct(remarks: Sequence[Remark]) -> list[Remark]:
    """The study with all the shells comes first. A later one adds nothing if it says the same of some of those."""
    kept: list[Remark] = []
    for new in remarks:
        alike = (old for old in kept if old.text.rpartition(": ")[2] == new.text.rpartition(": ")[2])
        if not any(old.text == new.text or {*new.cases} <= {*old.cases} for old in alike):
            kept.append(new)
    return kept


def _convention(plan: AuditPlan) -> Iterator[str]:
    found = plan.diagnosis
    if unexplained := found.fit.unexplained:
        count = f"{len(unexplained)} of {len(found.fit.errors)}"
        yield f"Convention: none explains all benign cases. The nearest is {found.name}; {count} are wrong with it."
        yield from plan.called_as.splitlines()
    else:
        yield f"Convention: {found.name}."
    if found.is_inverted:
        yield "Every shell of odd l has the other sign, as it would if the code took A − B for B − A."
    if forms := [words for word, words in _FORMS.items() if word in found.form]:
        yield f"Form: {'; '.join(forms)}."
    yield from (f"    {line}" for line in found.yaml_lines())
