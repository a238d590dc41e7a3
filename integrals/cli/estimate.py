"""Estimate the size, time and disk space of a run, for `integrals run --dry-run`."""

import math
import subprocess
import sys
from functools import partial
from typing import Any

from tabulate import tabulate

from integrals.analysis.examine import points_off_the_grid
from integrals.cli.progress import has_references
from integrals.store.map_layout import MapLayout
from integrals.study.results import Results, StudyResults
from integrals.sweep import rehearsal
from integrals.sweep.freshness import Freshness

# Overheads, in units of the time to start Python and import a sweep's libraries. A run pays for Snakemake, the cluster
# and the report, and each study for its jobs and figures.
_STARTS_OF_A_RUN, _STARTS_OF_A_STUDY = 3, 4


def estimate(results: Results, freshness: Freshness) -> str:
    """A table of each study's number of values and chunks, and its estimated core seconds and disk space."""
    rows: list[list[Any]] = []
    stale = [name for name in results.studies if not freshness.is_current("compare_methods", name)]
    if stale:
        print("Timing a sample of each study that has to be computed…", file=sys.stderr, flush=True)
    overhead = _start_seconds() * (_STARTS_OF_A_RUN / len(stale) + _STARTS_OF_A_STUDY) if stale else 0.0
    for name, of_study in results.studies.items():
        study = of_study.study
        references = math.prod(study.grid.shape[1:]) * sum(case.elements for case in study.cases)
        disk = MapLayout.of(study, study.chunking).size + 16 * references + 9 * math.prod(study.grid.shape)
        seconds = overhead + _seconds(of_study, results.config.settings.analysis.search) if name in stale else 0.0
        rows.append([name, references * len(study.candidates), len(study.chunking), seconds, disk / 1e6])
    total = ["total", *(sum(row[column] for row in rows) for column in range(1, 5))]
    headers = ["study", "values", "chunks", "estimated core seconds", "estimated disk / MB"]
    return tabulate([*rows, total], headers, intfmt=",", floatfmt=",.1f", disable_numparse=[0])


def _seconds(results: StudyResults, usual_search: int) -> float:
    """Estimate the core seconds of a study's sweep and of its worst-case searches, which need new references."""
    study = results.study
    searched = points_off_the_grid(study, usual_search) / math.prod(study.grid.shape)
    of_methods = sum(rehearsal.method_seconds(study, candidate) for candidate in study.candidates)
    searches = sum(not candidate.saved for candidate in study.candidates)
    share_of_references = (0 if has_references(results) else 1) + searches * searched
    of_references = rehearsal.reference_seconds(study) if share_of_references else 0.0
    return of_methods * (1 + searched) + of_references * share_of_references


def _start_seconds() -> float:
    command = [sys.executable, "-P", "-c", "import distributed, zarr, integrals.sweep.compute"]
    return rehearsal.timed(partial(subprocess.run, command, check=True))
