from functools import cache
from itertools import product

import numpy as np
import pytest

from integrals import Shell, reference
from integrals.core import files
from integrals.core.batches import Status
from integrals.core.quantity import Case
from integrals.core.shells import ShellBatch
from integrals.external.peers import Peer, libcint, peers_for
from integrals.gaussian.operators import OPERATORS
from integrals.study.method_entries import candidates
from integrals.study.quantities import QUANTITIES
from integrals.study.schema import MethodSettings
from tests.support import CHECKOUT, scaled_error

AUDIT = CHECKOUT / "examples" / "peers.yaml"


@cache
def candidate_of(peer, quantity):
    return next(candidates(peer, MethodSettings(), QUANTITIES[quantity], CHECKOUT))


def called(peer, quantity, given, shape):
    arguments = {
        name: ShellBatch.of(value) if isinstance(value, Shell) else value if type(value) is int else np.array([value])
        for name, value in given.items()
    }
    answers = candidate_of(peer, quantity).call(QUANTITIES[quantity], Case("", shape=shape), arguments, "")
    return answers.values.reshape(shape)


def with_the_known_faults(distribution, version):
    return pytest.mark.skipif(
        not files.version_of(distribution).startswith(version), reason=f"seen in {distribution} {version}"
    )


@pytest.mark.parametrize(
    ("peer", "operator"),
    [("libcint", name) for name in ("overlap", "kinetic", "nuclear", "dipole", "repulsion")]
    + [("libint2", name) for name in ("overlap", "kinetic", "nuclear", "repulsion")],
)
def test_gaussian_conventions_on_benign_shells(peer, operator):
    generator = np.random.default_rng(0)
    for ls, kinds in product(
        [(0, 1, 1, 0), (2, 3, 0, 0), (1, 2, 0, 1)], [(False,) * 4, (True,) * 4, (True, False, False, True)]
    ):
        shells = [
            Shell(l, generator.uniform(0.3, 2, 2), [0.4, 0.7], generator.uniform(-1, 1, 3), kind)
            for l, kind in zip(ls, kinds, strict=True)
        ]
        record = OPERATORS[operator]
        given = dict(zip(record.shells, shells, strict=False))
        given |= {record.position: (0.1, 0.2, 0.3)} if record.position else {}
        exact = getattr(reference, f"gaussian_{operator}")(**given)
        assert scaled_error(called(peer, f"gaussian_{operator}", given, exact.shape), exact) < 1e-12


def test_boys_convention():
    assert libcint.boys(3, 2.5) == pytest.approx(float(reference.boys(3, 2.5)), rel=1e-14)


def test_mopac_convention():
    for l_a, l_b in product(range(3), repeat=2):
        for m in range(min(l_a, l_b) + 1):
            inputs = {"n_a": 3, "l_a": l_a, "n_b": 4, "l_b": l_b, "m": m, "zeta_a": 3.5, "zeta_b": 1.1, "distance": 3.0}
            found = called("mopac", "slater_overlap", inputs, ())
            assert found == pytest.approx(float(reference.slater_overlap(**inputs)), rel=0, abs=1e-11)


def test_mopac_is_not_called_outside_its_tables(project):
    status = project.configure(cases=["7s-1s-sigma", "4f-1s-sigma"], methods=["mopac"]).sweep()["status"]
    assert (status == Status.OUTSIDE_DOMAIN).all()


def test_mopac_is_not_called_for_atoms_that_coincide(project):
    axes = {"zeta_a": 1, "zeta_b": 3, "distance": [0, 1]}
    status = project.configure(cases=["1s-1s-sigma"], axes=axes, methods=["mopac"]).sweep()["status"]
    assert status.values.ravel().tolist() == [Status.OUTSIDE_DOMAIN, Status.OK]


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


def test_error_of_libcints_boys_helper_does_not_reach_its_integrals():
    """This s–p integral is proportional to F₁ at the T where the helper is off by 1e-4."""
    s, p, nucleus = Shell(0, 0.5, 1, (0, 0, 0)), Shell(1, 0.5, 1, (0, 0, 0)), (0, 0, 1.2851416691743762e-12**0.5)
    exact = float(reference.gaussian_nuclear(s, p, nucleus)[0, 2])
    assert libcint.blocks.nuclear(a=s, b=p, center=nucleus)[0, 2] == pytest.approx(exact, rel=1e-13, abs=0)


@with_the_known_faults("pyscf", "2.15")
def test_audit_shows_the_faults_of_libcint(project):
    errors = project.sweep("libcint_boys", AUDIT)["rel_error"].sel({"method": "libcint"})
    assert errors.sel(m=1, t=1.2851416691743762e-12) > 1e-5
    assert errors.sel(m=32, t=12.991698040609469) > 1e-11
    errors = project.sweep("shell_order", AUDIT)["scaled_error"].sel({"method": "libcint"}).sel(case="g-g")
    good, bad = sorted([errors.sel(exponent_a=1e4, exponent_b=0.01), errors.sel(exponent_a=0.01, exponent_b=1e4)])
    assert good < 1e-13
    assert bad > 1e-9


@with_the_known_faults("libint2", "2.12")
def test_audit_shows_the_faults_of_libint2(project):
    edge = project.sweep("table_edge", AUDIT).sel({"method": "libint2"})
    assert edge["scaled_error"].sel(exponent_a=1) > 0.5
    assert edge["status"].sel(exponent_a=1) != Status.SCREENED
    assert edge["scaled_error"].sel(exponent_a=1.01) < 1e-14
    dropped = project.sweep("screening", AUDIT).sel({"method": "libint2"}).sel(case="g-g-g-g", distance=10)
    assert dropped["status"] == Status.SCREENED
    assert dropped["abs_error"] == pytest.approx(1.8e-3, rel=0.01)
