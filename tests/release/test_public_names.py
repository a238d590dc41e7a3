"""Every public name of 75c33d4, called by keyword as a program of that time would. Nothing here may be changed.

The expected values are closed forms for s functions and for the hydrogen atom.
"""

import importlib
import math

import numpy as np
import pytest

from integrals import Shell, gaussian, hydrogenic, matrices, molecules, reference, slater
from integrals.sweep.probe import probe

RELEASED = {
    "integrals": "Shell gaussian hydrogenic reference slater",
    "integrals.slater": "overlap overlap_block",
    "integrals.gaussian": "boys dipole kinetic nuclear overlap repulsion",
    "integrals.hydrogenic": "Expansion expand orthogonalize",
    "integrals.reference": "boys gaussian_dipole gaussian_kinetic gaussian_nuclear gaussian_overlap "
    "gaussian_repulsion slater_overlap",
    "integrals.molecules": "Atom SlaterShell gaussian_shells read_xyz slater_shells",
    "integrals.matrices": "Basis slater_overlap",
    "integrals.sweep.probe": "probe",
}
A = Shell(l=0, exponents=[1.0], coefficients=[1.0], center=(0, 0, 0), spherical=False)
B = Shell(l=0, exponents=[1.0], coefficients=[1.0], center=(0, 0, 2), spherical=False)
S = math.exp(-2)
POTENTIAL = S * math.sqrt(8 / math.pi)
REPULSION = S**2 * 2 / math.sqrt(math.pi)
ONE_S = {"n_a": 1, "l_a": 0, "n_b": 1, "l_b": 0, "zeta_a": 1.0, "zeta_b": 1.0}
ONE_S_AT_TWO = (1 + 2 + 4 / 3) * math.exp(-2)


def close(found, expected, rel=1e-13):
    return np.array(found, dtype=float).ravel().tolist() == pytest.approx(np.ravel(expected), rel=rel, abs=1e-16)


@pytest.mark.parametrize(("module", "names"), RELEASED.items())
def test_names_are_still_exported(module, names):
    assert set(names.split()) <= set(importlib.import_module(module).__all__)


def test_shell():
    shell = Shell(2, [1.5], [1.0], (0, 1, 2), True)
    assert (shell.l, shell.exponents, shell.coefficients, shell.center) == (2, (1.5,), (1.0,), (0, 1, 2))
    assert (shell.spherical, shell.size) == (True, 5)


def test_slater():
    assert close(slater.overlap(**ONE_S, m=0, distance=2.0), ONE_S_AT_TWO)
    for method in ("stable", "mulliken", "grodzicki", "grodzicki_series", "grodzicki_equal", "mean_exponent", "lowdin"):
        assert close(slater.overlap(**ONE_S, m=0, distance=[2.0], method=method), ONE_S_AT_TWO)
    assert close(slater.overlap(**ONE_S, m=0, distance=2.0, method="grodzicki_series", terms=3), ONE_S_AT_TWO)
    assert close(slater.overlap(1, 0, 1, 0, 0, 1.0, 2.0, 1e-4, "grodzicki_recurrence"), 8**1.5 / 27, rel=1e-6)
    assert close(slater.overlap_block(**ONE_S, displacement=(0, 2, 0)), ONE_S_AT_TWO)
    assert close(reference.slater_overlap(**ONE_S, m=0, distance="2", digits=40), ONE_S_AT_TWO)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("overlap", {}, S),
        ("kinetic", {}, -S / 2),
        ("nuclear", {"center": (0, 0, 1)}, POTENTIAL),
        ("dipole", {"origin": (0, 0, -1)}, [0, 0, 2 * S]),
        ("repulsion", {"c": A, "d": B}, REPULSION),
    ],
)
def test_gaussian(name, arguments, expected):
    assert close(getattr(gaussian, name)(a=A, b=B, **arguments), expected)
    for method in ("stable", "hermite", "derivative", *(("general", "skala") if name == "overlap" else ())):
        assert close(getattr(gaussian, name)(a=A, b=B, **arguments, method=method), expected)
    assert close(getattr(reference, f"gaussian_{name}")(a=A, b=B, **arguments, digits=40), expected)


def test_boys():
    expected = math.sqrt(math.pi) / 2 * math.erf(1)
    assert close(gaussian.boys(m=0, t=1.0), expected)
    assert close(reference.boys(m=0, t=1.0, digits=40), expected)
    for method, options in {
        "stable": {},
        "erf_upward": {},
        "hyp1f1": {},
        "taylor": {"terms": 30},
        "downward": {"terms": 30},
        "gauss_legendre": {"order": 30},
    }.items():
        assert close(gaussian.boys(m=0, t=[1.0], method=method, **options), expected)
    assert close(gaussian.boys(0, 100.0, "asymptotic"), math.sqrt(math.pi) / 20)


def test_hydrogenic():
    one_s = hydrogenic.expand(label="1s", charge=1.0, order=48, rule="trapezoid", normalize=True, form="cartesian")
    assert close(one_s.radial(radius=1.0), 2 / math.e, rel=1e-6)
    assert close(one_s.energy(charge=1.0), -0.5, rel=1e-6)
    assert one_s.shell(center=(0, 0, 1), spherical=True).exponents == tuple(one_s.exponents)
    two_s = hydrogenic.orthogonalize(orbital=hydrogenic.expand("2s", 1.0, 6), against=one_s)
    assert abs(two_s.overlap(other=one_s)) < 1e-14
    single = hydrogenic.Expansion(l=0, power=0, exponents=np.ones(1), coefficients=np.ones(1)).normalized()
    assert close(single.coefficients, 2 * (8 / math.pi) ** 0.25)
    assert hydrogenic.expand("2p", 1.0, 6, "gauss_legendre", False, "radial").power == 0
    assert len(hydrogenic.expand("1s", 1.0, 3, "sto_ng").exponents) == 3


def test_molecules_and_matrices(project):
    atoms = molecules.read_xyz(path=project.write("h2.xyz", "2\n\nH 0 0 0\nH 0 0 1.058354421806\n"))
    assert atoms[0] == molecules.Atom(number=1, position=(0, 0, 0))
    assert close(atoms[1].position, [0, 0, 2])
    assert list(molecules.gaussian_shells(atoms=atoms, basis="STO-3G", spherical=True)) == ["H1.1s", "H2.1s"]
    shells = molecules.slater_shells(atoms=atoms, exponents={"H": {"1s": 1.0}})
    assert shells["H1.1s"] == molecules.SlaterShell(n=1, l=0, zeta=1.0, center=(0, 0, 0))
    assert close(matrices.slater_overlap(shells=shells), [1, ONE_S_AT_TWO, ONE_S_AT_TWO, 1])
    basis = matrices.Basis(shells=[A, B])
    assert basis.size == 2
    assert close(basis.overlap(), [1, S, S, 1])
    assert close(basis.kinetic()[0], [1.5, -S / 2])
    assert close(basis.dipole(origin=(0, 0, -1))[2, 0], [1, 2 * S])
    assert close(basis.nuclear(atoms=[molecules.Atom(3, (0, 0, 1))])[0, 1], -3 * POTENTIAL)
    assert close(basis.repulsion()[0, 1, 0, 1], REPULSION)


def test_probe(project):
    project.configure(cases=["1s-1s-sigma"], axes={"zeta_a": 1, "zeta_b": 1, "distance": [1, 3]})
    found = probe(config=project.config, study="s", method="stable", case="1s-1s-sigma", distance=2.0)
    assert found["inputs"] == ONE_S | {"m": 0, "distance": 2.0}
    assert close([found["value"], found["reference"]], [ONE_S_AT_TWO] * 2)
    assert (found["status"], found["reason"], found["element"]) == ("ok", "", 0)
    assert max(found["scaled_error"], found["rel_error"], found["abs_error"], found["ulp_error"] * 1e-16) < 1e-14
