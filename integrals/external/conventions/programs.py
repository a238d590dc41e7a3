"""The conventions of known programs, such as PySCF and Molden. docs/conventions.md says how each was checked."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, Kind
from integrals.external.conventions.components import cartesian_order, listed, sorted_by
from integrals.external.conventions.convention import OURS, Convention
from integrals.external.conventions.norms import WORDS

CARTESIAN = [Kind(l, False) for l in range(MAX_GAUSSIAN_L + 1)]
SPHERICAL = [Kind(l, True) for l in range(len(LETTERS))]

_P_AS_XYZ = {Kind(1, True): (2, 0, 1)}


@cache
def programs() -> dict[str, Convention]:
    """The known programs' conventions by name. If several fit a code's results, reports name the earlier one first."""
    outwards = _spherical(lambda m: (abs(m), -m))
    unit_norms, radial_from_d = dict.fromkeys(CARTESIAN, WORDS["unit"]), dict.fromkeys(CARTESIAN[2:], WORDS["radial"])
    molden = Convention(outwards | _P_AS_XYZ | _cartesian("molden"), norms=unit_norms)
    return {
        "cca": OURS,
        "libint": Convention(nuclear_sign=-1),
        "pyscf": Convention(_P_AS_XYZ, norms=radial_from_d, shell_order="by_l", rys_roots="ratio"),
        "molden": molden,
        "gaussian": replace(
            molden, orders={**molden.orders, **_cartesian("gaussian")}, nuclear_sign=1, shell_order="as_in_library"
        ),
        "gamess": Convention(_cartesian("gamess"), norms=unit_norms),
        "orca": Convention(outwards, negated(lambda m: abs(m) in (3, 4)), shell_order="by_l"),
        "turbomole": Convention(
            _spherical(lambda m: (abs(m), -m if m % 2 else m)) | _P_AS_XYZ,
            {SPHERICAL[3]: listed(SPHERICAL[3], [-3]), SPHERICAL[4]: listed(SPHERICAL[4], [-3, 2])},
            shell_order="by_l",
        ),
        "mopac": Convention(_spherical(lambda m: -m) | _P_AS_XYZ, bond_axis="facing", shell_order="by_l"),
        "psi4": Convention(outwards, dipole_sign=-1),
        "nwchem": Convention(
            _P_AS_XYZ, negated(lambda m: m > 0 and m % 2) | {Kind(1, True): ()}, shell_order="as_in_library"
        ),
    }


def negated(holds: Callable[[int], Any]) -> dict[Kind, tuple[int, ...]]:
    """For each spherical shell, the indices of the components whose m satisfies `holds`."""
    return {kind: tuple(m + kind.l for m in range(-kind.l, kind.l + 1) if holds(m)) for kind in SPHERICAL}


def _spherical(key: Callable[[int], Any]) -> dict[Kind, tuple[int, ...]]:
    return {kind: sorted_by(kind, key) for kind in SPHERICAL}


def _cartesian(program: str) -> dict[Kind, tuple[int, ...]]:
    return {kind: cartesian_order(program, kind.l) for kind in CARTESIAN}
