"""Bond directions for audits: the special ones on which integral codes branch, and descriptions of a direction."""

import math
from collections.abc import Sequence
from itertools import product

from integrals.core.dice import Dice, rounded

Vector = tuple[float, ...]


def _unit(vector: Sequence[float]) -> Vector:
    length = math.sqrt(sum(x * x for x in vector))
    return tuple(rounded(x / length, 12) for x in vector)


# 26 unit vectors: both ways along each axis, into each quadrant of the coordinate planes, and into each octant.
GENERAL_DIRECTIONS = [
    _unit([sign * size for sign, size in zip(signs, (0.8, 1.1, 0.6), strict=True)])
    for signs in sorted(product((0, 1, -1), repeat=3), key=lambda signs: -signs.count(0))
    if any(signs)
]


def special_direction(dice: Dice) -> Vector:
    """Draw a unit vector along an axis, nearly along one, in a coordinate plane, or along a diagonal."""
    choices: dict[str, list[float]] = {
        "axis": [1, 0, 0],
        "nearly an axis": [1, dice.log_uniform(1e-7, 0.03), dice.pick([0, dice.log_uniform(1e-7, 0.03)])],
        "plane": [1, dice.uniform(0.2, 1), 0],
        "diagonal": [1, 1, dice.pick([0, 1, 0.5])],
    }
    sizes = choices[dice.weighted({"axis": 5, "nearly an axis": 1, "plane": 3, "diagonal": 1})]
    return _unit([dice.sign() * size for size in dice.shuffled(sizes)])


def direction_facts(step: Sequence[float], end: str, start: str) -> dict[str, bool | int | float]:
    """Describe the vector `step` from the point `start` to `end` by statements such as "B has a larger z than A"."""
    moved = [axis for axis, x in zip("xyz", step, strict=True) if x]
    found = [f"{end} lies along the {moved[0]} axis from {start}"] if len(moved) == 1 else []
    for axis, x in zip("xyz", step, strict=True):
        if x:
            found += [f"{end} has a {'larger' if x > 0 else 'smaller'} {axis} than {start}"]
        found += [f"{end} and {start} {'differ in' if x else 'have the same'} {axis}"]
    if len(moved) > 1:
        found += [f"{end} does not lie along an axis from {start}"]
    return dict.fromkeys(found, True)
