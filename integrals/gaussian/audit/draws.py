"""Random calls of a Gaussian operator, which the audit generates to find faults that its grids miss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from integrals.core.batches import Arguments
from integrals.core.dice import Dice, rounded
from integrals.core.geometry import Vector
from integrals.core.quantity import Variant
from integrals.core.scope import Scope
from integrals.core.shells import Shell, shell_size
from integrals.gaussian.audit import centres, molecules
from integrals.gaussian.audit.shells import Radial, contraction, primitive_counts, with_other_coefficients
from integrals.gaussian.operators import MAX_MULTIPOLE_ORDER, Operator

POINT_CHARGE = 1e16
OMEGAS = {"erf": (0.11, 0.4, 5.0), "erfc": (-5.0, -0.4, -0.11), "both": (-5.0, -0.4, -0.11, 0.11, 0.4, 5.0)}
_SHARES_OF_L = (3, 3, 2.2, 1.1, 0.6, 0.25, 0.15)
# What a product of primitives costs beside its integrals, counted in integrals.
_OVERHEAD = 10


@dataclass(frozen=True)
class Drawer:
    """Generates random calls of one operator, from the seeded random numbers of `dice`.

    `most_work` limits the number of integrals over primitives in a call, unless the caller has chosen the class.
    """

    operator: Operator
    variant: Variant
    scope: Scope
    highest_l: int
    dice: Dice
    most_work: float

    def of_class(self, ls: Sequence[int], spherical: bool, order: int | None) -> Arguments:
        """Draw a call with these l, of primitives with unrelated exponents and centres, so that no term vanishes."""
        radials = self.ordinary_primitives(len(ls))
        return self.call(ls, radials, self.in_general_position(radials), spherical, order)

    def ordinary_primitives(self, count: int) -> list[Radial]:
        low, high = self.scope.narrowed(0.4, 2.5)
        return [Radial((self.dice.log_uniform(low, high),), (1.0,)) for _ in range(count)]

    def in_general_position(self, radials: Sequence[Radial], widths: float = 1.2) -> list[Vector]:
        """Draw the centres, about `widths` times the width of the tightest product of these shells apart."""
        return centres.general(self.dice, self.point_count, widths * self._length(radials))

    def at_random(self) -> Arguments:
        dice, ls = self.dice, self._ls()
        sort = dice.weighted({"valence": 6, "wide": 3, "round": 1})
        counts = primitive_counts(dice, len(ls), self.most_work / self.work(ls), self.scope)
        radials = [contraction(dice, l, count, sort, self.scope) for l, count in zip(ls, counts, strict=True)]
        copies = self._copy_shells(ls, radials)
        self._add_point_charge(ls, radials)
        length = rounded(self._length(radials) * dice.log_uniform(0.5, 3))
        points = centres.with_coincidences(dice, centres.patterned(dice, self.point_count, length, sort == "round"))
        for place, original in copies:
            points[place] = points[original]
        if not copies and dice.chance(0.22):
            self.stretch_a_pair(radials, points)
        self._place_the_other_side(radials, points)
        return self.call(ls, radials, points, dice.chance(0.35))

    def of_a_molecule(self) -> Arguments:
        """Draw a block of a real molecule, or a random call if even that molecule's cheapest block is too much work."""
        dice, name = self.dice, self.dice.pick(list(molecules.MOLECULES))
        shells = molecules.shells_of(name, dice.chance(0.5))
        if not any(self._is_affordable([shell] * len(self.operator.shells)) for shell in shells):
            return self.at_random()
        while True:
            chosen = [dice.pick(shells) for _ in self.operator.shells]
            if len(chosen) == 4 and dice.chance(0.15):
                chosen[2:] = chosen[:2]
            if self._is_affordable(chosen):
                return self._with_the_rest(chosen, dice.pick([*molecules.nuclei_of(name), centres.ORIGIN]), None)

    def _is_affordable(self, shells: Sequence[Shell]) -> bool:
        products = math.prod(len(shell.exponents) for shell in shells)
        return products * self.work([shell.l for shell in shells]) <= self.most_work

    def along_t(self, sum_of_l: int, values: Sequence[float], spherical: bool) -> list[Arguments]:
        """Draw one call for each of the `values`, placed so that the Boys argument T has that value."""
        ls, direction = self.with_sum_of_l(sum_of_l), centres.any_direction(self.dice)
        radials = self.ordinary_primitives(len(ls))
        points = self.in_general_position(radials)
        return [self.call(ls, radials, self.at_t(radials, points, direction, t), spherical) for t in values]

    def with_sum_of_l(self, sum_of_l: int) -> list[int]:
        """Draw an l for each shell, with the given sum. Few shells take most of it, which keeps the block small."""
        ls = [0] * len(self.operator.shells)
        for _ in range(min(sum_of_l, len(ls) * self.highest_l)):
            open_places = [place for place, l in enumerate(ls) if l < self.highest_l]
            ls[max(self.dice.shuffled(open_places), key=ls.__getitem__)] += 1
        return ls

    @property
    def point_count(self) -> int:
        return len(self.operator.shells) + bool(self.operator.position)

    def work(self, ls: Sequence[int]) -> int:
        """Estimate the cost of one product of primitives with these l, as a number of integrals."""
        return math.prod(shell_size(l, False) for l in ls) + _OVERHEAD

    def _ls(self) -> list[int]:
        shares = dict(enumerate(_SHARES_OF_L[: self.highest_l + 1]))
        while True:
            ls = [self.dice.weighted(shares) for _ in self.operator.shells]
            if self.work(ls) <= self.most_work:
                return ls

    def _copy_shells(self, ls: list[int], radials: list[Radial]) -> list[tuple[int, int]]:
        """At times, change `ls` and `radials` so that some shells share their exponents or are equal.

        Return the pairs (shell, original) of indices of shells that are to share a centre as well.
        """
        dice, before = self.dice, (list(ls), list(radials))
        sort = dice.weighted({"none": 15, "exponents": 2, "general": 1, "shell": 2, "pair": 1.5 * (len(ls) == 4)})
        place, original, *_ = dice.shuffled(range(len(ls)))
        copies = [(place, original)]
        if sort == "pair":
            copies = dice.pick([[(2, 0), (3, 1)], [(2, 1), (3, 0)], [(1, 0), (3, 2)], [(1, 0), (2, 0), (3, 0)]])
        for place, original in copies if sort != "none" else ():
            ls[place] = ls[place] if sort == "exponents" else ls[original]
            is_alike = sort in ("shell", "pair")
            exponents = radials[original].exponents
            radials[place] = radials[original] if is_alike else with_other_coefficients(dice, ls[place], exponents)
        if self.work(ls) * math.prod(len(own.exponents) for own in radials) > self.most_work:
            ls[:], radials[:] = before
            return []
        return copies if sort != "none" and dice.chance(0.6) else []

    def _add_point_charge(self, ls: list[int], radials: list[Radial]) -> None:
        auxiliary = [self.operator.shells.index(own) for own in self.operator.electrons if len(own) == 1]
        if auxiliary and self.dice.chance(0.08):
            place = self.dice.pick(auxiliary)
            ls[place], radials[place] = 0, Radial((POINT_CHARGE,), (1.0,))

    def _length(self, radials: Sequence[Radial]) -> float:
        """Return a distance up to which the product of each pair of these shells is not yet small."""
        return rounded(1 / math.sqrt(max(_reduced(own) for own in self.operator.by_electron(radials)) or 1))

    def stretch_a_pair(self, radials: Sequence[Radial], points: list[Vector]) -> None:
        """Move two shells apart until their product is 1e-4 to 1e-22, the sizes at which programs screen."""
        pairs = [own for own in self.operator.by_electron(range(len(radials))) if len(own) == 2]
        for first, second in self.dice.shuffled(pairs)[: self.dice.pick([1, 1, 1, 2])]:
            distance = math.sqrt(self.dice.uniform(9, 50) / _reduced([radials[first], radials[second]]))
            points[second] = centres.moved(points[first], centres.any_direction(self.dice), rounded(distance))

    def _place_the_other_side(self, radials: Sequence[Radial], points: list[Vector]) -> None:
        """At times, move the nucleus, the origin or the second electron's shells to a special place in `points`."""
        dice, count = self.dice, len(self.operator.electrons[0])
        sort = dice.weighted({"as it is": 15, "between": 2, "far": 1.5, "round t": 1, "origin": 0.7})
        if sort == "between" and count == 2 and len(points) == 3:
            weights = dice.pick([[1.0, 1.0], [1.0, dice.uniform(0.2, 5)], [own.exponents[0] for own in radials[:2]]])
            points[2] = centres.product_centre(weights, points[:2])
        elif sort == "far":
            step = centres.moved(centres.ORIGIN, centres.any_direction(dice), dice.log_uniform(5, 500))
            points[count:] = [centres.moved(point, step) for point in points[count:]]
        elif sort == "round t" and self.operator.is_coulomb:
            t = dice.pick([dice.whole(1, 50), dice.log_uniform(1e-12, 1), dice.log_uniform(1, 1000)])
            points[:] = self.at_t(radials, points, centres.any_direction(dice), t)
        elif sort == "origin" and self.operator.position:
            points[-1] = centres.ORIGIN

    def at_t(self, radials: Sequence[Radial], points: Sequence[Vector], direction: Vector, t: float) -> list[Vector]:
        """Move the nucleus or the ket along `direction` until the first primitives have the Boys argument `t`."""
        count, exponents = len(self.operator.electrons[0]), [own.exponents[0] for own in radials]
        bra = centres.product_centre(exponents[:count], points[:count])
        ket = centres.product_centre(exponents[count:], points[count:]) if exponents[count:] else points[-1]
        inverse = sum(1 / sum(side) for side in (exponents[:count], exponents[count:]) if side)
        step = [p - q + math.sqrt(t * inverse) * x for p, q, x in zip(bra, ket, direction, strict=True)]
        return [*points[:count], *(centres.moved(point, step) for point in points[count:])]

    def call(
        self,
        ls: Sequence[int],
        radials: Sequence[Radial],
        points: Sequence[Vector],
        spherical: bool,
        order: int | None = None,
    ) -> Arguments:
        shells = [Shell(l, *own, point, spherical) for l, own, point in zip(ls, radials, points, strict=False)]
        return self._with_the_rest(shells, points[-1], order)

    def _with_the_rest(self, shells: Sequence[Shell], position: Vector, order: int | None) -> Arguments:
        dice, operator, variant = self.dice, self.operator, self.variant
        call: Arguments = dict(zip(operator.shells, shells, strict=True))
        if operator.position:
            call[operator.position] = position
        if operator.of_order:
            given = (variant.order, order, dice.whole(0, MAX_MULTIPOLE_ORDER))
            call["order"] = next(value for value in given if value is not None)
        if self.scope.omega:
            usual = dice.pick(OMEGAS[self.scope.omega])
            call["omega"] = usual if dice.chance(0.4) else math.copysign(dice.log_uniform(0.05, 10), usual)
        return call | ({"derivative": variant.derivative} if variant.derivative else {})


def _reduced(radials: Sequence[Radial]) -> float:
    """Return αβ/(α + β) for the most diffuse primitives of a pair of shells, or 0 for an auxiliary shell."""
    lowest = [min(a for a, c in zip(*own, strict=True) if c) for own in radials]
    return math.prod(lowest) / sum(lowest) if len(lowest) == 2 else 0.0
