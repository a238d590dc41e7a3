"""Integrals over primitive Gaussians, reduced in exact integers to at most two transcendental numbers.

With 1/r = (2/√π) ∫ exp(−t²r²) dt, every integrand is a product of Gaussian moments along x, y and z. The
moments are taken about A and C and shifted to B and D by the binomial theorem, which is harmless in exact
arithmetic. A Coulomb integrand is a polynomial in the Boys variable, known from its values at the nodes
0…L, and the upward recursion reduces each F_m exactly to F_0(T) and exp(−T). A derivative by a centre is
a shift of that centre's power.
"""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from integrals.gaussian.expansion import Factor, Product, expansion, lowered
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.pieces import Piece

Vector = tuple[Any, ...]


class Pair(NamedTuple):
    """The product of two primitives: p = α + β, its centre P, and x = αβ|A − B|²/p. An auxiliary
    primitive has β = 0."""

    exponents: tuple[Any, Any]
    p: Any
    centre: Vector
    x: Any
    a: Vector
    b: Vector


class RationalBlock(NamedTuple):
    """A block of exact rational numbers, integers / denominator, with the axes (components, monomials of each shell).

    In the integral it is multiplied by F_0(T) if `with_boys` is set, and by exp(−T) otherwise.
    """

    with_boys: bool
    integers: np.ndarray
    denominator: Any


Reduction = Callable[[Piece], list[RationalBlock]]
# Whether it is the part with F_0(T), the nodes' integer weights if there are nodes, and their denominator.
Rule = tuple[bool, np.ndarray | None, Any]


def pair(alpha: Any, beta: Any, a: Vector, b: Vector) -> Pair:
    p = alpha + beta
    centre = tuple((alpha * first + beta * second) / p for first, second in zip(a, b, strict=True))
    return Pair((alpha, beta), p, centre, alpha * beta / p * squared_distance(a, b), a, b)


def squared_distance(a: Vector, b: Vector) -> Any:
    return sum((first - second) ** 2 for first, second in zip(a, b, strict=True))


def one_electron(operator: Operator, ls: Sequence[int], bra: Pair, origin: Vector) -> Reduction:
    """Prepare the exact block of an operator without 1/r for one pair of primitives, divided by their s–s overlap."""
    l_a, l_b = ls[0] + operator.derivative, ls[1] + operator.derivative + sum(operator.orders)
    means, gaps, arms = (_difference(*ends) for ends in ((bra.centre, bra.a), (bra.a, bra.b), (bra.b, origin)))
    unit = _unit(*means, *gaps, *arms, 1 / (2 * bra.p))
    moments = _moments(l_a + l_b, 0, _scaled(means, unit), None, _integer(unit**2 / (2 * bra.p)), 0, 0)
    table = _shifted(moments[:, 0], l_a, l_b, _scaled(gaps, unit))
    rule = (False, None, unit ** (sum(ls) + sum(operator.orders) + operator.derivative))
    return _reduction(operator, table, unit, bra.exponents, [rule], _scaled(arms, unit))


def coulomb(
    operator: Operator, ls: Sequence[int], bra: Pair, ket: Pair | None, other: Vector, rho: Any, t: Any
) -> Reduction:
    """Prepare the exact Coulomb block of one product of primitives, divided by S_ab S_cd · 2√(ρ/π).

    `other` is the ket's centre Q, or the nucleus if there is no ket.
    """
    degree = sum(ls) + operator.derivative
    if not degree:
        return lambda _: [RationalBlock(t != 0, np.full([1] * (1 + len(ls)), mpz(1), dtype=object), mpz(1))]
    raised = {slot: l + operator.derivative for slot, l in zip(operator.slots, ls, strict=True)}
    l_a, l_b, l_c, l_d = (raised.get(slot, 0) for slot in range(4))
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
    table = table.reshape(*(l + 1 for l in raised.values()), *table.shape[-2:])
    exponents = [(*bra.exponents, *(ket.exponents if ket else ()))[slot] for slot in operator.slots]
    rules = [(with_boys, weights, below * unit**degree) for with_boys, weights, below in _node_weights(degree, t)]
    return _reduction(operator, table, unit, exponents, rules)


def _reduction(
    operator: Operator, table: np.ndarray, unit: Any, exponents: Sequence[Any], rules: Sequence[Rule], arms: Any = None
) -> Reduction:
    """Return the function that assembles a piece of an exact block from the integrals along x, y and z.

    Those are in table[power of each shell…, axis, node], scaled to integers by one factor `unit` for each power. `arms`
    is the vector from the operator's origin to the centre B.
    """
    sums, exponent_unit = expansion(operator, by_shells=True).sums, _unit(*exponents)
    common = lcm(*(product.weight.denominator for products in sums for product in products))
    denominator = common * exponent_unit ** (operator.orders[1] + operator.derivative)
    known: dict[Factor, np.ndarray] = {}

    def acted_on(factor: Factor) -> np.ndarray:
        """Apply a factor's moments and derivatives to the table. Each one uses up the highest power of one shell."""
        if not any(factor):
            return table
        if factor not in known:
            last = max(at for at, order in enumerate(factor) if order)
            shell = last - 1 if last else 1
            before = np.moveaxis(acted_on(lowered(factor, last)), shell, 0)
            if last:
                after = 2 * _integer(exponents[shell] * exponent_unit) * before[1:]
                for power in range(1, len(after)):
                    after[power] -= power * exponent_unit * unit**2 * before[power - 1]
            else:
                after = before[1:] + arms * before[:-1]
            known[factor] = np.moveaxis(after, 0, shell)
        return known[factor]

    def parts(piece: Piece) -> list[RationalBlock]:
        def at_nodes(product: Product) -> np.ndarray:
            x, y, z = (acted_on(factor)[index] for factor, index in zip(product.factors, piece.indices, strict=True))
            weight = product.weight.numerator * (common // product.weight.denominator)
            return x * y * z if weight == 1 else weight * x * y * z

        values = np.array([reduce(np.add, map(at_nodes, sums[at])) for at in piece.sums])
        return [
            RationalBlock(with_boys, values[..., 0] if weights is None else values.dot(weights), below * denominator)
            for with_boys, weights, below in rules
        ]

    return parts


def _difference(a: Vector, b: Vector) -> list[Any]:
    return [first - second for first, second in zip(a, b, strict=True)]


def _unit(*rationals: Any) -> Any:
    """Return the common denominator of these rational numbers, which turns each of them into an integer."""
    return lcm(*(rational.denominator for rational in rationals))


def _integer(rational: Any) -> Any:
    assert rational.denominator == 1
    return rational.numerator


def _scaled(vector: Sequence[Any], unit: Any) -> np.ndarray:
    return np.array([[_integer(length * unit)] for length in vector], dtype=object)


def _moments(first: int, second: int, mean: Any, second_mean: Any, spread: Any, second_spread: Any, cross: Any) -> Any:
    """Tabulate the moments E[x₁^i x₂^k] of a normal distribution in two variables, as table[i, k, axis, node]."""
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
    """Turn moments[i + j] about A into table[i, j] with j powers about B, by x − B = (x − A) + (A − B)."""
    columns = [moments]
    for _ in range(l_b):
        columns.append(columns[-1][1:] + gap * columns[-1][:-1])
    return np.stack([column[: l_a + 1] for column in columns], axis=1)


def _node_weights(degree: int, t: Any) -> list[tuple[bool, np.ndarray, Any]]:
    """Return the exact weights that integrate a polynomial in the Boys variable from its values at 0 … `degree`.

    There is one set of integer weights, with its denominator, for the multiple of F_0(T) and one for that of exp(−T).
    """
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
    """Tabulate the Lagrange polynomials for the nodes 0 … degree. Row j has the j-th one's coefficients
    times degree!."""
    rows = []
    for node in range(degree + 1):
        others = [other for other in range(degree + 1) if other != node]
        row = [factorial(degree) // prod(node - other for other in others)]
        for other in others:
            row = [lower - other * same for lower, same in zip([0, *row], [*row, 0], strict=True)]
        rows.append(row)
    return np.array(rows, dtype=object)
