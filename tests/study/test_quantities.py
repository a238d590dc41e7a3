import json
import shutil

import numpy as np
import pytest

from integrals import matrices, reference
from integrals.core.batches import Status
from integrals.readers import molecules
from integrals.study.quantities import QUANTITIES
from tests.support import CHECKOUT

SLATER_TABLE = {"O": {"2s": 2.275, "2p": 2.275}, "H": {"1s": 1.3}}


def shells_for(quantity):
    return {"slater_exponents": SLATER_TABLE} if quantity.startswith("slater") else {"basis": "STO-3G"}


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
        "cases": [quantity.cases.example],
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


@pytest.mark.parametrize("quantity", ["slater_overlap", "slater_block"])
def test_slater_orbitals_of_a_molecule_are_tried_in_both_orders(project, water, quantity):
    project.write(
        "mine.py",
        "from integrals import slater\ndef f(**given):\n"
        "    value = (slater.overlap if 'm' in given else slater.overlap_block)(**given)\n"
        "    return value + 1e-3 * (given['n_a'] < given['n_b'])",
    )
    table = {"O": {"2s": 2.275, "2p": 2.275, "3d": 1.0}, "H": {"1s": 1.3}}
    methods = ["stable", {"mine": {"function": "mine.py:f"}}]
    dataset = project.configure(water, quantity=quantity, slater_exponents=table, methods=methods).sweep()
    assert dataset["scaled_error"][0].max() < 5e-14
    mine = dataset.isel(method=1).sel(case="O1.2p-H2.1s" + "-sigma" * (quantity == "slater_overlap"))
    assert mine["abs_error"] == pytest.approx(1e-3)
    assert mine["called_as"][mine["shell_order"]] == "ba"
    assert mine["scaled_error_by_order"].sel(called_as="ab") < 5e-14


@pytest.mark.parametrize("wrong", ["abcd", "bacd", "abdc", "badc", "cdab", "dcab", "cdba", "dcba"])
def test_a_fault_in_any_one_order_of_a_quartet_is_found(project, water, wrong):
    shells = (f"O {letter}\n 1.{l} 1.0\n" for l, letter in enumerate("SPDF"))
    project.write("b.nw", f'BASIS "ao basis" PRINT\n{"".join(shells)}END\n')
    project.write("water.xyz", "1\n\nO 0 0 0")
    project.write(
        "mine.py",
        "from integrals import gaussian\ndef f(a, b, c, d):\n    block = gaussian.repulsion(a, b, c, d)\n"
        "    order = ''.join('abcd'[shell.l] for shell in (a, b, c, d))\n"
        f"    block[tuple(shell.l for shell in (a, b, c, d))] += order == {wrong!r}\n    return block",
    )
    study = water | {"quantity": "gaussian_repulsion", "basis": "b.nw", "cases": ["O1.1s-O1.2p-O1.3d-O1.4f"]}
    found = project.configure(study, methods=[{"mine": {"function": "mine.py:f"}}]).sweep().squeeze()
    assert found["called_as"][found["scaled_error_by_order"] > 1e-13].values.tolist() == [wrong]
    assert found["called_as"][found["shell_order"]] == wrong
    assert np.unravel_index(found["element"].item(), (1, 3, 5, 7)) == (0, 1, 2, 3)


def test_a_failure_in_one_order_fails_the_case(project, water):
    project.write(
        "mine.py",
        "from integrals import gaussian\ndef f(a, b):\n    assert a.l <= b.l\n    return gaussian.overlap(a, b)",
    )
    study = water | {
        "quantity": "gaussian_overlap",
        "basis": "STO-3G",
        "methods": [{"mine": {"function": "mine.py:f"}}],
    }
    found = project.configure(study).sweep().sel(case="O1.2s-O1.2p").squeeze()
    assert (found["status"], found["scaled_error"], found["shell_order"]) == (Status.FAILED, np.inf, 1)
    assert json.loads(found.attrs["reasons"])[found["reason"].item()].startswith("called as ba: AssertionError")


@pytest.mark.parametrize(
    ("quantity", "named", "expected"),
    [
        ("gaussian_overlap", ["O1.2p-H3.1s", "h2.1s-o1.1s"], ["O1.2p-H3.1s", "O1.1s-H2.1s"]),
        ("gaussian_nuclear", ["O1.2p-H3.1s@H2"], ["O1.2p-H3.1s@H2"]),
        ("gaussian_nuclear", ["O1.2p-H3.1s"], ["O1.2p-H3.1s@O1", "O1.2p-H3.1s@H2", "O1.2p-H3.1s@H3"]),
        ("gaussian_repulsion", ["H3.1s-O1.2p-O1.1s-H2.1s"], ["O1.1s-H2.1s-O1.2p-H3.1s"]),
        ("slater_block", ["O1.2p-H2.1s"], ["O1.2p-H2.1s"]),
        ("slater_overlap", ["O1.2p-O1.2p-pi"], ["O1.2p-O1.2p-pi"]),
        ("slater_overlap", ["O1.2p-O1.2p"], ["O1.2p-O1.2p-sigma", "O1.2p-O1.2p-pi"]),
    ],
)
def test_cases_narrow_a_molecule(project, water, quantity, named, expected):
    study = water | {"quantity": quantity} | shells_for(quantity)
    every = {case.label: case for case in project.configure(study).study().cases}
    assert project.configure(study, cases=named).study().cases == [every[label] for label in expected]


@pytest.mark.parametrize(
    ("quantity", "keys", "words"),
    [
        ("gaussian_overlap", {"cases": ["O1.3d-H2.1s"]}, "cases: unknown shell 'O1.3d'"),
        ("gaussian_overlap", {"cases": ["O1.2p-H2.1s@H2"]}, "cases: unknown nucleus '@H2'; remove it"),
        ("gaussian_overlap", {"cases": ["O1.2p-H2.1s", "H2.1s-O1.2p"]}, "listed 2 times"),
        ("gaussian_overlap", {"cases": []}, "cases: list at least one"),
        ("gaussian_overlap", {"cases": ["O1.2p-H2.1s"], "sample": 3}, "sample: `cases` already says"),
        ("gaussian_repulsion", {"cases": ["O1.2p-H2.1s"]}, "must name 4 shells"),
        ("slater_overlap", {"cases": ["O1.2p-H2.1s-pi"]}, "unknown bond type 'pi'"),
        ("slater_block", {"cases": ["O1.2p-H2.1s-sigma"]}, "unknown bond type 'sigma'; remove it"),
    ],
)
def test_cases_that_a_molecule_lacks(project, water, quantity, keys, words):
    with pytest.raises(ValueError, match=words):
        _ = project.configure(water | shells_for(quantity), quantity=quantity, **keys).study().cases
