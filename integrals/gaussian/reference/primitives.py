"""Lists a block's products of primitives, grouped by their irrational factors so that each group adds up exactly."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from gmpy2 import iroot, mpq, powmod

from integrals.core.shells import Shell
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import algebra
from integrals.gaussian.reference.algebra import Pair, Vector

# Each is 1 modulo 4, and so sorts the numbers into four classes that a fourth power does not change.
_PRIMES = (1000033, 1000037, 1000081, 1000117, 1000121, 1000133)


class WeightedPair(NamedTuple):
    """A pair of primitives with its s–s overlap, coefficient · radicand^¼ · exp(−x), which includes their norms."""

    pair: Pair
    coefficient: Any
    radicand: Any


class Prefactor(NamedTuple):
    """The irrational factor of a product of primitives: radicand^¼ · exp(−x), times F_0(t) or exp(−t).

    For the long-range limit of F_0, `t` is None and the last factor is ½√π.
    """

    radicand: Any
    x: Any
    t: Any


class Member(NamedTuple):
    """One product of primitives within a group. `rho` is its reduced exponent, which includes any attenuation."""

    coefficient: Any
    bra: Pair
    ket: Pair | None
    rho: Any


# One product of primitives has one term, or for erfc those of 1/r and of erf.
Terms = list[tuple[Prefactor, Member]]
Group = dict[Prefactor, list[Member]]


def weighted_pairs(shells: Sequence[Shell], ls: Sequence[int]) -> list[WeightedPair]:
    """List one electron's pairs of primitives, with the radial norms that belong to the angular momenta `ls`.

    The norms leave out the double factorials, and for an auxiliary shell also the factor `auxiliary_norm`.
    """
    (alphas, firsts, at_a), *second = ([tuple(map(mpq, row)) for row in shell._exact] for shell in shells)
    if not second:
        return [
            WeightedPair(algebra.pair(alpha, mpq(0), at_a, at_a), first, (2 / alpha) ** 3 * (4 * alpha) ** (2 * ls[0]))
            for alpha, first in zip(alphas, firsts, strict=True)
        ]
    betas, seconds, at_b = second[0]
    return [
        WeightedPair(
            algebra.pair(alpha, beta, at_a, at_b),
            first * second,
            (4 * alpha * beta / (alpha + beta) ** 2) ** 3 * (4 * alpha) ** (2 * ls[0]) * (4 * beta) ** (2 * ls[1]),
        )
        for alpha, first in zip(alphas, firsts, strict=True)
        for beta, second in zip(betas, seconds, strict=True)
    ]


def products(operator: Operator, shells: Sequence[Shell], position: Vector, omega: Any) -> Iterator[Terms]:
    bras, *kets = (weighted_pairs(own, [shell.l for shell in own]) for own in operator.by_electron(shells))
    return (terms_of(operator, bra, ket, position, omega) for bra, ket in product(bras, kets[0] if kets else [None]))


def terms_of(operator: Operator, bra: WeightedPair, ket: WeightedPair | None, position: Vector, omega: Any) -> Terms:
    coefficient, radicand, x, rho = bra.coefficient, bra.radicand, bra.pair.x, bra.pair.p
    if ket:
        coefficient, radicand, x = coefficient * ket.coefficient, radicand * ket.radicand, x + ket.pair.x
        rho = rho * ket.pair.p / (rho + ket.pair.p)
    member = Member(coefficient, bra.pair, ket.pair if ket else None, rho)
    if not operator.is_coulomb:
        return [(Prefactor(radicand, x, mpq(0)), member)]
    square = algebra.squared_distance(bra.pair.centre, ket.pair.centre if ket else position)
    return _attenuated(Prefactor(radicand * rho**2, x, rho * square), member, omega)


def _attenuated(prefactor: Prefactor, member: Member, omega: Any) -> Terms:
    """Return the terms of one product of primitives for 1/r, erf or erfc, as `omega` asks.

    erf(ωr)/r is 1/r with ρ multiplied by ω²/(ρ + ω²), and erfc(ωr)/r is the difference of the two.
    """
    if not omega:
        return [(prefactor, member)]
    share = omega**2 / (member.rho + omega**2)
    shrunk = Prefactor(prefactor.radicand * share**2, prefactor.x, prefactor.t * share)
    of_erf = member._replace(rho=member.rho * share)
    if omega > 0:
        return [(shrunk, of_erf)]
    return [(prefactor, member), (shrunk, of_erf._replace(coefficient=-member.coefficient))]


def with_far_fields_apart(every: Iterable[Terms]) -> Iterator[Terms]:
    """Split each F_0(t) into its far field ½√(π/t) and a rest that falls as exp(−t).

    Far fields of different t can cancel exactly, as they do for a contraction without charge. What is left can then be
    too small for any working precision to find it in the difference.
    """
    for terms in every:
        yield terms
        for (radicand, x, t), member in terms:
            if t:
                yield [(Prefactor(radicand / t**2, x, None), member)]


def grouped(every: Iterable[Terms]) -> list[Group]:
    groups: dict[tuple[Prefactor, ...], Group] = {}
    for terms in every:
        group = groups.setdefault(tuple(prefactor for prefactor, _ in terms), {})
        for prefactor, member in terms:
            group.setdefault(prefactor, []).append(member)
    return list(groups.values())


def with_common_radicands(every: Iterable[Terms]) -> Iterator[Terms]:
    """Give terms the same radicand if theirs differ by a rational fourth power, so that they can cancel exactly."""
    known: dict[tuple[Any, ...], list[Any]] = {}

    def rewritten(prefactor: Prefactor, member: Member) -> tuple[Prefactor, Member]:
        radicand, x, t = prefactor
        residues = (radicand.numerator % prime * (radicand.denominator % prime) ** 3 for prime in _PRIMES)
        classes = (powmod(residue, prime // 4, prime) for residue, prime in zip(residues, _PRIMES, strict=True))
        for other in (alike := known.setdefault((x, t, *classes), [])):
            (top, is_exact), (bottom, is_exact_too) = (
                iroot(integer, 4) for integer in (radicand / other).as_integer_ratio()
            )
            if is_exact and is_exact_too:
                return Prefactor(other, x, t), member._replace(coefficient=member.coefficient * top / bottom)
        alike.append(radicand)
        return prefactor, member

    return ([rewritten(*term) for term in terms] for terms in every)
