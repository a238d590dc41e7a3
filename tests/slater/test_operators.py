"""The derivatives, kinetic, nuclear and Coulomb integrals of Slater orbitals: references, methods and studies."""

import math
from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lpmv

from integrals import reference, slater
from integrals.testing import compare
from tests.external.codes import compiled, needs_c
from tests.support import CHECKOUT

PAIRS = [(1, 0, 1, 0, 0), (2, 1, 1, 0, 0), (3, 0, 2, 1, 0), (3, 2, 4, 1, 1), (4, 3, 4, 3, 2)]
# Each has our function, its reference, and the power of an inverse length that it is.
INTEGRALS = {
    "slope": (partial(slater.overlap, derivative=1), partial(reference.slater_overlap, derivative=1), 1),
    "curvature": (partial(slater.overlap, derivative=2), partial(reference.slater_overlap, derivative=2), 2),
    "kinetic": (slater.kinetic, reference.slater_kinetic, 2),
    "nuclear a": (slater.nuclear, reference.slater_nuclear, 1),
    "nuclear b": (partial(slater.nuclear, nucleus="b"), partial(reference.slater_nuclear, nucleus="b"), 1),
}
WATER = {
    "molecule": CHECKOUT / "examples" / "water.xyz",
    "slater_exponents": {"O": {"2s": 2.275, "2p": 2.275}, "H": {"1s": 1.3}},
}


def orbital(n, l, m, zeta, rho, z):
    """Without its factor in φ, whose square integrates to 1."""
    r = np.sqrt(rho * rho + z * z)
    norm = (2 * zeta) ** (n + 0.5) * math.sqrt(
        (l + 0.5) * math.factorial(l - m) / math.factorial(l + m) / math.factorial(2 * n)
    )
    return norm * r ** (n - 1) * np.exp(-zeta * r) * (-1) ** m * lpmv(m, l, z / r)


def elliptic_grid(distance, rate):
    """Return ρ, z and the weights of a product rule in elliptic coordinates, for an integrand like exp(−rate · r)."""
    (x, of_x), (eta, of_eta) = np.polynomial.laguerre.laggauss(40), np.polynomial.legendre.leggauss(60)
    half = distance / 2
    xi, of_xi = (1 + x / (rate * half))[:, None], (of_x * np.exp(x) / (rate * half))[:, None]
    return (
        half * np.sqrt((xi**2 - 1) * (1 - eta**2)),
        half * (1 + xi * eta),
        half**3 * (xi**2 - eta**2) * of_xi * of_eta,
    )


@pytest.mark.parametrize("numbers", PAIRS)
def test_the_attraction_against_a_quadrature(numbers):
    (n_a, l_a, n_b, l_b, m), (rho, z, weights) = numbers, elliptic_grid(1.7, 2.2)
    product = weights * orbital(n_a, l_a, m, 1.4, rho, z) * orbital(n_b, l_b, m, 0.8, rho, z - 1.7)
    for nucleus, at in (("a", 0), ("b", 1.7)):
        found = reference.slater_nuclear(*numbers, 1.4, 0.8, 1.7, nucleus)
        assert float(found) == pytest.approx((product / np.hypot(rho, z - at)).sum(), rel=1e-11)


@pytest.mark.parametrize("numbers", [(3, 0, 3, 1, 0), (3, 2, 4, 1, 1), (4, 3, 4, 3, 2)])
def test_the_kinetic_energy_is_half_the_product_of_the_gradients(numbers):
    (n_a, l_a, n_b, l_b, m), (rho, z, weights) = numbers, elliptic_grid(1.7, 2.2)

    def gradient(f):
        step = 1e-5 * np.minimum(rho, 1)
        return np.array(
            [
                (f(rho + step, z) - f(rho - step, z)) / (2 * step),
                (f(rho, z + step) - f(rho, z - step)) / (2 * step),
                m * f(rho, z) / rho,
            ]
        )

    a, b = partial(orbital, n_a, l_a, m, 1.4), lambda rho, z: orbital(n_b, l_b, m, 0.8, rho, z - 1.7)
    expected = (weights * gradient(a) * gradient(b)).sum() / 2
    assert float(reference.slater_kinetic(*numbers, 1.4, 0.8, 1.7)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("numbers", PAIRS)
@pytest.mark.parametrize("distance", [0, "1e-9", "2.5"])
def test_the_kinetic_energy_is_hermitian_to_every_digit(numbers, distance):
    n_a, l_a, n_b, l_b, m = numbers
    one = reference.slater_kinetic(*numbers, "1.4", "1.400001", distance, digits=60)
    other = reference.slater_kinetic(n_b, l_b, n_a, l_a, m, "1.400001", "1.4", distance, digits=60)
    with mpmath.workdps(70):
        assert abs(one - (-1) ** (l_a + l_b) * other) <= 1e-59 * abs(one)


@pytest.mark.parametrize("numbers", PAIRS)
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("zeta_b", "distance"), [(0.8, 1.7), (1.4, 1.7), (0.8, 0), (1.4, 0)])
def test_derivatives_are_those_of_the_overlap(numbers, order, zeta_b, distance):
    with mpmath.workdps(40):
        expected = mpmath.diff(partial(reference.slater_overlap, *numbers, 1.4, zeta_b), distance, order, direction=1)
        assert abs(reference.slater_overlap(*numbers, 1.4, zeta_b, distance, derivative=order) - expected) < 1e-35


@pytest.mark.parametrize("displacement", [(0.3, -0.5, 0.9), (0, 0, -2), (0, 0, 0), (1e-12, 0, 0)])
@pytest.mark.parametrize("shells", [(1, 0, 2, 1), (3, 2, 2, 1), (3, 2, 3, 2)])
def test_the_gradient_is_that_of_the_block(shells, displacement):
    found = reference.slater_overlap_block(*shells, 1.4, 0.8, displacement, derivative=1)
    with mpmath.workdps(60):
        for axis, step in enumerate(np.eye(3, dtype=int).astype(object) * mpmath.mpf(2) ** -70):
            ahead, behind = (
                reference.slater_overlap_block(*shells, 1.4, 0.8, displacement + own) for own in (step, -step)
            )
            assert np.abs((ahead - behind) * 2**69 - found[axis]).max() < 1e-29


@pytest.mark.parametrize(("n_a", "n_b", "zeta_b", "distance"), [(1, 1, 1.25, 1.5), (2, 3, 0.5, 0), (7, 1, 3, 0.75)])
def test_the_coulomb_integral_against_its_fourier_transform(n_a, n_b, zeta_b, distance):
    def density(n, zeta, k):
        return (2 * zeta) ** (2 * n + 1) * ((2 * zeta - 1j * k) ** (-2 * n)).imag / (2 * n * k)

    def integrand(k):
        return density(n_a, 1.25, k) * density(n_b, zeta_b, k) * mpmath.sinc(k * distance)

    with mpmath.workdps(25):
        expected = 2 / mpmath.pi * mpmath.quad(integrand, [*range(0, 160, 4), mpmath.inf], method="gauss-legendre")
    assert float(reference.slater_coulomb(n_a, n_b, 1.25, zeta_b, distance)) == pytest.approx(
        float(expected), rel=1e-14
    )


@st.composite
def points(draw):
    zeta_a = 10 ** draw(st.floats(-1, 2))
    close, far = st.floats(-16, 0).map(lambda power: 1 + 10**power), st.floats(-6, 6).map(lambda power: 10**power)
    zeta_b = zeta_a * draw(st.just(1.0) | close | far)
    reach = draw(st.just(0.0) | st.floats(-10, 2).map(lambda power: 10**power) | st.floats(0.1, 12))
    return zeta_a, zeta_b, reach / min(zeta_a, zeta_b)


@st.composite
def bonds(draw):
    n_a, n_b = draw(st.integers(1, 7)), draw(st.integers(1, 7))
    l_a, l_b = (draw(st.integers(0, min(n - 1, 3))) for n in (n_a, n_b))
    return n_a, l_a, n_b, l_b, draw(st.integers(0, min(l_a, l_b)))


@settings(max_examples=150)
@given(bonds(), points())
def test_stable_is_accurate(numbers, point):
    overlap = float(reference.slater_overlap(numbers[0], 0, numbers[2], 0, 0, *point))
    for ours, exact, dimension in INTEGRALS.values():
        right = float(exact(*numbers, *point))
        assert abs(ours(*numbers, *point) - right) <= 1e-13 * max(
            abs(right), 1e-3 * overlap * min(point[:2]) ** dimension
        )
    ns = numbers[0], numbers[2]
    assert slater.coulomb(*ns, *point) == pytest.approx(float(reference.slater_coulomb(*ns, *point)), rel=1e-13, abs=0)


@given(bonds(), points(), st.sampled_from([(0, 0, 1), (0, 0, -1), (0.6, 0, 0.8), (2 / 7, -3 / 7, -6 / 7)]))
def test_the_stable_gradient_is_accurate(numbers, point, direction):
    arguments = (*numbers[:4], *point[:2], [point[2] * x for x in direction])
    right = reference.slater_overlap_block(*arguments, derivative=1).astype(float)
    floor = float(reference.slater_overlap(numbers[0], 0, numbers[2], 0, 0, *point)) * min(point[:2])
    assert np.abs(slater.overlap_block(*arguments, derivative=1) - right).max() <= 1e-13 * max(
        np.abs(right).max(), floor
    )


@pytest.mark.parametrize("name", INTEGRALS)
def test_the_closed_form_is_right_until_the_exponents_meet(name):
    ours, exact, _ = INTEGRALS[name]
    errors = [
        abs(ours(3, 2, 2, 1, 1, 2.0, zeta, 2.5, method="mulliken") - exact(3, 2, 2, 1, 1, 2.0, zeta, 2.5))
        for zeta in (0.7, 2.00001)
    ]
    assert errors[0] < 1e-13 < 1e-3 < errors[1]


def test_the_other_closed_forms_are_right():
    assert slater.coulomb(2, 3, 2, 0.7, 2.5, "mulliken") == pytest.approx(
        float(reference.slater_coulomb(2, 3, 2, 0.7, 2.5))
    )
    arguments = (3, 2, 2, 1, 2, 0.7, (1, -2, 0.5))
    right = reference.slater_overlap_block(*arguments, derivative=1).astype(float)
    assert np.abs(slater.overlap_block(*arguments, "mulliken", derivative=1) - right).max() < 1e-13


@pytest.mark.parametrize(
    ("function", "quantity", "keys", "cases"),
    [
        (slater.kinetic, "slater_kinetic", {}, 11),
        (slater.nuclear, "slater_nuclear", {}, 22),
        (slater.coulomb, "slater_coulomb", {}, 6),
        (slater.overlap, "slater_overlap", {"derivative": 1}, 11),
        (slater.overlap_block, "slater_block", {"derivative": 1}, 10),
    ],
)
def test_a_molecule_in_both_orders_of_its_orbitals(function, quantity, keys, cases):
    errors = compare(function, quantity, **WATER, **keys)["scaled_error_by_order"]
    assert errors.shape == (1, cases, 2)
    assert errors.max() < 1e-14


@pytest.mark.parametrize("case", ["H2.1s-O1.2s@a", "O1.2s-H2.1s@b", "H2.1s-O1.2s@H2", "O1.2s-H2.1s@h2"])
def test_a_molecules_case_keeps_its_nucleus_in_either_order(case):
    assert compare(slater.nuclear, "slater_nuclear", **WATER, cases=[case])["case"].item() == "O1.2s-H2.1s-sigma@b"


def test_a_force_with_its_own_name_for_the_derivative():
    def force(n1, l1, n2, l2, m, za, zb, r, order=0):
        return -slater.overlap(n1, l1, n2, l2, m, za, zb, r, derivative=order)

    keys = {"cases": ["2p-3d-pi", "1s-1s-sigma"], "derivative": 1, "convention": {"derivative_sign": -1}}
    assert (
        compare(force, "slater_overlap", {"zeta_a": 1.3, "zeta_b": 2, "distance": 1}, **keys)["scaled_error"].max()
        < 1e-14
    )


def test_without_a_derivative_an_optional_parameter_named_order_keeps_its_place():
    def overlap(n1, l1, n2, l2, order=0, zeta1=1.0, zeta2=1.0, distance=1.0):
        return slater.overlap(n1, l1, n2, l2, order, zeta1, zeta2, distance)

    found = compare(overlap, "slater_overlap", {"zeta_a": 1.3, "zeta_b": 2, "distance": 3}, cases=["2p-3d-pi"])
    assert found["scaled_error"].max() < 1e-14


def test_extreme_exponents():
    for zetas in ((1, 1e16), (1e16, 1)):
        right = float(reference.slater_kinetic(2, 1, 1, 0, 0, *zetas, 1))
        assert slater.kinetic(2, 1, 1, 0, 0, *zetas, 1) == pytest.approx(right, rel=1e-13, abs=0)
    assert slater.coulomb(1, 1, 1.7e308, 1.7e308, 0) == pytest.approx(1.7e308 / 8 * 5)


def test_code_that_ignores_the_nucleus_is_wrong_for_the_second():
    def mine(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance, nucleus):
        return slater.nuclear(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance)

    axes = {"zeta_a": 1.4, "zeta_b": 0.8, "distance": 2}
    errors = compare(mine, "slater_nuclear", axes, cases=["2p-1s-sigma"])["scaled_error"]
    assert errors.sel(case="2p-1s-sigma@a") < 1e-14 < 0.01 < errors.sel(case="2p-1s-sigma@b")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slater.nuclear(1, 0, 1, 0, 0, 1, 1, 1, "c"), "unknown nucleus 'c'; the choices are a, b"),
        (lambda: reference.slater_nuclear(1, 0, 1, 0, 0, 1, 1, 1, 30), "unknown nucleus 30"),
        (lambda: slater.overlap(1, 0, 1, 0, 0, 1, 1, 1, derivative=3), "derivative must be an integer from 0 to 2"),
        (lambda: slater.overlap(1, 0, 1, 0, 0, 1, 2, 1, "grodzicki", derivative=1), "needs the overlap itself"),
        (lambda: slater.overlap_block(1, 0, 1, 0, 1, 1, (0, 0, 1), derivative=2), "from 0 to 1"),
        (lambda: slater.coulomb(26, 1, 1, 1, 1), "n_a must be an integer from 1 to 25"),
        (lambda: compare(slater.coulomb, "slater_coulomb", {}, cases=["1s-2p"]), "must be two s orbitals"),
        (lambda: compare(slater.kinetic, "slater_kinetic", {}, cases=["1s-1s-sigma"], derivative=1), "no meaning"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@needs_c
@pytest.mark.parametrize(
    "routine",
    [
        "double f(int na, int la, int nb, int lb, int m, double a, double b, double r, int d) { return SLOPE; }",
        "void f(int na, int la, int nb, int lb, int m, double a, double b, double r, double *v, int d) { *v = SLOPE; }",
    ],
)
def test_a_c_routine_gets_the_order_of_the_derivative(project, routine):
    source = "#include <math.h>\n#define SLOPE (d == 1 ? -r * (1 + r) / 3 * exp(-r) : 0)\n" + routine
    compiled(project, project.write("mine.c", source))
    study = {
        "quantity": "slater_overlap",
        "derivative": 1,
        "cases": ["1s-1s-sigma"],
        "methods": [{"f": {"library": "lib.so:f"}}],
    }
    axes = {"zeta_a": 1, "zeta_b": 1, "distance": [0, 0.5, 3]}
    assert project.configure(study, axes=axes).sweep()["scaled_error"].max() < 1e-15
