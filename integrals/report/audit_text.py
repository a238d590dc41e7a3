"""What `integrals audit` prints."""

import textwrap
from collections.abc import Iterator

from integrals.analysis.audit_plan import AuditPlan
from integrals.regression.verdict import Verdict

_MOST_FINDINGS, _LONGEST_REASON = 8, 160
_FORMS = {
    "by_reference": "it takes its arguments by reference",
    "float32": "it works in single precision",
    "primitives": "it takes only one primitive of each shell, so contractions are ours and are not tested",
}


def audit_text(plan: AuditPlan, verdict: Verdict, limit: float) -> Iterator[str]:
    yield from _convention(plan)
    for words in plan.unsupported:
        yield f"Unsupported, and not tested: {textwrap.shorten(words, _LONGEST_REASON, placeholder=' …)')}"
    yield ""
    # The study with all the shells comes first, and says best which of them have a fault.
    distinct = {each.text.rpartition(" only: ")[2]: each for each in reversed(verdict.remarks)}
    remarks = sorted(distinct.values(), key=lambda each: -each.error)
    yield "Findings, worst first:" if remarks else "No findings: every error is that of rounding."
    for number, each in enumerate(remarks[:_MOST_FINDINGS], 1):
        yield f"{number:3}. {each.text}"
        yield f"     {each.where} (study {each.study})"
    if more := remarks[_MOST_FINDINGS:]:
        yield f"     The report has {len(more)} more."
    yield ""
    yield from (f"In {study}, it {note}." for study, _, note in verdict.notes[:4])
    outcome = "failed" if verdict.faults else "passed"
    worst = "some have no value" if verdict.failed else f"the largest scaled error found is {verdict.worst:.2g}"
    yield f"The audit {outcome}: of {verdict.points:,} points, {worst}; the limit is {limit:g}."
    if verdict.faults:
        yield f"    {verdict.faults[0].reproduce}" if not remarks else f"    {remarks[0].reproduce}"


def _convention(plan: AuditPlan) -> Iterator[str]:
    found = plan.diagnosis
    if found.is_ours:
        name = f"ours{', which is ' + ' and '.join(found.names) if found.names[:1] == ['cca'] and found.kinds else ''}"
    else:
        name = " or ".join(found.names) or "one without a name; check that your code means it"
    if unexplained := found.fit.unexplained:
        count = f"{len(unexplained)} of {len(found.fit.errors)}"
        yield f"Convention: none explains all benign cases. The nearest is {name}; {count} are wrong with it."
    else:
        yield f"Convention: {name}."
    if forms := [words for word, words in _FORMS.items() if word in found.form]:
        yield f"Form: {'; '.join(forms)}."
    yield from (f"    {line}" for line in found.yaml_lines())
