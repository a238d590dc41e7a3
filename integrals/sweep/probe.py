"""One method at one point, without a cluster: the way to reproduce a finding."""

from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import batches, checks
from integrals.core.batches import Status
from integrals.study.config import load
from integrals.study.schema import METRICS
from integrals.sweep.errors import judge
from integrals.sweep.references import compute_references

__all__ = ["probe"]


def probe(config: str | Path, study: str, method: str, case: str, **axes: float) -> dict[str, Any]:
    """The inputs, value, reference, errors and status at the point where each swept axis is as given."""
    loaded = load(Path(config))
    chosen = loaded.study(_pick("study", study, {name: name for name in loaded.settings.studies}))
    candidate = _pick("method", method, {each.label: each for each in chosen.candidates})
    if candidate.saved:
        raise ValueError(
            f"{method!r} is a table or a matrix and cannot be run; look the point up in {candidate.saved.path}"
        )
    for name in axes:
        _pick("axis", name, chosen.grid.swept | chosen.grid.fixed)
    for name in chosen.grid.swept.keys() - axes.keys():
        raise ValueError(f"give a value for the axis {name}")
    points = chosen.grid.at(
        [_pick("case", case, {each.label: each for each in chosen.cases})],
        {name: np.array([checks.real(name, value, chosen.quantity.axes[name].sign)]) for name, value in axes.items()},
    )
    references = compute_references(points, chosen.digits)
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


def _pick(kind: str, name: str, known: dict[str, Any]) -> Any:
    if name not in known:
        raise ValueError(checks.unknown(kind, name, known))
    return known[name]
