"""The compiled route to a reference against the exact one, above all on blocks that cancel."""

from fractions import Fraction
from itertools import combinations_with_replacement

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from integrals import Shell, molecules, reference
from integrals.core.precision import bits_for, rounded
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import routes
from integrals.gaussian.reference.blocks import Request, block
from integrals.gaussian.reference.compiled.verdicts import attempts
from tests.gaussian.calls import ATTENUATIONS, POINT, benign
from tests.gaussian.strategies import decades, hostile_shells, momenta
from tests.support import CHECKOUT

BITS = 104
ORIGIN = (0, 0, 0)


def request(name, shells, point=POINT, omega=0, derivative=0):
    operator = OPERATORS[name].varied(derivative, 3)
    return Request(operator, shells[: len(operator.shells)], tuple(map(mpq, point)), mpq(omega))


def attempt(asked, bits=BITS, limbs=4):
    return attempts([asked], bits, limbs, with_scale=True)[0]


def by_any_route(asked):
    return routes.references([asked], BITS)[0]


def assert_same(asked, found, bits=BITS):
    """Element by element, so a zero must be exact; and the stored doubles to the last bit."""
    (elements, scale, *_), (expected, expected_scale) = found, routes.by_exact_route(asked, bits + 60)
    for ours, theirs in zip(elements, expected, strict=True):
        assert abs(theirs - ours) <= abs(theirs) / 2 ** (bits + 15)
    (high, low, is_zero), (right_high, right_low, is_right_zero) = rounded(elements), rounded(expected)
    assert (list(high), is_zero) == (list(right_high), is_right_zero)
    assert np.allclose(low, right_low, rtol=0, atol=np.abs(high) * 2.0**-105)
    assert float(scale) == float(expected_scale)


def two(l, center, spherical=True, exponents=(2.3, 0.6), coefficients=(0.4, 0.7)):
    return Shell(l, exponents, coefficients, center, spherical)


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize(("name", "omega"), ATTENUATIONS)
def test_the_compiled_route_takes_every_operator(name, omega, derivative):
    generator = np.random.default_rng(derivative)
    shells = [benign(generator, l, l == 2, 1 + (l < 2)) for l in (2 - (derivative == 2), 1, 0, 2 * (not derivative))]
    asked = request(name, shells, omega=omega, derivative=derivative)
    assert_same(asked, attempt(asked))


@settings(max_examples=120)
@given(data=st.data(), attenuation=st.sampled_from(ATTENUATIONS), derivative=st.integers(0, 1), factor=decades(-2, 2))
def test_the_routes_agree_on_hostile_shells(data, attenuation, derivative, factor):
    name, omega = attenuation
    shells, point = data.draw(momenta(4, 1 if name == "repulsion" and derivative else 2).flatmap(hostile_shells))
    for at, shell in enumerate(shells[:3]):
        exponents = shell.exponents[0] * np.array([1, 1 + data.draw(decades(-12, 3))])
        shells[at] = two(shell.l, shell.center, shell.spherical, exponents, (1, -1))
    asked = request(name, shells, point, omega * factor, derivative)
    assume((found := attempt(asked)).elements)
    assert_same(asked, found)


def test_blocks_in_one_batch_are_those_of_single_calls(monkeypatch):
    generator = np.random.default_rng(5)
    asked = [
        request("repulsion", [benign(generator, l, False, 1 + (at + l) % 3) for l in (1, 0, 2, 0)]) for at in range(7)
    ]
    single = [rounded(attempt(own).elements) for own in asked]
    monkeypatch.setattr("integrals.gaussian.reference.compiled.batch._PRODUCTS_AT_ONCE", 11)
    monkeypatch.setattr(routes, "_ELEMENTS_AT_ONCE", 60)
    for (high, low, _), (elements, _) in zip(single, routes.references(asked, BITS), strict=True):
        assert (elements.high.tobytes(), elements.low.tobytes()) == (high.tobytes(), low.tobytes())


@pytest.mark.parametrize("exponent", [1 + 2.0**-52, 1 + 3 * 2.0**-52])
def test_a_value_halfway_between_two_doubles_goes_the_exact_way(exponent):
    """The kinetic energy of an s function is 3α/2."""
    assert attempt(request("kinetic", [Shell(0, exponent, 1, ORIGIN)] * 2)) == (None, None, False)


def test_an_overlap_of_one_has_no_remainder():
    found = attempt(request("overlap", [two(2, POINT)] * 2)).elements
    assert (found.high.tolist(), found.low.any()) == (np.eye(5).ravel().tolist(), False)


@pytest.mark.parametrize("distance", [26, 26.9, 27.2, 300, 2e4])
def test_distant_shells_keep_their_digits_below_the_range_of_doubles(distance):
    asked = request("nuclear", [Shell(1, (2, 9), (1, 1), ORIGIN), Shell(1, 2, 1, (0.1, 0.2, distance))])
    assert_same(asked, attempt(asked))


MIRRORED = [(0.7, 0, 0.5), (-0.7, 0, 0.5)]
ZEROS = {
    "one centre": request("repulsion", [two(2, ORIGIN), two(1, ORIGIN), two(1, ORIGIN), two(0, ORIGIN)]),
    "a whole block": request("repulsion", [two(2, ORIGIN), *[two(0, ORIGIN)] * 3]),
    "an axis": request("repulsion", [two(2, ORIGIN), two(0, (0, 0, 1.5)), two(2, (0, 0, -1)), two(0, ORIGIN)]),
    "a diagonal": request("nuclear", [two(2, ORIGIN), two(2, (1, 1, 1))], (3, 3, 3)),
    "a mirror between equal shells": request(
        "repulsion",
        [two(1, ORIGIN), two(0, ORIGIN, exponents=(3, 1)), *(Shell(0, (4, 1, 0.3), (1, 2, 1), at) for at in MIRRORED)],
    ),
    "a mirror between the electrons": request(
        "repulsion_2c", [Shell(1, (4, 1, 0.3), (1, 2, 1), at) for at in ((1, 0, 0), (0, 1, 0))], derivative=1
    ),
    "primitives on an axis": request("repulsion", [Shell(2, 1 + z, 1, (0, 0, z), True) for z in (0, 0.4, 1.1, 2)]),
    "a mirror without 1/r": request("dipole", [Shell(0, (4, 1, 0.3), (1, 2, 1), at) for at in MIRRORED], ORIGIN),
    "harmonics": request("repulsion_2c", [two(3, ORIGIN), two(1, ORIGIN)]),
}


@pytest.mark.parametrize("asked", ZEROS.values(), ids=ZEROS)
def test_zeros_by_symmetry_are_exact_without_the_exact_route(asked):
    found = attempt(asked)
    assert not all(found.elements)
    assert_same(asked, found)


@pytest.mark.parametrize("digits", [8, 16, 40, 70, 200])
def test_a_symmetry_that_is_nearly_met_gives_no_zero(digits):
    left = (Fraction(-7, 10) + Fraction(1, 10**digits), 0, 0.5)
    pair = [Shell(0, (4, 1, 0.3), (1, 2, 1), at) for at in (("0.7", 0, 0.5), left)]
    asked = request("repulsion", [two(1, ORIGIN), two(0, ORIGIN), *pair])
    found = by_any_route(asked)
    assert 1e-3 < abs(found[0][2]) * 10**digits < 10
    assert_same(asked, found)
    assert [attempt(asked, limbs=limbs).elements is None for limbs in (4, 8)] == [digits > 16, digits > 70]


def test_contractions_that_are_nearly_equal_give_no_zero():
    pair = [
        Shell(0, (4, 1, 0.3), (1, 2, last), at)
        for last, at in zip((1, 1 + Fraction(1, 10**200)), MIRRORED, strict=True)
    ]
    asked = request("repulsion", [two(1, ORIGIN), two(0, ORIGIN), *pair])
    found = by_any_route(asked)
    assert found[0][2] != 0
    assert_same(asked, found)


@pytest.mark.parametrize("digits", [3, 15, 30, 60])
def test_a_contraction_that_cancels(digits):
    shell = two(1, ORIGIN, exponents=(1, 1 + Fraction(1, 10**digits)), coefficients=(1, -1))
    asked = request("repulsion", [shell, two(0, POINT), shell, two(0, (1, 0, 1))])
    assert (attempt(asked).elements is None) == (digits > 3)
    assert_same(asked, by_any_route(asked))


def test_a_zero_that_only_these_exponents_give_goes_the_exact_way():
    """No force acts on a nucleus at P, and every product here has its P there."""
    a, b = Shell(0, (3, 3, 3), (1, 2, 3), ORIGIN), Shell(0, (1, 1), (1, 1), (0, 0, 4))
    assert attempt(request("nuclear", [a, b], (0, 0, 1), derivative=1)).elements is None
    assert reference.gaussian_nuclear(a, b, (0, 0, 1), derivative=1).ravel().astype(bool).tolist() == [
        0,
        0,
        1,
        0,
        0,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(
    "asked",
    [
        request("repulsion", [two(1, ORIGIN), two(0, (0, 0, 1e6)), two(0, POINT), two(0, POINT)]),
        request("repulsion", [two(1, ORIGIN), two(0, (1e-290, 0, 0)), two(0, ORIGIN), two(0, ORIGIN)]),
        request("repulsion_2c", [two(8, ORIGIN, exponents=(1e20, 1e19)), two(8, (0, 0, 1e12), exponents=(1e20, 1e19))]),
        request("repulsion_2c", [two(1, ORIGIN), two(1, (0, 40, 30))], omega=-1),
    ],
    ids=["an overlap below every range", "an element near underflow", "a far multipole", "erfc at long range"],
)
def test_what_the_compiled_route_cannot_hold_is_still_right(asked):
    assert attempt(asked).elements is None
    found = by_any_route(asked)
    assert any(found[0])
    assert_same(asked, found)


def test_a_primitive_pair_below_the_range_of_doubles_is_harmless():
    tight = {"exponents": (1e12, 0.5)}
    asked = request("repulsion", [two(1, ORIGIN, **tight), two(0, (0, 1, 2), **tight), two(0, POINT), two(0, POINT)])
    assert_same(asked, attempt(asked))


def test_a_general_contraction_keeps_its_scales(monkeypatch):
    """Where 1s and 2s cancel, the scale is its floor, which baselines hash."""
    of_water = molecules.gaussian_shells(molecules.read_xyz(CHECKOUT / "examples" / "water.xyz"), "cc-pVDZ")
    s = [
        Shell(0, of_water[name].exponents[3:8:2], of_water[name].coefficients[3:8:2], ORIGIN)
        for name in ("O1.1s", "O1.2s")
    ]
    s.append(Shell(0, s[0].exponents[1:], (1, -1), ORIGIN))
    pairs = [*combinations_with_replacement(s, 2), (of_water["O1.3p"], of_water["O1.3d"])]
    asked = [request("repulsion", [*bra, *ket]) for bra, ket in combinations_with_replacement(pairs, 2)]
    with monkeypatch.context() as patched:
        patched.setattr("integrals.gaussian.reference.compiled.floors._NUMBERS_AT_ONCE", 40)
        patched.setattr(routes, "block", lambda *_: pytest.fail("the exact route was taken"))
        found = routes.references(asked[:-1], BITS)
    exact = [block(own.operator, own.shells, own.position, 30) for own in asked[:-1]]
    assert sum(own.primitive_magnitudes > 8 * np.abs(own.values).max() for own in exact) >= 3
    for own, reference_of_own in zip(asked, found, strict=False):
        assert_same(own, reference_of_own)


@pytest.mark.parametrize("omega", [0, 0.7, -0.4])
def test_the_floor_from_the_primitives_adds_those_with_equal_factors_first(omega):
    """The products (α, β) and (β, α) of the ket have opposite signs here, and the floor is what is left of them."""
    pair = [two(1, POINT, False, (1, 1.02), (1, sign)) for sign in (1, -1)]
    bra = [two(2, (0, 3, 0), True, (5, 5.01), (1, -1)), Shell(0, 0.7, 1, (0, 3, 0))]
    for asked in (request("repulsion", [*bra, *pair], omega=omega), request("kinetic", pair)):
        assert_same(asked, attempt(asked, limbs=5))


@pytest.mark.parametrize("l", [0, 1, 2])
def test_the_floor_also_adds_products_that_are_equal_once_the_electrons_are_exchanged(l):
    shells = [two(l, (0, 0, z), False, (1, 1.02), (1, sign)) for z, sign in ((0, -1), (2, 1))]
    assert_same(asked := request("repulsion_2c", shells), attempt(asked, limbs=5))


@pytest.mark.parametrize("digits", [1, 16, 60, 100, 200])
def test_few_and_many_digits(digits):
    asked = request("repulsion", [two(1, ORIGIN), two(0, POINT), two(0, (1, 2, 9)), two(1, (0, 1, 8))])
    bits = bits_for(digits)
    assert any(attempt(asked, bits, limbs).elements for limbs in routes.limbs_for(bits)[:1]) == (digits < 200)
    expected = routes.by_exact_route(asked, bits + 20)[0]
    assert all(
        abs(ours / right - 1) < 2.0**-bits
        for ours, right in zip(routes.blocks([asked], bits)[0].flat, expected, strict=True)
    )


def test_the_callers_mpfr_context_neither_matters_nor_changes():
    asked = request("repulsion", [two(0, ORIGIN), two(1, POINT), two(0, (5, 2, 1)), two(0, (5, 1, 1))])
    with gmpy2.context(precision=10, round=gmpy2.RoundUp, trap_inexact=True):
        found = attempt(asked, 123, limbs=5)
        assert gmpy2.get_context().precision == 10
    assert_same(asked, found, 123)


@pytest.mark.parametrize("name", ["overlap", "repulsion"])
@pytest.mark.parametrize("coefficients", [(10, -9, 1), (0.4, -0.8, 0), (1, -1, 0.01), (1, 2, 1)])
def test_a_repeated_exponent_counts_twice_in_the_floor_of_the_scale(name, coefficients):
    asked = request(name, [Shell(0, (1, 1, 0.3), coefficients, (0, 0, z)) for z in (0, 1, 0, 1)])
    assert_same(asked, attempt(asked))


def test_long_contractions_are_taken_in_batches_of_limited_size(monkeypatch):
    sizes, exponents = [], np.geomspace(0.1, 1e3, 10)
    monkeypatch.setattr(routes, "_PAIRS_AT_ONCE", 350)
    monkeypatch.setattr(routes, "attempts", lambda asked, *rest: sizes.append(len(asked)) or attempts(asked, *rest))
    first = Shell(0, exponents, exponents**-0.3, ORIGIN)
    routes.references(
        [request("overlap", [first, Shell(0, exponents, exponents**-0.3, (0, 0, z))]) for z in range(1, 8)], BITS
    )
    assert sizes == [3, 3, 1]
