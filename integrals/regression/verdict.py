"""What a finished run has to say. The report's job writes it, so that a run with nothing to do can say it too."""

import json
from dataclasses import dataclass
from pathlib import Path

from integrals.core import files
from integrals.regression.findings import Finding


@dataclass(frozen=True)
class Verdict:
    table: str
    methods: dict[str, list[str]]
    findings: list[Finding]

    def save(self, path: Path) -> None:
        files.write_text(path, json.dumps(self, default=vars))

    @classmethod
    def load(cls, path: Path) -> "Verdict | None":
        """None if the file is absent or damaged."""
        try:
            stored = json.loads(files.read_text(path))
            return cls(stored["table"], stored["methods"], [Finding(**each) for each in stored["findings"]])
        except (ValueError, KeyError, TypeError):
            return None

    @property
    def unusable_methods(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind == "unusable"]

    @property
    def faults(self) -> list[Finding]:
        """What fails even a plain run, which no baseline is needed for."""
        return [finding for finding in self.findings if finding.kind == "limit"] + self.unusable_methods

    @property
    def passes(self) -> bool:
        return not any(finding.fails for finding in self.findings)

    def after_run(self, report: Path) -> str:
        lines = [self.table, "", *(line for finding in self.faults for line in finding.lines())]
        if regressions := sum(finding.kind == "regression" for finding in self.findings):
            lines.append(f"Regressions against the baselines: {regressions}. `integrals check` lists them.")
        return "\n".join([*lines, f"Report: {report}"])

    def after_check(self) -> str:
        listed = sorted((finding for finding in self.findings if finding.kind != "held"), key=lambda each: each.fails)
        failures, held = sum(finding.fails for finding in listed), len(self.findings) - len(listed)
        counts = f"studies {len(self.methods)}, limits held {held}, failures {failures}"
        closing = f"The check {'passed' if self.passes else 'failed'}: {counts}."
        return "\n".join([*(line for finding in listed for line in finding.lines()), closing])
