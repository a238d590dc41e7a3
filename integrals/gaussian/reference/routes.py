"""Chooses the route to each reference block: the fast one if its error bound proves every digit, else the exact one."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr

from integrals.core.precision import GUARD_BITS, context
from integrals.core.shells import Shell
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import zeros
from integrals.gaussian.reference.blocks import Block, Request, block, normalised
from integrals.gaussian.reference.bounded.sides import Sides, kind_and_centre
from integrals.gaussian.reference.bounded.sums import ROUNDING_BITS, Sum, sums

# What may cancel in each attempt. A symmetry that the doubles of a geometry just miss takes 53 bits or twice that.
_SPARE_BITS = (96, 320)


class Attempt(NamedTuple):
    block: Block | None = None
    needs_more_bits: bool = False


def blocks(requests: Sequence[Request], bits: int, with_floor: bool = False) -> list[Block]:
    """Compute a reference block for each request, with `bits` right bits in every element.

    Only with `with_floor` are the blocks sure to have their `primitive_magnitudes`, which the scale needs.
    """
    by_primitives: dict[Request, list[int]] = {}
    for at, request in enumerate(requests):
        by_primitives.setdefault(request._replace(shells=tuple(map(kind_and_centre, request.shells))), []).append(at)
    waiting = [
        alike
        for alike in by_primitives.values()
        if is_worth_trying(requests[alike[0]].operator, [requests[at].shells for at in alike])
    ]
    found = [Attempt()] * len(requests)
    for spare in _SPARE_BITS:
        batches = [[requests[at] for at in alike] for alike in waiting]
        for at, attempt in zip(chain(*waiting), attempts(batches, bits, spare, with_floor), strict=True):
            found[at] = attempt
        waiting = [short for alike in waiting if (short := [at for at in alike if found[at].needs_more_bits])]
    return [
        attempt.block or block(operator, shells, position, bits, omega)
        for attempt, (operator, shells, position, omega) in zip(found, requests, strict=True)
    ]


def is_worth_trying(operator: Operator, batch: Sequence[Sequence[Shell]]) -> bool:
    """Decide whether the fast route is likely to beat the exact one for these blocks, which share their primitives.

    The exact route is quicker for a few small blocks of primitives, for one pair of high l, and without 1/r.
    """
    if not operator.is_coulomb:
        return False
    ls = [shell.l for shell in batch[0]]
    products = sum(math.prod(len(shell.exponents) for shell in shells) for shells in batch)
    if len(operator.electrons) == 1:
        return products >= 6 and max(ls) <= 3
    return products >= 4 or (len(ls) == 4 and sum(ls) + 2 * operator.derivative >= 6)


def attempts(batches: Sequence[Sequence[Request]], bits: int, spare: int, with_floor: bool) -> list[Attempt]:
    """Try the fast route with `spare` extra bits, and return one result for each block.

    The blocks within a batch must differ only in their contractions.
    """
    found: list[Attempt] = []
    sides = Sides(chain(*batches))
    for batch in batches:
        with gmpy2.context(precision=bits + GUARD_BITS + ROUNDING_BITS + spare):
            try:
                # A bound that left the range of doubles would bound nothing.
                with np.errstate(all="raise"):
                    answers = sums(batch, *sides.of(batch[0]), with_floor)
            except (FloatingPointError, OverflowError):
                found += [Attempt()] * len(batch)
            else:
                found += [_judged(request, answer, bits) for request, answer in zip(batch, answers, strict=True)]
    return found


def _judged(request: Request, answer: Sum, bits: int) -> Attempt:
    values, errors, primitive_magnitudes = answer
    sizes, least = np.abs(values), errors * mpfr(2) ** (bits + GUARD_BITS)
    doubtful, masks = sizes < least, zeros.vanishing(request)
    if (sizes[doubtful] > errors[doubtful]).any():
        return Attempt(needs_more_bits=True)
    values = np.where(doubtful, mpfr(0), values)
    while doubtful.any():
        if (vanishing := next(masks, None)) is None:
            return Attempt()
        doubtful &= ~vanishing
    if not values.any():
        primitive_magnitudes = 0
    elif 0 < primitive_magnitudes < least.max():
        # What is left of the elements that vanish is a part of it.
        return Attempt(needs_more_bits=True)
    ctx, shape = context(gmpy2.get_context().precision), (-1, *(shell.size for shell in request.shells))
    summed = Block(
        np.reshape([_in_mpmath(ctx, value) for value in values], shape), _in_mpmath(ctx, primitive_magnitudes)
    )
    return Attempt(normalised(request.operator, request.shells, summed, bits))


def _in_mpmath(ctx: Any, value: Any) -> Any:
    return ctx.mpf(tuple(map(int, value.as_mantissa_exp()))) if value else ctx.zero
