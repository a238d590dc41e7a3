"""Integrals over primitive Gaussians, reduced in exact integers to at most two transcendental numbers.

With 1/r = (2/√π) ∫ exp(−t²r²) dt, every integrand is a product of Gaussian moments along x, y and z. The
moments are taken about A and C and shifted to B and D by the binomial theorem, which is harmless in exact
arithmetic. A Coulomb integrand is a polynomial in the Boys variable, known from its values at the nodes
0…L, and the upward recursion reduces each F_m exactly to F_0(T) and exp(−T).
"""

from collections.abc import Sequence
from functools import cache, reduce
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from integrals.core.shells import cartesian_powers
from integrals.gaussian.operators import Operator, Term

Vector = tuple[Any, ...]


class Pair(NamedTuple):
    """Two primitives: p = α + β, the centre P, and x = αβ|A − B|²/p."""

    beta: Any
    p: Any
    centre: Vector
    x: Any
    a: Vector
    b: Vector


class RationalBlock(NamedTuple):
    """integers / denominator, as a Cartesian block. It multiplies F_0(T), or else exp(−T)."""

    with_boys: bool
    integers: np.ndarray
    denominator: Any


def pair(alpha: Any, beta: Any, a: Vector, b: Vector) -> Pair:
    p = alpha + beta
    centre = tuple((alpha * first + beta * second) / p for first, second in zip(a, b, strict=True))
    return Pair(beta, p, centre, alpha * beta / p * squared_distance(a, b), a, b)


def squared_distance(a: Vector, b: Vector) -> Any:
    return sum((first - second) ** 2 for first, second in zip(a, b, strict=True))


def one_electron(operator: Operator, ls: Sequence[int], bra: Pair, origin: Vector) -> list[RationalBlock]:
    """The block of an operator that is a sum of terms, over the s–s overlap."""
    l_a, l_b = ls
    means, gaps, arms = (_difference(*ends) for ends in ((bra.centre, bra.a), (bra.a, bra.b), (bra.b, origin)))
    unit, raised = _unit(*means, *gaps, *arms, 1 / (2 * bra.p)), sum(operator.orders)
    moments = _moments(l_a + l_b + raised, 0, _scaled(means, unit), None, _integer(unit**2 / (2 * bra.p)), 0, 0)
    table = _shifted(moments[:, 0], l_a, l_b + raised, _scaled(gaps, unit))

    @cache
    def acted_on(moment: int, derivative: int) -> np.ndarray:
        """The table with (x − O)^moment ∂^derivative before the ket. Each step takes a column."""
        if derivative:
            before = acted_on(moment, derivative - 1)
            j = np.arange(before.shape[1] - 1)
            lowered = j.astype(object).reshape(-1, 1, 1) * before[:, np.maximum(j - 1, 0)]
            return bra.beta.denominator * unit**2 * lowered - 2 * bra.beta.numerator * before[:, 1:]
        if moment:
            before = acted_on(moment - 1, 0)
            return before[:, 1:] + _scaled(arms, unit) * before[:, :-1]
        return table

    def product(term: Term) -> np.ndarray:
        axes = zip(term.moments, term.derivatives, _indices(tuple(ls)), strict=True)
        x, y, z = (acted_on(moment, derivative)[index][..., 0] for moment, derivative, index in axes)
        return term.weight.numerator * (common // term.weight.denominator) * x * y * z

    common = lcm(*(term.weight.denominator for terms in operator.components for term in terms))
    blocks = np.stack([reduce(np.add, map(product, terms)) for terms in operator.components])
    denominator = common * unit ** (l_a + l_b + raised) * bra.beta.denominator ** operator.orders[1]
    return [RationalBlock(False, blocks if operator.leading_shape else blocks[0], denominator)]


def coulomb(ls: Sequence[int], bra: Pair, ket: Pair | None, other: Vector, rho: Any, t: Any) -> list[RationalBlock]:
    """The block over S_ab S_cd · 2√(ρ/π). `other` is Q, or the nucleus if there is no ket."""
    degree = sum(ls)
    if not degree:
        return [RationalBlock(t != 0, np.full([1] * len(ls), mpz(1), dtype=object), mpz(1))]
    l_a, l_b, l_c, l_d = (*ls, 0, 0)[:4]
    inverse_p, inverse_q = 1 / bra.p, 1 / ket.p if ket else mpq(0)
    separation = _difference(bra.centre, other)
    lengths = [
        _difference(bra.centre, bra.a),
        [-rho * inverse_p * step for step in separation],
        _difference(bra.a, bra.b),
    ]
    if ket:
        lengths += [
            _difference(other, ket.a),
            [rho * inverse_q * step for step in separation],
            _difference(ket.a, ket.b),
        ]
    areas = [
        inverse_p / 2,
        inverse_q / 2,
        rho * inverse_p**2 / 2,
        rho * inverse_q**2 / 2,
        rho * inverse_p * inverse_q / 2,
    ]
    unit = _unit(*(length for vector in lengths for length in vector), *areas)
    mean, drift, gap, *of_ket = (_scaled(vector, unit) for vector in lengths)
    spread_p, spread_q, slope_p, slope_q, cross = (_integer(area * unit**2) for area in areas)

    u = np.arange(degree + 1).astype(object)
    second_mean = of_ket[0] + of_ket[1] * u if ket else None
    moments = _moments(
        l_a + l_b, l_c + l_d, mean + drift * u, second_mean, spread_p - slope_p * u, spread_q - slope_q * u, cross * u
    )
    table = _shifted(moments, l_a, l_b, gap)
    if ket:
        table = np.moveaxis(_shifted(np.moveaxis(table, 2, 0), l_c, l_d, of_ket[2]), (0, 1), (2, 3))
    products = _products(table if ket else table[:, :, 0], ls)
    return [
        RationalBlock(with_boys, products.dot(weights), denominator * unit**degree)
        for with_boys, weights, denominator in _node_weights(degree, t)
    ]


def _difference(a: Vector, b: Vector) -> list[Any]:
    return [first - second for first, second in zip(a, b, strict=True)]


def _unit(*rationals: Any) -> Any:
    """Lengths times this number are integers."""
    return lcm(*(rational.denominator for rational in rationals))


def _integer(rational: Any) -> Any:
    assert rational.denominator == 1
    return rational.numerator


def _scaled(vector: Sequence[Any], unit: Any) -> np.ndarray:
    return np.array([[_integer(length * unit)] for length in vector], dtype=object)


def _moments(first: int, second: int, mean: Any, second_mean: Any, spread: Any, second_spread: Any, cross: Any) -> Any:
    """E[x₁^i x₂^k] of a normal distribution in two variables, as table[i, k, axis, node]."""
    table = np.empty((first + 1, second + 1, *mean.shape), dtype=object)
    table[0, 0] = mpz(1)
    for k in range(second + 1):
        if k:
            table[0, k] = second_mean * table[0, k - 1]
            if k > 1:
                table[0, k] += (k - 1) * second_spread * table[0, k - 2]
        for i in range(1, first + 1):
            table[i, k] = mean * table[i - 1, k]
            if i > 1:
                table[i, k] += (i - 1) * spread * table[i - 2, k]
            if k:
                table[i, k] += k * cross * table[i - 1, k - 1]
    return table


def _shifted(moments: np.ndarray, l_a: int, l_b: int, gap: np.ndarray) -> np.ndarray:
    """From moments[i + j] about A to table[i, j], by x − B = (x − A) + (A − B)."""
    columns = [moments]
    for _ in range(l_b):
        columns.append(columns[-1][1:] + gap * columns[-1][:-1])
    return np.stack([column[: l_a + 1] for column in columns], axis=1)


def _products(table: np.ndarray, ls: Sequence[int]) -> np.ndarray:
    x, y, z = (table[index] for index in _indices(tuple(ls)))
    return x * y * z


@cache
def _indices(ls: tuple[int, ...]) -> list[tuple[Any, ...]]:
    return [(*np.ix_(*([powers[axis] for powers in cartesian_powers(l)] for l in ls)), axis) for axis in range(3)]


def _node_weights(degree: int, t: Any) -> list[tuple[bool, np.ndarray, Any]]:
    """Integer weights of the nodes and their denominator, for the F_0(T) part and for the exp(−T) part."""
    if t == 0:
        common = prod(range(1, 2 * degree + 2, 2))
        rules = [(False, [common // (2 * m + 1) for m in range(degree + 1)])]
    else:
        top, bottom = 2 * t.numerator, t.denominator
        common = top**degree
        of_boys, of_decay = [common], [mpz(0)]
        for m in range(degree):
            of_boys.append((2 * m + 1) * of_boys[-1] // top * bottom)
            of_decay.append(((2 * m + 1) * of_decay[-1] - common) // top * bottom)
        rules = [(True, of_boys), (False, of_decay)]
    return [
        (with_boys, _lagrange(degree).dot(np.array(moments, dtype=object)), common * factorial(degree))
        for with_boys, moments in rules
    ]


@cache
def _lagrange(degree: int) -> np.ndarray:
    """Row j holds degree! times the coefficients of the polynomial that is 1 at j and 0 at the other nodes."""
    rows = []
    for node in range(degree + 1):
        others = [other for other in range(degree + 1) if other != node]
        row = [factorial(degree) // prod(node - other for other in others)]
        for other in others:
            row = [lower - other * same for lower, same in zip([0, *row], [*row, 0], strict=True)]
        rows.append(row)
    return np.array(rows, dtype=object)
