"""The names of a shell's components, and the orders in which programs list the Cartesian ones."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from integrals.core.shells import Kind, cartesian_powers

CARTESIAN_ORDERS = ("cca", "molden", "gaussian", "gamess")
_MOLDEN_F = "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz"


def components(kind: Kind) -> list[str] | list[int]:
    """The labels of a shell's components in our order: xx, xy, … if Cartesian, and m = −l … l if spherical."""
    if kind.spherical:
        return list(range(-kind.l, kind.l + 1))
    return ["x" * x + "y" * y + "z" * z or "1" for x, y, z in cartesian_powers(kind.l)]


def listed(kind: Kind, names: Sequence[Any]) -> tuple[int, ...]:
    """The indices, in our order, of the shell components with these labels."""
    return tuple(map(components(kind).index, names))


def sorted_by(kind: Kind, key: Callable[[Any], Any]) -> tuple[int, ...]:
    return listed(kind, sorted(components(kind), key=key))


@cache
def cartesian_order(program: str, l: int) -> tuple[int, ...]:
    """The order in which a program lists a Cartesian shell's components, as indices into our order."""
    kind, ours = Kind(l, False), tuple(range(len(cartesian_powers(l))))
    if program == "cca":
        return ours
    if program == "gaussian" and l > 3:
        return ours[::-1]
    return listed(kind, _MOLDEN_F.split()) if l == 3 and program != "gamess" else sorted_by(kind, _by_pattern)


def _by_pattern(component: str) -> tuple[list[int], list[str]]:
    """Sort key that puts xxx before xxy before xyz. Ties go by the axis with the highest power, then by the next."""
    axes = sorted("xyz", key=lambda axis: -component.count(axis))
    return [-component.count(axis) for axis in axes], axes
