"""The fast route to a reference against the exact one, above all on blocks that cancel."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement, product

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpfr, mpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from integrals import Shell, molecules, reference
from integrals.core.precision import GUARD_BITS, context
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import routes, scale
from integrals.gaussian.reference.blocks import Request, block
from integrals.gaussian.reference.bounded import boys
from integrals.gaussian.reference.bounded.sides import Sides
from integrals.gaussian.reference.bounded.sums import sums
from tests.gaussian.calls import COULOMB, POINT, benign
from tests.gaussian.strategies import decades, hostile_shells, momenta
from tests.support import CHECKOUT

BITS = 104
ATTENUATIONS = list(product(COULOMB, [0, 0.7, -0.4]))
ORIGIN = (0, 0, 0)


def request(name, shells, point=POINT, omega=0, derivative=0):
    operator = OPERATORS[name].varied(derivative)
    return Request(operator, shells[: len(operator.shells)], tuple(map(mpq, point)), mpq(omega))


def attempt(asked, bits=BITS, spare=96):
    return routes.attempts([[asked]], bits, spare, with_floor=True)[0]


def assert_same(asked, found, bits=BITS):
    """Element by element, so a zero must be exact; and the scale to the last bit of its double."""
    operator, shells, position, omega = asked
    expected = block(operator, shells, position, bits + 20, omega)
    assert found.values.shape == expected.values.shape
    for ours, theirs in zip(found.values.flat, expected.values.flat, strict=True):
        assert abs(theirs - ours) <= abs(theirs) / 2 ** (bits + 16)
    ours, theirs = (float(scale.scale(operator, shells, position, each, omega)) for each in (found, expected))
    assert ours == theirs
    if expected.primitive_magnitudes:
        assert float(found.primitive_magnitudes / expected.primitive_magnitudes) == 1


def two(l, center, spherical=True, exponents=(2.3, 0.6), coefficients=(0.4, 0.7)):
    return Shell(l, exponents, coefficients, center, spherical)


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize(("name", "omega"), ATTENUATIONS)
def test_the_fast_route_takes_every_operator(name, omega, derivative):
    generator = np.random.default_rng(derivative)
    shells = [benign(generator, l, l == 2, 1 + (l < 2)) for l in (2 - (derivative == 2), 1, 0, 2 * (not derivative))]
    asked = request(name, shells, omega=omega, derivative=derivative)
    assert_same(asked, attempt(asked).block)


@settings(max_examples=120)
@given(data=st.data(), attenuation=st.sampled_from(ATTENUATIONS), derivative=st.integers(0, 1), factor=decades(-2, 2))
def test_the_routes_agree_on_hostile_shells(data, attenuation, derivative, factor):
    name, omega = attenuation
    shells, point = data.draw(momenta(4, 1 if name == "repulsion" and derivative else 2).flatmap(hostile_shells))
    for at, shell in enumerate(shells[:3]):
        exponents = shell.exponents[0] * np.array([1, 1 + data.draw(decades(-12, 3))])
        shells[at] = two(shell.l, shell.center, shell.spherical, exponents, (1, -1))
    asked = request(name, shells, point, omega * factor, derivative)
    assume(found := attempt(asked).block)
    assert_same(asked, found)


@pytest.mark.parametrize("name", COULOMB)
@settings(max_examples=20)
@given(data=st.data(), omega=st.sampled_from([0, -1]), derivative=st.integers(0, 1))
def test_the_bound_holds_at_a_precision_where_errors_show(name, data, omega, derivative):
    shells, point = data.draw(hostile_shells(data.draw(momenta(4, 2)), lowest=-2, highest=3))
    asked = request(name, shells, point, omega, derivative)
    found = []
    for precision in (60, 600):
        with gmpy2.context(precision=precision), np.errstate(under="ignore"):
            found += sums([asked], *Sides([asked]).of(asked), with_floor=False)
    with gmpy2.context(precision=600):
        # The bound has room for 2^18 roundings, which no term comes near.
        assert (np.abs(found[0].values - found[1].values) <= found[0].errors / 2**8).all()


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
    "harmonics": request("repulsion_2c", [two(3, ORIGIN), two(1, ORIGIN)]),
}


@pytest.mark.parametrize("asked", ZEROS.values(), ids=ZEROS)
def test_zeros_by_symmetry_are_exact_without_the_exact_route(asked):
    found = attempt(asked).block
    assert not found.values.all()
    assert_same(asked, found)


@pytest.mark.parametrize("digits", [8, 16, 40, 70, 200])
def test_a_symmetry_that_is_nearly_met_gives_no_zero(digits):
    left = (Fraction(-7, 10) + Fraction(1, 10**digits), 0, 0.5)
    pair = [Shell(0, (4, 1, 0.3), (1, 2, 1), at) for at in (("0.7", 0, 0.5), left)]
    asked = request("repulsion", [two(1, ORIGIN), two(0, ORIGIN), *pair])
    (found,) = routes.blocks([asked], BITS, with_floor=True)
    assert 1e-3 < abs(found.values[2].item()) * 10**digits < 10
    assert_same(asked, found)
    assert (attempt(asked).block is not None, attempt(asked).needs_more_bits) == (digits <= 16, digits == 40)


def test_contractions_that_are_nearly_equal_give_no_zero():
    pair = [
        Shell(0, (4, 1, 0.3), (1, 2, last), at)
        for last, at in zip((1, 1 + Fraction(1, 10**200)), MIRRORED, strict=True)
    ]
    asked = request("repulsion", [two(1, ORIGIN), two(0, ORIGIN), *pair])
    (found,) = routes.blocks([asked], BITS, with_floor=True)
    assert found.values[2].item() != 0
    assert_same(asked, found)


@pytest.mark.parametrize("digits", [3, 15, 30, 60])
def test_a_contraction_that_cancels(digits):
    shell = two(1, ORIGIN, exponents=(1, 1 + Fraction(1, 10**digits)), coefficients=(1, -1))
    asked = request("repulsion", [shell, two(0, POINT), shell, two(0, (1, 0, 1))])
    assert (attempt(asked).block is None) == (digits > 3)
    assert_same(asked, routes.blocks([asked], BITS, with_floor=True)[0])


def test_a_zero_that_only_these_exponents_give_goes_the_exact_way():
    """No force acts on a nucleus at P, and every product here has its P there."""
    a, b = Shell(0, (3, 3, 3), (1, 2, 3), ORIGIN), Shell(0, (1, 1), (1, 1), (0, 0, 4))
    assert attempt(request("nuclear", [a, b], (0, 0, 1), derivative=1)).block is None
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
        request("repulsion", [two(1, ORIGIN), two(1, (1e-200, 0, 0)), two(0, POINT), two(0, POINT)]),
        request("repulsion_2c", [two(8, ORIGIN, exponents=(1e20, 1e19)), two(8, (0, 0, 1e12), exponents=(1e20, 1e19))]),
        request("repulsion_2c", [two(1, ORIGIN), two(1, (0, 40, 30))], omega=-1),
    ],
    ids=["an overlap below MPFR's range", "a bound below that of doubles", "a far multipole", "erfc at long range"],
)
def test_what_the_fast_route_cannot_hold_is_still_right(asked):
    assert attempt(asked).block is None
    (found,) = routes.blocks([asked], BITS, with_floor=True)
    assert found.values.any()
    assert_same(asked, found)


def test_a_primitive_pair_beyond_the_range_of_mpfr_is_harmless():
    tight = {"exponents": (1e12, 0.5)}
    asked = request("repulsion", [two(1, ORIGIN, **tight), two(0, (0, 1, 2), **tight), two(0, POINT), two(0, POINT)])
    assert_same(asked, attempt(asked).block)


def test_a_general_contraction_shares_its_primitives_and_keeps_its_scales(monkeypatch):
    """Where 1s and 2s cancel, the scale is its floor, which baselines hash."""
    of_water = molecules.gaussian_shells(molecules.read_xyz(CHECKOUT / "examples" / "water.xyz"), "cc-pVDZ")
    s = [
        Shell(0, of_water[name].exponents[3:8:2], of_water[name].coefficients[3:8:2], ORIGIN)
        for name in ("O1.1s", "O1.2s")
    ]
    s.append(Shell(0, s[0].exponents[1:], (1, -1), ORIGIN))
    pairs = [*combinations_with_replacement(s, 2), (of_water["O1.3p"], of_water["O1.3d"])]
    asked = [request("repulsion", [*bra, *ket]) for bra, ket in combinations_with_replacement(pairs, 2)]
    monkeypatch.setattr("integrals.gaussian.reference.bounded.sums._NUMBERS_AT_ONCE", 40)
    monkeypatch.setattr(routes, "block", lambda *_: pytest.fail("the exact route was taken"))
    found = routes.blocks(asked[:-1], BITS, with_floor=True)
    assert sum(each.primitive_magnitudes > 8 * np.abs(each.values).max() for each in found) >= 3
    for own, each in zip(asked, found, strict=False):
        assert_same(own, each)


def test_many_digits():
    asked = request("repulsion", [two(1, ORIGIN), two(0, POINT), two(0, (1, 2, 9)), two(1, (0, 1, 8))])
    assert_same(asked, attempt(asked, 3300).block, 3300)


@pytest.mark.parametrize("bits", [64, 250, 900])
def test_boys_functions_in_mpfr(bits):
    with gmpy2.context(precision=bits):
        far = boys._table(bits).far
        arguments = [0, 1e-300, 1e-9, 1 / 16, math.nextafter(1, 0), 7.3, 33.0, far - 1e-9, far, 1e40]
        found = boys.orders(26, np.array(list(map(mpfr, arguments))))
    ctx = context(bits + GUARD_BITS)
    for m, (at, t) in product((0, 1, 13, 26), enumerate(arguments)):
        ours = ctx.mpf(tuple(map(int, found[m, at].as_mantissa_exp())))
        assert abs(ours / reference.boys(m, t, bits // 3) - 1) < ctx.ldexp(1, 8 - bits), (m, t)


def test_the_callers_mpfr_context_neither_matters_nor_changes():
    asked = request("repulsion", [two(0, ORIGIN), two(1, POINT), two(0, (5, 2, 1)), two(0, (5, 1, 1))])
    with gmpy2.context(precision=10, round=gmpy2.RoundUp, trap_inexact=True):
        found = attempt(asked, 123).block
        assert gmpy2.get_context().precision == 10
    assert_same(asked, found, 123)
