"""Rys, Dupuis and King, J. Comput. Chem. 4 (1983) 154: Coulomb integrals as a quadrature of factors in x, y and z.

The factors are built on A and C, and moved to B and D by the horizontal transfer, which cancels when the second shell
of a pair is the tighter. The roots are those of `stable`, so what shows is the quadrature's own error.
"""

from functools import partial
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.gaussian.calls import Call, for_each_operator
from integrals.gaussian.methods.contraction import Primitives, by_component
from integrals.gaussian.methods.shifting import by_shifts
from integrals.gaussian.methods.stable.rys_rule import rys


def _blocks(call: Call) -> Floats:
    """Compute blocks by Rys quadrature. By default it takes L/2 + 1 roots, which is exact.

    L is the sum of the shells' l and of the order of the derivative.
    """
    order = call.options["order"] or (sum(shell.l for shell in call.shells) + call.operator.derivative) // 2 + 1
    return by_shifts(call, None, partial(_nuclear, order), partial(_repulsion, order))


by_operator = for_each_operator(_blocks)


class _Pair:
    def __init__(self, a: Primitives, b: Primitives) -> None:
        self.ls, self.p, self.gap = (a.l, b.l), a.exponent + b.exponent, a.center - b.center
        self.center = (a.exponent * a.center + b.exponent * b.center) / self.p
        self.from_first = self.center - a.center
        self.overlap = (np.pi / self.p) ** 1.5 * np.exp(-a.exponent * b.exponent / self.p * (self.gap**2).sum(axis=0))

    def transferred(self, factors: Floats) -> Floats:
        """Apply the horizontal transfer I(i, j + 1) = I(i + 1, j) + (A − B) I(i, j) to get [i, j] from
        factors[i + j]."""
        columns = [factors]
        for _ in range(self.ls[1]):
            columns.append(columns[-1][1:] + self.gap * columns[-1][:-1])
        return np.stack([column[: self.ls[0] + 1] for column in columns], axis=1)


def _nuclear(order: int, a: Primitives, b: Primitives, center: Floats, omega: Floats | None) -> Floats:
    pair = _Pair(a, b)
    separation, block = pair.center - center, np.zeros(1)
    for u, weight in _nodes(order, pair.p, separation, omega):
        factors = _factors(a.l + b.l, 0, pair.from_first - u * separation, (1 - u) / (2 * pair.p))
        x, y, z = by_component(pair.transferred(factors[:, 0]), a.l, b.l)
        block = block + weight * x * y * z
    return pair.overlap * block


def _repulsion(order: int, a: Primitives, b: Primitives, c: Primitives, d: Primitives, omega: Floats | None) -> Floats:
    bra, ket = _Pair(a, b), _Pair(c, d)
    p, q, separation, block = bra.p, ket.p, bra.center - ket.center, np.zeros(1)
    for u, weight in _nodes(order, p * q / (p + q), separation, omega):
        b00 = u / (2 * (p + q))
        c00, b10 = bra.from_first - 2 * q * b00 * separation, (0.5 - q * b00) / p
        d00, b01 = ket.from_first + 2 * p * b00 * separation, (0.5 - p * b00) / q
        factors = bra.transferred(_factors(a.l + b.l, c.l + d.l, c00, b10, d00, b01, b00))
        factors = np.moveaxis(ket.transferred(np.moveaxis(factors, 2, 0)), (0, 1), (2, 3))
        x, y, z = by_component(factors, a.l, b.l, c.l, d.l)
        block = block + weight * x * y * z
    return bra.overlap * ket.overlap * block


def _nodes(order: int, rho: Floats, separation: Floats, omega: Floats | None) -> Floats:
    """Return the Rys roots and weights, with the shape (order, 2, primitives). The weights include 2√(ρ/π)."""
    share = 1.0 if omega is None else omega**2 / (rho + omega**2)
    roots, weights = rys(order, share * rho * (separation**2).sum(axis=0)).transpose(1, 2, 0)
    return np.stack([share * roots, 2 * np.sqrt(share * rho / np.pi) * weights], axis=1)


def _factors(first: int, second: int, c00: Floats, b10: Floats, d00: Any = 0, b01: Any = 0, b00: Any = 0) -> Floats:
    """Compute Rys's two-dimensional integrals G[n, m, axis], which have n powers of x − A and m powers of x − C.

    Where the recurrence reads the index −1, it multiplies that entry by 0.
    """
    g = np.zeros((first + 1, second + 1, *c00.shape))
    g[0, 0] = 1
    for n in range(first):
        g[n + 1, 0] = c00 * g[n, 0] + n * b10 * g[n - 1, 0]
    for m, n in np.ndindex(second, first + 1):
        g[n, m + 1] = d00 * g[n, m] + m * b01 * g[n, m - 1] + n * b00 * g[n - 1, m]
    return g
