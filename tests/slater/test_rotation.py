import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from integrals import gaussian, hydrogenic, reference, slater
from integrals.slater.reference.block import overlap_block
from tests.precise import mp

coordinate = st.one_of(st.floats(-3, 3), st.sampled_from([0.0, 1e-9, -1e-200]))


@given(st.integers(0, 4), st.integers(0, 4), st.tuples(coordinate, coordinate, coordinate))
def test_against_the_reference(l_a, l_b, displacement):
    elements, scale = overlap_block(l_a + 1, l_a, 5, l_b, mpq(1.25), mpq(2), list(map(mpq, displacement)), 100)
    block = slater.overlap_block(l_a + 1, l_a, 5, l_b, 1.25, 2.0, displacement)
    assert np.abs(block.ravel() - elements).max() <= 1e-14 * scale


@pytest.mark.parametrize(("a", "b"), [("2p", "3d"), ("4f", "1s"), ("4f", "3d")])
def test_components_and_phases_are_those_of_the_gaussian_shells(a, b):
    """A nodeless hydrogenic orbital is a Slater orbital, and 96 Gaussians fit it to rounding."""
    n_a, n_b, displacement = int(a[0]), int(b[0]), (0.7, -1.1, -0.9)
    first = hydrogenic.expand(a, 1.25 * n_a, 96, "trapezoid").shell()
    second = hydrogenic.expand(b, 2.0 * n_b, 96, "trapezoid").shell(displacement)
    block = slater.overlap_block(n_a, n_a - 1, n_b, n_b - 1, 1.25, 2.0, displacement)
    np.testing.assert_allclose(block, gaussian.overlap(first, second), rtol=0, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_along_z_is_diagonal_in_m(sign):
    expected = np.zeros((3, 5))
    for m in (-1, 0, 1):
        expected[1 + m, 2 + m] = sign * reference.slater_overlap(2, 1, 3, 2, m, 1.1, 1.4, 1.7)
    np.testing.assert_allclose(
        slater.overlap_block(2, 1, 3, 2, 1.1, 1.4, (0, 0, sign * 1.7)), expected, rtol=1e-14, atol=0
    )


def test_zero_distance():
    np.testing.assert_allclose(slater.overlap_block(3, 2, 3, 2, 1.0, 1.0, (0, 0, 0)), np.eye(5), rtol=1e-15, atol=0)
    assert not slater.overlap_block(3, 2, 3, 1, 1.0, 2.0, (0, 0, 0)).any()


def test_bad_displacement():
    with pytest.raises(ValueError, match="three numbers"):
        slater.overlap_block(1, 0, 1, 0, 1.0, 1.0, (1, 2))


@pytest.mark.parametrize("step", [("0.3", "-0.4", "1.2"), ("1e-60", "0", "1"), ("3e-40", "4e-40", "12e-40")])
def test_public_reference_has_every_digit_of_every_element(step):
    """Slater and Koster: a p–p block is π δ_ij + (σ − π) u_i u_j, for the unit vector u."""
    with mp.workdps(300):
        x, y, z = map(mp.mpf, step)
        distance = mp.sqrt(x * x + y * y + z * z)
        sigma, pi = (mp.mpf(reference.slater_overlap(2, 1, 3, 1, m, 1.5, 2, str(distance), 250)) for m in (0, 1))
        unit = np.array([y, z, x]) / distance
        expected = np.eye(3) * pi + np.outer(unit, unit) * (sigma - pi)
        block = reference.slater_overlap_block(2, 1, 3, 1, 1.5, 2, step, digits=40)
        assert all(abs(exact - got) <= 1e-40 * abs(exact) for got, exact in zip(block.flat, expected.flat, strict=True))


@pytest.mark.parametrize("step", [(1, 2), (1, 2, "x"), (1, 2, np.nan)])
def test_public_reference_names_a_bad_displacement(step):
    with pytest.raises(ValueError, match="displacement"):
        reference.slater_overlap_block(2, 1, 2, 1, 1, 1, step)


@pytest.mark.parametrize("step", [5e-324, 1e-312, 1e-200])
def test_a_bond_too_short_for_its_length_to_have_digits(step):
    np.testing.assert_allclose(
        slater.overlap_block(3, 2, 3, 2, 1.0, 1.0, (step, step, step)), np.eye(5), rtol=0, atol=2e-15
    )
