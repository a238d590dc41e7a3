"""McMurchie and Davidson, J. Comput. Phys. 26 (1978) 218: pairs expanded in Hermite Gaussians.

As in the textbook, P is formed first and P − A after it, so the error grows with the distance from the origin.
"""

from functools import cache
from math import prod

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import cartesian_powers
from integrals.gaussian.calls import Call, for_each_operator
from integrals.gaussian.methods.contraction import Primitives, by_component, contracted
from integrals.gaussian.methods.plain_boys import boys_orders
from integrals.gaussian.methods.shifting import by_shifts


def _blocks(call: Call) -> Floats:
    if not call.operator.derivative and call.operator.name == "kinetic":
        return contracted(_kinetic, call.shells)
    if not call.operator.derivative and call.operator.name == "dipole":
        return contracted(_dipole, call.shells, call.position)
    return by_shifts(call, lambda a, b: _Pair(a, b).replacing_one_axis(), _nuclear, _repulsion)


by_operator = for_each_operator(_blocks)


class _Pair:
    """The Hermite expansion coefficients E[i, j, axis, t] of a pair of primitives, for j up to l_b + `extra`."""

    def __init__(self, a: Primitives, b: Primitives, extra: int = 0) -> None:
        self.ls, self.p = (a.l, b.l), a.exponent + b.exponent
        self.center = (a.exponent * a.center + b.exponent * b.center) / self.p
        self.decay = np.exp(-a.exponent * b.exponent / self.p * ((a.center - b.center) ** 2).sum(axis=0))
        orders = a.l + b.l + extra + 2
        self.e = e = np.zeros((a.l + 1, b.l + extra + 1, 3, orders, len(self.p)))
        e[0, 0, :, 0] = 1
        for i, j in list(np.ndindex(e.shape[:2]))[1:]:
            parent, shift = (e[i, j - 1], self.center - b.center) if j else (e[i - 1, 0], self.center - a.center)
            e[i, j] = shift[:, None] * parent
            e[i, j, :, 1:] += parent[:, :-1] / (2 * self.p)
            e[i, j, :, :-1] += np.arange(1, orders)[:, None] * parent[:, 1:]

    def replacing_one_axis(self, axis: int | None = None, table: Floats | None = None) -> Floats:
        """Compute the pair's overlap block. If `axis` is given, the factor for that direction is taken from `table`."""
        factors = by_component(self.e[:, :, :, 0], *self.ls)
        if table is not None and axis is not None:
            factors[axis] = by_component(table, *self.ls)[axis]
        return prod(factors, start=(np.pi / self.p) ** 1.5 * self.decay)

    def hermite_weights(self) -> Floats:
        """Compute the products E_t E_u E_v, with the shape (a's components, b's components, Hermite
        functions, pairs)."""
        factors, orders = by_component(self.e, *self.ls), _hermite_orders(sum(self.ls))
        return prod((factor[:, :, orders[:, axis]] for axis, factor in enumerate(factors)), start=self.decay)


@cache
def _hermite_orders(l: int) -> np.ndarray:
    return np.array([powers for total in range(l + 1) for powers in cartesian_powers(total)])


def _coulomb(l: int, exponent: Floats, separation: Floats, omega: Floats | None) -> Floats:
    """Compute the Hermite Coulomb integrals R[t, u, v] for t + u + v ≤ l."""
    share = 1.0 if omega is None else omega**2 / (exponent + omega**2)
    exponent = share * exponent
    boys = np.sqrt(share) * boys_orders(l, exponent * (separation**2).sum(axis=0))
    known = {(0, 0, 0): boys * (-2 * exponent) ** np.arange(l + 1)[:, None]}
    table = np.zeros((l + 1, l + 1, l + 1, len(exponent)))
    for orders in map(tuple, _hermite_orders(l).tolist()):
        if any(orders):
            axis = next(axis for axis in range(3) if orders[axis])
            once, twice = (tuple(n - steps * (k == axis) for k, n in enumerate(orders)) for steps in (1, 2))
            known[orders] = separation[axis] * known[once][1:]
            if orders[axis] > 1:
                known[orders] += (orders[axis] - 1) * known[twice][1:-1]
        table[orders] = known[orders][0]
    return table


def _kinetic(a: Primitives, b: Primitives) -> Floats:
    pair = _Pair(a, b, extra=2)
    s, j = pair.e[:, :, :, 0], np.arange(b.l + 1)
    weight = j[:, None, None]
    table = b.exponent * (2 * weight + 1) * s[:, j] - 2 * b.exponent**2 * s[:, j + 2]
    table -= weight * (weight - 1) / 2 * s[:, np.maximum(j - 2, 0)]
    return np.sum([pair.replacing_one_axis(axis, table) for axis in range(3)], axis=0)


def _dipole(a: Primitives, b: Primitives, origin: Floats) -> Floats:
    pair = _Pair(a, b)
    table = pair.e[:, :, :, 1] + (pair.center - origin) * pair.e[:, :, :, 0]
    return np.array([pair.replacing_one_axis(axis, table) for axis in range(3)])


def _nuclear(a: Primitives, b: Primitives, center: Floats, omega: Floats | None) -> Floats:
    pair = _Pair(a, b)
    coulomb = _coulomb(a.l + b.l, pair.p, pair.center - center, omega)[tuple(_hermite_orders(a.l + b.l).T)]
    return 2 * np.pi / pair.p * (pair.hermite_weights() * coulomb).sum(axis=2)


def _repulsion(a: Primitives, b: Primitives, c: Primitives, d: Primitives, omega: Floats | None) -> Floats:
    bra, ket = _Pair(a, b), _Pair(c, d)
    p, q = bra.p, ket.p
    left, right = _hermite_orders(a.l + b.l), _hermite_orders(c.l + d.l)
    coulomb = _coulomb(a.l + b.l + c.l + d.l, p * q / (p + q), bra.center - ket.center, omega)
    coupling = coulomb[tuple(np.moveaxis(left[:, None] + right, -1, 0))] * (-1.0) ** right.sum(axis=1)[:, None]
    half = np.einsum("hkn,cdkn->hcdn", coupling, ket.hermite_weights())
    return 2 * np.pi**2.5 / (p * q * np.sqrt(p + q)) * np.einsum("abhn,hcdn->abcdn", bra.hermite_weights(), half)
