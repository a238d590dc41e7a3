"""The scale of a Gaussian block: its largest magnitude, with a floor for blocks that pass through zero.

The floor is an eighth of the larger of two sums over primitives: of their blocks' largest magnitudes, and
of their largest overlap times the operator's typical size. A block that is zero, floor and all, takes the
second sum for s shells.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core.precision import context, exp_of_minus, real
from integrals.core.shells import Shell
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.gaussian.reference import algebra
from integrals.gaussian.reference.algebra import Pair, Vector
from integrals.gaussian.reference.blocks import Block, component_norms, contraction_norm, in_components, weighted_pairs

_BITS = 64


def scale(operator: Operator, shells: Sequence[Shell], position: Vector, block: Block) -> Any:
    floor = max(block.primitive_magnitudes, typical(operator, shells, position, as_s=False)) / 8
    return max(np.abs(block.values).max(), floor) or typical(operator, shells, position, as_s=True)


def typical(operator: Operator, shells: Sequence[Shell], position: Vector, as_s: bool) -> Any:
    largest, pairs, weights = _overlaps(shells[:2], as_s)
    p = np.array([float(pair.p) for pair in pairs])
    if not operator.is_coulomb:
        # A moment is of the size of the pair's width, and a derivative of the root of its reduced exponent.
        moments, derivatives = operator.orders
        reduced = np.array([float(pair.beta * (pair.p - pair.beta) / pair.p) for pair in pairs])
        weights = weights * reduced ** (derivatives / 2) / np.sqrt(p) ** moments
    elif operator.position:
        weights = weights * _potential(_centres(pairs, position), 1 / p)
    else:
        other_largest, others, other_weights = _overlaps(shells[2:], as_s)
        separations = _centres(pairs, pairs[0].a)[:, :, None] - _centres(others, pairs[0].a)[:, None, :]
        inverse = np.add.outer(1 / p, [float(1 / pair.p) for pair in others])
        largest, weights = (
            largest * other_largest,
            np.outer(weights, other_weights) * _potential(separations, inverse),
        )
    return largest * math.fsum(weights.flat)


def _centres(pairs: list[Pair], origin: Vector) -> np.ndarray:
    return np.array([[float(pair.centre[axis] - origin[axis]) for pair in pairs] for axis in range(3)])


def _potential(separations: np.ndarray, inverse_exponent: np.ndarray) -> np.ndarray:
    """That of a unit Gaussian charge: exact at its centre and far from it."""
    x, y, z = separations
    return 1 / np.sqrt(x * x + y * y + z * z + math.pi / 4 * inverse_exponent)


def _overlaps(shells: Sequence[Shell], as_s: bool) -> tuple[Any, list[Pair], np.ndarray]:
    """Each primitive pair's largest overlap, as doubles relative to the first value returned."""
    ctx = context(_BITS)
    ls = [0 if as_s else shell.l for shell in shells]
    weighted, sizes = weighted_pairs(shells[0], shells[1], ls), []
    for pair, coefficient, radicand in weighted:
        size = abs(real(ctx, coefficient)) * ctx.sqrt(ctx.sqrt(real(ctx, radicand))) * exp_of_minus(ctx, pair.x)
        if any(ls):
            (part,) = algebra.one_electron(OPERATORS["overlap"], ls, pair, pair.b)
            size *= (
                np.abs(component_norms(shells, _BITS) * in_components(part.integers, shells)).max() / part.denominator
            )
        sizes.append(size)
    largest = max(sizes)
    norm = contraction_norm(shells[0], _BITS) * contraction_norm(shells[1], _BITS)
    return (
        largest * norm,
        [each.pair for each in weighted],
        np.array([float(size / (largest or 1)) for size in sizes]),
    )
