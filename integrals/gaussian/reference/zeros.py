"""Finds the elements of a block that vanish for any exponents, as by symmetry. An error bound cannot prove a zero.

For given centres, a block of primitives is A F_0(T) + B exp(−T), where A and B are rational functions of the exponents.
So the exact route needs to find a zero only once, at random exponents of 64 bits. A function of that degree that is not
zero vanishes at fewer than one in 2^50 of them.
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
from integrals.gaussian.reference.bounded.sides import kind_and_centre

_BITS = 64


def vanishing(request: Request) -> Iterator[np.ndarray]:
    """Yield flat masks of the elements that are exactly zero, as long as a mask is cheaper than the block itself.

    The first mask has the elements that vanish for each product of primitives. The second also has those in which the
    products of equally contracted shells cancel in pairs, as across a mirror plane.
    """
    shells = request.shells
    contractions = [(shell.l, *shell._exact[:2]) for shell in shells]
    places = tuple(map(kind_and_centre, shells))
    for numbers in dict.fromkeys([tuple(range(len(shells))), tuple(map(contractions.index, contractions))]):
        lengths = tuple(
            min(numbers.count(number), len(member.exponents)) for number, member in zip(numbers, shells, strict=True)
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
    """Draw `length` random exponents and as many coefficients, as exact fractions between 1 and 2."""
    generator = random.Random(seed)
    return [[1 + Fraction(generator.getrandbits(_BITS), 2**_BITS) for _ in range(length)] for _ in range(2)]
