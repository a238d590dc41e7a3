"""The audit of the Boys function and of Rys quadrature, which are both functions of an order and of T."""

import math
import random
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from integrals.core.auditor import Auditor, Keys
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.dice import Dice, evenly, rounded
from integrals.core.scope import Scope
from integrals.core.shells import MAX_BOYS_ORDER, MAX_RYS_ROOTS

_HIGHEST_BOYS_ORDER = 32
_STRETCHES = [*((step / 2, 0.5) for step in range(100)), *((start, 3) for start in range(50, 131, 3))]
_SWITCHES = [0, 2, 5, 12, 15, 20, 25, 30, 35, 40, 50, 117, 200, 500, 700, 720, 750]
# The fine scan of T is cut into this many parts for each order. Every part reaches from end to end.
_PARTS = 40
_LOGARITHMIC = np.array([rounded(10 ** (step / 16)) for step in range(-16 * 16, 8 * 16)])


class _OfOrderAndT(Auditor):
    limits = ("highest_order",)
    coverage = "every order, with T in steps of 0.01 up to 50, in steps of 0.05 up to 130, and at round numbers"
    ordinary_ranges: Mapping[str, tuple[float, float] | None] = {"m": None, "t": (0.5, 12.0)}
    has_usual_floor = False
    _order_name: str

    @abstractmethod
    def _orders(self, scope: Scope) -> list[int]:
        """List the values of m, or the numbers of roots, that the user has asked to audit."""

    def _supported(self, scope: Scope) -> list[int]:
        return [order for order in self._orders(scope) if scope.has_class_of({self._order_name: order})]

    def is_rescaled(self, arguments: Arguments) -> bool:
        return True

    def _attempt(self, dice: Dice, index: int, scope: Scope, is_stored: bool) -> Arguments:
        orders = self._orders(scope)
        order = orders[index % len(orders)]
        values = dice.pick([_round_values(order), _between_round_values(dice.uniform(0, 1))])
        return {self._order_name: order, "t": rounded(values[dice.whole(0, len(values) - 1)], 12)}

    def searched(self, seed: int, index: int, scope: Scope) -> list[Arguments]:
        orders = self._supported(scope)
        part, place = divmod(index, len(orders))
        # Each order has its own offset, so a bad row that spoils all orders is met even in a far finer table.
        offset = (evenly(place + 1) + Dice(seed, part // _PARTS).uniform(0, 1)) % 1
        t = np.concatenate([_round_values(orders[place]), _between_round_values(offset)])[part % _PARTS :: _PARTS]
        t = t[(t == 0) | (t > 1e-37)].astype(np.float32).astype(float) if scope.single_precision else t
        return [{self._order_name: orders[place], "t": np.sort(t)}]

    def steps_of_search(self, scope: Scope) -> int:
        return _PARTS * len(self._supported(scope))


class BoysAuditor(_OfOrderAndT):
    _order_name = "m"
    ranges: Mapping[str, tuple[int, int]] = {"highest_order": (0, MAX_BOYS_ORDER)}

    def _orders(self, scope: Scope) -> list[int]:
        return list(range(1 + (_HIGHEST_BOYS_ORDER if scope.highest_order is None else scope.highest_order)))

    def grids(self, scope: Scope) -> dict[str, Keys]:
        orders = self._orders(scope)
        mapped = [m for m in orders if m <= 16 or m % 4 == 0 or m == orders[-1]]
        return {"boys": {"axes": {"m": [m for m in mapped if m in self._supported(scope)], "t": _mapped_t()}}}

    def ordinary_orders(self, scope: Scope) -> list[int]:
        return self._orders(scope)

    def ordinary_calls(
        self, labels: Sequence[str], orders: Sequence[int], scope: Scope
    ) -> list[tuple[Case, Arguments]]:
        axes = self._ordinary_axes(random.Random(0))
        return [(Case(f"m = {m}"), {"m": m} | axes) for m in orders]

    def label(self, call: Arguments) -> str:
        return "F"


class RysAuditor(_OfOrderAndT):
    _order_name = "n"
    ranges: Mapping[str, tuple[int, int]] = {"highest_order": (1, MAX_RYS_ROOTS)}

    def _orders(self, scope: Scope) -> list[int]:
        return list(range(1, 1 + (scope.highest_order or MAX_RYS_ROOTS)))

    def grids(self, scope: Scope) -> dict[str, Keys]:
        return {"rys": {"cases": [f"n{n}" for n in self._orders(scope)], "axes": {"t": _mapped_t()}}}

    def label(self, call: Arguments) -> str:
        return f"n{call['n']}"


def _mapped_t() -> Keys:
    # Codes switch formulas and interpolate in tables between T = 1 and 130. Round numbers would lie on their nodes.
    uneven = [round(start + width * (at * 0.618034 % 1), 4) for at, (start, width) in enumerate(_STRETCHES, 1)]
    return {"log": [1e-14, 1e8], "points": 45, "include": sorted([*_SWITCHES, *uneven])}


def _between_round_values(offset: float) -> Floats:
    """List values of T that meet every row of a Boys table with a step of 0.01.

    `offset`, from 0 to 1, says where each value lies within its step.
    """
    stretches = ((0, 50, 0.01), (50, 130, 0.05), (130, 830, 2))
    even = [start + step * (np.arange(round((end - start) / step)) + offset) for start, end, step in stretches]
    return np.concatenate([*even, _LOGARITHMIC * (1 + offset / 7)])


@cache
def _round_values(order: int) -> Floats:
    """List the round values of T at which codes switch formulas, and the doubles next to each whole number.

    The values span a wide range: a product centre that misses a nucleus only by rounding gives a T near 1e-32, and a
    point charge gives one near 1e18.
    """
    # Codes form T to the power of the order, and need not guard against an overflow where the result is negligible.
    highest_power = min(20, int(290 / (order + 1)))
    powers = [float(f"{digit}e{power}") for power in range(-40, highest_power) for digit in (1, 2, 5)]
    beside = [math.nextafter(number, end) for number in range(1, 131) for end in (0, math.inf)]
    steps = [*(step / 20 for step in range(1000)), *(step / 8 for step in range(1040))]
    return np.unique([*powers, *range(1001), *beside, *steps])
