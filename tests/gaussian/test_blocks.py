import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from integrals import Shell, gaussian, reference
from integrals.core import batches
from integrals.core.cases import Case
from integrals.core.shells import highest_l
from integrals.gaussian.cases import Layout
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import OPERATORS
from integrals.study.quantities import QUANTITIES
from tests.gaussian.calls import ATTENUATIONS, COULOMB, POINT, arguments, benign, exact, fast, moved
from tests.gaussian.strategies import benign_shells, decades, hostile_shells, lowered_until, momenta, vectors
from tests.hard_cases import OPERATOR_VALUES, REPULSION_AT_117, TIGHT_AND_DIFFUSE_G
from tests.support import scaled_error

ORIGIN = (0, 0, 0)


@pytest.mark.parametrize(
    ("operator", "method"), [(operator, method) for operator in METHODS for method in METHODS[operator]]
)
def test_every_method_on_benign_shells(operator, method):
    generator, is_pair = np.random.default_rng(1), len(OPERATORS[operator].shells) == 2
    classes = list(product(range(3), repeat=2)) if is_pair else [(0, 0, 0, 0), (1, 2, 0, 1), (2, 0, 2, 1), (2, 2, 1, 0)]
    if method not in ("skala", "derivative"):
        classes.append((6, 4) if is_pair else (3, 0, 1, 4))
    for ls, spherical in product(classes, (False, True)):
        given = arguments(
            operator, [benign(generator, l, spherical or (method == "skala" and l == 2)) for l in ls], order=2
        )
        block, expected = fast(operator, given, method=method), exact(operator, given)
        assert block.shape == expected.shape
        assert scaled_error(block, expected) < 1e-12, (ls, spherical)


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize(("operator", "omega"), ATTENUATIONS)
def test_derivatives_and_attenuation_in_every_method(operator, omega, derivative):
    generator = np.random.default_rng(2)
    ls = {2: (2, 1), 3: (1, 0, 2), 4: (0, 1, 1, 0)}[len(OPERATORS[operator].shells)]
    shells = [benign(generator, l, l == 2, primitives=1 + (at == 1)) for at, l in enumerate(ls)]
    given = arguments(operator, shells, omega=omega, derivative=derivative)
    expected = exact(operator, given)
    for method in {"stable", "hermite", "rys"} & set(METHODS[operator]):
        block = fast(operator, given, method=method)
        assert block.shape == expected.shape
        assert scaled_error(block, expected) < 1e-12, method


def error_on_the_scales(operator, given, block):
    """The scaled error as a study measures it, with a scale for each part of the block."""
    quantity = QUANTITIES[f"gaussian_{operator}"]
    ((elements, stored),) = quantity.references([given], 70)
    magnitudes, case = np.abs(np.array([elements], float)), Case("", Layout((), ()))
    scales = quantity.element_scales(
        case, batches.of_call(given), magnitudes, np.array([float(stored)]), not any(elements)
    )
    return (np.abs(block.ravel() - elements) / np.maximum(scales[0], 1e-290)).max()


def stable_error(operator, given):
    return error_on_the_scales(operator, given, fast(operator, given))


@pytest.mark.parametrize("operator", ["overlap", "kinetic", "nuclear", "dipole", "repulsion"])
@settings(max_examples=100)
@given(data=st.data())
def test_stable_meets_its_limit_on_hostile_shells(operator, data):
    count = len(OPERATORS[operator].shells)
    shells, point = data.draw(momenta(count, 3 if count == 4 else 4).flatmap(hostile_shells))
    assert stable_error(operator, arguments(operator, shells, point)) <= 1e-13


@pytest.mark.parametrize("operator", METHODS)
@settings(max_examples=25)
@given(data=st.data(), derivative=st.integers(0, 2), order=st.integers(0, 4), with_point_charge=st.booleans())
def test_stable_meets_it_with_derivatives_attenuation_high_l_and_a_point_charge(
    operator, data, derivative, order, with_point_charge
):
    record = OPERATORS[operator]
    count, leading = len(record.shells), record.varied(derivative, order).leading_shape
    ls = lowered_until(
        lambda ls: math.prod([*leading, *((ls + 1) * (ls + 2) // 2)]) <= 3000,
        data.draw(momenta(count, highest_l(count))),
    )
    shells, point = data.draw(hostile_shells(ls, with_point_charge=with_point_charge))
    omega = data.draw(st.sampled_from([0, 1, -1])) * data.draw(decades(-3, 3)) if record.is_coulomb else 0.0
    given = arguments(operator, shells, point, order, omega=omega, derivative=derivative)
    assert stable_error(operator, given) <= 1e-13


def test_spherical_quartet_on_which_doubles_lose_four_digits():
    places = [(4, 0.88, (1.54, -1, 1.43)), (4, 0.034, (1.46, -0.31, -0.59)), (4, 14, (1.12, -0.89, -1.38))]
    shells = [Shell(l, exponent, 1, at, True) for l, exponent, at in [*places, (0, 0.11, (1.84, 0.31, -1.22))]]
    assert stable_error("repulsion", arguments("repulsion", shells)) <= 1e-14


@pytest.mark.slow
def test_four_i_shells():
    places = zip((0.5, 4, 2, 0.25), (ORIGIN, (0.5, -1, 0.25), (1, 2, 3), (2, 1.5, 3)), strict=True)
    assert (
        stable_error("repulsion", arguments("repulsion", [Shell(6, each, 1, at, True) for each, at in places])) <= 1e-13
    )


@pytest.mark.parametrize(("operator", "omega"), ATTENUATIONS)
def test_the_ends_of_the_ranges(operator, omega):
    for first, second, distance in product([1e-20, 1e20], [1e-20, 1e20], [1e-10, 1e10]):
        shells = [
            Shell(6, first, 1, ORIGIN, True),
            Shell(0, second, 1, (0, distance, distance)),
            *[Shell(0, first, 1, ORIGIN)] * 2,
        ]
        assert stable_error(operator, arguments(operator, shells, order=1, omega=omega)) <= 1e-13


@pytest.mark.parametrize(("operator", "given", "keywords", "element", "value"), OPERATOR_VALUES)
def test_hard_cases_of_the_operators(operator, given, keywords, element, value):
    assert getattr(gaussian, operator)(*given, **keywords)[element] == pytest.approx(float(value), rel=4e-15, abs=0)


@pytest.mark.parametrize("method", ["hermite", "rys"])
def test_the_textbook_fails_for_erfc_at_long_range_and_for_a_point_charge(method):
    for operator, shells, keywords, element, value in OPERATOR_VALUES[1:3]:
        assert abs(getattr(gaussian, operator)(*shells, method, **keywords)[element] / float(value) - 1) > 1e-4


def test_hard_cases():
    here, there = Shell(0, 1, 1, ORIGIN), Shell(0, 1, 1, (9, 6, 0))
    assert gaussian.repulsion(here, here, there, there).item() == pytest.approx(
        float(REPULSION_AT_117), rel=2e-15, abs=0
    )
    tight, diffuse = Shell(4, 1e4, 1, (1, 0, 0)), Shell(4, 0.01, 1, ORIGIN)
    for pair in ((tight, diffuse), (diffuse, tight)):
        assert gaussian.overlap(*pair)[0, 0] == pytest.approx(float(TIGHT_AND_DIFFUSE_G), rel=4e-15, abs=0)


def test_nothing_is_screened():
    a, b = Shell(2, 1.0, 1, ORIGIN), Shell(1, 1.0, 1, (0, 15, 20))
    expected = reference.gaussian_repulsion(a, b, a, b)
    assert 0 < abs(expected).max() < 1e-250
    assert scaled_error(gaussian.repulsion(a, b, a, b), expected) < 1e-13


def test_tight_spherical_shell_in_a_smooth_field():
    d, s = Shell(2, 1e7, 1, ORIGIN, True), Shell(0, 1e7, 1, ORIGIN)
    assert scaled_error(gaussian.nuclear(d, s, (1, 2, 3)), reference.gaussian_nuclear(d, s, (1, 2, 3))) < 1e-14


@given(benign_shells())
def test_symmetries(shells):
    a, b, c, d = shells
    for operator in ("overlap", "kinetic", "nuclear", "dipole", "momentum", "angular_momentum", "repulsion_2c"):
        forward, backward = (fast(operator, arguments(operator, pair)) for pair in ([a, b], [b, a]))
        np.testing.assert_allclose(
            -forward if "momentum" in operator else forward, backward.swapaxes(-1, -2), rtol=0, atol=1e-14
        )
    block = gaussian.repulsion(a, b, c, d)
    for order in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
        np.testing.assert_allclose(
            gaussian.repulsion(*((a, b, c, d)[at] for at in order)), block.transpose(order), rtol=0, atol=1e-14
        )


@pytest.mark.parametrize("operator", METHODS)
@given(shells=benign_shells(spherical=True), axis=vectors(3), shift=vectors(2))
def test_translation_and_rotation(operator, shells, axis, shift):
    turn = Rotation.from_rotvec(axis)
    block = fast(operator, arguments(operator, shells, order=1))
    shifted = fast(
        operator, arguments(operator, [moved(shell, shell.center + shift) for shell in shells], POINT + shift, 1)
    )
    np.testing.assert_allclose(shifted, block, rtol=0, atol=1e-13)
    turned = fast(
        operator,
        arguments(operator, [moved(shell, turn.apply(shell.center)) for shell in shells], turn.apply(POINT), 1),
    )
    assert np.linalg.norm(turned) == pytest.approx(np.linalg.norm(block), rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Shell(0, [0.0], [1], ORIGIN), "exponent must be positive"),
        (lambda: Shell(0, [1, 2], [1], ORIGIN), "same length"),
        (lambda: Shell(0, [], [], ORIGIN), "at least 1"),
        (lambda: Shell(0, [1, 1], [1, -1], ORIGIN), "zero everywhere"),
        (lambda: Shell(9, 1, 1, ORIGIN), "l must be an integer from 0 to 8"),
        (lambda: Shell(0, 1, np.nan, ORIGIN), "coefficient"),
        (lambda: Shell(0, 1, 1, (0, 0)), "center"),
        (lambda: gaussian.repulsion(*[Shell(7, 1, 1, ORIGIN)] * 4), "from 0 to 6"),
        (lambda: gaussian.overlap(Shell(0, 1, 1, ORIGIN), "s"), "must be a Shell"),
        (lambda: gaussian.overlap(*[Shell(2, 1, 1, ORIGIN)] * 2, method="skala"), "spherical d"),
        (lambda: gaussian.kinetic(*[Shell(3, 1, 1, ORIGIN)] * 2, method="derivative"), "l ≤ 2"),
        (lambda: gaussian.kinetic(*[Shell(0, 1, 1, ORIGIN)] * 2, "derivative", derivative=1), "neither derivative"),
        (lambda: gaussian.repulsion_2c(*[Shell(0, 1, 1, ORIGIN)] * 2, "rys", order=17), "order must"),
        (lambda: gaussian.nuclear(*[Shell(0, 1, 1, ORIGIN)] * 2, (0, np.inf, 0)), "center"),
    ],
)
def test_bad_input(make, named):
    with pytest.raises(ValueError, match=named):
        make()


@pytest.mark.parametrize("function", [fast, exact])
@pytest.mark.parametrize("operator", METHODS)
def test_bad_keywords_are_named(function, operator):
    given = arguments(operator, [Shell(0, 1, 1, ORIGIN)] * 4)
    bad = {"derivative": [3, -1, 1.0, True, None], "b": [None]}
    bad |= {"omega": [np.nan, np.inf, -1e21, [1, 2], None, 1j]} if operator in COULOMB else {}
    bad |= {"order": [5, -1, 2.0, None], "origin": [(0, 0)]} if operator == "multipole" else {}
    for name, value in ((name, value) for name, values in bad.items() for value in values):
        with pytest.raises(ValueError, match=f"{name} must"):
            function(operator, given | {name: value})
