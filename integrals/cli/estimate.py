"""The size of a run, told before it starts."""

import math
from typing import Any

from tabulate import tabulate

from integrals.cli.progress import sweep_seconds
from integrals.study.results import Results
from integrals.sweep.freshness import Imports, with_changed_code
from integrals.sweep.map_layout import MapLayout


def estimate(results: Results, imports: Imports) -> str:
    rows: list[list[Any]] = []
    changed = with_changed_code(results, imports)
    for name, each in results.studies.items():
        study = each.study
        references = math.prod(study.grid.shape[1:]) * sum(case.elements for case in study.cases)
        disk = MapLayout.of(study, study.chunking).size + 16 * references + 9 * math.prod(study.grid.shape)
        seconds = 0.0 if each.records["compare_methods"].is_current() and name not in changed else sweep_seconds(each)
        rows.append([name, references * len(study.candidates), len(study.chunking), seconds, disk / 1e6])
    total = ["total", *(sum(row[column] for row in rows) for column in range(1, 5))]
    headers = ["study", "values", "chunks", "estimated core seconds", "estimated disk / MB"]
    return tabulate([*rows, total], headers, intfmt=",", floatfmt=",.1f", disable_numparse=[0])
