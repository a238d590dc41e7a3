"""The verdict of a finished run, and its text. It is stored, so that a run with nothing to do can print it too."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from integrals.analysis.wording import phrases
from integrals.analysis.wording.phrases import counted
from integrals.core import files
from integrals.core.failures import BROKEN, FAILED, FINE
from integrals.regression.addresses import address
from integrals.regression.findings import Finding, Kind
from integrals.study.results import Results

_MOST_REMARKS = 10


class Remark(NamedTuple):
    """A sentence about the errors of one method in one study, with the size and the place of the worst of them."""

    study: str
    method: str
    text: str
    error: float
    case: str
    where: str
    axis: str
    cases: list[str]
    position: dict[str, float]

    @property
    def address(self) -> str:
        """The address of the report's view that shows this remark, with its axis along the columns."""
        return address(self.study, self.method, self.text, self.case, self.position, {"columns": self.axis})


def by_error(error: float) -> float:
    """The sort key that puts the worst scaled errors first. Failures lead, and all errors above 1 count as equal."""
    return -error if error == float("inf") else -min(error, 1.0)


def worst_first(remark: Remark) -> float:
    return by_error(remark.error)


def _first_few(sentences: Sequence[tuple[Any, ...]], noun: str) -> list[str]:
    """List the first of the sentences, each (study, method, text, …), and count the others."""
    lines = [f"{study} / {method}: {text}" for study, method, text, *_ in sentences[:_MOST_REMARKS]]
    return [*lines, f"The report has {counted(left, noun)}."] if (left := len(sentences) - len(lines)) else lines


@dataclass(frozen=True)
class Verdict:
    """The outcome of a run: its summary table, its findings, and totals over all methods.

    `remarks`, and `notes` as (study, method, text), concern users' code, peers and saved results. For our own methods,
    the only note is their change of a molecule's energy.
    """

    table: str
    methods: dict[str, list[str]]
    findings: list[Finding]
    remarks: list[Remark]
    notes: list[tuple[str, str, str]]
    points: int
    failed: int

    def save(self, path: Path) -> None:
        # Only the report lists the further regions.
        findings = [replace(finding, further=[]) for finding in self.findings]
        files.write_text(path, json.dumps(replace(self, findings=findings), default=vars))

    @classmethod
    def load(cls, path: Path) -> "Verdict":
        stored = json.loads(files.read_text(path))
        findings = [Finding(**fields) for fields in stored["findings"]]
        return cls(**stored | {"findings": findings, "remarks": list(map(Remark._make, stored["remarks"]))})

    @classmethod
    def of(cls, results: Results) -> "Verdict | None":
        """Load the stored verdict, or return None if it does not belong to the current config, code and baselines."""
        return cls.load(results.verdict) if results.key_file("write_report").is_current() else None

    def of_kind(self, *kinds: Kind) -> list[Finding]:
        return [finding for kind in kinds for finding in self.findings if finding.kind == kind]

    @property
    def faults(self) -> list[Finding]:
        """The findings that fail even a run without baselines: broken limits, and methods that never gave a value."""
        return self.of_kind("limit", "unusable")

    @property
    def passes(self) -> bool:
        return not any(finding.fails for finding in self.findings)

    def exit_status(self, checking: bool) -> int:
        passed = self.passes if checking else not self.faults
        return FAILED if self.of_kind("unusable") else FINE if passed else BROKEN

    def after_run(self, report: Path) -> str:
        notes = []
        if regressions := len(self.of_kind("regression")):
            notes.append(f"Regressions against the baselines: {regressions}. `integrals check` lists them.")
        remarks = sorted(self.remarks, key=worst_first)
        return self._text("run", remarks, self.of_kind("advice", "unproven", "known") + self.faults, notes, report)

    def after_check(self, report: Path) -> str:
        listed = sorted(
            (finding for finding in self.findings if finding.kind != "held"), key=lambda finding: finding.fails
        )
        return self._text("check", [], listed, [], report)

    def _text(self, command: str, remarks: list[Remark], listed: list[Finding], notes: list[str], report: Path) -> str:
        lines = [*_first_few(remarks, "more finding"), *_first_few(self.notes, "more note")]
        for finding in listed:
            lines += finding.lines()
            if finding.method and finding.kind in ("regression", "improvement", "limit"):
                lines.append(f"    # See {report.absolute().as_uri()}{finding.address}")
        closing = self._closing(command, [finding for finding in listed if finding.fails])
        return "\n".join([self.table, "", *lines, *closing, *notes, f"Report: {report}"])

    def _closing(self, command: str, failures: list[Finding]) -> Iterator[str]:
        held, unproven, known = (len(self.of_kind(kind)) for kind in ("held", "unproven", "known"))
        studies = counted(len(self.methods), "study", "studies")
        if failures:
            failing = len({finding.study for finding in failures})
            where = studies if failing == len(self.methods) else f"{failing:,} of {studies}"
            yield f"The {command} failed, with {counted(len(failures), 'failure')} in {where}."
        elif command == "check":
            yield f"The check passed, with no regression in {studies}."
        else:
            yield f"The run passed, with {studies} mapped."
        limits = [counted(held, "limit holds", "limits hold")] if held or known or unproven else []
        limits += [counted(known, "is a known failure", "are known failures")] if known else []
        limits += [f"{unproven:,} cannot be shown to hold"] if unproven else []
        if limits:
            yield f"{phrases.listed(limits)}."
        if command == "run" and not failures and (not limits or self.of_kind("advice")):
            yield "A wrong value fails a run only if `limits:` in the config forbids it."
        if self.failed and not failures:
            cause = "is new or breaks a limit" if command == "check" else "breaks a limit"
            yield f"There is no value at {counted(self.failed, 'point')}. Such a point fails only if it {cause}."
