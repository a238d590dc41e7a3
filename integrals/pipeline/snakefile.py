"""What the Snakefile and its rules know: the plan, as paths and input functions."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from integrals.cluster import lifetime
from integrals.cluster.workers import RunError
from integrals.core import files
from integrals.pipeline import freshness
from integrals.pipeline.jobs import NOISE, OVERVIEW, explained
from integrals.pipeline.plan import Plan, StudyPlan
from integrals.readers.numerals import FINITE, parse_number
from integrals.regression.verdict import Verdict
from integrals.study.config import load

# `integrals run` names the config here, where batch jobs inherit it, because --configfile merges.
CONFIG_VARIABLE = "INTEGRALS_CONFIG"
BAD_INPUT, FAILED = 2, 3

# The plan that the command line has already checked, when Snakemake runs in its process.
handed_over: Plan | None = None
# Whether that command wants all foreign code evaluated again, and the noise measured.
afresh = with_noise = False


class Rules:
    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        with _exiting_on_errors():
            self.plan = self._load()
            self.root = _shortest(self.plan.results)
            for path in (self.plan.verdict, self.plan.claims):
                _drop_if_damaged(path)
        self._refresh(afresh)
        lifetime.stop_cluster_at_exit(lifetime.cluster_folder(self.plan.results, os.getpid()))
        self._parts = self.plan.studies | {part.slug: part for part in self.plan.studies.values()}
        self._config = config
        self.names = "|".join(map(re.escape, self.plan.studies))
        self.maps = [self._path(part.map) for part in self.plan.studies.values()]
        self.figures = [self._path(part.figure) for part in self.plan.studies.values()]
        self.analyses = [self._analysis(part) for part in self.plan.studies.values()]
        self.verdict, self.claims = self._path(self.plan.verdict), self._path(self.plan.claims)
        config["job"] = {
            "path": str(self.plan.config.path),
            "settings": self.plan.config.settings.model_dump(exclude_unset=True),
            "sources": files.source_hash("**/*.py"),
            "owner": os.getpid(),
            "cores": None,
        }

    def _load(self) -> Plan:
        named_files = self._workflow.overwrite_configfiles or []
        overrides = {key: _typed(value) for key, value in self._workflow.config_settings.config.items()}
        if handed_over and not overrides and not named_files:
            return handed_over
        named = [*reversed(named_files), os.environ.get(CONFIG_VARIABLE), "config.yaml"]
        plan = Plan(load(Path(next(filter(None, named))), overrides))
        if self._workflow.is_main_process:
            plan.check()
        return plan

    def _refresh(self, afresh: bool) -> None:
        if self._workflow.is_main_process and not self._workflow.output_settings.dryrun:
            with _exiting_on_errors():
                freshness.discard_foreign_results(self.plan, afresh)
                freshness.mark_outdated(self.plan)

    @cached_property
    def _fresh_verdict(self) -> str:
        self._refresh(afresh=True)
        self._workflow.iocache.clear()
        return self.verdict

    def fresh_verdict(self, _: Any) -> str:
        """Snakemake asks for this only when `check` is a target, and before it decides what to run."""
        return self._fresh_verdict

    def start(self) -> None:
        """For `onstart`, which only the main process runs. A batch job takes its rule's threads as cores."""
        with _exiting_on_errors():
            lifetime.lock(self.plan.results)
        if self._workflow.local_exec:
            self._config["job"]["cores"] = self._workflow.cores
        (self.plan.results / "logs" / "failure.txt").unlink(missing_ok=True)
        executor = getattr(self._workflow.scheduler, "_executor", None)
        lifetime.stop_at_once_on_signals(getattr(executor, "run_uuid", None))

    def finish(self) -> None:
        verdict = Verdict.load(self.plan.verdict)
        if verdict and self.plan is not handed_over:
            print(verdict.after_run(self.plan.report))

    def _path(self, path: Path) -> str:
        return f"{self.root}/{path.relative_to(self.plan.results).as_posix()}"

    def _part(self, wildcards: Any) -> StudyPlan:
        return self._parts[wildcards.get("name") or wildcards.slug]

    def _analysis(self, part: StudyPlan) -> str:
        return self._path(part.analysis.folder / f"{OVERVIEW}.npz")

    def references_of(self, wildcards: Any) -> str:
        return self._path(self._part(wildcards).references.stamp)

    def staged_map_of(self, wildcards: Any) -> str:
        return self._path(self._part(wildcards).staged_map)

    def map_of(self, wildcards: Any) -> str:
        return self._path(self._part(wildcards).map)

    def analysis_of(self, wildcards: Any) -> str:
        return self._analysis(self._part(wildcards))

    def map_outdated(self, wildcards: Any) -> list[str]:
        return self._marks(self._part(wildcards).map)

    def figure_outdated(self, wildcards: Any) -> list[str]:
        return self._marks(self._part(wildcards).figure)

    def report_outdated(self, _: Any) -> list[str]:
        return self._marks(self.plan.report, self.plan.summary)

    def _marks(self, *results: Path) -> list[str]:
        marks = (freshness.outdated_mark(self.plan, result) for result in results)
        return [self._path(mark) for mark in marks if mark.exists()]

    def noise_if_accepting(self, _: Any) -> list[str]:
        parts = self.plan.studies.values() if with_noise else ()
        return [self._path(part.analysis.folder / f"{NOISE}.npz") for part in parts]

    def claims_if_wanted(self, _: Any) -> list[str]:
        return [self.claims] if self.plan.config.settings.analysis.claims else []

    def limits_if_open(self, _: Any) -> list[str]:
        """Plain Snakemake fails on a fault through a job; the command line has its own exit status."""
        verdict = Verdict.load(self.plan.verdict)
        settled = self.plan is handed_over or (verdict and not verdict.faults)
        return [] if settled else [f"{self.root}/work/verdict/limits-{self.plan.verdict.stem}"]


@contextmanager
def _exiting_on_errors() -> Iterator[None]:
    """Snakemake would wrap our one line in a traceback."""
    try:
        yield
    except (ValueError, RunError, OSError) as error:
        print(f"error: {explained(error)}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, ValueError) else FAILED)


def _drop_if_damaged(path: Path) -> None:
    try:
        if path.exists():
            json.loads(files.read_text(path))
    except ValueError:
        path.unlink(missing_ok=True)


def _shortest(results: Path) -> str:
    root = (results.relative_to(Path.cwd()) if results.is_relative_to(Path.cwd()) else results).as_posix()
    if re.search("[{}]", root):
        raise ValueError(f"results: Snakemake cannot work in {results}; choose a path without braces")
    return root


def _typed(value: Any) -> Any:
    """Snakemake hands the nested values of --config over as text."""
    if isinstance(value, dict):
        return {key: _typed(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    if isinstance(value, str) and FINITE.match(value):
        return parse_number(value)
    return {"true": True, "false": False}.get(value.lower(), value) if isinstance(value, str) else value
