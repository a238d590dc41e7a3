"""The scheme of the unsigned Japanese notes: s-type closed forms, raised by differentiating the centres.

    (x_a^n …) = 1/2α · [∂/∂x_a (x_a^(n−1) …) + (n − 1) (x_a^(n−2) …)]

Every s-type form is K · G_0(ρW²), with K the Gaussian factor of the pairs and G_(m+1) = −G_m′. Along one
axis its derivatives are polynomials in Δ = P − centre and W, which are differentiated here term by term.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch
from integrals.gaussian.methods.contraction import Primitives, by_component, contracted
from integrals.gaussian.methods.plain_boys import boys_orders

# {(power of each centre's Δ…, power of W, m): coefficient}
Polynomial = dict[tuple[int, ...], Any]


def overlap(a: ShellBatch, b: ShellBatch) -> Floats:
    return contracted(_overlap, (a, b))


def kinetic(a: ShellBatch, b: ShellBatch) -> Floats:
    return contracted(_kinetic, (a, b))


def nuclear(a: ShellBatch, b: ShellBatch, center: Floats) -> Floats:
    return contracted(_nuclear, (a, b), center)


def dipole(a: ShellBatch, b: ShellBatch, origin: Floats) -> Floats:
    return contracted(_dipole, (a, b), origin)


def repulsion(a: ShellBatch, b: ShellBatch, c: ShellBatch, d: ShellBatch) -> Floats:
    return contracted(_repulsion, (a, b, c, d))


class _Pair:
    def __init__(self, a: Primitives, b: Primitives) -> None:
        self.p = a.exponent + b.exponent
        self.s = a.exponent * b.exponent / self.p
        self.r_squared = ((a.center - b.center) ** 2).sum(axis=0)
        self.decay = np.exp(-self.s * self.r_squared)
        self.overlap = (np.pi / self.p) ** 1.5 * self.decay
        self.shares = [a.exponent / self.p, b.exponent / self.p]
        self.center = (a.exponent * a.center + b.exponent * b.center) / self.p
        self.deltas = [self.shares[1] * (b.center - a.center), self.shares[0] * (a.center - b.center)]


def _overlap(a: Primitives, b: Primitives) -> Floats:
    pair = _Pair(a, b)
    return _block(_table([a, b], [pair], 1), [a.l, b.l], [pair.overlap])


def _dipole(a: Primitives, b: Primitives, origin: Floats) -> Floats:
    """Compute the dipole block from overlaps with one more power on A, by x − O = (x − A) + (A − O)."""
    pair = _Pair(a, b)
    table = _table([Primitives(a.l + 1, a.exponent, a.center), b], [pair], 1)
    moments = table[1:] + (a.center - origin)[:, None] * table[:-1]
    tables = (np.where(np.arange(3)[:, None, None] == axis, moments, table[:-1]) for axis in range(3))
    return np.array([_block(table_of_axis, [a.l, b.l], [pair.overlap]) for table_of_axis in tables])


def _kinetic(a: Primitives, b: Primitives) -> Floats:
    pair = _Pair(a, b)
    table = _table([a, b], [pair], 2, a.center - b.center, [1.0, -1.0], 1.0)
    s = pair.s
    return pair.overlap * _block(table, [a.l, b.l], [s * (3 - 2 * s * pair.r_squared), 2 * s**2])


def _nuclear(a: Primitives, b: Primitives, center: Floats) -> Floats:
    pair = _Pair(a, b)
    return 2 * np.pi / pair.p * pair.decay * _coulomb([a, b], [pair], pair.center - center, pair.shares, pair.p)


def _repulsion(a: Primitives, b: Primitives, c: Primitives, d: Primitives) -> Floats:
    bra, ket = _Pair(a, b), _Pair(c, d)
    p, q = bra.p, ket.p
    slopes = [*bra.shares, *(-share for share in ket.shares)]
    block = _coulomb([a, b, c, d], [bra, ket], bra.center - ket.center, slopes, p * q / (p + q))
    return 2 * np.pi**2.5 / (p * q * np.sqrt(p + q)) * bra.decay * ket.decay * block


def _coulomb(shells: list[Primitives], pairs: list[_Pair], w: Floats, slopes: list[Floats], rho: Floats) -> Floats:
    ls = [shell.l for shell in shells]
    boys = boys_orders(sum(ls), rho * (w**2).sum(axis=0))
    return _block(_table(shells, pairs, len(boys), w, slopes, rho), ls, list(boys))


def _table(
    shells: list[Primitives], pairs: list[_Pair], orders: int, w: Any = 0.0, slopes: Sequence[Any] = (), rho: Any = 0.0
) -> Floats:
    """Tabulate the coefficient of G_m for each set of powers, as table[powers…, axis, m].

    `slopes` holds the derivative of W by each centre.
    """
    sizes = [shell.l + 1 for shell in shells]
    variables = [*(delta for pair in pairs for delta in pair.deltas), w]
    table = np.zeros((*sizes, 3, orders, len(pairs[0].p)))
    known: dict[tuple[int, ...], Polynomial] = {}
    for powers in np.ndindex(*sizes):
        if any(powers):
            x = max(index for index, power in enumerate(powers) if power)
            raised = _differentiated(known[_bumped(powers, x, -1)], x, shells, pairs[x // 2], slopes, rho)
            for term, weight in known.get(_bumped(powers, x, -2), {}).items():
                raised[term] = raised[term] + (powers[x] - 1) * weight
            known[powers] = {
                term: weight / (2 * shells[x].exponent) for term, weight in raised.items() if term[-1] < orders
            }
        else:
            known[powers] = {(0,) * (len(shells) + 2): 1.0}
        for (*degrees, m), weight in known[powers].items():
            factors = (variable for variable, degree in zip(variables, degrees, strict=True) for _ in range(degree))
            table[powers][:, m] += prod(factors, start=weight)
    return table


def _differentiated(
    polynomial: Polynomial, x: int, shells: list[Primitives], pair: _Pair, slopes: Sequence[Any], rho: Any
) -> Polynomial:
    """Differentiate polynomial · K · G_m by one coordinate of the centre with the index `x`."""
    w, partner = len(shells), x ^ 1
    inner = {x: -pair.shares[partner % 2], partner: pair.shares[x % 2]} | ({w: slopes[x]} if slopes else {})
    result: Polynomial = defaultdict(float)
    for term, weight in polynomial.items():
        result[_bumped(term, x, 1)] += 2 * shells[x].exponent * weight
        for variable, slope in inner.items():
            if term[variable]:
                result[_bumped(term, variable, -1)] += term[variable] * slope * weight
        if slopes:
            result[_bumped(_bumped(term, w, 1), w + 1, 1)] += -2 * rho * slopes[x] * weight
    return result


def _bumped(powers: tuple[int, ...], index: int, step: int) -> tuple[int, ...]:
    return (*powers[:index], powers[index] + step, *powers[index + 1 :])


def _block(table: Floats, ls: list[int], g: list[Floats]) -> Floats:
    x, y, z = (np.moveaxis(factor, -2, 0) for factor in by_component(table, *ls))
    orders = len(g)
    with_z = [sum(z[k] * g[m + k] for k in range(orders - m)) for m in range(orders)]
    return np.sum([x[i] * sum(y[j] * with_z[i + j] for j in range(orders - i)) for i in range(orders)], axis=0)
