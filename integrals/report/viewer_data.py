"""Packs one study's map for the scripts of the page. templates/cells.js unpacks it."""

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from integrals.analysis.regimes import cheapest_first, groups
from integrals.analysis.wording.phrases import told_apart
from integrals.regression.addresses import address
from integrals.report import summary
from integrals.report.summary import StudyResult
from integrals.report.trust import hidden_miss
from integrals.sweep.overview import KEPT_OUTCOMES, Overview
from integrals.sweep.thinning import factors_for, thinned

_CELLS_PER_STUDY = 300_000
# An error travels as (log10 + _OFFSET) · _STEPS in 16 bits. The codes that are left over have their own meanings.
_OFFSET, _STEPS, _ZERO, _FAILED, _OUTSIDE = 330, 100, 0, 65534, 65535
_BETTER, _WORSE = 1, 2


def study_data(result: StudyResult, targets: Sequence[float], colours: Mapping[str, str]) -> dict[str, Any]:
    """Describe a study for the page. Its arrays are (method, case, *axes), but `outcomes` has the method last."""
    overview = result.overview
    methods, cases, *shape = overview.errors["scaled_error"].shape
    more = factors_for(shape, _CELLS_PER_STUDY // (methods * cases))
    starts, ends = overview.cell_ranges([first * second for first, second in zip(overview.factors, more, strict=True)])
    arrays = {metric: _coded(thinned(values, more)) for metric, values in overview.errors.items()}
    arrays["missed"] = thinned(_targets_missed(overview, targets), more)
    arrays |= _against_the_baseline(result, more) if result.changes else {}
    # Side by side, the methods' nearly equal values compress well.
    outcomes = np.moveaxis(overview.outcomes, (0, -1), (-1, 0)) if overview.outcomes.size else None
    return {
        "name": result.name,
        "opening": _opening(result),
        "dimensions": [
            {"name": "method", "labels": [facts.label for facts in overview.methods]},
            {"name": "case", "labels": overview.cases},
            *(_axis(name, starts[name].tolist(), ends[name].tolist()) for name in starts),
        ],
        "fixed": overview.fixed,
        "matrix": result.matrix and result.matrix._asdict(),
        "hasBlocks": bool(outcomes is not None and outcomes[KEPT_OUTCOMES.index("element") :].any()),
        "shellOrders": overview.shell_orders,
        "methods": [
            {"name": line.family, "curve": facts.curve, "cost": line.seconds_per_value, "failed": line.failed}
            | {"worst": summary.digits(line.worst), "median": summary.digits(line.median)}
            | {"colour": colours[line.method], "lineColour": colours[line.family]}
            | {"hasBaseline": line.method in result.changes}
            | {"hiddenMisses": [hidden_miss(overview, method, target) for target in sorted(set(targets))]}
            for method, (line, facts) in enumerate(zip(result.lines, overview.methods, strict=True))
        ],
        "cheapestFirst": cheapest_first(overview.methods),
        "groups": list(groups([facts.family for facts in overview.methods]).items()),
        "arrays": {name: _packed(values.astype("<u2")) for name, values in arrays.items()},
        "outcomes": None if outcomes is None else _packed(outcomes.astype("<f8")),
    }


def _opening(result: StudyResult) -> str:
    """Choose the view on which a study opens: that of a finding that fails, or else of a method with errors to show."""
    for finding in result.findings:
        if finding.is_about_wrong_results and finding.method:
            return finding.address
    lines = summary.headline(result.lines)
    chosen = max(
        lines, key=lambda line: (line.method in result.foreign, bool(line.failed or (line.worst or 0) > 1e-10))
    )
    return address(result.name, chosen.method)


def _axis(name: str, starts: list[float], ends: list[float]) -> dict[str, Any]:
    """Describe an axis by the first and the last grid value of each of its cells."""
    labels = [told_apart(starts, at, fewest=3) for at in range(len(starts))]
    last = told_apart(ends, len(ends) - 1, fewest=3)
    return {"name": name, "values": starts, "ends": ends, "labels": labels, "lastLabel": last}


def _targets_missed(overview: Overview, targets: Sequence[float]) -> np.ndarray:
    """Count the targets that each cell misses, since the packed errors are too coarse to decide that."""
    errors = np.where(overview.has_gap, np.inf, overview.errors["scaled_error"])
    for own, facts in zip(errors, overview.methods, strict=True):
        if hidden := facts.least_visible.get("scaled_error"):
            np.maximum(own, math.log10(hidden), out=own)
    return np.sum([errors > np.float32(math.log10(target)) for target in set(targets)], axis=0)


def _against_the_baseline(result: StudyResult, factors: list[int]) -> dict[str, np.ndarray]:
    shape = result.overview.errors["scaled_error"].shape
    before, after, flags = np.full(shape, np.nan), result.overview.errors["scaled_error"].copy(), np.zeros(shape)
    for method, facts in enumerate(result.overview.methods):
        if change := result.changes.get(facts.label):
            before[method, change.cases], after[method, change.cases] = -change.before, -change.after
            flags[method, change.cases] = np.where(change.is_worse, _WORSE, _BETTER * change.is_better)
    coded = {"before": _coded(thinned(before, factors)), "after": _coded(thinned(after, factors))}
    return coded | {"flags": thinned(flags, factors)}


def _coded(logarithms: np.ndarray) -> np.ndarray:
    special = [np.isnan(logarithms), logarithms == np.inf, logarithms == -np.inf]
    return np.select(special, [_OUTSIDE, _FAILED, _ZERO], np.round((logarithms + _OFFSET) * _STEPS))


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(values.tobytes())).decode()
