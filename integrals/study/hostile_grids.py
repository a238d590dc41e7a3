"""The built-in studies of an audit, without their methods. The first of each quantity has all of its shells."""

from itertools import product
from typing import Any

from integrals.core.quantity import Quantity
from integrals.core.shells import BONDS, LETTERS
from integrals.gaussian.quantity import GaussianBlocks

HIGHEST_L = 4
_MIXED_QUARTETS = ("pppp", "pdss", "dpss", "sspd", "ssdp", "psds", "dsps", "dddd", "fpsd", "ffss", "ggss", "sgps")
_WITH_HIGHER_N = ("2s", "3s", "3p")
_HIGHER_PAIRS = (("4s", "3d"), ("4p", "4d"), ("4d", "3p"), ("5f", "5d"), ("6s", "5p"))
_BOYS_STRETCHES = [*((step / 2, 0.5) for step in range(100)), *((start, 3) for start in range(50, 131, 3))]
Keys = dict[str, Any]


def hostile_studies(quantity: Quantity) -> dict[str, Keys]:
    if isinstance(quantity, GaussianBlocks):
        studies = _quartets() if quantity.example_case.count("-") > 1 else _pairs()
        studies["shells"] = {"cases": every_shell(quantity, HIGHEST_L)} | studies["shells"]
        studies = {name: keys | {"scale": "cartesian"} for name, keys in studies.items()}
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

    A Boys function is the exception, since its callers multiply it by large numbers.
    """
    return {} if quantity.name == "boys" else {"screening": limit}


def every_shell(quantity: Quantity, highest_l: int) -> list[str]:
    """Cases in which every kind of shell stands at every place, beside s shells and beside others."""
    letters = LETTERS[: highest_l + 1]
    if isinstance(quantity, GaussianBlocks):
        count = quantity.example_case.count("-") + 1
        blocks = [each for each in product(letters, repeat=count) if count == 2 or each.count("s") >= count - 1]
        blocks += [tuple(each) for each in _MIXED_QUARTETS if count == 4 and set(each) <= set(letters)]
        return ["-".join(block) + ending for ending in ("", "-spherical") for block in blocks]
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


def _pairs() -> dict[str, Keys]:
    """Tight shells of high l do not occur, so only s, p and d take the widest range of exponents."""
    few = ["s-s", "s-p", "p-p", "d-s", "d-d", "p-d-spherical"]
    exponents = [0.05, 1, 30]
    return {
        "shells": {"axes": {"exponent_a": exponents, "exponent_b": exponents, "distance": [0, 0.01, 0.4, 1.5, 4, 12]}},
        "ranges": {
            "cases": few,
            "axes": {
                "exponent_a": {"log": [0.02, 2e5], "points": 8},
                "exponent_b": [0.02, 1, 2e5],
                "distance": {"log": [1e-8, 100], "points": 11, "include": [0, 3, 30]},
            },
        },
        "near_and_far": _near_and_far(few),
        "contracted": {
            "basis": "cc-pVDZ",
            "cases": [
                "O.1s-H.1s",
                "O.2s-C.2p",
                "O.2p-C.2p",
                "O.2p-Fe.3d",
                "Fe.3d-H.1s-spherical",
                "Fe.4f-H.2s",
                "O.3s-H.2s",
                "O.3p-C.3d",
            ],
            "axes": {"distance": [0, 0.5, 2, 5]},
        },
    }


def _quartets() -> dict[str, Keys]:
    few = ["s-s-s-s", "p-s-s-s", "s-s-s-p", "p-p-p-p"]
    return {
        "shells": {"axes": {"exponent_a": [0.1, 10], "exponent_b": [0.1, 1, 10], "distance": [0, 0.4, 1.5, 5]}},
        "ranges": {
            "cases": few,
            "axes": {
                "exponent_a": {"log": [0.02, 2e5], "points": 8},
                "exponent_b": [0.02, 1, 2e5],
                "distance": {"log": [1e-8, 100], "points": 11, "include": [0, 3, 5, 7, 15, 30]},
            },
        },
        "near_and_far": _near_and_far(few),
        "contracted": {
            "basis": "6-31G",
            "cases": ["O.1s-H.1s-O.2s-H.2s", "O.2p-C.2s-H.1s-O.2p", "H.2s-H.2s-Fe.3d-H.2s", "O.3p-H.2s-C.3s-O.3p"],
            "axes": {"distance": [0, 0.5, 2]},
        },
    }


def _near_and_far(cases: list[str]) -> Keys:
    """Exponents that nearly agree, and a molecule far from the origin."""
    differences = {"log": [1e-14, 1], "points": 15, "include": [0]}
    axes = {"exponent_a": 1.3, "exponent_difference": differences, "distance": [0, 1.5], "shift": [0, 1, 10, 100, 1000]}
    return {"cases": cases, "axes": axes}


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
