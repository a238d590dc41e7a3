"""The references of every operator against outside values, themselves at two precisions, and identities."""

from fractions import Fraction

import numpy as np
import pytest

from integrals import Shell, reference
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import pieces
from tests.gaussian.calls import ATTENUATIONS, COULOMB, POINT, arguments, benign, exact, fast, moved
from tests.hard_cases import OPERATOR_VALUES
from tests.precise import agree, mp

ORIGIN = (0, 0, 0)
precise = np.vectorize(mp.mpf, otypes=[object])


def shells_of(*ls, spherical=False, primitives=1):
    generator = np.random.default_rng(sum(ls))
    return [benign(generator, l, spherical, primitives) for l in ls]


def blocks_agree(first, second, digits):
    first, second = precise(first), precise(second)
    return first.shape == second.shape and 0 < abs(second).max() * mp.mpf(10) ** -digits >= abs(first - second).max()


@pytest.mark.parametrize(("operator", "given", "keywords", "element", "value"), OPERATOR_VALUES)
def test_hard_cases(operator, given, keywords, element, value):
    assert agree(getattr(reference, f"gaussian_{operator}")(*given, **keywords)[element], value, 21)


@pytest.mark.parametrize(("operator", "omega"), ATTENUATIONS)
def test_every_element_has_its_digits_at_two_precisions(operator, omega):
    shells = [
        Shell(1, [1e7, 0.3], [1, -2], ORIGIN),
        Shell(1, 1e-3, 1, (3, 4, 12)),
        *[Shell(0, 2, 1, (40, 1e-9, 0))] * 2,
    ]
    given = arguments(operator, shells, order=1, omega=omega, derivative=1)
    rough, fine = exact(operator, given, digits=25), exact(operator, given, digits=110)
    assert fine.any()
    assert all(agree(*pair, 25) for pair in zip(rough.flat, fine.flat, strict=True))


@pytest.mark.parametrize("derivative", [1, 2])
@pytest.mark.parametrize(("operator", "omega"), ATTENUATIONS)
def test_derivatives_are_differences(operator, omega, derivative):
    """Along one direction that moves every coordinate by another amount, so that each element counts."""
    record, step = OPERATORS[operator], Fraction(1, 10**20)
    shells = shells_of(*{2: (2, 1), 3: (1, 0, 2), 4: (1, 0, 0, 1)}[len(record.shells)], spherical=derivative == 1)
    direction = np.random.default_rng(0).permutation(np.arange(1, 13))[: 3 * record.centres].astype(object)

    def at(side):
        steps = [*(side * step * direction).reshape(-1, 3), ORIGIN]
        places = [
            [Fraction(x) + each for x, each in zip(*pair, strict=True)]
            for pair in zip([*(each.center for each in shells), POINT], steps, strict=False)
        ]
        given = arguments(
            operator, list(map(moved, shells, places)), places[-1], omega=omega, derivative=derivative - 1
        )
        return precise(exact(operator, given, digits=60))

    block = precise(exact(operator, arguments(operator, shells, omega=omega, derivative=derivative), digits=40))
    assert blocks_agree(np.tensordot(direction, block, 1), (at(1) - at(-1)) * 10**20 / 2, 33)


@pytest.mark.parametrize(
    ("operator", "omega"), [each for each in ATTENUATIONS if OPERATORS[each[0]].position != "origin"]
)
def test_derivatives_sum_to_zero_under_translation(operator, omega):
    block = precise(exact(operator, arguments(operator, shells_of(1, 0, 1, 0), omega=omega, derivative=2)))
    by_centre = block.reshape(-1, 3, *block.shape[1:])
    assert abs(by_centre.sum(axis=0)).max() < 1e-29 * abs(block).max()


@pytest.mark.parametrize("operator", COULOMB)
@pytest.mark.parametrize("centres", ["apart", "together"])
def test_erf_and_erfc_add_up(operator, centres):
    shells = shells_of(2, 1, 0, 0, primitives=1 + (operator != "repulsion"))
    shells = shells if centres == "apart" else [moved(each, POINT) for each in shells]
    long, short, whole = (
        exact(operator, arguments(operator, shells, omega=omega, derivative=1)) for omega in (0.3, -0.3, 0)
    )
    assert blocks_agree(precise(long) + precise(short), whole, 29)


@pytest.mark.parametrize("distance", [12, 1000, 10**9])
def test_erfc_keeps_its_digits_at_any_range(distance):
    """Two unit charges with ρ = 1, where erfc(|ω|r)/r averages to (erfc(√(1/5) R) − erfc(R))/R."""
    here, there = Shell(0, 1, 1, ORIGIN), Shell(0, 1, 1, (0, 0, distance))
    expected = (mp.erfc(distance / mp.sqrt(5)) - mp.erfc(distance)) / distance
    assert agree(reference.gaussian_repulsion(here, here, there, there, 60, omega="-1/2").item(), expected, 60)


@pytest.mark.parametrize("omega", [0, 0.7, -0.4])
def test_a_lone_shell_is_the_limit_of_a_pair(omega):
    a, b, c = shells_of(2, 1, 3, spherical=True)
    exponent = Fraction(1, 2**65)
    # Two shells whose products with it have the same errors of first order in its exponent.
    flat, flatter = (Shell(0, each, 1, c.center) for each in (2 * exponent, exponent))

    def limit(function, *shells):
        first, second = (
            precise(function(*shells, each, 50, omega=omega))[..., 0] / (2 * each.exponents[0] / mp.pi) ** 0.75
            for each in (flat, flatter)
        )
        return 2 * second - first

    assert blocks_agree(
        limit(reference.gaussian_repulsion, a, b, c), reference.gaussian_repulsion_3c(a, b, c, 50, omega=omega), 33
    )
    pair_last = limit(
        lambda a, c, flat, *others, **keys: reference.gaussian_repulsion_3c(c, flat, a, *others, **keys).transpose(
            2, 0, 1
        ),
        a,
        c,
    )
    assert blocks_agree(pair_last, reference.gaussian_repulsion_2c(a, c, 50, omega=omega), 33)


def test_multipoles_about_a_shells_centre_raise_its_l():
    a, b = shells_of(2, 0)
    for order in range(5):
        raised = precise(reference.gaussian_overlap(a, Shell(order, b.exponents, 1, b.center)))
        norm = mp.sqrt((4 * mp.mpf(b.exponents[0])) ** order / mp.fac2(2 * order - 1))
        assert blocks_agree(norm * precise(reference.gaussian_multipole(a, b, b.center, order))[..., 0].T, raised, 29)


@pytest.mark.parametrize("l", [1, 8])
def test_spherical_shells_are_states_of_angular_momentum(l):
    shell = Shell(l, [2.0, 0.3], [1, 2], POINT, True)
    x, y, z = precise(reference.gaussian_angular_momentum(shell, shell, POINT))
    assert blocks_agree(x @ x + y @ y + z @ z, -l * (l + 1) * np.eye(2 * l + 1), 29)
    assert np.count_nonzero(z) == 2 * l


def test_zeros_are_exact():
    s, f, g = (Shell(l, [1.3, 0.2], [1, 2], POINT, True) for l in (0, 3, 4))
    for omega in (0, 0.7, -0.4):
        assert not reference.gaussian_repulsion_3c(s, f, g, omega=omega).any()
        assert np.count_nonzero(reference.gaussian_repulsion_2c(g, g, omega=omega)) == 9
    left, right = (Shell(0, [3.0, 0.5], [0.4, 0.7], (0, 0, z)) for z in (-1.3, 1.3))
    assert not reference.gaussian_nuclear(left, right, ORIGIN, omega=-0.4, derivative=1)[6:].any()
    assert not reference.gaussian_angular_momentum(left, right, (0, 0, 5)).any()


@pytest.mark.parametrize(("ls", "exponents"), [((0, 2), [1.3, 0.37]), ((1, 3), [1.3, 0.37]), ((1, 2), [1, 4])])
def test_zeros_between_primitives_whose_norms_differ_by_a_rational_factor(ls, exponents):
    """As in a test that gives every shell the same contraction."""
    for z in (0, 1):
        a, b = (Shell(l, exponents, [0.3, 0.7], (0, 0, side * z)) for l, side in zip(ls, (-1, 1), strict=True))
        for operator in ("multipole", "angular_momentum"):
            given = arguments(operator, [a, b], ORIGIN, order=2, derivative=2 - z)
            np.testing.assert_allclose(exact(operator, given).astype(float), fast(operator, given), rtol=0, atol=1e-14)


def test_erfc_element_that_vanishes_by_chance():
    """∂²/∂A_x∂C_x of ⟨x|x⟩ on one centre is a multiple of ∫ t² (2α − β − 3αt²) dt, here from t = ½ to 1."""
    block = reference.gaussian_nuclear(
        Shell(1, 6580, 1, ORIGIN), Shell(1, 47, 1, ORIGIN), ORIGIN, omega=-47, derivative=2
    )
    assert block[0, 6, 0, 0] == 0 != block[0, 6, 1, 1]


def test_a_block_in_pieces_is_the_same(monkeypatch):
    a, b, c, d = shells_of(3, 2, 1, 2)
    given = {
        "a": Shell(3, a.exponents, 1, a.center, True),
        "b": b,
        "c": c,
        "d": Shell(2, d.exponents, 1, d.center, True),
    }
    whole = exact("repulsion", given), exact("repulsion_2c", {"a": c, "b": given["d"]}, derivative=2)
    monkeypatch.setattr(pieces, "_MOST_ELEMENTS", 40)
    monkeypatch.setattr("integrals.gaussian.reference.blocks.pieces", pieces.pieces.__wrapped__)
    assert (exact("repulsion", given) == whole[0]).all()
    assert (exact("repulsion_2c", {"a": c, "b": given["d"]}, derivative=2) == whole[1]).all()
