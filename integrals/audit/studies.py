"""The studies of an audit, without their methods: its grids, cut down to the scope, and its generated calls."""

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
    """The keys that make a study one of this quantity, with its derivative and its order."""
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
    """Without `steps`, the search has its usual length for that many draws."""
    keys = {"draws": draws, "seed": seed, "search": steps, "scope": scope.as_keys() or None}
    return of_quantity(quantity) | {key: value for key, value in keys.items() if value is not None}


def calls_of(quantity: Quantity, grid: Keys, scope: Scope) -> list[tuple[str, Arguments]]:
    """One call for each case of a grid, with its label. It shows the case's shells, but no point of the grid."""
    labels = grid.get("cases")
    if labels and Refusal(spherical=False) in scope.declined:
        labels = list(dict.fromkeys(f"{label.removesuffix('-spherical')}-spherical" for label in labels))
    settings = quantity.cases.keys(cases=labels, **{key: grid[key] for key in grid.keys() & {"basis"}})
    axes = {name: np.ones(1) for name in quantity.axes_for(settings)}
    return [
        (case.label, batches.at(quantity.cases.arguments(case, axes), 0)) for case in quantity.cases.build(settings)
    ]


def points_of(grid: Keys) -> int:
    """The number of points in each case of a grid. It is too high if an included value lies on a range."""
    return math.prod(
        axis["points"] + len(axis.get("include", ())) if isinstance(axis, dict) else np.size(axis)
        for axis in grid["axes"].values()
    )


def _is_covered(call: Arguments, grid: Keys, scope: Scope) -> bool:
    # Only a basis set brings exponents of its own. The others are axes.
    exponents = [exponent for shell in shells_of(call) for exponent in shell.exponents] if "basis" in grid else []
    return scope.has_class_of(call) and scope.has_exponents(exponents)
