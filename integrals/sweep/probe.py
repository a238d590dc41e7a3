"""Evaluates one method at one point without a cluster, which is the way to reproduce a finding."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from integrals.compare.errors import compare, judge
from integrals.compare.references import compute_references
from integrals.core import batches, checks
from integrals.core.batches import Answers, Status
from integrals.saved.matrices import Matrix
from integrals.saved.saved_results import saved_results
from integrals.study.candidates import Candidate
from integrals.study.config import load
from integrals.study.grid import Points
from integrals.study.schema import METRICS
from integrals.study.study import Study

__all__ = ["probe"]


def probe(config: str | Path, study: str, method: str, case: str, **axes: float) -> dict[str, Any]:
    """Evaluate one method of a config's study at one point, and return its inputs, value, reference, errors and status.

    `axes` gives a value for each swept axis. A saved table or matrix is looked up, so its point must lie on the grid.

    >>> study = "{quantity: boys, axes: {m: 2, t: [0, 1]}, methods: [stable]}"
    >>> _ = Path("config.yaml").write_text(f"studies: {{mine: {study}}}")
    >>> probe("config.yaml", "mine", "stable", "F", t=0)["reference"]  # F_m(0) = 1/(2m + 1)
    0.2
    """
    return probe_at(config, study, method, case, axes)


def probe_at(config: str | Path, study: str, method: str, case: str, axes: Mapping[str, float]) -> dict[str, Any]:
    """Do what `probe` does, with the axes in a mapping, where they may have any name."""
    loaded = load(Path(config))
    chosen = loaded.study(_pick("study", study, {name: name for name in loaded.settings.studies}))
    candidate = _pick("method", method, {known.label: known for known in chosen.candidates})
    values = {name: np.array([checks.real(name, value)]) for name, value in axes.items()}
    for name, value in values.items():
        _pick("axis", name, chosen.grid.swept | chosen.grid.fixed)
        chosen.quantity.axes[name].check(name, value)
    for name in chosen.grid.swept.keys() - axes.keys():
        if len(chosen.grid.swept[name]) > 1:
            raise ValueError(f"give a value for the axis {name}")
        values[name] = chosen.grid.swept[name]
    cases = {known.label: known for known in chosen.cases}
    if case not in cases and chosen.reading.blocks and not (candidate.saved and not candidate.saved.is_matrix):
        # A molecule's block need not be in the study's sample.
        cases |= {own.label: own for own in chosen.cases_named([case])}
    points = chosen.grid.at([_pick("case", case, cases)], values)
    references = compute_references(points, chosen.digits)
    if candidate.saved:
        columns = compare(points, references, _saved_answers(chosen, candidate, points), candidate)
    else:
        columns = judge(points, references, candidate)
    orders = chosen.grid.shell_orders
    return {
        "inputs": batches.at(points.calls(points.cases[0])[0][1], 0),
        **{name: columns[name].item() for name in ("value", "reference", "element", *METRICS)},
        **{name: columns[name].item() for name in ("rel_error_element", "ulp_error_element") if points.cases[0].shape},
        **({"called_as": orders[columns["shell_order"].item()]} if orders else {}),
        "status": Status(columns["status"].item()).name.lower(),
        "reason": str(columns["reasons"][-1]),
    }


def _saved_answers(study: Study, candidate: Candidate, points: Points) -> list[Answers]:
    for name, value in points.axes.items():
        on_grid = study.grid.swept[name].tolist() if name in study.grid.swept else [study.grid.fixed[name]]
        if value.item() not in on_grid:
            raise ValueError(f"{candidate.label!r} is a saved result, and has none at {name} = {value.item()!r}")
    place = [values.tolist().index(points.axes[name].item()) for name, values in study.grid.swept.items()]
    saved = saved_results(study)[study.candidates.index(candidate)]
    if isinstance(saved, Matrix):
        return [saved.answers_for(points.cases[0])]
    row = [case.label for case in study.cases].index(points.cases[0].label)
    return saved.answers(tuple(slice(at, at + 1) for at in (row, *place)))


def _pick(kind: str, name: str, known: dict[str, Any]) -> Any:
    if name not in known:
        raise ValueError(checks.unknown(kind, name, known))
    return known[name]
