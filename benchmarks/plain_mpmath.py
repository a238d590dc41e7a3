"""References as one would write them in plain mpf arithmetic."""

from functools import cache
from itertools import product
from math import factorial, prod
from typing import Any

from mpmath import mp

from integrals.core.shells import Shell, cartesian_powers
from integrals.slater.methods.integrand import angular_norm_squared, polynomial
from integrals.slater.methods.mulliken import ELLIPTIC


def slater_overlap(numbers: tuple[int, ...], *inputs: float) -> Any:
    """The closed form in A and B functions, at two precisions."""
    with mp.workdps(50):
        rough = _slater(numbers, *map(mp.mpf, inputs))
    with mp.workdps(70):
        fine = _slater(numbers, *map(mp.mpf, inputs))
    assert abs(rough - fine) < 1e-30
    return fine


@cache
def _terms(numbers: tuple[int, ...]) -> list[tuple[int, int, int]]:
    return [
        (k, j, weight) for k, row in enumerate(polynomial(*numbers, ELLIPTIC)) for j, weight in enumerate(row) if weight
    ]


def _slater(numbers: tuple[int, ...], zeta_a: Any, zeta_b: Any, distance: Any) -> Any:
    n_a, l_a, n_b, l_b, m = numbers
    p, q = (zeta_a + zeta_b) * distance / 2, (zeta_a - zeta_b) * distance / 2

    def auxiliary(k: int, x: Any) -> Any:
        return mp.exp(-x) * sum(mp.mpf(factorial(k)) / factorial(i) / x ** (k - i + 1) for i in range(k + 1))

    a = [auxiliary(k, p) for k in range(n_a + n_b + 1)]
    b = [(-1) ** (j + 1) * auxiliary(j, -q) - auxiliary(j, q) for j in range(n_a + n_b + 1)]
    squared = mp.mpf(angular_norm_squared(l_a, l_b, m)) / (factorial(2 * n_a) * factorial(2 * n_b))
    norm = mp.sqrt(squared * (2 * zeta_a) ** (2 * n_a + 1) * (2 * zeta_b) ** (2 * n_b + 1))
    return norm * (distance / 2) ** (n_a + n_b + 1) * sum(weight * a[k] * b[j] for k, j, weight in _terms(numbers))


@mp.workdps(40)
def repulsion_block(shells: list[Shell], pairs: dict[Any, Any] | None = None) -> list[Any]:
    """Cartesian elements by the McMurchie–Davidson scheme, at one precision and with no bound on their error.

    Each pair's coefficients are made once, each quartet takes one Boys function, and the ket is contracted first.
    `pairs` keeps the coefficients from block to block.
    """
    pairs, keys = {} if pairs is None else pairs, [(*shells[:2], 1), (*shells[2:], -1)]
    pairs |= {key: _hermite(*key) for key in keys if key not in pairs}
    bras, kets = map(pairs.get, keys)
    degree, hermites = sum(shell.l for shell in shells), {each for own in bras[0][2] for each in own}
    block = [[mp.zero] * len(kets[0][2]) for _ in bras[0][2]]
    for p, at_p, of_bra in bras:
        tables = [(_coulomb(degree, p, q, at_p, at_q), of_ket) for q, at_q, of_ket in kets]
        for column in range(len(block[0])):
            half = {
                (t, u, v): mp.fdot(
                    (weight, table[t + i, u + j, v + k])
                    for table, of_ket in tables
                    for (i, j, k), weight in of_ket[column].items()
                )
                for t, u, v in hermites
            }
            for row, own in zip(block, of_bra, strict=True):
                row[column] += mp.fdot((weight, half[orders]) for orders, weight in own.items())
    return [element for row in block for element in row]


def _coulomb(degree: int, p: Any, q: Any, at_p: list[Any], at_q: list[Any]) -> dict[tuple[int, ...], Any]:
    rho, pq = p * q / (p + q), [first - second for first, second in zip(at_p, at_q, strict=True)]
    t, front = rho * mp.fdot(pq, pq), 2 / mp.sqrt(p + q)
    boys, decay, table = mp.hyp1f1(degree + 0.5, degree + 1.5, -t) / (2 * degree + 1), degree and mp.exp(-t), {}
    for n in range(degree, -1, -1):
        above, table = table, {(0, 0, 0): front * (-2 * rho) ** n * boys}
        for orders, axis, once, twice in _steps(degree - n):
            table[orders] = pq[axis] * above[once]
            if orders[axis] > 1:
                table[orders] += (orders[axis] - 1) * above[twice]
        boys = n and (2 * t * boys + decay) / (2 * n - 1)
    return table


@cache
def _steps(degree: int) -> list[tuple[Any, ...]]:
    found = []
    for orders in (each for total in range(1, degree + 1) for each in cartesian_powers(total)):
        axis = next(axis for axis in range(3) if orders[axis])
        lower = (tuple(order - step * (at == axis) for at, order in enumerate(orders)) for step in (1, 2))
        found.append((orders, axis, *lower))
    return found


def _hermite(first: Shell, second: Shell, sign: int) -> list[tuple[Any, list[Any], list[dict[Any, Any]]]]:
    """For each pair of primitives: p, P, and the weights of the Hermite Gaussians in each component."""
    gaps, found = [mp.mpf(a) - b for a, b in zip(first.center, second.center, strict=True)], []
    for (a, weight_a), (b, weight_b) in product(_normalised(first), _normalised(second)):
        p = a + b
        e = [_along_axis(first.l, second.l, -b / p * gap, a / p * gap, sign / (2 * p), sign) for gap in gaps]
        front, components = weight_a * weight_b * mp.pi**1.25 / p * mp.exp(-a * b / p * mp.fdot(gaps, gaps)), []
        for left, right in product(cartesian_powers(first.l), cartesian_powers(second.l)):
            x, y, z = (enumerate(e[axis][left[axis], right[axis]]) for axis in range(3))
            components.append({(t, u, v): front * i * j * k for (t, i), (u, j), (v, k) in product(x, y, z)})
        found.append((p, [start - b / p * gap for start, gap in zip(first.center, gaps, strict=True)], components))
    return found


def _along_axis(l_a: int, l_b: int, from_a: Any, from_b: Any, spread: Any, sign: int) -> dict[Any, list[Any]]:
    e = {(0, 0): [1]}
    for i, j in list(product(range(l_a + 1), range(l_b + 1)))[1:]:
        lower, mean = [0, *e[(i, j - 1) if j else (i - 1, j)], 0, 0], from_b if j else from_a
        e[i, j] = [spread * lower[t] + mean * lower[t + 1] + sign * (t + 1) * lower[t + 2] for t in range(i + j + 1)]
    return e


@cache
def _normalised(shell: Shell) -> list[tuple[Any, Any]]:
    own, l = list(zip(map(mp.mpf, shell.exponents), shell.coefficients, strict=True)), shell.l
    norm = mp.fsum(mp.mpf(c) * d * (2 * mp.sqrt(a * b) / (a + b)) ** (l + 1.5) for (a, c), (b, d) in product(own, own))
    norm *= prod(range(1, 2 * l, 2))
    return [(a, c * (2 * a / mp.pi) ** 0.75 * mp.sqrt((4 * a) ** l / norm)) for a, c in own]
