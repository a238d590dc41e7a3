"""The conventions that have a name. docs/conventions.md says where each was checked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, Kind
from integrals.external.conventions.convention import OURS, Convention, components
from integrals.external.conventions.norms import WORDS, Norm

CARTESIAN = [Kind(l, False) for l in range(MAX_GAUSSIAN_L + 1)]
SPHERICAL = [Kind(l, True) for l in range(len(LETTERS))]

_P_AS_XYZ = {Kind(1, True): (2, 0, 1)}
_MOLDEN_F = "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz"


@cache
def programs() -> dict[str, Convention]:
    """Where several fit a program's results, the earlier one is named first."""
    outwards = _sorted(SPHERICAL, lambda m: (abs(m), -m))
    by_pattern = _sorted(CARTESIAN, _by_pattern)
    molden = Convention(
        outwards | _P_AS_XYZ | by_pattern | _listed(Kind(3, False), _MOLDEN_F.split()), norms=_norms(CARTESIAN, "unit")
    )
    backwards = {kind: OURS.order(kind)[::-1] for kind in CARTESIAN[4:]}
    return {
        "cca": OURS,
        "libint": Convention(nuclear_sign=-1),
        "pyscf": Convention(_P_AS_XYZ, norms=_norms(CARTESIAN[2:], "radial"), shell_order="by_l"),
        "molden": molden,
        "gaussian": replace(molden, orders={**molden.orders, **backwards}),
        "gamess": Convention(by_pattern, norms=_norms(CARTESIAN, "unit")),
        "orca": Convention(outwards, negated(lambda m: abs(m) in (3, 4)), shell_order="by_l"),
        "turbomole": Convention(
            _sorted(SPHERICAL, lambda m: (abs(m), -m if m % 2 else m)) | _P_AS_XYZ,
            _listed(Kind(3, True), [-3]) | _listed(Kind(4, True), [-3, 2]),
            shell_order="by_l",
        ),
        "mopac": Convention(_sorted(SPHERICAL, lambda m: -m) | _P_AS_XYZ, bond_axis="facing", shell_order="by_l"),
    }


def negated(holds: Callable[[int], Any]) -> dict[Kind, tuple[int, ...]]:
    """The spherical components whose m is such."""
    return {kind: tuple(m + kind.l for m in range(-kind.l, kind.l + 1) if holds(m)) for kind in SPHERICAL}


def _sorted(kinds: Sequence[Kind], key: Callable[[Any], Any]) -> dict[Kind, tuple[int, ...]]:
    return {kind: _listed(kind, sorted(components(kind), key=key))[kind] for kind in kinds}


def _listed(kind: Kind, names: Sequence[Any]) -> dict[Kind, tuple[int, ...]]:
    return {kind: tuple(map(components(kind).index, names))}


def _by_pattern(component: str) -> tuple[list[int], list[str]]:
    """xxx before xxy before xyz; within a pattern, by the axis with the highest power, then by the next."""
    axes = sorted("xyz", key=lambda axis: -component.count(axis))
    return [-component.count(axis) for axis in axes], axes


def _norms(kinds: Sequence[Kind], word: str) -> dict[Kind, Norm]:
    return dict.fromkeys(kinds, WORDS[word])
