"""The size of a run, told before it starts."""

import math
from typing import Any

from tabulate import tabulate

from integrals.pipeline.plan import Plan
from integrals.sweep.maps import map_bytes

# Typical of the NumPy methods; a series that converges slowly, or foreign code, can take far longer.
_METHOD_SECONDS = 2e-6
_JOBS_SECONDS = 4.0


def estimate(plan: Plan) -> str:
    rows: list[list[Any]] = []
    for part in plan.studies.values():
        study = part.study
        points = math.prod(study.grid.shape[1:])
        references = points * sum(case.elements for case in study.cases)
        seconds = _JOBS_SECONDS + references * len(study.candidates) * _METHOD_SECONDS
        if not any(part.references.folder.glob("complete-*")):
            seconds += (
                points * sum(map(study.quantity.reference_seconds, study.cases)) * max(study.digits / 30, 1) ** 0.5
            )
        disk = map_bytes(study) + 16 * references + 9 * math.prod(study.grid.shape)
        current = part.staged_map.exists()
        rows.append(
            [
                study.name,
                references * len(study.candidates),
                len(study.chunking),
                0.0 if current else seconds,
                disk / 1e6,
            ]
        )
    total = ["total", *(sum(row[column] for row in rows) for column in range(1, 5))]
    headers = ["study", "values", "chunks", "estimated core seconds", "estimated disk / MB"]
    return tabulate([*rows, total], headers, intfmt=",", floatfmt=",.1f", disable_numparse=[0])
