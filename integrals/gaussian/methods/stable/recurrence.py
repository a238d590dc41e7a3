"""The index tables that steer the general kernel's recurrence, for one operator and one class of shells.

Along one axis, a block needs the averages of products of these variables: x − X for each of the four slots of (ab|cd),
x − O, the derivative by each slot's centre, and the operator's own derivative. A state is one such product, given by
the power of each variable.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from operator import add
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, cartesian_powers
from integrals.gaussian.expansion import Factor, expansion, lowered
from integrals.gaussian.operators import Operator

# The variables are the four slots, MOMENT, the four derivatives from BY_CENTRE on, and OWN. A nucleus is slot c.
MOMENT, BY_CENTRE, OWN, VARIABLES = 4, 5, 9, 10


class Recurrence(NamedTuple):
    """The states that a class of blocks needs, in the order of computing them, and how they combine into elements."""

    is_coulomb: bool
    # The highest power of w that counts.
    degree: int
    # The slot of a spherical shell that annihilates the operator's terms of second order in it, or −1.
    annihilator: int
    # For each slot.
    ls: np.ndarray
    spherical: np.ndarray
    # (states, variables): the powers, and the state with one power less, which comes earlier.
    powers: np.ndarray
    lower: np.ndarray
    # (Cartesian elements, axes): the states without the operator.
    elements: np.ndarray
    # For each product: its sum, what it adds to an element's state on each axis, and its weight.
    targets: np.ndarray
    offsets: np.ndarray
    weights: Floats


@lru_cache(maxsize=64)
def recurrence_of(operator: Operator, kinds: tuple[Kind, ...]) -> Recurrence:
    in_slot = dict(zip(operator.slots, kinds, strict=True))
    ls, spherical = map(np.array, zip(*(in_slot.get(slot, (0, False)) for slot in range(4)), strict=True))
    sums = expansion(operator, by_shells=False).sums
    products = [(target, product) for target, own in enumerate(sums) for product in own]
    factors = sorted({below for _, product in products for factor in product.factors for below in _up_to(factor)})
    count = math.prod(ls + 1)
    first_state = {factor: at * count for at, factor in enumerate(factors)}

    powers, lower = (np.zeros((len(factors) * count, VARIABLES), np.int64) for _ in range(2))
    strides = np.array([math.prod(ls[slot + 1 :] + 1) for slot in range(4)], np.int64)
    powers[:, :MOMENT] = np.tile(np.array(list(np.ndindex(*ls + 1))), (len(factors), 1))
    lower[:, :MOMENT] = np.arange(len(lower))[:, np.newaxis] - strides
    variables = [MOMENT, *(BY_CENTRE + slot for slot in (*operator.slots, *([2] if operator.has_nucleus else []))), OWN]
    for factor, first in first_state.items():
        for at in np.flatnonzero(factor).tolist():
            powers[first : first + count, variables[at]] = factor[at]
            lower[first : first + count, variables[at]] = first_state[lowered(factor, at)] + np.arange(count)

    elements = np.zeros((1, 3), np.int64)
    for l, stride in zip(ls.tolist(), strides, strict=True):
        elements = (elements[:, np.newaxis] + stride * np.array(cartesian_powers(l))).reshape(-1, 3)
    highest = int(np.argmax(ls * spherical))
    annihilator = highest if spherical[highest] and _is_multiple_of_r_squared(operator) else -1
    return Recurrence(
        operator.is_coulomb,
        int(ls.sum()) + operator.derivative if operator.is_coulomb else int(annihilator >= 0),
        annihilator,
        ls,
        spherical,
        powers,
        lower,
        elements,
        np.array([target for target, _ in products]),
        np.array([[first_state[factor] for factor in product.factors] for _, product in products]),
        np.array([float(product.weight) for _, product in products]),
    )


def _is_multiple_of_r_squared(operator: Operator) -> bool:
    """Decide whether the operator becomes a multiple of r² when x stands for both x − O and ∂/∂x.

    That holds for ∇², and for r × ∇, which becomes 0. Such terms vanish when they act on a solid harmonic.
    """
    for terms in operator.components:
        total: defaultdict[tuple[int, ...], Fraction] = defaultdict(Fraction)
        for term in terms:
            total[tuple(map(add, term.moments, term.derivatives))] += term.weight
        if len({total.pop(square, 0) for square in ((2, 0, 0), (0, 2, 0), (0, 0, 2))}) > 1 or any(total.values()):
            return False
    return sum(operator.orders) == 2


def _up_to(factor: Factor) -> list[Factor]:
    return list(np.ndindex(*(order + 1 for order in factor)))
