"""Builds the config of an audit's studies, apart from their methods: the grids, and the study of generated calls."""

import copy
import math

import numpy as np

from integrals.core import batches
from integrals.core.auditor import Keys
from integrals.core.batches import Arguments
from integrals.core.quantity import Quantity
from integrals.core.scope import Refusal, Scope, shells_of

GENERATED, ORDINARY = "generated", "ordinary"


def of_quantity(quantity: Quantity) -> Keys:
    """Return the config keys that select this quantity, with its derivative and its multipole order."""
    keys = {
        "quantity": quantity.name,
        "derivative": quantity.variant.derivative or None,
        "order": quantity.variant.order,
    }
    return {key: value for key, value in keys.items() if value is not None}


def grid_studies(quantity: Quantity, scope: Scope) -> dict[str, Keys]:
    studies = {}
    for name, keys in copy.deepcopy(quantity.auditor.grids(scope)).items():
        if "cases" in keys:
            keys["cases"] = [label for label, call in calls_of(quantity, keys, scope) if _is_covered(call, keys, scope)]
        if keys.get("cases", True) and all(values != [] for values in keys["axes"].values()):
            studies[name] = of_quantity(quantity) | keys
    return studies


def generated_study(quantity: Quantity, scope: Scope, draws: int, seed: int, steps: int | None = None) -> Keys:
    """Return the config of a study of `draws` generated calls. Without `steps`, its search has the usual length."""
    keys = {"draws": draws, "seed": seed, "search": steps, "scope": scope.as_keys() or None}
    return of_quantity(quantity) | {key: value for key, value in keys.items() if value is not None}


def calls_of(quantity: Quantity, grid: Keys, scope: Scope) -> list[tuple[str, Arguments]]:
    """Return each case of a grid as its label and a sample call, which has the case's shells but
    placeholder numbers."""
    labels = grid.get("cases")
    if labels and Refusal(spherical=False) in scope.declined:
        labels = list(dict.fromkeys(f"{label.removesuffix('-spherical')}-spherical" for label in labels))
    settings = quantity.cases.keys(cases=labels, **{key: grid[key] for key in grid.keys() & {"basis"}})
    axes = {name: np.ones(1) for name in quantity.axes_for(settings)}
    return [
        (case.label, batches.at(quantity.cases.arguments(case, axes), 0)) for case in quantity.cases.build(settings)
    ]


def points_of(grid: Keys) -> int:
    """Count the points in each case of a grid. An included value that also lies on a range is counted twice."""
    return math.prod(
        axis["points"] + len(axis.get("include", ())) if isinstance(axis, dict) else np.size(axis)
        for axis in grid["axes"].values()
    )


def _is_covered(call: Arguments, grid: Keys, scope: Scope) -> bool:
    # Only a basis set brings exponents of its own. The others are axes.
    exponents = [exponent for shell in shells_of(call) for exponent in shell.exponents] if "basis" in grid else []
    return scope.has_class_of(call) and scope.has_exponents(exponents)
