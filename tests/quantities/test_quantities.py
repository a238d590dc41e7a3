import shutil

import numpy as np
import pytest

from integrals import matrices, molecules, reference
from integrals.quantities import QUANTITIES
from tests.support import CHECKOUT

SLATER_TABLE = {"O": {"2s": 2.275, "2p": 2.275}, "H": {"1s": 1.3}}


@pytest.fixture
def water(project):
    shutil.copy(CHECKOUT / "examples" / "water.xyz", project.folder)
    return {"molecule": "water.xyz", "methods": ["stable"]}


@pytest.mark.parametrize("name", QUANTITIES)
def test_every_method_of_every_quantity_runs(project, name):
    quantity = QUANTITIES[name]
    axes = {
        key: [1, 2]
        for key, axis in quantity.axes.items()
        if axis.group in (None, key) and not axis.optional and axis.default is None
    }
    best = {"trapezoid": {"order": 96}} if "trapezoid" in quantity.methods else "stable"
    study = {
        "quantity": name,
        "cases": [quantity.example_case],
        "axes": axes,
        "methods": [best, *set(quantity.methods) - {"stable"}],
    }
    dataset = project.configure(study).sweep()
    assert dataset["scaled_error"][0].max() < 1e-10
    assert dataset.attrs["reasons"] == '[""]'


def test_scale_has_a_floor_where_the_kinetic_energy_passes_through_zero(project):
    axes = {"exponent_a": 0.75, "exponent_ratio": 1, "distance": [2.0, 2.0000001]}
    study = {
        "quantity": "gaussian_kinetic",
        "cases": ["s-s"],
        "geometry": [[0, 0, 0], [0, 0, 1]],
        "axes": axes,
        "methods": ["stable"],
    }
    dataset = project.configure(study).sweep()
    assert dataset["reference"].values.ravel()[0] == 0
    np.testing.assert_allclose(dataset["scale"], 0.375 * np.exp(-1.5) / 8, rtol=1e-6)
    assert dataset["scaled_error"].max() < 1e-13


@pytest.mark.parametrize(
    ("operator", "cases"), [("overlap", 15), ("kinetic", 15), ("dipole", 15), ("nuclear", 45), ("repulsion", 12)]
)
def test_molecule_shell_by_shell(project, water, operator, cases):
    study = (
        water
        | {"quantity": f"gaussian_{operator}", "basis": "STO-3G"}
        | ({"sample": 12} if operator == "repulsion" else {})
    )
    dataset = project.configure(study).sweep()
    assert dataset["scaled_error"].shape == (1, cases)
    assert dataset["scaled_error"].max() < 1e-13


def test_molecule_cases_name_their_shells(project, water):
    block = (
        project.configure(water, quantity="gaussian_nuclear", basis="STO-3G")
        .sweep()
        .sel({"method": "stable"})
        .sel(case="O1.2p-H3.1s@H2")
    )
    atoms = molecules.read_xyz(project.folder / "water.xyz")
    shells = molecules.gaussian_shells(atoms, "STO-3G")
    expected = reference.gaussian_nuclear(shells["O1.2p"], shells["H3.1s"], atoms[1].position)
    assert block["reference"] == float(expected.flat[block["element"].item()])


def test_sample_follows_its_seed(project, water):
    study = water | {"quantity": "gaussian_repulsion", "basis": "cc-pVDZ", "sample": 30}
    first, again, other = (
        [case.label for case in project.configure(study, seed=seed).study().cases] for seed in (1, 1, 2)
    )
    assert first == again != other


def test_slater_matrix_of_a_molecule(project, water):
    blocks = project.configure(water, quantity="slater_block", slater_exponents=SLATER_TABLE).sweep()
    assert blocks["scaled_error"].max() < 5e-14
    matrix = matrices.slater_overlap(
        molecules.slater_shells(molecules.read_xyz(project.folder / "water.xyz"), SLATER_TABLE)
    )
    block = blocks.sel({"method": "stable"}).sel(case="O1.2p-H2.1s")
    assert block["reference"] == pytest.approx(matrix[1 + block["element"].item(), 4], rel=0, abs=1e-15)
    bonds = project.configure(water, quantity="slater_overlap", slater_exponents=SLATER_TABLE).sweep()
    assert bonds["reference"].sel(case="O1.2p-H2.1s-sigma") == pytest.approx(np.linalg.norm(matrix[1:4, 4]), rel=1e-14)
