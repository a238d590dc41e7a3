"""What each Snakemake rule does. Imports are local, because every job is a process of its own."""

import json
import os
import shutil
import sys
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from integrals.cluster import lifetime, supervisor
from integrals.cluster.workers import RunError, Workers
from integrals.core import files
from integrals.pipeline.plan import Plan, StudyPlan
from integrals.regression.verdict import Verdict
from integrals.study.config import validated
from integrals.sweep.chunks import ChunkStore

OVERVIEW, NOISE = "overview", "noise"


def run(snakemake: Any) -> None:
    """The entry of workflow/scripts/job.py. A foreseen failure is one line; any other leaves a traceback."""
    context = snakemake.config["job"]
    lifetime.end_with(context["owner"])
    config = validated(Path(context["path"]), context["settings"])
    plan, cores = Plan(config), context["cores"] or snakemake.threads
    workers = Workers(lambda: supervisor.client_for(config, context["owner"], cores), config.settings.cluster.patience)
    name = snakemake.wildcards.get("name") or snakemake.wildcards.get("slug")
    try:
        with closing(workers):
            if context["sources"] != files.source_hash("**/*.py"):
                raise RunError("the package's source changed during the run; run again")
            if name is None:
                _WHOLE_JOBS[snakemake.rule](plan, workers)
            else:
                part = plan.studies.get(name) or next(each for each in plan.studies.values() if each.slug == name)
                _STUDY_JOBS[snakemake.rule](part, workers)
        if name and not all(map(os.path.exists, snakemake.output)):
            raise RunError("a file that the config names changed during the run; run again")
    except (RunError, OSError, ValueError, ArithmeticError) as error:
        with suppress(OSError):
            Path(snakemake.log[0]).write_text(traceback.format_exc())
            with (plan.results / "logs" / "failure.txt").open("a") as note:
                print(explained(error), file=note)
        sys.exit(f"error: {explained(error)}")


def explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"cannot write {error.filename or 'the results'}: {error.strerror}. The earlier maps are untouched"
    return str(error)


def compute_references(part: StudyPlan, workers: Workers) -> None:
    part.references.complete(workers)
    files.write_text(part.references.stamp, f"{len(part.references.chunking)} chunks\n")


def compare_methods(part: StudyPlan, workers: Workers) -> None:
    from integrals.sweep.compute import sweep_methods

    chunks = ChunkStore(part.work / "chunks", f"{part.study.map_key}/{part.references.chunking.box}")
    sweep_methods(part.study, part.references, chunks, part.dependencies, workers, part.staged_map)
    files.write_text(part.work / "checksum", files.file_digest(part.staged_map))
    shutil.rmtree(chunks.folder, ignore_errors=True)


def publish(part: StudyPlan) -> None:
    """Link the map into maps/, which takes no room."""
    with files.replacing(part.map) as scratch:
        try:
            os.link(part.staged_map, scratch)
        except OSError:
            shutil.copyfile(part.staged_map, scratch)


def analyse_map(part: StudyPlan, workers: Workers) -> None:
    from integrals.analysis.examine import examine

    checksum = part.work / "checksum"
    if not checksum.exists() or checksum.read_bytes() != files.file_digest(part.staged_map).encode():
        print(f"{part.study.name}: the map was damaged or changed; computing it again", file=sys.stderr)
        compare_methods(part, workers)
        publish(part)
    part.analysis.save(
        OVERVIEW, examine(part.study, part.staged_map, part.config.settings.analysis, workers).as_arrays()
    )
    for current in (part.references.folder, part.work, part.analysis.folder):
        _drop_siblings(current)


def overview_of(part: StudyPlan, workers: Workers | None = None) -> Any:
    from integrals.sweep.overview import Overview

    arrays = part.analysis.load(OVERVIEW)
    if arrays is None and workers:
        analyse_map(part, workers)
        return overview_of(part)
    if arrays is None:
        raise RunError(f"the analysis in {part.analysis.folder} is damaged; delete it and run again")
    return Overview.from_arrays(arrays)


def measure_noise(part: StudyPlan, workers: Workers) -> None:
    from integrals.analysis import noise

    overview = overview_of(part, workers)
    part.analysis.save(NOISE, {NOISE: noise.measure_noise(part.study, part.staged_map, overview, workers)})


def draw_figures(part: StudyPlan, workers: Workers) -> None:
    from integrals.report.figures import draw_study

    draw_study(overview_of(part, workers), part.figure, part.figure.parents[1] / "convergence" / part.figure.name)
    files.write_text(part.figure_receipt, "")
    _drop_siblings(part.figure_receipt)


def evaluate_claims(plan: Plan, _: Workers) -> None:
    from integrals import claims
    from integrals.report.six_gaussians import draw_six_gaussians

    draw_six_gaussians(plan.results / "figures" / "da_costa_micha")
    files.write_text(plan.claims, json.dumps(claims.evaluate_claims()))
    _drop_siblings(plan.claims)


def write_report(plan: Plan, workers: Workers) -> None:
    from integrals.pipeline.reporting import write_report

    write_report(plan, [overview_of(part, workers) for part in plan.studies.values()])
    _drop_siblings(plan.verdict)


def check(plan: Plan, _: Workers) -> None:
    verdict = Verdict.load(plan.verdict)
    print(verdict.after_check() if verdict else "")
    if not (verdict and verdict.passes):
        sys.exit(1)


def enforce_limits(plan: Plan, _: Workers) -> None:
    verdict = Verdict.load(plan.verdict)
    if not verdict or verdict.faults:
        sys.exit(verdict.after_run(plan.report) if verdict else 1)


def _drop_siblings(current: Path) -> None:
    """Remove what earlier settings left beside the current result."""
    for other in current.parent.glob("*"):
        if other != current:
            shutil.rmtree(other, ignore_errors=True) if other.is_dir() else other.unlink(missing_ok=True)


_STUDY_JOBS: dict[str, Callable[[StudyPlan, Workers], None]] = {
    job.__name__: job for job in (compute_references, compare_methods, analyse_map, measure_noise, draw_figures)
}
_WHOLE_JOBS: dict[str, Callable[[Plan, Workers], None]] = {
    job.__name__: job for job in (evaluate_claims, write_report, check, enforce_limits)
}
