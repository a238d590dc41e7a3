"""The studies on regular grids of exponents and distances that an audit runs for a Gaussian operator."""

import math
from collections.abc import Sequence
from itertools import product

from integrals.core.auditor import Keys
from integrals.core.quantity import Quantity
from integrals.core.shells import LETTERS
from integrals.gaussian.operators import MAX_MULTIPOLE_ORDER

_MIXED = {
    3: ("ppp", "pds", "dps", "psd", "spd", "ddd", "fpd", "ffs", "ddg", "ggs"),
    4: ("pppp", "pdss", "dpss", "sspd", "ssdp", "psds", "dsps", "dddd", "fpsd", "ffss", "ggss", "sgps"),
}
# In an audit of derivatives, a block with more Cartesian integrals than this gets a reference at only two points.
_LARGEST_BLOCK, _LARGEST_COULOMB_BLOCK = 48_000, {1: 6500, 2: 13_000}


def studies(quantity: Quantity, highest_l: int, omegas: Sequence[float]) -> dict[str, Keys]:
    found = {2: _pairs, 3: _triples, 4: _quartets}[len(quantity.shells.orders[0])]()
    found["shells"] = {"cases": every_shell(quantity, highest_l)} | found["shells"]
    for name, keys in found.items():
        keys["cases"] = [label for label in keys["cases"] if _highest_l_of(label) <= highest_l]
        if name != "shells" and "order" in quantity.cases.extra_keys and quantity.variant.order is None:
            keys["cases"] = [_with_order(label, order) for order in (2, MAX_MULTIPOLE_ORDER) for label in keys["cases"]]
    if quantity.variant.derivative:
        found["contracted"]["axes"] = {"distance": [0.5, 2]}
        of_primitives = [keys for keys in found.values() if "basis" not in keys]
        every = dict.fromkeys(label for keys in of_primitives for label in keys["cases"])
        large = [label for label in every if not is_affordable(quantity, label)]
        for keys in of_primitives:
            keys["cases"] = [label for label in keys["cases"] if label not in large]
        axes = {"exponent_a": 0.6, "exponent_b": 1.7, "distance": [0.4, 1.5]}
        found["large_blocks"] = {"cases": large, "axes": axes, "search": 0}
    for name, keys in found.items():
        keys["scale"] = "cartesian"
        if omegas:
            keys["axes"] = keys["axes"] | {"omega": list(omegas) if name == "ranges" else _mildest(omegas)}
    return {name: keys for name, keys in found.items() if keys["cases"]}


def every_shell(quantity: Quantity, highest_l: int, orders: Sequence[int] = ()) -> list[str]:
    """List the labels of cases that put a shell of each l in each position, in Cartesian and spherical form.

    If several multipole orders are audited, the middle one gets all shells, and the others get those up to d.
    """
    letters, count = LETTERS[: highest_l + 1], len(quantity.shells.orders[0])
    blocks = [block for block in product(letters, repeat=count) if count == 2 or block.count("s") >= count - 1]
    blocks += [tuple(block) for block in _MIXED.get(count, ()) if set(block) <= set(letters)]
    # Above g, a pair of high shells would take most of the time.
    blocks = [
        block for block in blocks if {*block} <= {*"spdfg"} or {*block} - {"s"} == {max(block, key=letters.index)}
    ]
    labels = ["-".join(block) + ending for ending in ("", "-spherical") for block in blocks]
    if "order" in quantity.cases.extra_keys and (orders or quantity.variant.order is None):
        others = list(orders or range(MAX_MULTIPOLE_ORDER + 1))
        middle, low = others.pop(len(others) // 2), [label for label in labels if {*label.split("-")[:2]} <= {*"spd"}]
        labels = [
            *(_with_order(label, middle) for label in labels),
            *(_with_order(label, order) for order in others for label in low),
        ]
    return labels


def is_affordable(quantity: Quantity, label: str) -> bool:
    """Decide whether a case's blocks are small enough to get a reference at every point of the audit's grids."""
    if not (derivative := quantity.variant.derivative):
        return True
    case = quantity.case_of_label(label.removesuffix("-spherical"))
    return case.elements <= (_LARGEST_COULOMB_BLOCK[derivative] if "omega" in quantity.axes else _LARGEST_BLOCK)


def _highest_l_of(label: str) -> int:
    return max(LETTERS.index(shell[-1]) for shell in label.split("-") if len(shell) == 1 or "." in shell)


def _with_order(label: str, order: int) -> str:
    shells, dash, ending = label.partition("-spherical")
    return f"{shells}-order{order}{dash}{ending}"


def _mildest(omegas: Sequence[float]) -> list[float]:
    """Pick the positive and the negative omega whose sizes are nearest to 1."""
    sides = ([omega for omega in omegas if omega * sign > 0] for sign in (-1, 1))
    return [min(side, key=lambda omega: abs(math.log(abs(omega)))) for side in sides if side]


def _pairs() -> dict[str, Keys]:
    """Return the config keys of the studies for an operator with two shells.

    Basis sets have no tight shells of high l, so only s, p and d shells get the widest range of exponents.
    """
    few = ["s-s", "s-p", "p-p", "d-s", "d-d", "p-d-spherical"]
    exponents = [0.05, 1, 30]
    return {
        "shells": {"axes": {"exponent_a": exponents, "exponent_b": exponents, "distance": [0, 0.01, 0.4, 1.5, 4, 12]}},
        "ranges": _ranges(few, [0, 3, 30]),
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


def _triples() -> dict[str, Keys]:
    few = ["s-s-s", "p-s-s", "s-s-p", "p-p-p", "s-p-d-spherical"]
    found = {name: keys | {"cases": few} if "cases" in keys else keys for name, keys in _quartets().items()}
    contracted = ["O.1s-H.1s-O.2s", "O.2p-C.2s-O.2p", "H.2s-H.2s-Fe.3d", "O.3p-H.2s-O.3p"]
    return found | {"contracted": found["contracted"] | {"cases": contracted}}


def _quartets() -> dict[str, Keys]:
    few = ["s-s-s-s", "p-s-s-s", "s-s-s-p", "p-p-p-p"]
    return {
        "shells": {"axes": {"exponent_a": [0.1, 10], "exponent_b": [0.1, 1, 10], "distance": [0, 0.4, 1.5, 5]}},
        "ranges": _ranges(few, [0, 3, 5, 7, 15, 30]),
        "near_and_far": _near_and_far(few),
        "contracted": {
            "basis": "6-31G",
            "cases": ["O.1s-H.1s-O.2s-H.2s", "O.2p-C.2s-H.1s-O.2p", "H.2s-H.2s-Fe.3d-H.2s", "O.3p-H.2s-C.3s-O.3p"],
            "axes": {"distance": [0, 0.5, 2]},
        },
    }


def _ranges(cases: list[str], distances: list[int]) -> Keys:
    """Return the config keys of a study over the whole range of exponents and distances, with these `distances` too."""
    axes = {"exponent_a": {"log": [0.02, 2e5], "points": 8}, "exponent_b": [0.02, 1, 2e5]}
    return {"cases": cases, "axes": axes | {"distance": {"log": [1e-8, 100], "points": 11, "include": distances}}}


def _near_and_far(cases: list[str]) -> Keys:
    """Return the config keys of a study with nearly equal exponents, and with all centres far from the origin."""
    differences = {"log": [1e-14, 1], "points": 15, "include": [0]}
    axes = {"exponent_a": 1.3, "exponent_difference": differences, "distance": [0, 1.5], "shift": [0, 1, 10, 100, 1000]}
    return {"cases": cases, "axes": axes}
