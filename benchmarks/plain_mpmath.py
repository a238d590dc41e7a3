"""References as one would first write them: a value at a time, in mpf arithmetic."""

from functools import cache
from itertools import product
from math import factorial, prod
from typing import Any

from mpmath import mp

from integrals.core.shells import Shell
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
def repulsion_element(shells: list[Shell], powers: tuple[tuple[int, ...], ...]) -> Any:
    """One element over primitive shells by the McMurchie–Davidson scheme, at a single precision."""
    (p, at_p, bra), (q, at_q, ket) = (_hermite(shells[at : at + 2], powers[at : at + 2]) for at in (0, 2))
    rho, pq = p * q / (p + q), [first - second for first, second in zip(at_p, at_q, strict=True)]

    @cache
    def coulomb(orders: tuple[int, ...], n: int) -> Any:
        if min(orders) < 0:
            return 0
        if not any(orders):
            return (-2 * rho) ** n * mp.hyp1f1(n + 0.5, n + 1.5, -rho * mp.fdot(pq, pq)) / (2 * n + 1)
        axis = next(axis for axis in range(3) if orders[axis])
        once, twice = (tuple(order - step * (at == axis) for at, order in enumerate(orders)) for step in (1, 2))
        return pq[axis] * coulomb(once, n + 1) + (orders[axis] - 1) * coulomb(twice, n + 1)

    total = sum(
        (-1) ** sum(right) * first * second * coulomb(tuple(map(sum, zip(left, right, strict=True))), 0)
        for left, first in bra.items()
        for right, second in ket.items()
    )
    return 2 * mp.pi**2.5 / (p * q * mp.sqrt(p + q)) * total


def _hermite(shells: list[Shell], powers: Any) -> tuple[Any, list[Any], dict[tuple[int, ...], Any]]:
    a, b = (mp.mpf(shell.exponents[0]) for shell in shells)
    p, gaps = (
        a + b,
        [mp.mpf(first) - second for first, second in zip(shells[0].center, shells[1].center, strict=True)],
    )

    @cache
    def e(axis: int, i: int, j: int, t: int) -> Any:
        if not 0 <= t <= i + j or i + j == 0:
            return int(t == 0)
        lower, shift = ((i, j - 1), a / p * gaps[axis]) if j else ((i - 1, j), -b / p * gaps[axis])
        return e(axis, *lower, t - 1) / (2 * p) + shift * e(axis, *lower, t) + (t + 1) * e(axis, *lower, t + 1)

    front = mp.exp(-a * b / p * mp.fdot(gaps, gaps))
    for shell, exponent in zip(shells, (a, b), strict=True):
        front *= (2 * exponent / mp.pi) ** 0.75 * mp.sqrt((4 * exponent) ** shell.l / prod(range(1, 2 * shell.l, 2)))
    pairs = list(zip(*powers, strict=True))
    weights = {
        orders: front * prod(e(axis, *pairs[axis], t) for axis, t in enumerate(orders))
        for orders in product(*(range(i + j + 1) for i, j in pairs))
    }
    return p, [start - b / p * gap for start, gap in zip(shells[0].center, gaps, strict=True)], weights
