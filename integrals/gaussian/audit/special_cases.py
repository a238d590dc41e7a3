"""Calls that put each class of shells into each special case on which integral code branches, such as equal centres.

Random calls meet a special case often, but seldom together with one given class of high l. Code that is written out
class by class can be wrong in just that combination.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import product

from integrals.core.batches import Arguments
from integrals.core.dice import rounded
from integrals.core.geometry import Vector
from integrals.gaussian.audit import centres
from integrals.gaussian.audit.draws import Drawer
from integrals.gaussian.audit.shells import Radial, contraction, extreme_primitive

# Which points coincide: for each shell and the nucleus, the index of the first one that lies on the same point.
Grouping = tuple[int, ...]
Inputs = tuple[list[Radial], list[Vector]]
Maker = Callable[[Drawer, Sequence[int]], Inputs]

_AXES: list[Vector] = [tuple(sign * (k == axis) + 0.0 for k in range(3)) for axis in range(3) for sign in (1, -1)]
# The number of primitives in each shell of the longest calls, by the number of shells.
LONGEST = {2: 36, 3: 22, 4: 12}
# At this distance, the exponents that give a round T are ordinary ones, and every step of the arithmetic is exact.
_ROUND_DISTANCE = 4.0


def of_class(drawer: Drawer, ls: Sequence[int], spherical: bool, order: int | None) -> list[Arguments]:
    """Generate the special cases for shells with these l.

    A class with small blocks gets them all. One with large blocks gets the first few and a random choice of the others.
    """
    count, size = drawer.point_count, drawer.work(ls)
    together, *groupings = _groupings(count)
    first: list[Maker] = [
        partial(_coinciding, together),
        *(partial(_repeated, grouping) for grouping in _of_equal_shells(ls, count)),
    ]
    others: list[Maker] = [
        *(partial(_coinciding, grouping) for grouping in groupings),
        *(partial(_on_a_line, axis) for axis in (_AXES if len(ls) == 2 else [drawer.dice.pick(_AXES)])),
        *(partial(_in_a_plane, axis) for axis in (range(3) if len(ls) == 2 else [drawer.dice.whole(0, 2)])),
        _with_equal_exponents,
        *(partial(make, is_tight) for make in (_with_one_extreme, _with_all_extreme) for is_tight in (False, True)),
        _stretched,
        *([_with_one_product_centre, _far_apart] if count > 2 else []),
    ]
    kept = [*first, *drawer.dice.shuffled(others)][: max(int(drawer.most_work / size), len(first) + 1)]
    inputs = [*(make(drawer, ls) for make in kept), *_contracted(drawer, ls)]
    return [drawer.call(ls, radials, points, spherical, order) for radials, points in inputs]


def with_long_contractions(drawer: Drawer, spherical: bool) -> Arguments:
    """Draw a call in which every shell has many primitives, like the core orbital of a heavy atom."""
    dice, count = drawer.dice, len(drawer.operator.shells)
    ls = dice.shuffled([min(dice.whole(0, 1), drawer.highest_l), *[0] * (count - 1)])
    length = min(dice.whole(LONGEST[count] * 2 // 3, LONGEST[count]), drawer.scope.most_primitives or math.inf)
    radials = [contraction(dice, l, int(length), "wide", drawer.scope) for l in ls]
    points = drawer.in_general_position(radials)
    return drawer.call(ls, radials, [points[place] for place in dice.pick(_groupings(len(points)))], spherical)


def of_diatomics(drawer: Drawer, sum_of_l: int, spherical: bool) -> list[Arguments]:
    """Generate calls for a diatomic along an axis, with the shells shared out between the two atoms in every way.

    Most coordinates are then equal, so code that compares centres with one wrong index takes the two atoms for one.
    """
    calls = []
    for atoms, axis in product(list(product((0, 1), repeat=drawer.point_count))[1:-1], _AXES):
        ls = drawer.with_sum_of_l(sum_of_l)
        radials, (first, second, *_) = _ordinary(drawer, ls)
        length = rounded(math.dist(first, second))
        points = [centres.moved(centres.ORIGIN, axis, length) if atom else centres.ORIGIN for atom in atoms]
        calls.append(drawer.call(ls, radials, points, spherical))
    return calls


def at_round_t(drawer: Drawer, sum_of_l: int, values: Sequence[float], spherical: bool) -> list[Arguments]:
    """Generate calls whose Boys argument T is exactly each of the `values`, since a program's table may end there."""
    ls, sides, axis = drawer.with_sum_of_l(sum_of_l), drawer.operator.electrons, drawer.dice.pick(_AXES)
    in_bra = len(sides[0])
    points = [centres.moved(centres.ORIGIN, axis, _ROUND_DISTANCE * (k >= in_bra)) for k in range(drawer.point_count)]
    shares = [len(sides) / len(side) / _ROUND_DISTANCE**2 for side in sides for _ in side]
    return [drawer.call(ls, [Radial((t * share,), (1.0,)) for share in shares], points, spherical) for t in values]


@cache
def _groupings(count: int) -> list[Grouping]:
    """List every way in which some of `count` points can coincide. In the first way, all of them do."""
    found: list[Grouping] = [(0,)]
    for place in range(1, count):
        found = [(*grouping, first) for grouping in found for first in (*sorted({*grouping}), place)]
    return found


def _of_equal_shells(ls: Sequence[int], count: int) -> list[Grouping]:
    """List the patterns of equal shells that these l allow, out of (aa|aa), (aa|bb), (ab|ab) and (ab|ba)."""
    ways = [(0, 0, 0, 0), (0, 0, 2, 2), *([(0, 1, 0, 1), (0, 1, 1, 0)] if len(ls) == 4 else [])]
    fitting = (way[:count] for way in ways if all(ls[first] == l for first, l in zip(way, ls, strict=False)))
    return list(dict.fromkeys(fitting))


def _ordinary(drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials = drawer.ordinary_primitives(len(ls))
    return radials, drawer.in_general_position(radials)


def _coinciding(grouping: Grouping, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _ordinary(drawer, ls)
    return radials, [points[first] for first in grouping]


def _repeated(grouping: Grouping, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _coinciding(grouping, drawer, ls)
    return [radials[first] for first in grouping[: len(ls)]], points


def _on_a_line(axis: Vector, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    """Draw primitives on a line: the second lies in the direction `axis` from the first, and others on either side."""
    radials, (first, *others) = _ordinary(drawer, ls)
    signs = [1, *(drawer.dice.sign() for _ in others[1:])]
    steps = (sign * rounded(math.dist(first, point)) for sign, point in zip(signs, others, strict=True))
    return radials, [first, *(centres.moved(first, axis, step) for step in steps)]


def _in_a_plane(axis: int, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _ordinary(drawer, ls)
    return radials, [(*point[:axis], 0.0, *point[axis + 1 :]) for point in points]


def _with_equal_exponents(drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials = drawer.ordinary_primitives(1) * len(ls)
    return radials, drawer.in_general_position(radials)


def _with_one_extreme(is_tight: bool, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _ordinary(drawer, ls)
    place = drawer.dice.whole(0, len(ls) - 1)
    radials[place] = extreme_primitive(drawer.dice, ls[place], is_tight, drawer.scope)
    return radials, points


def _with_all_extreme(is_tight: bool, drawer: Drawer, ls: Sequence[int]) -> Inputs:
    """Draw primitives that are all very tight or all very diffuse.

    Diffuse ones are set far apart, since they still overlap beyond the distances at which programs cut off.
    """
    radials = [extreme_primitive(drawer.dice, l, is_tight, drawer.scope) for l in ls]
    return radials, drawer.in_general_position(radials, 1.2 if is_tight else 3.5)


def _stretched(drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _ordinary(drawer, ls)
    drawer.stretch_a_pair(radials, points)
    return radials, points


def _with_one_product_centre(drawer: Drawer, ls: Sequence[int]) -> Inputs:
    """Draw primitives with the nucleus or the ket's centre Q exactly on the bra's centre P, so that T = 0."""
    radials, points = _ordinary(drawer, ls)
    return radials, drawer.at_t(radials, points, centres.ORIGIN, 0.0)


def _far_apart(drawer: Drawer, ls: Sequence[int]) -> Inputs:
    radials, points = _ordinary(drawer, ls)
    step = centres.moved(centres.ORIGIN, drawer.dice.direction(), drawer.dice.log_uniform(8, 3000))
    return radials, [*points[:2], *(centres.moved(point, step) for point in points[2:])]


def _contracted(drawer: Drawer, ls: Sequence[int]) -> Iterator[Inputs]:
    """Draw inputs with as many contracted shells as the limit on work allows, and at least one.

    If the limit allows a second call, that one has coinciding centres.
    """
    dice, counts, size = drawer.dice, [1] * len(ls), drawer.work(ls)
    for place in dice.shuffled(range(len(ls))):
        if max(counts) == 1 or 3 * size * math.prod(counts) <= drawer.most_work:
            counts[place] = min(2 + (size < 500 and dice.chance(0.5)), drawer.scope.most_primitives or 3)
    radials = [contraction(dice, l, count, "valence", drawer.scope) for l, count in zip(ls, counts, strict=True)]
    points = drawer.in_general_position(radials)
    yield radials, points
    if 2 * size * math.prod(counts) <= drawer.most_work:
        if ways := _of_equal_shells(ls, len(points)):
            grouping = dice.pick(ways)
            radials = [radials[first] for first in grouping[: len(ls)]]
        else:
            # In the last grouping no points coincide.
            grouping = dice.pick(_groupings(len(points))[:-1])
        yield radials, [points[first] for first in grouping]
