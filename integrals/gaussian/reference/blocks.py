"""Blocks of Gaussian integrals: the sum over primitives, at a precision that its cancellation decides.

Primitives whose transcendental factors are equal are added exactly first, so that zeros by symmetry come
out as zeros.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from integrals.core.exact_harmonics import solid_norm_squared, solid_polynomial
from integrals.core.precision import GUARD_BITS, cancelled_bits, context, exp_of_minus, real, to_precision
from integrals.core.shells import Shell, cartesian_powers
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import algebra
from integrals.gaussian.reference.algebra import Pair, RationalBlock, Vector

_MAX_BITS = 2**17
_bit_lengths = np.vectorize(lambda integer: integer.bit_length() or -math.inf, otypes=[object])


class Block(NamedTuple):
    """An object array of mpf, and the sum of its primitives' largest magnitudes."""

    values: np.ndarray
    primitive_magnitudes: Any


class WeightedPair(NamedTuple):
    """A pair whose s–s overlap, with norms and coefficients, is coefficient · radicand^¼ · exp(−x)."""

    pair: Pair
    coefficient: Any
    radicand: Any


class _Prefactor(NamedTuple):
    """radicand^¼ exp(−x), times F_0(t) or exp(−t)."""

    radicand: Any
    x: Any
    t: Any


def weighted_pairs(a: Shell, b: Shell, ls: Sequence[int]) -> list[WeightedPair]:
    """The primitive pairs, normalised as for the angular momenta `ls` but for their double factorials."""
    (alphas, firsts, at_a), (betas, seconds, at_b) = (
        [tuple(map(mpq, row)) for row in shell._exact] for shell in (a, b)
    )
    return [
        WeightedPair(
            algebra.pair(alpha, beta, at_a, at_b),
            first * second,
            (4 * alpha * beta / (alpha + beta) ** 2) ** 3 * (4 * alpha) ** (2 * ls[0]) * (4 * beta) ** (2 * ls[1]),
        )
        for alpha, first in zip(alphas, firsts, strict=True)
        for beta, second in zip(betas, seconds, strict=True)
    ]


def block(operator: Operator, shells: Sequence[Shell], position: Vector, bits: int) -> Block:
    """`position` is the nucleus or the origin, in exact numbers."""
    ls = [shell.l for shell in shells]
    groups = _grouped(operator, shells, position)
    # The reduction to F_0 and exp(−T) cancels by T^−L. Starting with room for that saves a round.
    smallest = min((prefactor.t for prefactor in groups if prefactor.t), default=mpq(1))
    room = sum(ls) * max(smallest.denominator.bit_length() - smallest.numerator.bit_length() + 4, 0)

    def evaluate(ctx: Any) -> tuple[Block, float]:
        total, largest, primitive_magnitudes = 0, np.array(-math.inf, dtype=object), ctx.zero
        for prefactor, members in groups.items():
            common = ctx.sqrt(ctx.sqrt(real(ctx, prefactor.radicand))) * exp_of_minus(ctx, prefactor.x)
            value: Any = 0
            for part in _merged(operator, ls, position, prefactor.t, members):
                integers = in_components(part.integers, shells)
                weight = common * _transcendental(ctx, part.with_boys, prefactor.t) / part.denominator
                value = value + np.multiply(weight, integers, dtype=object)
                if len(groups) > 1 or prefactor.t:
                    largest = np.maximum(largest, _bit_lengths(integers) + int(ctx.mag(weight)))
            total = total + value
            if len(groups) > 1:
                primitive_magnitudes += np.abs(value * component_norms(shells, 64)).max()
        elements = zip(np.ravel(total), np.broadcast_to(largest, np.shape(total)).flat, strict=True)
        return Block(np.asarray(total), primitive_magnitudes), max(cancelled_bits(ctx, *each) for each in elements)

    wanted = bits + len(groups).bit_length()
    total, primitive_magnitudes = to_precision(evaluate, wanted, f"a Gaussian {operator.name} block", room, _MAX_BITS)
    rounded = context(bits + GUARD_BITS)
    norm = math.prod(contraction_norm(shell, rounded.prec) for shell in shells)
    if operator.is_coulomb:
        norm *= 2 / rounded.sqrt(rounded.pi)
    return Block(
        np.multiply(norm, component_norms(shells, rounded.prec), dtype=object) * total, norm * primitive_magnitudes
    )


def _grouped(operator: Operator, shells: Sequence[Shell], position: Vector) -> dict[_Prefactor, list[tuple[Any, ...]]]:
    bras, kets = (
        weighted_pairs(shells[at], shells[at + 1], [shell.l for shell in shells[at : at + 2]])
        if shells[at:]
        else [None]
        for at in (0, 2)
    )
    groups: dict[_Prefactor, list[tuple[Any, ...]]] = {}
    for bra, ket in product(bras, kets):
        assert bra is not None
        coefficient, radicand, x, rho, t = bra.coefficient, bra.radicand, bra.pair.x, bra.pair.p, mpq(0)
        if ket:
            coefficient, radicand, x = coefficient * ket.coefficient, radicand * ket.radicand, x + ket.pair.x
            rho = rho * ket.pair.p / (rho + ket.pair.p)
        if operator.is_coulomb:
            radicand *= rho**2
            t = rho * algebra.squared_distance(bra.pair.centre, ket.pair.centre if ket else position)
        groups.setdefault(_Prefactor(radicand, x, t), []).append((coefficient, bra.pair, ket and ket.pair, rho))
    return groups


def _merged(
    operator: Operator, ls: list[int], position: Vector, t: Any, members: list[tuple[Any, ...]]
) -> Iterator[RationalBlock]:
    """The exact sum of the members' parts."""
    each = [
        algebra.coulomb(ls, bra, ket, ket.centre if ket else position, rho, t)
        if operator.is_coulomb
        else algebra.one_electron(operator, ls, bra, position)
        for _, bra, ket, rho in members
    ]
    for parts in zip(*each, strict=True):
        shares = [member[0] / part.denominator for member, part in zip(members, parts, strict=True)]
        denominator = math.lcm(*(share.denominator for share in shares))
        integers: Any = sum(
            part.integers * (share * denominator).numerator for part, share in zip(parts, shares, strict=True)
        )
        yield RationalBlock(parts[0].with_boys, integers, denominator)


def _transcendental(ctx: Any, with_boys: bool, t: Any) -> Any:
    if not with_boys:
        return exp_of_minus(ctx, t)
    root = ctx.sqrt(real(ctx, t))
    return ctx.sqrt(ctx.pi) * ctx.erf(root) / (2 * root)


def in_components(integers: np.ndarray, shells: Sequence[Shell]) -> np.ndarray:
    """A Cartesian block with each spherical shell turned into unnormalised solid harmonics."""
    for axis, shell in enumerate(shells, integers.ndim - len(shells)):
        if shell.spherical and shell.l:
            parts = dict(zip(cartesian_powers(shell.l), np.moveaxis(integers, axis, 0), strict=True))
            harmonics = (solid_polynomial(shell.l, m) for m in range(-shell.l, shell.l + 1))
            rows: list[Any] = [sum(weight * parts[powers] for powers, weight in each.items()) for each in harmonics]
            integers = np.stack(rows, axis=axis)
    return integers


def component_norms(shells: Sequence[Shell], bits: int) -> Any:
    """What `in_components` leaves out, with the double factorials; it broadcasts against a block."""
    return _component_norms(tuple((shell.l, shell.spherical) for shell in shells), context(bits))


@lru_cache(maxsize=256)
def _component_norms(kinds: tuple[tuple[int, bool], ...], ctx: Any) -> Any:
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
    primitives = list(zip(map(mpq, exponents), map(mpq, coefficients), strict=True))

    def evaluate(ctx: Any) -> tuple[Any, float]:
        terms = [
            real(ctx, first * second) * ctx.sqrt(ctx.sqrt(real(ctx, (4 * a * b / (a + b) ** 2) ** (2 * l + 3))))
            for (a, first), (b, second) in product(primitives, repeat=2)
        ]
        total = ctx.fsum(terms)
        return total, cancelled_bits(ctx, total, max(map(ctx.mag, terms)))

    wanted = rounded.prec + 2 * len(primitives).bit_length()
    return 1 / rounded.sqrt(to_precision(evaluate, wanted, "the norm of a contraction", ceiling=_MAX_BITS))
