"""Writes each component and derivative of an operator as a sum of products of an x, a y and a z factor."""

from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from integrals.gaussian.operators import Operator, Term

# A factor for one direction lists the power of x − O, the order of the derivative by each centre, and the order of the
# operator's own derivative.
Factor = tuple[int, ...]


class Product(NamedTuple):
    weight: Fraction
    factors: tuple[Factor, ...]


class Expansion(NamedTuple):
    """The distinct `sums` of products that an operator's block needs.

    `places` has the shape of the block's leading axes, and gives the index of the sum for each component and
    derivative. Mixed second derivatives such as ∂x∂y and ∂y∂x share one sum.
    """

    sums: tuple[tuple[Product, ...], ...]
    places: np.ndarray


@cache
def expansion(operator: Operator, *, by_shells: bool) -> Expansion:
    """Expand each component and derivative of the operator into products of x, y and z factors.

    With `by_shells`, every derivative is rewritten as derivatives by the shells' centres. By translational invariance,
    the derivative by a nucleus is minus the sum of those.
    """
    components = ((Term(),),) if operator.is_coulomb else operator.components
    sums: dict[tuple[Product, ...], int] = {}
    places = []
    for coordinates, terms in product(product(range(3 * operator.centres), repeat=operator.derivative), components):
        products = [_of_term(term, operator.centres, by_shells) for term in terms]
        for centre, axis in sorted(divmod(coordinate, 3) for coordinate in coordinates):
            is_replaced = centre == len(operator.shells) and by_shells
            moves = [(shell, -1) for shell in range(centre)] if is_replaced else [(centre, 1)]
            products = [_differentiated(before, moved, axis, sign) for before in products for moved, sign in moves]
        places.append(sums.setdefault(tuple(products), len(sums)))
    return Expansion(tuple(sums), np.array(places).reshape(operator.leading_shape))


def lowered(factor: Factor, at: int) -> Factor:
    return (*factor[:at], factor[at] - 1, *factor[at + 1 :])


def _of_term(term: Term, centres: int, by_shells: bool) -> Product:
    """Write one term of an operator as a product. Its ∂/∂x acts on the ket, and so is minus the derivative by B."""
    factors = (
        (moment, 0, order * by_shells, *[0] * (centres - 2), order * (not by_shells))
        for moment, order in zip(term.moments, term.derivatives, strict=True)
    )
    return Product(term.weight * (-1) ** sum(term.derivatives), tuple(factors))


def _differentiated(before: Product, centre: int, axis: int, sign: int) -> Product:
    factors = [list(factor) for factor in before.factors]
    factors[axis][1 + centre] += 1
    return Product(sign * before.weight, tuple(map(tuple, factors)))
