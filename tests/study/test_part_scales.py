"""The scale of a Gaussian block is continuous in the geometry, and each part of a block has one that fits it."""

import shutil
from math import erf, sqrt

import numpy as np
import pytest

from integrals import Shell, gaussian
from integrals.analysis.noise import measure_noise
from integrals.analysis.trials import Trial
from integrals.cluster.workers import Workers
from integrals.regression.baseline_files import read_baseline
from integrals.regression.baselines import check_baseline
from tests.support import CHECKOUT, stored_chunks

CO2 = "3\n\nC 0 0 1.26\nO 0 0 2.42\nO 0 0 0.1\n"
ZEROING = """
from integrals import gaussian
def f(**arguments):
    block = gaussian.{}(**arguments)
    block[{}] = 0
    return block
"""
MINE = [{"mine": {"function": "mine.py:f"}}]
BY_THE_NUCLEUS = {
    "quantity": "gaussian_nuclear",
    "derivative": 2,
    "cases": ["s-s"],
    "geometry": [[0, 0, 0], [0, 0, 0], [0, 0, 1]],
    "axes": {"exponent_a": 1e7, "exponent_b": 1e7, "distance": 3},
}
FAR_ORIGIN = {
    "quantity": "gaussian_multipole",
    "cases": ["s-s-order4"],
    "geometry": [[0, 0, 0], [0, 0, 0], [0, 0, 1]],
    "axes": {"exponent_a": 1, "exponent_b": 1, "distance": 100},
}


@pytest.mark.parametrize(
    ("name", "cases", "keys"),
    [
        ("overlap", ["s-p", "g-s-spherical", "p-d", "d-f-spherical"], {}),
        ("overlap", ["s-d-spherical", "s-f-spherical"], {"scale": "cartesian"}),
        ("kinetic", ["s-f-spherical", "p-d"], {"derivative": 1}),
        ("dipole", ["s-s", "s-d-spherical", "f-s-spherical"], {}),
        ("angular_momentum", ["s-s", "p-s", "d-s-spherical"], {}),
        ("nuclear", ["s-p", "d-s-spherical"], {}),
        ("nuclear", ["s-p", "s-f-spherical"], {"derivative": 2}),
        ("repulsion_3c", ["s-s-p", "s-p-s", "s-d-p-spherical"], {}),
        ("repulsion", ["s-p-s-s", "s-p-s-d-spherical"], {}),
    ],
)
def test_the_scale_is_continuous_where_the_centres_meet(project, name, cases, keys):
    axes = {"exponent_a": 1, "exponent_b": [0.02, 1, 300], "distance": [0, 1e-15, 1e-9, 1e-5], "shift": 1.26}
    study = {"quantity": f"gaussian_{name}", "cases": cases, "axes": axes, "methods": ["stable"]}
    scale = project.configure(study | keys).sweep()["scale"].values
    assert np.abs(scale / scale[..., :1] - 1).max() < 0.01


@pytest.mark.parametrize(("cases", "height"), [(["p-s", "h-s", "d-s-spherical"], 1), (["s-f", "s-g-spherical"], 0)])
def test_the_scale_is_continuous_where_a_block_between_two_centres_is_exactly_zero(project, cases, height):
    """An s function has no angular momentum about its own centre."""
    axes = {"exponent_a": [1, 1e7], "exponent_b": [1, 1e7], "distance": 1e-3}
    study = {"quantity": "gaussian_angular_momentum", "cases": cases, "axes": axes, "methods": ["stable"]}
    geometries = ([[0, 0, 0], [0, 0, 1], [offset, 0, height]] for offset in (0, 1e-12))
    exact, beside = (project.configure(study, geometry=geometry).sweep().load() for geometry in geometries)
    assert not exact["reference"].any()
    assert np.abs(exact["scale"].values / beside["scale"].values - 1).max() < 0.01
    assert exact["scaled_error"].max() < 1e-13


def test_the_floor_of_a_one_centre_pair_falls_as_its_multipole_does(project):
    """Otherwise zero would pass for the s-g integral of a far nucleus."""
    project.write("mine.py", ZEROING.format("nuclear", "..."))
    axes = {"exponent_a": [1e-3, 1, 1e5], "exponent_b": [1e-3, 1, 1e5], "distance": [30, 1000]}
    study = BY_THE_NUCLEUS | {"derivative": 0, "cases": ["s-g-spherical", "d-p"], "axes": axes, "methods": MINE}
    assert project.configure(study).sweep()["scaled_error"].min() > 0.1


def test_rounding_that_misses_a_symmetry_of_a_molecule_is_no_error(project):
    project.write("co2.xyz", CO2)
    study = {"quantity": "gaussian_repulsion", "molecule": "co2.xyz", "basis": "cc-pVDZ", "methods": ["hermite"]}
    assert project.configure(study, cases=["C1.2s-C1.2p-O2.3s-O3.3s"]).sweep()["scaled_error"].max() < 1e-13


@pytest.mark.parametrize(("name", "keys"), [("overlap", {}), ("nuclear", {"nuclei": "sum"})])
def test_a_molecule_takes_the_cartesian_scale(project, name, keys):
    """A tight spherical d shell sees only the curvature of a diffuse s shell, and a Cartesian one sees its value."""
    project.write("h2.xyz", "2\n\nH 0 0 0\nH 0 0 0.74\n")
    project.write("h.gbs", "H 0\nS 1 1.0\n0.1 1.0\nD 1 1.0\n1000.0 1.0\n****\n")
    study = {"quantity": f"gaussian_{name}", "molecule": "h2.xyz", "basis": "h.gbs", "methods": ["stable"]} | keys
    own, cartesian, of_cartesian_shells = (
        project.configure(study | more, cases=["H1.1s-H2.3d"]).sweep()["scale"].item()
        for more in ({}, {"scale": "cartesian"}, {"spherical": False})
    )
    assert own < cartesian / 5
    assert of_cartesian_shells / 2 < cartesian < 4 * of_cartesian_shells


@pytest.mark.parametrize(
    ("study", "code", "right"),
    [
        # The second derivative of 1/R along z, and the fourth moment 3/(2p)² of a Gaussian.
        (BY_THE_NUCLEUS, ZEROING.format("nuclear", "6:, 6:"), 2 * erf(3 * sqrt(2e7)) / 27),
        (FAR_ORIGIN, ZEROING.format("multipole", "0"), 3 / 16),
    ],
)
def test_a_small_part_that_is_wrong_does_not_hide_behind_a_large_one(project, study, code, right):
    project.write("mine.py", code)
    found = project.configure(study, methods=[*MINE, "stable"]).sweep().squeeze("case")
    mine, stable = (found.isel({"method": at}) for at in range(2))
    assert 0.5 < mine["scaled_error"] <= 1
    assert (mine["value"], mine["reference"]) == (0, pytest.approx(right))
    assert stable["scaled_error"] < 1e-15


@pytest.mark.parametrize(("case", "derivative", "part"), [("s-s-s-s", 2, ":6, 6:"), ("s-p-s-s", 1, "6:")])
def test_a_wrong_derivative_by_the_far_pair_of_a_repulsion_integral_does_not_hide(project, case, derivative, part):
    project.write("mine.py", ZEROING.format("repulsion", part))
    study = BY_THE_NUCLEUS | {"quantity": "gaussian_repulsion", "derivative": derivative, "cases": [case]}
    geometry = [[0, 0, 0], [0, 0, 0], [0, 0, 1], [0, 0, 1]]
    mine, stable = project.configure(study, geometry=geometry, methods=[*MINE, "stable"]).sweep()["scaled_error"]
    assert mine > 1e-5
    assert stable < 1e-15


@pytest.mark.parametrize(("name", "case"), [("overlap", "1s-1s"), ("repulsion", "1s-1s-1s-1s")])
@pytest.mark.parametrize("gap", [1e-3, 1e-4])
def test_zeros_do_not_pass_where_a_contraction_cancels(project, name, case, gap):
    project.write("mine.py", ZEROING.format(name, "..."))
    project.write("h.xyz", "1\n\nH 0 0 0\n")
    project.write("h.gbs", f"H 0\nS 2 1.0\n5.3 1.0\n{5.3 * (1 + gap)} -1.0\n****\n")
    study = {
        "quantity": f"gaussian_{name}",
        "molecule": "h.xyz",
        "basis": "h.gbs",
        "methods": [*MINE, "stable", "basis"],
    }
    found = project.configure(study, cases=["H1." + case.replace("-", "-H1.")]).sweep()
    zeros, *right = found["scaled_error"].values.ravel()
    assert zeros > 1e-6
    assert max(right) < 1e-13


def test_our_own_subtraction_is_not_blamed_on_code_that_gives_the_first_centre(project):
    project.write("mine.py", "from integrals import gaussian\ndef f(**call): return gaussian.nuclear(**call)[:3]")
    axes = {"exponent_a": 1e6, "exponent_b": 3e5, "distance": [100, 1000]}
    keys = {"derivative": 1, "cases": ["s-p"], "axes": axes, "geometry": [[0, 0, 0], [0, 0, 0], [0.3, 0.5, 1]]}
    methods = [{"mine": {"function": "mine.py:f", "form": "first_centre"}}]
    assert project.configure(BY_THE_NUCLEUS | keys, methods=methods).sweep()["scaled_error"].max() < 1e-14


def test_the_element_shown_is_that_of_the_worst_scaled_error(project):
    project.write("mine.py", ZEROING.format("multipole", "0").replace("return block", "return block * (1 + 1e-6)"))
    found = project.configure(FAR_ORIGIN, methods=MINE).sweep()
    assert (found["element"], found["abs_error_element"]) == (0, 14)


def test_the_audit_sees_a_wrong_part_too(project):
    project.write("mine.py", ZEROING.format("nuclear", "6:, 6:"))
    study = project.configure(BY_THE_NUCLEUS, methods=MINE, limits={"mine": {"scaled_error": 1e-6}}).study()
    tight = Shell(0, 1e7, 1, (0, 0, 0))
    call, trial = (
        {"a": tight, "b": tight, "center": (0.0, 0.0, 3.0), "derivative": 2},
        Trial.of(study, *study.candidates),
    )
    for result in (trial.result(call), trial.result(call, sure=True)):
        assert result.symptom
        assert result.right == pytest.approx(2 / 27)
        assert result.right <= result.scale < 1


def test_noise_is_measured_on_the_scale_of_each_part(project):
    """The code's x⁴ is as noisy as a difference of two numbers near z⁴ would be."""
    noisy = "block[0] = (block[0] + block[-1]) - block[-1]\n    return block"
    project.write("mine.py", ZEROING.format("multipole", ":0").replace("return block", noisy))
    overview = project.configure(FAR_ORIGIN, axes=FAR_ORIGIN["axes"] | {"exponent_a": 1.1}, methods=MINE).overview()
    assert -8.5 < measure_noise(project.study(), project.folder / "map.nc", overview, Workers()).item() < -7


@pytest.mark.parametrize("name", ["curvature", "moments", "molecule"])
def test_baselines_and_references_from_before_these_scales_still_serve(project, name, monkeypatch):
    shutil.unpack_archive(CHECKOUT / "tests" / "formats" / "2" / "block_scale.tar.xz", project.folder)
    path, before = project.results / "baselines" / f"{name}.json", stored_chunks(project)

    def findings():
        return list(check_baseline(project.overview(name), path, project.folder / "map.nc", "config.yaml"))

    assert read_baseline(path).has_block_scale
    assert findings() == []
    assert stored_chunks(project) == before
    right = gaussian.methods.stable.blocks_of
    monkeypatch.setattr(gaussian.methods.stable, "blocks_of", lambda *arguments: right(*arguments) * (1 + 1e-11))
    assert {(finding.kind, finding.method) for finding in findings()} == {("regression", "stable")}
