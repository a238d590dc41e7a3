"""Turns a study's map into a baseline."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import files
from integrals.regression.baseline_files import Baseline, ByMethodAndCase
from integrals.regression.guards import Box, grades, guard_boxes
from integrals.regression.losses import CLIFF_TOP, noise_digits, recorded
from integrals.store.maps import open_map
from integrals.sweep.overview import Overview, points_above

_NO_RIGHT_DIGIT = 0.1


def baseline_of(overview: Overview, noise: np.ndarray, map_path: Path) -> Baseline:
    """Build a baseline from a map, its overview, and the rounding `noise` that `measure_noise` has found."""
    digits = recorded(-overview.scaled_by_order.astype(float))
    left = _named(overview, noise_digits(noise, digits))
    return Baseline(
        grid_of(overview),
        dict(zip(overview.cases, overview.reference_digests, strict=True)),
        overview.shell_orders,
        _named(overview, digits),
        {label: cases for label, cases in left.items() if not np.isnan(list(cases.values())).all()},
        _guards(overview, np.fmin.reduce(digits, axis=-1), map_path),
        {facts.label: facts.failed for facts in overview.methods if facts.failed and overview.is_thinned},
    )


def grid_of(overview: Overview) -> dict[str, Any]:
    """Describe a map's axes and settings. A map can be compared with a baseline only if these
    descriptions are equal."""
    axes = {
        name: f"{len(values)} points from {values[0]!r} to {values[-1]!r}, hash {files.digest(repr(values))[:8]}"
        for name, values in overview.axes.items()
    }
    settings = json.loads(overview.attributes["config"])
    return {
        "axes": list(axes),
        **axes,
        **dict(sorted(overview.fixed.items())),
        **{key: value for key, value in settings.items() if key not in ("axes", "cases", "methods", "digits")},
        "cells": " x ".join(map(str, overview.errors["scaled_error"].shape[2:])),
    }


def bad_points(overview: Overview) -> tuple[int, int, int, int]:
    """Count over all methods the judged points, the failed ones, and those with a relative and a scaled error above
    0.1."""
    judged, failed = sum(facts.judged for facts in overview.methods), sum(facts.failed for facts in overview.methods)
    relative, scaled = (histograms.sum(axis=0) for histograms in (overview.relative_histograms, overview.histograms))
    return judged, failed, points_above(relative, _NO_RIGHT_DIGIT), points_above(scaled, _NO_RIGHT_DIGIT)


def _named(overview: Overview, cells: np.ndarray) -> ByMethodAndCase[np.ndarray]:
    return {
        facts.label: dict(zip(overview.cases, of_method, strict=True))
        for facts, of_method in zip(overview.methods, cells, strict=True)
    }


def _guards(overview: Overview, digits: np.ndarray, map_path: Path) -> ByMethodAndCase[list[Box]]:
    guards: ByMethodAndCase[list[Box]] = {}
    if overview.is_thinned:
        with open_map(map_path) as dataset:
            for facts, cells in zip(overview.methods, digits, strict=True):
                if not (cells >= CLIFF_TOP).all():
                    for case, *maps in zip(overview.cases, grades(dataset, facts.label), cells, strict=True):
                        if boxes := guard_boxes(maps[0], maps[1], overview.factors):
                            guards.setdefault(facts.label, {})[case] = boxes
    return guards
