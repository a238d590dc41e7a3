"""The inputs on which an audit tests code that approximates hydrogenic orbitals."""

from collections.abc import Mapping

import numpy as np

from integrals.core.auditor import Auditor, Keys
from integrals.core.batches import Arguments, at
from integrals.core.dice import Dice
from integrals.core.scope import Scope
from integrals.core.shells import bond_name, orbital_name

_RANGE = (0.1, 20)


class HydrogenicAuditor(Auditor):
    ordinary_ranges: Mapping[str, tuple[float, float] | None] = {"distance": (1.6, 2.4)}

    def grids(self, scope: Scope) -> dict[str, Keys]:
        names = [name for name, axis in self.quantity.axes.items() if axis.group in (None, name)]
        example = self.quantity.cases.example
        orbitals = [example] if "-" in example else ["1s", "2s", "2p", "3d"]
        return {"orbitals": {"cases": orbitals, "axes": {name: {"log": list(_RANGE), "points": 8} for name in names}}}

    def _attempt(self, dice: Dice, index: int, scope: Scope, is_stored: bool) -> Arguments:
        grid = self.grids(scope)["orbitals"]
        case = self.case_of_label(dice.pick(grid["cases"]))
        axes = {name: np.array([dice.log_uniform(*_RANGE)]) for name in grid["axes"]}
        return at(self.quantity.cases.arguments(case, axes), 0)

    def label(self, call: Arguments) -> str:
        if "n" in call:
            return orbital_name(call["n"], call["l"])
        orbitals = [orbital_name(call[f"n_{end}"], call.get("l") or call.get(f"l_{end}", 0)) for end in "ab"]
        return "-".join([*orbitals, bond_name(call["m"])] if "m" in call else orbitals)
