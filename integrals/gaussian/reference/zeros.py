"""The elements of a block that vanish whatever its exponents are, as by symmetry. No error bound can show a zero.

For given centres, a block of primitives is A F_0(T) + B exp(−T), where A and B are rational functions of the
exponents. So the exact route needs to find a zero only once, at exponents that have nothing special about them: a
function of that degree which is not zero vanishes at fewer than one in 2^50 of those with 64 bits.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from integrals.core.shells import Shell
from integrals.gaussian.expansion import expansion
from integrals.gaussian.reference.blocks import Request, block
from integrals.gaussian.reference.bounded.sides import family_of

_BITS = 64


def vanishing(request: Request) -> Iterator[np.ndarray]:
    """Flat masks, for as long as they are cheaper than the block itself.

    The first is for each product of primitives. The second is for shells with the same contraction, whose products
    can cancel in pairs, as across a mirror plane.
    """
    shells = request.shells
    contractions = [(shell.l, *shell._exact[:2]) for shell in shells]
    places = tuple(map(family_of, shells))
    for numbers in dict.fromkeys([tuple(range(len(shells))), tuple(map(contractions.index, contractions))]):
        lengths = tuple(
            min(numbers.count(number), len(each.exponents)) for number, each in zip(numbers, shells, strict=True)
        )
        if prod(lengths) < prod(len(shell.exponents) for shell in shells):
            yield _of_stand_ins(request._replace(shells=()), places, numbers, lengths)


@lru_cache(maxsize=4096)
def _of_stand_ins(
    request: Request, places: tuple[Any, ...], numbers: tuple[int, ...], lengths: tuple[int, ...]
) -> np.ndarray:
    operator, _, position, omega = request
    shells = [
        Shell._of_any_size(kind.l, *_arbitrary(number, length), center, kind.spherical)
        for (kind, center), number, length in zip(places, numbers, lengths, strict=True)
    ]
    order = expansion(operator, by_shells=True).places
    is_zero = ~block(operator, shells, position, 1, omega).values.astype(bool).reshape(order.size, -1)
    return is_zero[np.unique(order, return_index=True)[1]].ravel()


def _arbitrary(seed: int, length: int) -> list[list[Fraction]]:
    """Exponents and coefficients."""
    generator = random.Random(seed)
    return [[1 + Fraction(generator.getrandbits(_BITS), 2**_BITS) for _ in range(length)] for _ in range(2)]
