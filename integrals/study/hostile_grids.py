"""The built-in studies of an audit, without their methods. The first of each quantity has all of its shells."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from integrals.core import checks
from integrals.core.quantity import Quantity, Variant
from integrals.core.shells import BONDS, LETTERS, highest_l
from integrals.gaussian.audit import grids as gaussian_grids
from integrals.gaussian.operators import MAX_DERIVATIVE, MAX_MULTIPOLE_ORDER
from integrals.gaussian.quantity import GaussianBlocks
from integrals.gaussian.rys_quantity import EVERY_CASE

HIGHEST_L = 4
_ERF, _ERFC = [0.11, 0.4, 5.0], [-5.0, -0.4, -0.11]
OMEGAS = {"erf": _ERF, "erfc": _ERFC, "both": _ERFC + _ERF}
_WITH_HIGHER_N = ("2s", "3s", "3p")
_HIGHER_PAIRS = (("4s", "3d"), ("4p", "4d"), ("4d", "3p"), ("5f", "5d"), ("6s", "5p"))
_BOYS_STRETCHES = [*((step / 2, 0.5) for step in range(100)), *((start, 3) for start in range(50, 131, 3))]
Keys = dict[str, Any]


class Scope(NamedTuple):
    """What the audit of a Gaussian quantity is asked to cover. `omega` is a key of OMEGAS."""

    derivative: int | None = None
    order: int | None = None
    omega: str | None = None
    highest_l: int | None = None

    @classmethod
    def taken_from(cls, keys: Keys) -> "Scope":
        """The two that are no keys of a study are removed."""
        return cls(keys.get("derivative"), keys.get("order"), keys.pop("omega", None), keys.pop("highest_l", None))

    def applied_to(self, quantity: Quantity) -> Quantity:
        highest: dict[str, int] = {}
        if isinstance(quantity, GaussianBlocks):
            highest = {"derivative": MAX_DERIVATIVE, "highest_l": highest_l(quantity.shell_count)}
            highest |= {"order": MAX_MULTIPOLE_ORDER} if quantity.has_order else {}
        for name, value in self._asdict().items():
            if value is not None and name in highest:
                checks.integer(name, value, 0, highest[name])
            elif value is not None and not (name == "omega" and name in quantity.axes):
                raise ValueError(f"{name}: this has no meaning for {quantity.name}; remove it")
        if self.omega is not None and str(self.omega) not in OMEGAS:
            raise ValueError(f"omega: give {', '.join(OMEGAS)}, not {self.omega!r}; values of omega go into the axes")
        return quantity.varied(Variant(self.derivative or 0, self.order, {None: 0, "erfc": -1}.get(self.omega, 1)))


USUAL = Scope()


def hostile_studies(quantity: Quantity, scope: Scope = USUAL) -> dict[str, Keys]:
    quantity = scope.applied_to(quantity)
    if isinstance(quantity, GaussianBlocks):
        highest = HIGHEST_L if scope.highest_l is None else scope.highest_l
        studies = gaussian_grids.studies(quantity, highest, OMEGAS.get(scope.omega or "", ()))
        keys = {key: value for key in ("derivative", "order") if (value := getattr(scope, key)) is not None}
        studies = {name: keys | each for name, each in studies.items()}
    elif quantity.name == "rys":
        studies = {"rys": {"cases": EVERY_CASE, "axes": {"t": _boys()["axes"]["t"]}}}
    elif quantity.name == "boys":
        studies = {"boys": _boys()}
    elif quantity.name.startswith("slater"):
        studies = _slater(every_shell(quantity, HIGHEST_L), is_block=quantity.name == "slater_block")
    else:
        names = [name for name, axis in quantity.axes.items() if axis.group in (None, name)]
        orbitals = ["1s", "2s", "2p", "3d"] if "-" not in quantity.example_case else [quantity.example_case]
        studies = {"orbitals": {"cases": orbitals, "axes": {name: {"log": [0.1, 20], "points": 8} for name in names}}}
    return {name: {"quantity": quantity.name} | keys for name, keys in studies.items()}


def screening_for(quantity: Quantity, limit: float) -> Keys:
    """These grids reach far into the tails, where a zero that is within the limit is no fault.

    Boys functions and Rys weights are the exception, since their callers multiply them by large numbers.
    """
    return {} if quantity.name in ("boys", "rys") else {"screening": limit}


def every_shell(quantity: Quantity, highest_l: int, orders: Sequence[int] = ()) -> list[str]:
    """Cases in which every kind of shell stands at every place, beside s shells and beside others."""
    if isinstance(quantity, GaussianBlocks):
        labels = gaussian_grids.every_shell(quantity, highest_l, orders)
        return [label for label in labels if gaussian_grids.is_affordable(quantity, label)]
    letters = LETTERS[: highest_l + 1]
    orbitals = [*(f"{l + 1}{letter}" for l, letter in enumerate(letters)), *_WITH_HIGHER_N]
    pairs = [
        pair for pair in (*product(orbitals, repeat=2), *_HIGHER_PAIRS) if all(each[-1] in letters for each in pair)
    ]
    if quantity.name == "slater_block":
        return ["-".join(pair) for pair in pairs]
    bonds = [*BONDS, *(f"m{m}" for m in range(len(BONDS), highest_l + 1))]
    return [f"{a}-{b}-{bond}" for a, b in pairs for bond in bonds[: min(map(letters.index, (a[-1], b[-1]))) + 1]]


def _boys() -> Keys:
    # Codes switch formulas and interpolate in tables between T = 1 and 130. Round numbers would lie on their nodes.
    uneven = [round(start + width * (at * 0.618034 % 1), 4) for at, (start, width) in enumerate(_BOYS_STRETCHES, 1)]
    switches = [0, 2, 5, 12, 15, 20, 25, 30, 35, 40, 50, 117, 200, 500, 700, 720, 750]
    t = {"log": [1e-14, 1e8], "points": 45, "include": sorted([*switches, *uneven])}
    return {"axes": {"m": [*range(17), 20, 24, 28, 32], "t": t}}


def _slater(every: list[str], is_block: bool) -> dict[str, Keys]:
    few = (
        ["1s-1s", "2s-2p", "2p-2p", "3d-2p"] if is_block else ["1s-1s-sigma", "2s-2p-sigma", "2p-2p-pi", "3d-3d-sigma"]
    )
    differences = {"log": [1e-14, 1], "points": 29, "include": [0, 0.02, 0.05, 0.2, 0.5, 2]}
    return {
        "shells": {"cases": every, "axes": {"zeta_a": [0.7, 3], "zeta_b": [1.6, 3], "distance": [0, 0.5, 2, 6]}},
        "near_equal": {"cases": few, "axes": {"zeta_a": 1.5, "zeta_difference": differences, "distance": [1, 2.5, 8]}},
        "ranges": {
            "cases": few,
            "axes": {
                "zeta_a": [0.2, 1, 5, 50],
                "zeta_b": [0.5, 2, 20],
                "distance": {"log": [1e-8, 100], "points": 21, "include": [0, 2, 5, 20]},
            },
        },
    }
