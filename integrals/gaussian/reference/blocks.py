"""The exact route to a block: the sum over primitives, at a precision that its cancellation decides.

Primitives whose irrational factors are equal are added exactly first, so that zeros by symmetry come
out as zeros.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from integrals.core.exact_harmonics import solid_norm_squared
from integrals.core.precision import GUARD_BITS, cancelled_bits, context, exp_of_minus, real, to_precision
from integrals.core.shells import Kind, Shell
from integrals.gaussian.expansion import expansion
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import algebra, primitives
from integrals.gaussian.reference.algebra import RationalBlock, Vector
from integrals.gaussian.reference.pieces import Piece, pieces
from integrals.gaussian.reference.primitives import Group, Member

_MAX_BITS = 2**17
_bit_lengths = np.vectorize(lambda integer: integer.bit_length() or -math.inf, otypes=[object])


class Request(NamedTuple):
    """`position` is the nucleus or the origin. It and `omega` are exact numbers."""

    operator: Operator
    shells: Sequence[Shell]
    position: Vector
    omega: Any = 0


class Block(NamedTuple):
    """An object array of mpf, and the sum of its primitives' largest magnitudes."""

    values: np.ndarray
    primitive_magnitudes: Any


def lone_norm(ctx: Any) -> Any:
    return ctx.sqrt(ctx.sqrt(ctx.pi**3))


def block(operator: Operator, shells: Sequence[Shell], position: Vector, bits: int, omega: Any = 0) -> Block:
    ls, sums = [shell.l for shell in shells], expansion(operator, by_shells=True).sums
    shape, kinds = (len(sums), *(shell.size for shell in shells)), tuple(shell.kind for shell in shells)
    products = list(primitives.products(operator, shells, position, omega))
    groups = primitives.grouped(primitives.with_common_radicands(products))
    prefactors = [prefactor for group in groups for prefactor in group]
    # The reduction to F_0 and exp(−T) cancels by T^−L. Starting with room for that saves a round.
    smallest = min((prefactor.t for prefactor in prefactors if prefactor.t), default=mpq(1))
    lost_per_power = max(smallest.denominator.bit_length() - smallest.numerator.bit_length() + 4, 0)
    room = (sum(ls) + operator.derivative) * lost_per_power

    def terms(ctx: Any, group: Group) -> Iterator[tuple[Piece, Any, np.ndarray]]:
        """Each is a real weight, and the integers that it multiplies in one piece."""
        for (radicand, x, t), members in group.items():
            common = ctx.sqrt(ctx.sqrt(real(ctx, radicand))) * exp_of_minus(ctx, x)
            factors = {False: exp_of_minus(ctx, t), True: _boys(ctx, t, omega < 0)} if t else {False: 1}
            reductions = [_reduced(operator, ls, position, t, member) for member in members]
            for piece in pieces(len(sums), kinds):
                for part in _merged(members, [reduction(piece) for reduction in reductions]):
                    yield piece, common * factors[part.with_boys] / part.denominator, piece.in_components(part.integers)

    def evaluate(ctx: Any, groups: list[Group] = groups) -> tuple[Block, float]:
        total, largest = np.zeros(shape, object), np.full(shape, -math.inf, dtype=object)
        primitive_magnitudes, can_cancel = ctx.zero, len(prefactors) > 1 or prefactors[0].t
        for group in groups:
            value = np.zeros(shape, object)
            for piece, weight, integers in terms(ctx, group):
                value[piece.place] += np.multiply(weight, integers, dtype=object)
                if can_cancel:
                    largest[piece.place] = np.maximum(
                        largest[piece.place], _bit_lengths(integers) + int(ctx.mag(weight))
                    )
            total = total + value
            if len(groups) > 1:
                primitive_magnitudes += np.abs(value * component_norms(kinds, 64)).max()
        elements = zip(total.flat, largest.flat, strict=True)
        return Block(total, primitive_magnitudes), max(cancelled_bits(ctx, *each) for each in elements)

    wanted = bits + len(prefactors).bit_length()
    total, primitive_magnitudes = to_precision(evaluate, wanted, f"a Gaussian {operator.name} block", room, _MAX_BITS)
    if len(apart := primitives.grouped(products)) > len(groups):
        # The scale's floor must see what cancels between these.
        primitive_magnitudes = evaluate(context(wanted + room + 2 * GUARD_BITS), apart)[0].primitive_magnitudes
    return normalised(operator, shells, Block(total, primitive_magnitudes), bits)


def normalised(operator: Operator, shells: Sequence[Shell], summed: Block, bits: int) -> Block:
    """From the sum over primitives, of shape (sums, *components), to the block with its norms and leading axes."""
    rounded, kinds = context(bits + GUARD_BITS), tuple(shell.kind for shell in shells)
    norm = math.prod(contraction_norm(shell, rounded.prec) for shell in shells)
    norm = math.prod((lone_norm(rounded) for own in operator.electrons if len(own) == 1), start=norm)
    if operator.is_coulomb:
        norm *= 2 / rounded.sqrt(rounded.pi)
    values = np.multiply(norm, component_norms(kinds, rounded.prec), dtype=object) * summed.values
    return Block(values[expansion(operator, by_shells=True).places], norm * summed.primitive_magnitudes)


def _reduced(operator: Operator, ls: list[int], position: Vector, t: Any, member: Member) -> algebra.Reduction:
    _, bra, ket, rho = member
    if operator.is_coulomb:
        return algebra.coulomb(operator, ls, bra, ket, ket.centre if ket else position, rho, t)
    return algebra.one_electron(operator, ls, bra, position)


def _merged(members: list[Member], blocks: list[list[RationalBlock]]) -> Iterator[RationalBlock]:
    """The exact sum of the members' parts."""
    for parts in zip(*blocks, strict=True):
        shares = [member.coefficient / part.denominator for member, part in zip(members, parts, strict=True)]
        denominator = math.lcm(*(share.denominator for share in shares))
        integers: Any = sum(
            part.integers * (share * denominator).numerator for part, share in zip(parts, shares, strict=True)
        )
        yield RationalBlock(parts[0].with_boys, integers, denominator)


def _boys(ctx: Any, t: Any, without_far_field: bool) -> Any:
    """F_0(t). Its limit ½√(π/t) gives the multipole expansion, which 1/r and erf share, and so erfc lacks."""
    # erfc is as sensitive to its argument as an exponential.
    wide = context(ctx.prec + int(t).bit_length()) if without_far_field else ctx
    root = wide.sqrt(real(wide, t))
    return ctx.sqrt(ctx.pi) * (-wide.erfc(root) if without_far_field else wide.erf(root)) / (2 * root)


def component_norms(kinds: tuple[Kind, ...], bits: int) -> Any:
    """What `Piece.in_components` leaves out, with the double factorials; it broadcasts against a block."""
    return _component_norms(kinds, context(bits))


@lru_cache(maxsize=256)
def _component_norms(kinds: tuple[Kind, ...], ctx: Any) -> Any:
    norms: Any = np.array(ctx.one, dtype=object)
    for l, spherical in kinds:
        squares = [mpq(solid_norm_squared(l, m)) for m in range(-l, l + 1)] if spherical else [mpq(1)]
        roots = [ctx.sqrt(real(ctx, square / math.prod(range(1, 2 * l, 2)))) for square in squares]
        norms = np.multiply.outer(norms, np.array(roots, dtype=object))
    return norms


def contraction_norm(shell: Shell, bits: int) -> Any:
    """The factor that gives the sum of normalised primitives the norm 1."""
    return _contraction_norm(shell.l, shell._exact[0], shell._exact[1], context(bits))


@lru_cache(maxsize=1024)
def _contraction_norm(l: int, exponents: tuple[Any, ...], coefficients: tuple[Any, ...], rounded: Any) -> Any:
    members = list(zip(map(mpq, exponents), map(mpq, coefficients), strict=True))

    def evaluate(ctx: Any) -> tuple[Any, float]:
        terms = [
            real(ctx, first * second) * ctx.sqrt(ctx.sqrt(real(ctx, (4 * a * b / (a + b) ** 2) ** (2 * l + 3))))
            for (a, first), (b, second) in product(members, repeat=2)
        ]
        total = ctx.fsum(terms)
        return total, cancelled_bits(ctx, total, max(map(ctx.mag, terms)))

    wanted = rounded.prec + 2 * len(members).bit_length()
    return 1 / rounded.sqrt(to_precision(evaluate, wanted, "the norm of a contraction", ceiling=_MAX_BITS))
