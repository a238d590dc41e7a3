"""The last job of a run: limits and baselines, the page, the CSV summary and the verdict."""

import json
import os
import platform
import shlex
from collections.abc import Sequence

import yaml

from integrals.claims.claim import Claim
from integrals.core import files
from integrals.pipeline.plan import Plan
from integrals.regression.baselines import check_baseline
from integrals.regression.limits import check_limits, check_usable
from integrals.regression.verdict import Verdict
from integrals.report import page, summary
from integrals.report.summary import StudyResult
from integrals.sweep.overview import Overview


def write_report(plan: Plan, overviews: Sequence[Overview]) -> None:
    config, settings = str(plan.config.path), plan.config.settings
    results = [
        StudyResult(
            name,
            part.study.settings.title,
            overview,
            [
                *check_usable(part.study, overview, config),
                *check_limits(part.study, overview, config),
                *check_baseline(overview, plan.baseline(name), part.staged_map, config),
            ],
        )
        for (name, part), overview in zip(plan.studies.items(), overviews, strict=True)
    ]
    claims, figures = {}, {}
    if settings.analysis.claims:
        claims = {
            source: [Claim(*row) for row in rows] for source, rows in json.loads(files.read_text(plan.claims)).items()
        }
        figures = {path.stem: path.read_bytes() for path in sorted(plan.results.glob("figures/da_costa_micha/*.png"))}
    versions = {
        name: version for overview in overviews for name, version in json.loads(overview.attributes["versions"]).items()
    }
    versions |= {name: files.version_of(name) for name in ("dask", "xarray", "snakemake")}
    provenance = {
        "Repeat with": shlex.join(["integrals", "run", "--config", os.path.relpath(config)]),
        "Source hash": files.source_hash("**/*.py"),
        "Reference digits": str(settings.reference.digits),
        "Versions": ", ".join(
            f"{name} {version}" for name, version in {"Python": platform.python_version(), **versions}.items()
        ),
    }
    config_text = yaml.safe_dump(
        settings.model_dump(exclude_unset=True), sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    files.write_text(
        plan.report, page.render(results, settings.analysis.targets, claims, figures, provenance, config_text)
    )
    files.write_text(plan.summary, summary.as_csv(results))
    methods = {result.name: [facts.label for facts in result.overview.methods] for result in results}
    Verdict(summary.as_table(results), methods, [each for result in results for each in result.findings]).save(
        plan.verdict
    )
