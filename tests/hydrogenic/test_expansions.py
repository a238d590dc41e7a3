import math
from itertools import pairwise

import basis_set_exchange
import numpy as np
import pytest
from gmpy2 import mpq

from integrals import cli
from integrals.claims.da_costa import P_HARMONIC, TABLE_II, TABLE_III, six_gaussians
from integrals.core.quadrature import unit_legendre
from integrals.hydrogenic import expand, orthogonalize
from integrals.hydrogenic.methods.registry import unit_expansion
from integrals.hydrogenic.methods.transform import l2_error
from integrals.hydrogenic.reference.orbital import Orbital
from tests.peers import gto, scf
from tests.precise import mp


def exact_l2_error_of_1s(expansion):
    """In closed form, with enough digits for its cancellation."""
    terms = [(mp.mpf(a), mp.mpf(c)) for a, c in zip(expansion.exponents, expansion.coefficients, strict=True)]
    own = sum(c * d * mp.sqrt(mp.pi) / 4 / (a + b) ** 1.5 for a, c in terms for b, d in terms)
    cross = sum(
        2
        * c
        * (mp.sqrt(mp.pi / a) * (2 * a + 1) * mp.exp(1 / (4 * a)) * mp.erfc(1 / (2 * mp.sqrt(a))) - 2)
        / (8 * a**2)
        for a, c in terms
    )
    return float(mp.sqrt(own - 2 * cross + 1))


def test_table_i():
    eta, weights = np.array(TABLE_II["nodes"]), np.array(TABLE_II["weights"])
    s2 = expand("2s", 3.0, 6, normalize=False)
    printed = weights * (2 + 2 * np.log(eta)) / np.sqrt(-2 * np.pi * np.log(eta))
    np.testing.assert_allclose(s2.coefficients / 3.0**1.5, printed, atol=1e-5)
    np.testing.assert_allclose(s2.exponents, -9 / (16 * np.log(eta)), rtol=2e-5)


def test_table_ii():
    np.testing.assert_allclose(unit_legendre(6), [TABLE_II["nodes"], TABLE_II["weights"]], rtol=0, atol=5e-7)


def test_table_iii():
    s1, s2, p2, cartesian = six_gaussians(normalize=True)
    # The second coefficient of 2s is misprinted as −0.406076.
    corrected = [-0.088684 if value == -0.406076 else value for value in TABLE_III["c 2s"]]
    found = [s1.coefficients, s2.coefficients, p2.coefficients, cartesian.coefficients * P_HARMONIC]
    np.testing.assert_allclose(
        found, [TABLE_III["c 1s"], corrected, TABLE_III["c 2p"], TABLE_III["c 2p Cartesian"]], rtol=0, atol=2e-6
    )
    np.testing.assert_allclose(
        [s1.exponents, s2.exponents, p2.exponents], [TABLE_III[f"a {name}"] for name in ("1s", "2s", "2s")], rtol=2e-5
    )


def test_printed_overlaps_and_beta():
    s1, s2, p2, _ = six_gaussians(normalize=False)
    found = [s1.overlap(s2), s1.overlap(s1), s2.overlap(s2), p2.overlap(p2), -s2.overlap(s1.normalized())]
    np.testing.assert_allclose(found, [0.015976, 1.001594, 0.892141, 0.942533, -0.015963], rtol=0, atol=1e-6)


def test_gram_schmidt_with_different_and_varying_charges():
    s1, s2 = expand("1s", 1.7, 6), expand("2s", [0.8, 1.0, 1.7], 9)
    result = orthogonalize(s2, s1)
    assert result.coefficients.shape == (3, 15)
    radii = np.exp(np.arange(-14, 5, 0.02))[:, np.newaxis]
    for other, expected in ((s1, 0), (result, 1)):
        np.testing.assert_allclose(
            (result.radial(radii) * other.radial(radii) * radii**3).sum(axis=0) * 0.02, expected, atol=1e-13
        )
    with pytest.raises(ValueError, match="same function"):
        orthogonalize(s1, s1)


@pytest.mark.parametrize(("order", "papers", "limit"), [(24, 2.8e-4, 1e-5), (48, 5.7e-5, 2e-8), (96, 1.2e-5, 1e-11)])
def test_l2_errors_of_1s(order, papers, limit):
    assert exact_l2_error_of_1s(expand("1s", 1, order, normalize=False)) == pytest.approx(papers, rel=0.05)
    assert exact_l2_error_of_1s(expand("1s", 1, order, "trapezoid")) <= limit
    measured = l2_error(1, unit_expansion("trapezoid", 1, 0, 0, order))
    assert measured == pytest.approx(exact_l2_error_of_1s(expand("1s", 1, order, "trapezoid", False)), rel=1e-3, abs=0)


@pytest.mark.parametrize("form", ["cartesian", "radial"])
@pytest.mark.parametrize(
    ("label", "n", "l"), [("2s", 2, 0), ("3s", 3, 0), ("3p", 3, 1), ("3d", 3, 2), ("4f", 4, 3), ("6g", 6, 4)]
)
def test_any_orbital_converges_to_the_exact_one(label, n, l, form):
    expansion, radii = expand(label, 2.5, 96, "trapezoid", form=form), [0.3, 1.0, 4.0]
    expected = [float(Orbital(n, l, mpq(2.5)).radial(mpq(radius), 64)[0]) for radius in radii]
    np.testing.assert_allclose(expansion.radial(radii), expected, rtol=0, atol=1e-8)
    assert expansion.energy(2.5) == pytest.approx(-(2.5**2) / (2 * n**2), rel=1e-9)


@pytest.mark.parametrize("label", ["1s", "2p", "3d"])
def test_least_squares_fits_are_scaled_to_their_orbital(label):
    """A wrong scale would leave an error that more Gaussians do not remove."""
    errors = [
        l2_error(int(label[0]), unit_expansion("sto_ng", int(label[0]), *[int(label[0]) - 1] * 2, order))
        for order in range(2, 7)
    ]
    assert all(after < before / 1.8 for before, after in pairwise(errors))
    assert errors[-1] < 2e-3


def test_sto_3g_gives_its_known_hydrogen_energy():
    assert expand("1s", 1, 3, "sto_ng").energy(1) == pytest.approx(-0.494907, abs=1e-6)


@pytest.mark.parametrize(("rule", "order"), [("gauss_legendre", 6), ("trapezoid", 12)])
def test_exported_basis_gives_the_predicted_energy_in_pyscf(project, capsys, rule, order):
    assert cli.main(["expand", "1s", "--order", str(order), "--rule", rule]) == 0
    energy = scf.ROHF(gto.M(atom="H", basis=gto.parse(capsys.readouterr().out), spin=1, verbose=0)).kernel()
    study = {"quantity": "hydrogenic_energy", "cases": ["1s"], "methods": [{rule: {"order": order}}]}
    assert energy + 0.5 == pytest.approx(project.configure(study).sweep()["abs_error"].item(), rel=1e-6)


@pytest.mark.parametrize("name", ["nwchem", "gaussian94", "json", "turbomole"])
def test_export_keeps_every_digit(capsys, name):
    assert cli.main(["expand", "2s", "3d", "--element", "fe", "--order", "4", "--format", name]) == 0
    shells = basis_set_exchange.read_formatted_basis_str(capsys.readouterr().out, name)["elements"]["26"][
        "electron_shells"
    ]
    assert sorted(map(float, shells[1]["exponents"])) == expand("3d", 26, 4).exponents.tolist()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("2d", 1, 6), "no '2d' orbital"),
        (("s", 1, 6), "not an orbital label"),
        (("1s", 0, 6), "charge"),
        (("1s", [1, math.nan], 6), "charge"),
        (("1s", 1e200, 6), "charge"),
        (("1s", 1, 0), "order"),
        (("1s", 1, 6, "simpson"), "rule"),
        (("2s", 1, 3, "sto_ng"), "needs 1s"),
    ],
)
def test_bad_input(arguments, named):
    with pytest.raises(ValueError, match=named):
        expand(*arguments)
