from functools import cache
from itertools import product

import numpy as np
import pytest

from integrals import Shell, reference
from integrals.core import files
from integrals.core.batches import Status
from integrals.core.cases import Case
from integrals.core.shells import ShellBatch
from integrals.external.peers import Peer, peers_for
from integrals.gaussian.operators import OPERATORS
from integrals.study.config import load
from integrals.study.method_entries import candidates
from integrals.study.quantities import QUANTITIES
from integrals.study.schema import MethodSettings
from tests.gaussian.calls import ATTENUATIONS, arguments, benign, exact
from tests.hard_cases import CURVATURE_OF_A_POINT_CHARGE, ERFC_AT_LONG_RANGE
from tests.peers import Module, is_installed, needs, require
from tests.support import CHECKOUT, scaled_error

AUDIT = CHECKOUT / "examples" / "peers.yaml"
libcint = Module("integrals.external.peers.libcint")


@cache
def candidate_of(peer, quantity):
    require(peers_for(quantity)[peer].distribution)
    return next(candidates(peer, MethodSettings(), QUANTITIES[quantity], CHECKOUT))


def called(peer, quantity, given, shape):
    batch = {
        name: ShellBatch.of(value) if isinstance(value, Shell) else value if type(value) is int else np.array([value])
        for name, value in given.items()
    }
    answers = candidate_of(peer, quantity).call(QUANTITIES[quantity], Case("", shape=shape), batch, "")
    assert not answers.reasons
    return answers.values.reshape(shape)


def with_the_known_faults(distribution, version):
    if not is_installed(distribution):
        return needs(distribution)
    return pytest.mark.skipif(
        not files.version_of(distribution).startswith(version), reason=f"seen in {distribution} {version}"
    )


def peer_error(peer, operator, given):
    expected = exact(operator, given)
    return scaled_error(called(peer, f"gaussian_{operator}", given, expected.shape), expected)


@pytest.mark.parametrize(
    ("peer", "operator"),
    [("libcint", name) for name in OPERATORS]
    + [("libint2", name) for name in ("overlap", "kinetic", "nuclear", "repulsion")],
)
def test_gaussian_conventions_on_benign_shells(peer, operator):
    generator = np.random.default_rng(0)
    for ls, kinds in product(
        [(0, 1, 1, 0), (2, 3, 0, 0), (1, 2, 0, 1)], [(False,) * 4, (True,) * 4, (True, False, False, True)]
    ):
        shells = [benign(generator, l, kind) for l, kind in zip(ls, kinds, strict=True)]
        assert peer_error(peer, operator, arguments(operator, shells, order=sum(ls) - 1)) < 1e-12


@pytest.mark.parametrize(("operator", "omega"), ATTENUATIONS)
def test_derivatives_and_attenuation_against_libcint(operator, omega):
    generator = np.random.default_rng(1)
    ls = {2: (1, 2), 3: (1, 0, 2), 4: (0, 1, 1, 0)}[len(OPERATORS[operator].shells)]
    shells = [benign(generator, l, True, 1) for l in ls]
    for derivative in range({"momentum": 2, "angular_momentum": 1}.get(operator, 3)):
        given = arguments(operator, shells, order=2 - derivative // 2, omega=omega, derivative=derivative)
        assert peer_error("libcint", operator, given) < 1e-11, derivative


@pytest.mark.parametrize(
    ("operator", "ls"),
    [
        ("kinetic", (8, 7)),
        ("nuclear", (7, 8)),
        ("repulsion_2c", (8, 8)),
        ("repulsion_3c", (7, 1, 8)),
        ("repulsion", (6, 0, 1, 5)),
    ],
)
def test_high_l_against_libcint(operator, ls):
    generator = np.random.default_rng(2)
    assert peer_error("libcint", operator, arguments(operator, [benign(generator, l, True, 1) for l in ls])) < 1e-9


def test_rys_roots_against_libcint():
    for n, t in product([1, 5, 13], [0.3, 20.0]):
        expected = np.array(reference.rys(n, t), float)
        np.testing.assert_allclose(called("libcint", "rys", {"n": n, "t": t}, (2, n)), expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("peer", "quantity"), [("libcint", "gaussian_angular_momentum"), ("libint2", "gaussian_overlap")]
)
def test_a_derivative_that_a_peer_lacks_is_outside_its_domain(project, peer, quantity):
    require(peers_for(quantity)[peer].distribution)
    axes = {"exponent_a": 1, "exponent_b": 1, "distance": [1]}
    study = {"quantity": quantity, "derivative": 1, "cases": ["s-p"], "axes": axes, "methods": [peer]}
    assert project.configure(study).sweep()["status"] == Status.OUTSIDE_DOMAIN


@needs("pyscf")
def test_boys_convention():
    assert libcint.boys(3, 2.5) == pytest.approx(float(reference.boys(3, 2.5)), rel=1e-14)


def test_mopac_convention():
    for l_a, l_b in product(range(3), repeat=2):
        for m in range(min(l_a, l_b) + 1):
            inputs = {"n_a": 3, "l_a": l_a, "n_b": 4, "l_b": l_b, "m": m, "zeta_a": 3.5, "zeta_b": 1.1, "distance": 3.0}
            found = called("mopac", "slater_overlap", inputs, ())
            assert found == pytest.approx(float(reference.slater_overlap(**inputs)), rel=0, abs=1e-11)


@needs("mopactools")
def test_mopac_is_not_called_outside_its_tables(project):
    status = project.configure(cases=["7s-1s-sigma", "4f-1s-sigma"], methods=["mopac"]).sweep()["status"]
    assert (status == Status.OUTSIDE_DOMAIN).all()


@needs("mopactools")
def test_mopac_is_not_called_for_atoms_that_coincide(project):
    axes = {"zeta_a": 1, "zeta_b": 3, "distance": [0, 1]}
    status = project.configure(cases=["1s-1s-sigma"], axes=axes, methods=["mopac"]).sweep()["status"]
    assert status.values.ravel().tolist() == [Status.OUTSIDE_DOMAIN, Status.OK]


@needs("pyscf")
def test_screened_zero_is_told_from_a_true_zero(project):
    study = {
        "quantity": "gaussian_overlap",
        "cases": ["s-p"],
        "axes": {"exponent_a": 1, "exponent_b": 1, "distance": [0, 1, 20]},
    }
    status = project.configure(study, methods=["libcint"]).sweep()["status"]
    assert status.values.ravel().tolist() == [Status.EXACT_ZERO, Status.OK, Status.SCREENED]


def test_missing_package_gives_the_install_command():
    with pytest.raises(ValueError, match="pip install not-installed"):
        Peer("not-installed", peers_for("boys")["libcint"].method).code()


@with_the_known_faults("mopactools", "0.1")
def test_audit_shows_the_step_in_mopac(project):
    errors = (
        project.sweep("mopac_slater", AUDIT)["abs_error"].sel({"method": "mopac"}).sel(case="2p-2p-sigma", distance=2.0)
    )
    assert errors.sel(zeta_a=2.4999) == pytest.approx(9.7e-7, rel=0.02)
    assert errors.sel(zeta_a=2.5001) < 1e-11


@needs("pyscf")
def test_error_of_libcints_boys_helper_does_not_reach_its_integrals():
    """This s–p integral is proportional to F₁ at the T where the helper is off by 1e-4."""
    s, p, nucleus = Shell(0, 0.5, 1, (0, 0, 0)), Shell(1, 0.5, 1, (0, 0, 0)), (0, 0, 1.2851416691743762e-12**0.5)
    exact = float(reference.gaussian_nuclear(s, p, nucleus)[0, 2])
    assert libcint.blocks.nuclear(a=s, b=p, center=nucleus)[0, 2] == pytest.approx(exact, rel=1e-13, abs=0)


@with_the_known_faults("pyscf", "2.15")
@needs("libint2")
def test_audit_shows_the_faults_of_libcint(project):
    errors = project.sweep("libcint_boys", AUDIT)["rel_error"].sel({"method": "libcint"})
    assert errors.sel(m=1, t=1.2851416691743762e-12) > 1e-5
    assert errors.sel(m=32, t=12.991698040609469) > 1e-11
    errors = project.sweep("shell_order", AUDIT)["scaled_error"].sel({"method": "libcint"}).sel(case="g-g")
    good, bad = sorted([errors.sel(exponent_a=1e4, exponent_b=0.01), errors.sel(exponent_a=0.01, exponent_b=1e4)])
    assert good < 1e-13
    assert bad > 1e-9


@with_the_known_faults("libint2", "2.12")
@needs("pyscf")
def test_audit_shows_the_faults_of_libint2(project):
    edge = project.sweep("table_edge", AUDIT).sel({"method": "libint2"})
    assert edge["scaled_error"].sel(exponent_a=1) > 0.5
    assert edge["status"].sel(exponent_a=1) != Status.SCREENED
    assert edge["scaled_error"].sel(exponent_a=1.01) < 1e-14
    dropped = project.sweep("screening", AUDIT).sel({"method": "libint2"}).sel(case="g-g-g-g", distance=10)
    assert dropped["status"] == Status.SCREENED
    assert dropped["abs_error"] == pytest.approx(1.8e-3, rel=0.01)


def test_the_example_audits_libcint_on_every_operator_that_is_not_plain():
    studies = [each for each in load(AUDIT).studies if "libcint" in each.settings.methods]
    plain = {f"gaussian_{name}" for name in ("overlap", "kinetic", "nuclear", "dipole", "repulsion")}
    assert {each.quantity.name for each in studies} | plain == {
        name for name in QUANTITIES if "libcint" in peers_for(name)
    }
    assert {each.quantity.variant.derivative for each in studies} == {0, 1, 2}


@with_the_known_faults("pyscf", "2.15")
def test_audit_shows_that_libcint_fails_for_erfc_and_for_a_point_charge(project):
    far = (
        project.sweep("erfc_at_long_range", AUDIT)
        .sel({"method": "libcint"})
        .sel(case="s-s-s-s", omega=-0.5, distance=12)
    )
    assert (far["reference"], far["scaled_error"]) == (float(ERFC_AT_LONG_RANGE), pytest.approx(6e-3, rel=0.1))
    tight = project.sweep("point_charge", AUDIT).sel({"method": "libcint"}).sel(case="s-s", exponent_a=1e16)
    assert tight["abs_error"] >= 3.2e-11 + float(CURVATURE_OF_A_POINT_CHARGE) - 1e-12
    assert tight["scaled_error"] > 1
