"""The last step of a run: it checks the limits and baselines, and assembles the verdict and the report."""

import json
import math
import os
import platform
import shlex
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import yaml

from integrals.analysis.wording import phrases
from integrals.claims.claim import Claim
from integrals.core import files
from integrals.regression.baselines import Change, check_baseline
from integrals.regression.known_failures import read_known_failures
from integrals.regression.limits import check_limits, check_usable
from integrals.regression.verdict import Remark, Verdict, worst_first
from integrals.report import page, summary, trust
from integrals.report.shell_matrix import shell_matrix
from integrals.report.summary import StudyResult
from integrals.study import builds
from integrals.study.results import Results, StudyResults
from integrals.study.schema import AnalysisSettings
from integrals.sweep.overview import Overview

_LONGEST_TABLE = 18


def judged(results: Results, overviews: Sequence[Overview]) -> list[StudyResult]:
    """Check each study's overview against its limits and its baseline."""
    studies = zip(results.studies.values(), overviews, strict=True)
    return [_judged(of_study, overview, str(results.config.path)) for of_study, overview in studies]


def _judged(of_study: StudyResults, overview: Overview, config: str) -> StudyResult:
    study, changes = of_study.study, dict[str, Change]()
    findings = [
        *check_usable(study, overview, config),
        *check_limits(study, overview, config, read_known_failures(of_study.known_failures)),
        *check_baseline(overview, of_study.baseline, of_study.map, config, changes.__setitem__),
    ]
    return StudyResult(
        study.name,
        study.settings.title,
        study.quantity,
        overview,
        findings,
        sorted(_remarks(overview), key=worst_first),
        [candidate.label for candidate in study.candidates if candidate.code or candidate.saved],
        study.reading,
        changes,
        shell_matrix(study, overview.cases),
    )


def verdict_of(studies: Sequence[StudyResult], targets: Sequence[float] = AnalysisSettings().targets) -> Verdict:
    """Gather what the terminal shows. A table of the methods that would not fit on a screen gives way to a digest."""
    table = summary.as_table(studies)
    if table.count("\n") >= _LONGEST_TABLE:
        table = trust.as_text(studies, trust.usual_target(targets))
    methods = {study.name: [facts.label for facts in study.overview.methods] for study in studies}
    foreign, own = (
        [
            (study.name, facts)
            for study in studies
            for facts in study.overview.methods
            if (facts.label in study.foreign) == is_foreign
        ]
        for is_foreign in (True, False)
    )
    lines = [line for study in studies for line in study.lines]
    return Verdict(
        table,
        methods,
        [finding for study in studies for finding in study.findings],
        [remark for study in studies for remark in study.remarks if remark.method in study.foreign],
        [(name, facts.label, note) for name, facts in foreign for note in facts.notes]
        + [(name, facts.label, facts.energy) for name, facts in own if facts.energy],
        sum(line.points for line in lines),
        sum(line.failed for line in lines),
    )


def _remarks(overview: Overview) -> Iterator[Remark]:
    for facts in overview.methods:
        for text, error, case, position, axis, cases in facts.sentences:
            size = "first" if error == math.inf else "worst" if error > 10 else f"scaled error {phrases.rough(error)}"
            where = f"{size} at {phrases.place(case, position)}"
            yield Remark(overview.attributes["study"], facts.label, text, error, case, where, axis, cases, position)


def page_of(
    results: Results,
    studies: Sequence[StudyResult],
    claims_file: Path | None = None,
    claims_figures: Path | None = None,
) -> str:
    claims, figures = {}, {}
    if claims_file and claims_figures:
        stored = json.loads(files.read_text(claims_file))
        claims = {source: [Claim(*row) for row in rows] for source, rows in stored.items()}
        figures = {path.stem: path.read_bytes() for path in sorted(claims_figures.glob("*.png"))}
    return page.render(studies, results.config.settings.analysis.targets, claims, figures, _run_of(results, studies))


def _run_of(results: Results, studies: Sequence[StudyResult]) -> page.Run:
    config, settings, build = results.config, results.config.settings, os.environ.get(builds.VARIABLE)
    flags = ["--config", os.path.relpath(config.path), *(["--build", build] if build else [])]
    line = (
        f"Run of {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, with {config.path.parent.name}/{config.path.name}"
        f"{f' and the build {build}' if build else ''}, by Integral Atlas {files.version_of('integral-atlas')}"
    )
    versions = dict(item for study in studies for item in json.loads(study.overview.attributes["versions"]).items())
    versions |= {name: files.version_of(name) for name in ("dask", "xarray", "snakemake")}
    provenance = {
        "Repeat with": shlex.join(["integrals", "run", *flags]),
        "Config": str(config.path),
        "Source hash": files.source_hash("*.py"),
        "Reference digits": str(settings.reference.digits),
        "Versions": ", ".join(
            f"{name} {version}" for name, version in {"Python": platform.python_version(), **versions}.items()
        ),
    }
    config_text = yaml.safe_dump(
        settings.model_dump(exclude_unset=True), sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return page.Run(line, flags, provenance, config_text)
