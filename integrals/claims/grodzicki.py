"""Tests the formulas and statements of Grodzicki on Slater overlaps with nearly equal exponents."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from integrals import slater
from integrals.claims.claim import Claim, all_equal, equal, not_comparable, speed_up, within
from integrals.core.precision import context
from integrals.core.shells import parse_aligned_pair
from integrals.slater import reference
from integrals.slater.methods import fourier

SOURCE = "Grodzicki, overlap integrals with nearly equal exponents (CCA-1723)"

_CTX = context(64)


def k(l: int, x: Any) -> Any:
    """Compute the paper's modified spherical Hankel function k_l(x), from mpmath's Bessel function K."""
    return _CTX.sqrt(2 / (_CTX.pi * x)) * _CTX.besselk(l + 0.5, x)


def _3p_pi(x: float) -> Any:
    return 2 * x**4 / 225 * (k(3, x) - x * k(4, x) + 3 * x**2 / 14 * k(5, x))


CLOSED_FORMS: dict[str, Callable[[float], Any]] = {
    "1s-1s-sigma": lambda x: x**3 / 3 * k(2, x),
    "2s-2s-sigma": lambda x: x**3 / 9 * (k(2, x) - x * k(3, x) + x**2 / 5 * k(4, x)),
    "3s-3s-sigma": lambda x: 2 * x**5 / 75 * (k(4, x) - x / 3 * k(5, x) + x**2 / 42 * k(6, x)),
    "4s-4s-sigma": lambda x: x**5 / 525 * (
        k(4, x) - 2 * x * k(5, x) + 22 / 21 * x**2 * k(6, x) - x**3 / 7 * k(7, x) + x**4 / 189 * k(8, x)
    ),
    "2p-2p-pi": lambda x: x**4 / 15 * k(3, x),
    "2p-2p-sigma": lambda x: x**4 / 15 * (k(3, x) - x * k(2, x)),
    "3p-3p-pi": _3p_pi,
    "3p-3p-sigma": lambda x: _3p_pi(x) - 2 * x**5 / 225 * (k(2, x) - x * k(3, x) + 3 * x**2 / 14 * k(4, x)),
    "3d-3d-delta": lambda x: x**5 / 105 * k(4, x),
    "3d-3d-pi": lambda x: x**5 / 105 * (k(4, x) - x * k(3, x)),
    "3d-3d-sigma": lambda x: x**5 / 105 * (k(4, x) - 4 / 3 * x * k(3, x) + x**2 / 3 * k(2, x)),
}  # fmt: skip

# (l_a, l_b, m): {l: weight of A_l}
ANGULAR_TABLE = {
    (0, 0, 0): {0: 1.0},
    (1, 1, 0): {0: 1.0, 2: -2.0},
    (1, 1, 1): {0: 1.0, 2: 1.0},
    (2, 2, 0): {0: 1.0, 2: -10 / 7, 4: 18 / 7},
    (2, 2, 1): {0: 1.0, 2: -5 / 7, 4: -12 / 7},
    (2, 2, 2): {0: 1.0, 2: 10 / 7, 4: 3 / 7},
    (0, 1, 0): {1: 3.0},
    (0, 2, 0): {2: 5.0},
    (1, 2, 0): {1: 6 / math.sqrt(15), 3: -3 * math.sqrt(3 / 5)},
    (1, 2, 1): {1: 3 / math.sqrt(5), 3: 3 / math.sqrt(5)},
}

# Table I: (column n, row ν): (factor, j, power) stands for factor · (2l + j)!! · ζ^power.
TABLE_I = {(n, 0): (1, 2 * n - 2, n - 1) for n in range(1, 7)} | {
    (3, 1): (-1, 2, 0),
    (4, 1): (-3, 4, 1),
    (5, 1): (-6, 6, 2),
    (6, 1): (-10, 8, 3),
    (5, 2): (3, 4, 0),
    (6, 2): (15, 6, 1),
}


def claims() -> Iterator[Claim]:
    yield from _formulas()
    yield from _misprints()
    yield from _accuracy_and_speed()


def _exact(label: str, zeta_a: float, zeta_b: float, distance: float) -> Any:
    return reference.slater_overlap(*parse_aligned_pair(label), zeta_a, zeta_b, distance)


def _error(label: str, zeta_a: float, zeta_b: float, distance: float, method: str, **options: int) -> float:
    value = slater.overlap(*parse_aligned_pair(label), zeta_a, zeta_b, distance, method, **options)
    return float(abs(value / _exact(label, zeta_a, zeta_b, distance) - 1))


def _b(n: int, l: int, zeta: float) -> dict[int, float]:
    return {p: value.item() for p, value in fourier.b_coefficients(n, l, np.array([zeta])).items()}


def _formulas() -> Iterator[Claim]:
    forms = ((form(x), _exact(label, 1.0, 1.0, x)) for label, form in CLOSED_FORMS.items() for x in (1.5, 4.0))
    yield all_equal("The eleven closed forms for equal exponents give the overlap", forms)
    table = (
        (factor * math.prod(range(2, 2 * l + j + 1, 2)) * 1.5**power, _b(n + l - 1, l, 1.5)[n + l - row])
        for ((n, row), (factor, j, power)), l in product(TABLE_I.items(), range(3))
    )
    yield all_equal("Table I lists the B coefficients (ζ = 1.5, l ≤ 2)", table)
    pairs = (
        (
            slater.overlap(*parse_aligned_pair(label), 1.0, 2.5, 2.0, "grodzicki_recurrence"),
            _exact(label, 1.0, 2.5, 2.0),
        )
        for label in CLOSED_FORMS
    )
    yield all_equal("Eqs. 10–12 give the overlap (ζ = 1 and 2.5, R = 2)", pairs)
    for name, keys in (
        ("s–s, p–p and d–d", [key for key in ANGULAR_TABLE if key[0] == key[1]]),
        ("p–d", [(1, 2, 0), (1, 2, 1)]),
    ):
        sign = -1 if name == "p–d" else 1
        weights = (
            (weight, sign * fourier.angular_factors(*key)[l])
            for key in keys
            for l, weight in ANGULAR_TABLE[key].items()
        )
        yield all_equal(f"The angular table for {name}{', up to its sign' if sign < 0 else ''}", weights)


def _misprints() -> Iterator[Claim]:
    x, zeta = 2.0, 1.5
    yield equal("k₁(x) = (−1/x + 1/x²) exp(−x), at x = 2", (-1 / x + 1 / x**2) * math.exp(-x), k(1, x))
    n, p = 5, 4
    one_index = 2 * p * zeta * _b(n - 1, 0, zeta)[p - 1] - p * (p - 1) * _b(n - 2, 0, zeta)[p - 1]
    yield equal("Eq. 7 with one index for both order and power gives B₄ of 5s", one_index, _b(n, 0, zeta)[p])
    yield equal(
        "Eq. 14, last line: (n − 1 + μ)/(n − 1) is the binomial above it (n = 3, μ = 2)", 4 / 2, math.comb(4, 2)
    )
    with_plus_one = 16 * (x / 2) ** 5 * k(4, x) / math.factorial(5)
    yield equal(
        "Eqs. 15–16 with ñ = n + n′ + 1 give the 1s–1s overlap (ζR = 2)", with_plus_one, _exact("1s-1s-sigma", 1, 1, x)
    )
    for name, l in (("p", 1), ("d", 2)):
        yield equal(
            f"The size of the factor in (s, {name}; σ)",
            ANGULAR_TABLE[0, l, 0][l],
            abs(fourier.angular_factors(0, l, 0)[l]),
        )
    for name, key in (("s–p", (0, 1, 0)), ("p–d", (1, 2, 1))):
        printed, ours = (np.sign(factors[1]) for factors in (ANGULAR_TABLE[key], fourier.angular_factors(*key)))
        yield not_comparable(f"The sign of {name}", printed, ours, "a convention: our axes are parallel, with B at +z")


def _accuracy_and_speed() -> Iterator[Claim]:
    for zeta in (5.0, 2.0, 1.0, 0.5):
        inputs = ("1s-1s-sigma", zeta, math.sqrt(zeta**2 + 1), 3.0, "grodzicki_series")
        terms = next(terms for terms in range(1, 400) if _error(*inputs, terms=terms) < 1e-10)
        statement = f"Terms for ten digits at ζ_j² − ζ_i² = 1 (1s–1s, ζ_i = {zeta:g}, R = 3)"
        yield within(statement, "10 to 15", terms, high=15)
    for label, zeta in (("1s-1s-sigma", 1.5), ("3s-3s-sigma", 5.0), ("4s-4s-sigma", 5.0)):
        error = _error(label, zeta, math.sqrt(zeta**2 + 1), 3 / zeta, "grodzicki_recurrence")
        statement = f"Relative error of the recurrence at ζ_j² − ζ_i² = 1 ({label}, ζ_i = {zeta:g}, ζ_i R = 3)"
        yield within(statement, "stable", error, high=1e-10)
    for percent in (5, 30):
        error = max(
            _error(label, 1.5, 1.5 * (1 + percent / 100), 2.0, "mean_exponent") for label in ("1s-1s-sigma", "2p-2p-pi")
        )
        yield within(f"Relative error of the mean exponent, at exponents {percent}% apart", "good", error, high=0.01)
    zeta_a, distance = np.linspace(2, 5, 2000), np.linspace(6, 1, 2000)
    zeta_b = np.sqrt(zeta_a**2 + np.linspace(0.05, 1, 2000))

    def run(method: str) -> Callable[[], Any]:
        return lambda: [slater.overlap(n, 0, n, 0, 0, zeta_a, zeta_b, distance, method) for n in range(1, 5)]

    statement = "Speed-up of the series over the single-centre expansion (1s to 4s)"
    yield speed_up(statement, "over 4", run("lowdin"), run("grodzicki_series"))
