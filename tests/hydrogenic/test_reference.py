import pytest
from gmpy2 import mpq

from integrals import reference
from integrals.hydrogenic.reference.orbital import Orbital, overlap
from tests.precise import agree, mp


@pytest.mark.parametrize(("n", "l"), [(1, 0), (2, 0), (3, 1), (4, 3), (9, 2)])
def test_radial_function_is_the_laguerre_form(n, l):
    rho = mp.mpf(2) * 3 / n * 1.25
    norm = mp.sqrt((mp.mpf(6) / n) ** 3 * mp.fac(n - l - 1) / (2 * n * mp.fac(n + l)))
    expected = norm * mp.exp(-rho / 2) * rho**l * mp.laguerre(n - l - 1, 2 * l + 1, rho)
    assert agree(Orbital(n, l, mpq(3)).radial(mpq(5, 4), 110)[0], expected, 30)


def test_amplitude_does_not_vanish_at_a_node():
    value, amplitude = Orbital(2, 0, mpq(1)).radial(mpq(2), 110)
    assert value == 0
    assert amplitude > 0.1


def test_one_centre_overlaps_are_exactly_orthonormal():
    s1, s2 = Orbital(1, 0, mpq(3)), Orbital(2, 0, mpq(3))
    assert overlap(s1, s2, 0, mpq(0), 110)[0] == 0
    assert agree(overlap(s2, s2, 0, mpq(0), 110)[0], 1, 30)


def test_two_centre_overlap_is_a_sum_of_slater_overlaps():
    """The 2s orbital is χ_1s − √3 χ_2s, both with the exponent Z/2."""
    first, second = (mp.mpf(reference.slater_overlap(2, 1, n, 0, 0, 0.5, 1.5, 2.5)) for n in (1, 2))
    found, _ = overlap(Orbital(2, 1, mpq(1)), Orbital(2, 0, mpq(3)), 0, mpq(5, 2), 110)
    assert agree(found, first - mp.sqrt(3) * second, 29)
