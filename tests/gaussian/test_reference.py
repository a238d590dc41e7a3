from fractions import Fraction

import numpy as np
import pytest

from integrals import Shell, reference
from integrals.gaussian.operators import Operator, Term
from integrals.gaussian.reference import blocks
from tests.hard_cases import BOYS, REPULSION_AT_117, TIGHT_AND_DIFFUSE_G
from tests.peers import gto
from tests.precise import agree, mp

ORIGIN = (0, 0, 0)


@pytest.mark.parametrize(("inputs", "value"), BOYS)
def test_boys_hard_cases(inputs, value):
    assert agree(reference.boys(*inputs), value, 21)


def test_boys_to_a_hundred_digits():
    assert agree(reference.boys(7, "2.3", digits=100), mp.quad(lambda x: x**14 * mp.exp(-23 * x**2 / 10), [0, 1]), 100)
    assert agree(reference.boys(3, 0), mp.mpf(1) / 7, 30)
    assert agree(reference.boys(1, 1e300), mp.sqrt(mp.pi) / 4 / mp.mpf(1e300) ** 1.5, 30)
    assert agree(reference.boys(100, 5e-324), mp.mpf(1) / 201, 30)


def test_shell_hard_cases():
    here, there = Shell(0, 1, 1, ORIGIN), Shell(0, 1, 1, (9, 6, 0))
    assert agree(reference.gaussian_repulsion(here, here, there, there).item(), REPULSION_AT_117, 21)
    tight, diffuse = Shell(4, 1e4, 1, (1, 0, 0)), Shell(4, 0.01, 1, ORIGIN)
    assert agree(reference.gaussian_overlap(tight, diffuse)[0, 0], TIGHT_AND_DIFFUSE_G, 21)


def test_against_pyscf():
    centres = [(0.1, -0.3, 0.2), (0.7, 0.4, -0.5), (-0.6, 0.2, 0.9), (0.3, 0.8, 0.1)]
    primitives, point = [[1.3, 0.4], [0.45, 0.7]], (0.2, 0.1, -0.4)
    for ls in ((4, 2, 0, 0), (2, 3, 0, 2)):
        shells = [Shell(l, *zip(*primitives, strict=True), centre, True) for l, centre in zip(ls, centres, strict=True)]
        basis = {f"He{at}": [[l, *primitives]] for at, l in enumerate(ls)}
        molecule = gto.M(atom=list(zip(basis, centres, strict=True)), basis=basis, unit="bohr")
        molecule.set_common_origin(point).set_rinv_origin(point)
        for name, ours in {
            "int1e_ovlp": reference.gaussian_overlap(*shells[:2]),
            "int1e_kin": reference.gaussian_kinetic(*shells[:2]),
            "int1e_rinv": reference.gaussian_nuclear(*shells[:2], point),
            "int1e_r": reference.gaussian_dipole(*shells[:2], point),
            "int2e": reference.gaussian_repulsion(*shells),
        }.items():
            theirs = molecule.intor_by_shell(name, range(4 if name == "int2e" else 2))
            np.testing.assert_allclose(ours.astype(float), theirs, rtol=0, atol=1e-13, err_msg=name)


@pytest.mark.parametrize("l", range(7))
def test_spherical_shells_are_orthonormal_with_exact_zeros(l):
    shell = Shell(l, [3.0, 0.5], [0.4, -0.7], (1, 2, 3), True)
    block = reference.gaussian_overlap(shell, shell, digits=60)
    assert all(agree(value, 1, 60) if row == column else value == 0 for (row, column), value in np.ndenumerate(block))


def test_zero_by_symmetry_between_primitives():
    left, right = (Shell(0, [3.0, 0.5], [0.4, 0.7], (0, 0, z)) for z in (-1.3, 1.3))
    p, s = Shell(1, 1, 1, ORIGIN), Shell(0, 1, 1, ORIGIN)
    assert not reference.gaussian_dipole(left, right, ORIGIN).any()
    assert not reference.gaussian_repulsion(p, s, left, right).any()


def test_element_whose_far_field_vanishes():
    """Two parallel dipoles at the magic angle interact only through their overlap, here exp(−3e6)."""
    p, s, far_p, far_s = (Shell(l, 1e6, 1, centre) for centre in (ORIGIN, (1, 1, 1)) for l in (1, 0))
    value = reference.gaussian_repulsion(p, s, far_p, far_s)[2, 0, 2, 0]
    assert agree(value, mp.sqrt(1e6 / mp.pi) / 3 * mp.exp(-3e6), 30)


def test_tiny_boys_argument_keeps_its_digits():
    d, s = Shell(2, 1.0, 1, ORIGIN, True), Shell(0, 1.0, 1, ORIGIN)
    small, smaller = (mp.mpf(reference.gaussian_nuclear(d, s, (0, 0, z))[2, 0]) for z in ("1e-40", "1e-41"))
    assert agree(small / smaller, 100, 29)


def test_strings_and_fractions_are_exact():
    a, b = Shell(0, ["0.1"], [1], ORIGIN), Shell(0, [Fraction(1, 10)], ["2"], ("0.3", 0, 0))
    assert agree(reference.gaussian_overlap(a, b, digits=50).item(), mp.exp(-mp.mpf("0.0045")), 50)


def test_contraction_that_cancels_to_seventy_digits():
    def primitive(exponent):
        return (2 * mp.sqrt(exponent) / (1 + exponent)) ** 1.5

    weight = mp.nstr(-primitive(mp.mpf(2)) / primitive(mp.mpf(4)), 70)
    norm = mp.sqrt(1 + mp.mpf(weight) ** 2 + 2 * mp.mpf(weight) * primitive(mp.mpf(2)))
    exact = (primitive(mp.mpf(2)) + mp.mpf(weight) * primitive(mp.mpf(4))) / norm
    assert 0 < abs(exact) < 1e-69
    value = reference.gaussian_overlap(Shell(0, [2, 4], [1, weight], ORIGIN), Shell(0, 1, 1, ORIGIN)).item()
    assert agree(value, exact, 30)


def test_norm_of_a_contraction_that_nearly_vanishes():
    """A third difference of exponents one last place apart: its terms cancel by more than 300 bits."""
    shell = Shell(0, [1 + step * 2.0**-52 for step in range(4)], [1, -3, 3, -1], ORIGIN)
    assert agree(reference.gaussian_overlap(shell, shell).item(), 1, 30)


def test_huge_exponential_argument_keeps_its_digits():
    here, there = Shell(0, 10**20, 1, ORIGIN), Shell(0, 10**20, 1, (Fraction(10**12, 3), 0, 0))
    assert agree(reference.gaussian_overlap(here, there).item(), mp.exp(-mp.mpf(10**44) / 18), 30)


def test_a_new_record_is_enough_for_a_reference():
    """⟨a|∇|b⟩ is minus the overlap's derivative by B, and (r − B) × ∇ gives L_z p_x = −p_y."""
    axes = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    gradient = Operator("gradient", "", "antisymmetric", tuple((Term(derivatives=axis),) for axis in axes))
    a, centre, step = Shell(2, [0.7, 3], [1, 2], ORIGIN, True), Fraction(3, 7), Fraction(1, 10**20)
    before, b, after = (Shell(1, 1.3, 1, (0.2, centre + side * step, 1)) for side in (-1, 0, 1))
    left, right = (mp.mpf(reference.gaussian_overlap(a, each, digits=60)[1, 2]) for each in (before, after))
    assert agree(blocks.block(gradient, [a, b], (0, 0, 0), 110).values[1, 1, 2], (left - right) * 10**20 / 2, 30)
    turn = Operator(
        "turn", "", "antisymmetric", ((Term(Fraction(1), axes[0], axes[1]), Term(Fraction(-1), axes[1], axes[0])),)
    )
    p = Shell(1, 1.3, 1, (1, 2, 3))
    assert blocks.block(turn, [p, p], (1, 2, 3), 110).values.astype(float).tolist() == [
        [0, 1, 0],
        [-1, 0, 0],
        [0, 0, 0],
    ]


def test_an_operator_of_mixed_orders_is_refused():
    with pytest.raises(ValueError, match="differ in their orders"):
        Operator("x² + 1", "", "symmetric", ((Term(moments=(2, 0, 0)), Term()),))


@pytest.mark.parametrize("distance", [3, 100, 10**6])
def test_a_contraction_without_charge_has_only_a_near_field(distance):
    """Both primitives have the same overlap with the second shell, so their 1/R cancel and two erfc are left."""
    neutral, other = Shell(0, [1, 4], [1, -1], ORIGIN), Shell(0, 2, 1, ORIGIN)
    overlap, norm = (2 * mp.sqrt(2) / 3) ** 1.5, mp.sqrt(2 - 2 * (mp.mpf(4) / 5) ** 1.5)
    exact = overlap / norm * (mp.erfc(mp.sqrt(6) * distance) - mp.erfc(mp.sqrt(3) * distance)) / distance
    assert agree(reference.gaussian_nuclear(neutral, other, (0, 0, distance)).item(), exact, 30)
    # With erf, and against a second electron, only the exponents of the two erfc change. Here 1/ρ = 1/p + 1/4.
    softer = (
        overlap / norm * (mp.erfc(mp.sqrt(mp.mpf(12) / 5) * distance) - mp.erfc(mp.sqrt(mp.mpf(12) / 7) * distance))
    )
    far = Shell(0, 2, 1, (0, 0, distance))
    assert agree(reference.gaussian_nuclear(neutral, other, far.center, omega=2).item(), softer / distance, 30)
    assert agree(reference.gaussian_repulsion(neutral, other, far, far).item(), softer / distance, 30)


def test_the_far_field_may_cancel_in_one_element_and_stay_in_the_others():
    neutral, other = Shell(0, [1, 4], [1, -1], ORIGIN), Shell(0, 2, 1, ORIGIN)
    forces = reference.gaussian_nuclear(neutral, other, (0, 0, 100), derivative=1)[:, 0, 0]
    # Each product's centre follows A by α/p, which is 1/3 and 2/3.
    overlap, norm = (2 * mp.sqrt(2) / 3) ** 1.5, mp.sqrt(2 - 2 * (mp.mpf(4) / 5) ** 1.5)
    assert agree(forces[2], -overlap / norm / 3 / 100**2, 30)
    assert 0 < abs(forces[8]) < mp.exp(-29_000)
