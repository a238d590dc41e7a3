from fractions import Fraction

import mpmath
import pytest
from gmpy2 import mpq
from numpy.polynomial.polynomial import polyval

from integrals import reference
from integrals.core import precision
from integrals.slater.reference.aligned import SlaterPoint
from tests.hard_cases import SLATER
from tests.precise import agree, mp


@pytest.mark.parametrize(("inputs", "value"), SLATER)
def test_hard_cases(inputs, value):
    assert agree(reference.slater_overlap(*inputs), value, 21)


@pytest.mark.parametrize(
    "inputs", [(2, 1, 3, 2, 1, 1.1, 1.4, 1.7), (4, 3, 3, 0, 0, 2.0, 0.9, 2.5), (4, 2, 5, 3, 2, 1.0, 1.0, 3.0)]
)
def test_against_direct_quadrature(inputs):
    n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance = inputs
    ctx = mpmath.MPContext()
    ctx.dps = 20

    def orbital(n, l, zeta):
        legendre = ctx.taylor(lambda x: ctx.legendre(l, x), 0, l)
        derivative = [weight * ctx.ff(power, m) for power, weight in enumerate(legendre)][m:]
        norm = ctx.sqrt(ctx.mpf(2 * zeta) ** (2 * n + 1) / ctx.fac(2 * n) * (l + 0.5) * ctx.fac(l - m) / ctx.fac(l + m))
        return lambda r, z: norm * r ** (n - 1 - m) * ctx.exp(-zeta * r) * polyval(z / r, derivative)

    a, b, half = orbital(n_a, l_a, zeta_a), orbital(n_b, l_b, zeta_b), ctx.mpf(distance) / 2

    def integrand(xi, eta):
        off_axis = (half**2 * (xi**2 - 1) * (1 - eta**2)) ** m
        orbitals = a(half * (xi + eta), half * (xi * eta + 1)) * b(half * (xi - eta), half * (xi * eta - 1))
        return orbitals * off_axis * half**3 * (xi**2 - eta**2)

    assert agree(
        reference.slater_overlap(*inputs), ctx.quad(integrand, [1, 6, 30], [-1, 1], method="gauss-legendre"), 17
    )


def test_equal_1s_orbitals_to_a_hundred_digits():
    x = mp.mpf(7) / 5
    for distance in ("1.4", Fraction(7, 5), "7/5"):
        assert agree(
            reference.slater_overlap(1, 0, 1, 0, 0, 1, 1, distance, digits=100), (1 + x + x**2 / 3) * mp.exp(-x), 100
        )
    assert not agree(reference.slater_overlap(1, 0, 1, 0, 0, 1, 1, 1.4), (1 + x + x**2 / 3) * mp.exp(-x), 18)


def test_n_50_with_exponents_one_ulp_apart():
    near = reference.slater_overlap(50, 3, 49, 2, 1, 1.0, 1 + 2.0**-52, 7.0, digits=100)
    assert agree(near, reference.slater_overlap(50, 3, 49, 2, 1, 1.0, 1.0, 7.0), 12)
    assert agree(near, -mp.mpf(reference.slater_overlap(49, 2, 50, 3, 1, 1 + 2.0**-52, 1.0, 7.0, digits=120)), 100)


def test_small_distance_approaches_one_centre():
    assert agree(
        reference.slater_overlap(3, 1, 4, 1, 1, 1.2, 2.5, 1e-40),
        reference.slater_overlap(3, 1, 4, 1, 1, 1.2, 2.5, 0),
        30,
    )
    assert agree(reference.slater_overlap(9, 4, 9, 4, 2, 3.3, 3.3, 0), 1, 30)


def test_exact_zero():
    assert reference.slater_overlap(2, 0, 2, 1, 0, 1.0, 2.0, 0.0) == 0


def test_result_ignores_the_global_precision():
    with mpmath.workdps(5):
        value = reference.slater_overlap(*SLATER[0][0])
    assert isinstance(value, mpmath.mpf)
    assert agree(value, SLATER[0][1], 21)


def test_fails_loudly_when_it_cannot_settle():
    point = SlaterPoint(mpq(1), 1 + mpq(1, 2**5000), mpq(1), 2, precision.MAX_BITS - 200)
    with pytest.raises(ArithmeticError, match="did not settle"):
        point.overlap(1, 0, 1, 0, 0)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"l_a": 2}, "l_a"),
        ({"m": 1}, "m"),
        ({"zeta_a": -1}, "zeta_a"),
        ({"zeta_b": "x"}, "zeta_b"),
        ({"distance": float("nan")}, "distance"),
        ({"digits": 10**6}, "digits"),
        ({"n_b": 51}, "n_b"),
        ({"zeta_a": "1e999999999"}, "zeta_a"),
    ],
)
def test_bad_input(change, named):
    good = {"n_a": 2, "l_a": 0, "n_b": 2, "l_b": 1, "m": 0, "zeta_a": 1, "zeta_b": 1, "distance": 1}
    with pytest.raises(ValueError, match=named):
        reference.slater_overlap(**good | change)


@pytest.mark.parametrize("step", [1e20, 1e60, 1e300])
def test_a_block_at_a_huge_and_irrational_distance_keeps_its_digits(step):
    with mp.workdps(400):
        distance = mp.sqrt(3) * mp.mpf(step)
        exact = mp.exp(-distance) * (1 + distance + distance**2 / 3)
    assert agree(reference.slater_overlap_block(1, 0, 1, 0, 1, 1, (step, step, step)).item(), exact, 30)
