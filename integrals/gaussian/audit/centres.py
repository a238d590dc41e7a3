"""Generated positions of the shells and of the nucleus or origin, in the patterns on which integral code branches."""

import math
from collections.abc import Sequence

from integrals.core.dice import Dice, rounded
from integrals.core.geometry import Vector, special_direction

ORIGIN: Vector = (0.0, 0.0, 0.0)


def moved(point: Sequence[float], step: Sequence[float], length: float = 1.0) -> Vector:
    """Return point + length · step, rounded to 12 digits.

    That keeps a tiny step, and drops the last digits, which differ between machines.
    """
    return tuple(rounded(x + length * dx, 12) if dx else x for x, dx in zip(point, step, strict=True))


def any_direction(dice: Dice) -> Vector:
    return dice.direction() if dice.chance(0.6) else special_direction(dice)


def general(dice: Dice, count: int, length: float) -> list[Vector]:
    """Draw `count` points about `length` apart, no two of which share a coordinate."""
    first = tuple(dice.uniform(-1.5, 1.5) for _ in "xyz")
    return [
        first,
        *(moved(first, dice.direction(), rounded(length * dice.uniform(0.5, 1.2))) for _ in range(count - 1)),
    ]


def patterned(dice: Dice, count: int, length: float, is_round: bool) -> list[Vector]:
    """Draw `count` points about `length` apart: in general position, on a line, in a plane, or mirrored."""
    sort = "round" if is_round else dice.weighted({"general": 3, "bonds": 2, "line": 2, "plane": 1.5, "mirrored": 2.5})
    points = general(dice, count, length)
    if sort == "round":
        points = [tuple(dice.pick([0, 0, 0, 0.5, 1, 1, 2]) * dice.sign() + 0.0 for _ in "xyz") for _ in points]
    elif sort == "bonds":
        for place in range(1, count):
            points[place] = moved(points[place - 1], special_direction(dice), rounded(length * dice.uniform(0.4, 1.1)))
    elif sort == "line":
        direction = any_direction(dice)
        points[1:] = [moved(points[0], direction, rounded(length * dice.uniform(-1.2, 1.2))) for _ in points[1:]]
    elif sort == "plane":
        axis, level = dice.whole(0, 2), dice.pick([0.0, points[0][0]])
        points = [(*point[:axis], level, *point[axis + 1 :]) for point in points]
    elif sort == "mirrored":
        points = _mirrored(dice, count, length)
    shift = dice.weighted({"none": 7, "to the origin": 2.5, "far": 0.5})
    if shift == "to the origin":
        step = dice.pick(points)
        return [moved(point, step, -1) for point in points]
    step = moved(ORIGIN, dice.direction(), dice.pick([10, 30, 100]) if shift == "far" else 0)
    return [moved(point, step) for point in points]


def _mirrored(dice: Dice, count: int, length: float) -> list[Vector]:
    """Draw points in which each coordinate is new, zero, or a copy or mirror image of an earlier point's."""
    points: list[Vector] = []
    for _ in range(count):
        earlier = dice.pick(points) if points else ORIGIN
        new = [rounded(length * dice.uniform(-0.6, 0.6)) for _ in "xyz"]
        choices = ([fresh, fresh, 0.0, x, -x, -x, dice.pick(earlier)] for fresh, x in zip(new, earlier, strict=True))
        points.append(tuple(dice.pick(choice) + 0.0 for choice in choices))
    return points


def with_coincidences(dice: Dice, points: Sequence[Vector]) -> list[Vector]:
    """Move some of the points at random onto earlier ones, or very close to them."""
    found, probability = list(points), dice.pick([0, 0, 0, 0.35, 0.6])
    for place in range(1, len(found)):
        if dice.chance(probability):
            found[place] = dice.pick(list(dict.fromkeys(found[:place])))
        elif dice.chance(0.04):
            found[place] = moved(dice.pick(found[:place]), any_direction(dice), dice.log_uniform(1e-9, 0.05))
    return found


def product_centre(exponents: Sequence[float], points: Sequence[Vector]) -> Vector:
    """Return the centre P of the product of two Gaussians, or the centre of a single Gaussian."""
    share = 1 - exponents[0] / math.fsum(exponents)
    return tuple(x + share * (y - x) for x, y in zip(points[0], points[-1], strict=True))
