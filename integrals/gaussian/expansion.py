"""A block's leading axes, written out as sums of products of one factor for each of x, y and z."""

from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from integrals.gaussian.operators import Operator, Term

# Along one axis: the power of x − O, the order of the derivative by each centre, and that of the operator's own.
Factor = tuple[int, ...]


class Product(NamedTuple):
    weight: Fraction
    factors: tuple[Factor, ...]


class Expansion(NamedTuple):
    """`places` has the block's leading shape, and indexes `sums`. Mixed second derivatives share one."""

    sums: tuple[tuple[Product, ...], ...]
    places: np.ndarray


@cache
def expansion(operator: Operator, *, by_shells: bool) -> Expansion:
    """With `by_shells`, all derivatives are by the shells' centres. That by a nucleus is minus the sum of those."""
    components = ((Term(),),) if operator.is_coulomb else operator.components
    sums: dict[tuple[Product, ...], int] = {}
    places = []
    for coordinates, terms in product(product(range(3 * operator.centres), repeat=operator.derivative), components):
        products = [_of_term(term, operator.centres, by_shells) for term in terms]
        for centre, axis in sorted(divmod(each, 3) for each in coordinates):
            is_replaced = centre == len(operator.shells) and by_shells
            moves = [(shell, -1) for shell in range(centre)] if is_replaced else [(centre, 1)]
            products = [_differentiated(each, moved, axis, sign) for each in products for moved, sign in moves]
        places.append(sums.setdefault(tuple(products), len(sums)))
    return Expansion(tuple(sums), np.array(places).reshape(operator.leading_shape))


def lowered(factor: Factor, at: int) -> Factor:
    return (*factor[:at], factor[at] - 1, *factor[at + 1 :])


def _of_term(term: Term, centres: int, by_shells: bool) -> Product:
    """A derivative of the ket is minus that by its centre."""
    factors = (
        (moment, 0, order * by_shells, *[0] * (centres - 2), order * (not by_shells))
        for moment, order in zip(term.moments, term.derivatives, strict=True)
    )
    return Product(term.weight * (-1) ** sum(term.derivatives), tuple(factors))


def _differentiated(before: Product, centre: int, axis: int, sign: int) -> Product:
    factors = [list(factor) for factor in before.factors]
    factors[axis][1 + centre] += 1
    return Product(sign * before.weight, tuple(map(tuple, factors)))
