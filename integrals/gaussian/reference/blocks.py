"""The exact route to a reference block: the sum over primitives, at a precision that grows with its cancellation.

Primitives whose irrational factors are equal are first added exactly, so that zeros by symmetry come out as zeros.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from integrals.core.exact_harmonics import solid_norm_squared
from integrals.core.precision import (
    GUARD_BITS,
    UnsettledError,
    cancelled_bits,
    context,
    exp_of_minus,
    real,
    to_precision,
)
from integrals.core.shells import Kind, Shell
from integrals.gaussian.expansion import expansion
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import algebra, primitives
from integrals.gaussian.reference.algebra import RationalBlock, Vector
from integrals.gaussian.reference.contractions import contraction_norm
from integrals.gaussian.reference.pieces import Piece, pieces
from integrals.gaussian.reference.primitives import Group, Member

_MAX_BITS = 2**17
# A sum that needs more than this many times its first precision is taken again with its far fields apart.
_PATIENCE = 4
_bit_lengths = np.vectorize(lambda integer: integer.bit_length() or -math.inf, otypes=[object])


class Request(NamedTuple):
    """The inputs of one reference block. `position` is the nucleus or the origin; it and `omega` are exact numbers."""

    operator: Operator
    shells: Sequence[Shell]
    position: Vector
    omega: Any = 0


class Block(NamedTuple):
    """A reference block as an object array of mpf, and the sum over its primitives of their largest
    absolute element."""

    values: np.ndarray
    primitive_magnitudes: Any


def auxiliary_norm(ctx: Any) -> Any:
    return ctx.sqrt(ctx.sqrt(ctx.pi**3))


def block(operator: Operator, shells: Sequence[Shell], position: Vector, bits: int, omega: Any = 0) -> Block:
    """Compute one reference block by the exact route, with `bits` right bits in every element."""
    ls, sums = [shell.l for shell in shells], expansion(operator, by_shells=True).sums
    shape, kinds = (len(sums), *(shell.size for shell in shells)), tuple(shell.kind for shell in shells)
    products = list(primitives.products(operator, shells, position, omega))
    has_far_field = operator.is_coulomb and omega >= 0
    # The reduction to F_0 and exp(−T) cancels by T^−L. Starting with room for that saves a round.
    smallest = min((prefactor.t for terms in products for prefactor, _ in terms if prefactor.t), default=mpq(1))
    lost_per_power = max(smallest.denominator.bit_length() - smallest.numerator.bit_length() + 4, 0)
    room = (sum(ls) + operator.derivative) * lost_per_power

    def terms(ctx: Any, group: Group, without_far_field: bool) -> Iterator[tuple[Piece, Any, np.ndarray]]:
        """Yield the terms of a group's sum: a piece of the block, a real weight, and the integers that
        it multiplies."""
        for (radicand, x, t), members in group.items():
            common = ctx.sqrt(ctx.sqrt(real(ctx, radicand))) * exp_of_minus(ctx, x)
            factors = _factors(ctx, t, without_far_field)
            reductions = [_reduced(operator, ls, position, member) for member in members]
            for piece in pieces(len(sums), kinds):
                for part in _merged(members, [reduction(piece) for reduction in reductions]):
                    if part.with_boys in factors:
                        weight = common * factors[part.with_boys] / part.denominator
                        yield piece, weight, piece.in_components(part.integers)

    def evaluate(ctx: Any, groups: list[Group], without_far_field: bool) -> tuple[Block, float]:
        total, largest = np.zeros(shape, object), np.full(shape, -math.inf, dtype=object)
        primitive_magnitudes = ctx.zero
        can_cancel = sum(map(len, groups)) > 1 or next(iter(groups[0])).t
        for group in groups:
            value = np.zeros(shape, object)
            for piece, weight, integers in terms(ctx, group, without_far_field):
                value[piece.place] += np.multiply(weight, integers, dtype=object)
                if can_cancel:
                    largest[piece.place] = np.maximum(
                        largest[piece.place], _bit_lengths(integers) + int(ctx.mag(weight))
                    )
            total = total + value
            if len(groups) > 1:
                primitive_magnitudes += np.abs(value * component_norms(kinds, 64)).max()
        elements = zip(total.flat, largest.flat, strict=True)
        return Block(total, primitive_magnitudes), max(cancelled_bits(ctx, *element) for element in elements)

    def settled(groups: list[Group], without_far_field: bool, ceiling: int) -> Block:
        summing = partial(evaluate, groups=groups, without_far_field=without_far_field)
        return to_precision(summing, wanted, f"a Gaussian {operator.name} block", room, ceiling)

    groups, apart = primitives.grouped(primitives.with_common_radicands(products)), primitives.grouped(products)
    wanted, is_regrouped = bits + sum(map(len, groups)).bit_length(), len(apart) > len(groups)
    try:
        ceiling = _PATIENCE * (wanted + room + 4 * GUARD_BITS) if has_far_field else _MAX_BITS
        total, primitive_magnitudes = settled(groups, omega < 0, min(ceiling, _MAX_BITS))
    except UnsettledError:
        if not has_far_field:
            raise
        split = primitives.with_common_radicands(primitives.with_far_fields_apart(products))
        total, is_regrouped = settled(primitives.grouped(split), True, _MAX_BITS).values, True
    if is_regrouped:
        # The scale's floor must see what cancels between the products of primitives.
        primitive_magnitudes = evaluate(context(wanted + room + 2 * GUARD_BITS), apart, omega < 0)[0][1]
    return _normalised(operator, shells, Block(total, primitive_magnitudes), bits)


def vanishing(operator: Operator, shells: Sequence[Shell], position: Vector, omega: Any) -> np.ndarray:
    """Mark the elements of a block's distinct sums in which the rational multiple of every irrational factor is 0."""
    ls, sums = [shell.l for shell in shells], expansion(operator, by_shells=True).sums
    is_zero = np.ones((len(sums), *(shell.size for shell in shells)), bool)
    products = primitives.with_common_radicands(primitives.products(operator, shells, position, omega))
    for members in (members for group in primitives.grouped(products) for members in group.values()):
        reductions = [_reduced(operator, ls, position, member) for member in members]
        for piece in pieces(len(sums), tuple(shell.kind for shell in shells)):
            for part in _merged(members, [reduction(piece) for reduction in reductions]):
                is_zero[piece.place] &= piece.in_components(part.integers) == 0
    return is_zero


def _normalised(operator: Operator, shells: Sequence[Shell], summed: Block, bits: int) -> Block:
    """Turn a raw sum over primitives into the final block: apply the shells' norms, and arrange the leading axes."""
    rounded, kinds = context(bits + GUARD_BITS), tuple(shell.kind for shell in shells)
    norm = math.prod(contraction_norm(shell, rounded.prec) for shell in shells)
    norm = math.prod((auxiliary_norm(rounded) for own in operator.electrons if len(own) == 1), start=norm)
    if operator.is_coulomb:
        norm *= 2 / rounded.sqrt(rounded.pi)
    values = np.multiply(norm, component_norms(kinds, rounded.prec), dtype=object) * summed.values
    return Block(values[expansion(operator, by_shells=True).places], norm * summed.primitive_magnitudes)


def _reduced(operator: Operator, ls: list[int], position: Vector, member: Member) -> algebra.Reduction:
    _, bra, ket, rho = member
    if operator.is_coulomb:
        other = ket.centre if ket else position
        return algebra.coulomb(operator, ls, bra, ket, other, rho, rho * algebra.squared_distance(bra.centre, other))
    return algebra.one_electron(operator, ls, bra, position)


def _merged(members: list[Member], blocks: list[list[RationalBlock]]) -> Iterator[RationalBlock]:
    """Add the rational blocks of several products of primitives exactly, each times its coefficient."""
    for parts in zip(*blocks, strict=True):
        shares = [member.coefficient / part.denominator for member, part in zip(members, parts, strict=True)]
        denominator = math.lcm(*(share.denominator for share in shares))
        integers: Any = sum(
            part.integers * (share * denominator).numerator for part, share in zip(parts, shares, strict=True)
        )
        yield RationalBlock(parts[0].with_boys, integers, denominator)


def _factors(ctx: Any, t: Any, without_far_field: bool) -> dict[bool, Any]:
    """Return the irrational factors of a block's two rational parts: F_0(t) under True, and exp(−t) under False."""
    if t is None:
        return {True: ctx.sqrt(ctx.pi) / 2}
    return {False: exp_of_minus(ctx, t), True: _boys(ctx, t, without_far_field)} if t else {False: 1}


def _boys(ctx: Any, t: Any, without_far_field: bool) -> Any:
    """Compute the Boys function F_0(t), or with `without_far_field` the difference F_0(t) − ½√(π/t).

    That limit for large t gives the multipole expansion, which 1/r and erf share and erfc therefore lacks.
    """
    # erfc is as sensitive to its argument as an exponential.
    precise = context(ctx.prec + int(t).bit_length()) if without_far_field else ctx
    root = precise.sqrt(real(precise, t))
    return ctx.sqrt(ctx.pi) * (-precise.erfc(root) if without_far_field else precise.erf(root)) / (2 * root)


def component_norms(kinds: tuple[Kind, ...], bits: int) -> Any:
    """Return the angular normalisation factor of each element, as an array that broadcasts against a block."""
    return _component_norms(kinds, context(bits))


@lru_cache(maxsize=256)
def _component_norms(kinds: tuple[Kind, ...], ctx: Any) -> Any:
    norms: Any = np.array(ctx.one, dtype=object)
    for l, spherical in kinds:
        squares = [mpq(solid_norm_squared(l, m)) for m in range(-l, l + 1)] if spherical else [mpq(1)]
        roots = [ctx.sqrt(real(ctx, square / math.prod(range(1, 2 * l, 2)))) for square in squares]
        norms = np.multiply.outer(norms, np.array(roots, dtype=object))
    return norms
