"""Finds the elements of a block that vanish for any exponents, as by symmetry. An error bound cannot prove a zero.

For given centres, a block of primitives is A F_0(T) + B exp(−T), where A and B are rational functions of the exponents.
So the exact route needs to find a zero only once, at random exponents of 64 bits. A function of that degree that is not
zero vanishes at fewer than one in 2^50 of them.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import prod
from typing import Any

import numpy as np
from gmpy2 import mpq

from integrals.core.shells import Kind, Shell
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.algebra import Vector
from integrals.gaussian.reference.blocks import Request, vanishing

_BITS = 64
# The shells' stand-ins have the seeds 0 to 3.
_SEED_OF_COORDINATES = 4


def all_vanish(request: Request, is_asked: np.ndarray) -> bool:
    """Decide whether the marked elements of a block's distinct sums are all known to be exactly zero."""
    return any(not (is_asked & ~known).any() for known in accumulate(_masks(request), np.logical_or))


def _masks(request: Request) -> Iterator[np.ndarray]:
    """Yield flat masks of elements that are exactly zero, as long as a mask is cheaper than the block itself.

    The first kind of mask has the elements that vanish for each product of primitives. The second also has those in
    which the products of equally contracted shells cancel in pairs, as across a mirror plane. Each is first taken for
    an arbitrary geometry of the same pattern, which the points of a sweep share, and then for the true one.
    """
    operator, shells, position, omega = request
    contractions, kinds = [(shell.l, *shell._exact[:2]) for shell in shells], tuple(shell.kind for shell in shells)
    points = (*(shell._exact[2] for shell in shells), position if operator.position else (0, 0, 0))
    patterned = (_of_same_pattern(points), (omega > 0) - (omega < 0))
    products = prod(len(shell.exponents) for shell in shells)
    for numbers in dict.fromkeys([tuple(range(len(shells))), tuple(map(contractions.index, contractions))]):
        lengths = tuple(
            min(numbers.count(number), len(member.exponents)) for number, member in zip(numbers, shells, strict=True)
        )
        if prod(lengths) < max(products, 2):
            yield _of_stand_ins(operator, kinds, *patterned, numbers, lengths)
        if prod(lengths) < products:
            yield _of_stand_ins(operator, kinds, points, omega, numbers, lengths)


@lru_cache(maxsize=4096)
def _of_same_pattern(points: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Replace the coordinates by arbitrary numbers, but keep those that are zero, equal or opposite so.

    What vanishes for arbitrary coordinates vanishes for all. Scaling them is the same as scaling the exponents and
    omega, so a stand-in for omega needs only its sign.
    """
    sizes = list(dict.fromkeys(abs(x) for point in points for x in point if x))
    stand_ins = dict(zip(sizes, _arbitrary(_SEED_OF_COORDINATES, len(sizes))[0], strict=True)) | {0: 0}
    return tuple(tuple(stand_ins[abs(x)] * (-1 if x < 0 else 1) for x in point) for point in points)


@lru_cache(maxsize=4096)
def _of_stand_ins(
    operator: Operator,
    kinds: tuple[Kind, ...],
    points: tuple[Vector, ...],
    omega: Any,
    numbers: tuple[int, ...],
    lengths: tuple[int, ...],
) -> np.ndarray:
    shells = [
        Shell._of_any_size(kind.l, *_arbitrary(number, length), center, kind.spherical)
        for kind, center, number, length in zip(kinds, points, numbers, lengths, strict=False)
    ]
    return vanishing(operator, shells, tuple(map(mpq, points[-1])), mpq(omega)).ravel()


def _arbitrary(seed: int, length: int) -> list[list[Fraction]]:
    """Draw `length` random exponents and as many coefficients, as exact fractions between 1 and 2."""
    generator = random.Random(seed)
    return [[1 + Fraction(generator.getrandbits(_BITS), 2**_BITS) for _ in range(length)] for _ in range(2)]
