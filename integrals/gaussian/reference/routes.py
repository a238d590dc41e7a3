"""Chooses the route to each reference block: the compiled one if its bound proves every digit, else the exact one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core.balls.conversion import LIMB_BITS, MOST_LIMBS
from integrals.core.precision import Reference
from integrals.core.shells import Shell
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import scale
from integrals.gaussian.reference.blocks import Request, block
from integrals.gaussian.reference.compiled.hermite import cartesian_elements
from integrals.gaussian.reference.compiled.verdicts import SURPLUS_BITS, attempts

# What may be lost to rounding and cancellation in each attempt. A symmetry that the doubles of a geometry just miss
# takes 53 bits or a multiple of that.
_SPARE_BITS = (80, 290)
# These limit the memory: the elements and the pairs of primitives in one batch, and the elements of one block.
_ELEMENTS_AT_ONCE, _PAIRS_AT_ONCE, _MOST_ELEMENTS = 400_000, 100_000, 2_000_000
_MANY_ELEMENTS, _FEW_PRODUCTS = 1000, 3


def blocks(requests: Sequence[Request], bits: int) -> list[np.ndarray]:
    """Compute a reference block for each request, as an array of mpf with `bits` right bits in every element."""
    found = zip(requests, references(requests, bits, with_scale=False), strict=True)
    return [np.array(list(elements), object).reshape(_shape(request)) for request, (elements, _) in found]


def references(requests: Sequence[Request], bits: int, with_scale: bool = True) -> list[Reference]:
    """Compute the elements and the scale of each request's block."""
    by_class: dict[Any, list[int]] = {}
    for at, (operator, shells, _, omega) in enumerate(requests):
        by_class.setdefault((operator, omega, *((shell.l, shell.spherical) for shell in shells)), []).append(at)
    found: dict[int, Reference] = {}
    for alike in by_class.values():
        first = requests[alike[0]]
        if not is_worth_compiling(first.operator, [requests[at].shells for at in alike]):
            continue
        pairs = max(_pairs_of_primitives(requests[at]) for at in alike)
        step = max(min(_ELEMENTS_AT_ONCE // math.prod(_shape(first)), _PAIRS_AT_ONCE // pairs), 1)
        for start in range(0, len(alike), step):
            waiting = alike[start : start + step]
            for limbs in limbs_for(bits):
                tried = attempts([requests[at] for at in waiting], bits, limbs, with_scale) if waiting else []
                outcomes = list(zip(waiting, tried, strict=True))
                found |= {at: (own.elements, own.scale) for at, own in outcomes if own.elements is not None}
                waiting = [at for at, own in outcomes if own.may_need_more_limbs]
    return [found.get(at) or by_exact_route(request, bits, with_scale) for at, request in enumerate(requests)]


def is_worth_compiling(operator: Operator, batch: Sequence[Sequence[Shell]]) -> bool:
    """Decide whether these blocks of one class take the compiled route, which first has to record their formula.

    That takes longer than the exact route for a few large blocks of one pair of primitives.
    """
    if math.prod(operator.leading_shape) * math.prod(shell.size for shell in batch[0]) > _MOST_ELEMENTS:
        return False
    if operator.electrons[1:] or cartesian_elements(operator, [shell.kind for shell in batch[0]]) < _MANY_ELEMENTS:
        return True
    return sum(math.prod(len(shell.exponents) for shell in shells) for shells in batch) >= _FEW_PRODUCTS


def limbs_for(bits: int) -> list[int]:
    """List the numbers of limbs that the compiled route tries for this many bits. It is empty if they are too many."""
    counts = [math.ceil((bits + SURPLUS_BITS + spare) / LIMB_BITS) for spare in _SPARE_BITS]
    return sorted({min(max(count, 4), MOST_LIMBS) for count in counts}) if counts[0] <= MOST_LIMBS else []


def by_exact_route(request: Request, bits: int, with_scale: bool = True) -> Reference:
    operator, shells, position, omega = request
    found = block(operator, shells, position, bits, omega)
    return list(found.values.flat), scale.scale(operator, shells, position, found, omega) if with_scale else 0


def _pairs_of_primitives(request: Request) -> int:
    return sum(math.prod(len(shell.exponents) for shell in own) for own in request.operator.by_electron(request.shells))


def _shape(request: Request) -> tuple[int, ...]:
    return (*request.operator.leading_shape, *(shell.size for shell in request.shells))
