"""The change of the energy that errors cause is compared with PySCF's own SCF on the faulty integrals."""

import re

import numpy as np
import pytest

from tests.files.programs import audited, solved, water, xyz
from tests.peers import Module, molden, scf

ao2mo, fcidump = Module("pyscf.ao2mo"), Module("pyscf.tools.fcidump")
NAMES = {"overlap": "int1e_ovlp", "kinetic": "int1e_kin", "nuclear": "int1e_nuc", "repulsion": "int2e"}
BASIS = "cc-pvdz"


def faulty(quantity):
    """PySCF's integrals with an error of 1e-5 of their size wherever the first two functions are a p and an s."""
    array = water(BASIS).intor(NAMES[quantity])
    is_s, is_p = (np.array([letter in label[5:] for label in water(BASIS).ao_labels()]) for letter in "sp")
    is_off = np.outer(is_s, is_p) | np.outer(is_p, is_s)
    return array * (1 + 1e-5 * (is_off if array.ndim == 2 else np.logical_or.outer(is_off, is_off)))


def change_by_pyscf(quantity, array):
    arrays = {name: water(BASIS).intor(own) for name, own in NAMES.items()} | {quantity: array}
    result = scf.RHF(water(BASIS))
    result.get_ovlp, result.get_hcore = lambda *_: arrays["overlap"], lambda *_: arrays["kinetic"] + arrays["nuclear"]
    result._eri = ao2mo.restore(8, arrays["repulsion"], len(array))
    return result.run(conv_tol=1e-12).e_tot - solved(BASIS).e_tot


def change_in(text):
    return float(re.search(r"energy by ([-+−]?[\d.e-]+)", text)[1].replace("−", "-"))


@pytest.mark.parametrize("quantity", NAMES)
@pytest.mark.parametrize("has_orbitals", [False, True])
def test_the_audit_of_a_file_gives_the_change_of_the_energy(tmp_path, quantity, has_orbitals):
    np.save(tmp_path / "saved.npy", array := faulty(quantity))
    molden.from_scf(solved(BASIS), str(tmp_path / "job.molden"))
    inputs = [tmp_path / "job.molden"] if has_orbitals else [xyz(tmp_path), "--basis", BASIS]
    output = audited(quantity, "--matrix", tmp_path / "saved.npy", "--molecule", *inputs, status=1)
    assert change_in(output) == pytest.approx(change_by_pyscf(quantity, array), rel=0.02)
    assert ("file" in output.partition("energy by")[2].partition("\n")[0]) == has_orbitals


def study(project, quantity, method, basis=BASIS, **keys):
    xyz(project.folder)
    molecule = {"molecule": "water.xyz", "basis": basis, "spherical": True}
    return project.configure({"quantity": f"gaussian_{quantity}", **molecule, "methods": [{"mine": method}]}, **keys)


@pytest.mark.parametrize("quantity", [*list(NAMES)[:3], pytest.param("repulsion", marks=pytest.mark.slow)])
def test_a_study_of_a_matrix_gives_the_change_of_the_energy(project, quantity):
    np.save(project.folder / "saved.npy", array := faulty(quantity))
    molden.from_scf(solved(BASIS), str(project.folder / "job.molden"))
    method = {"matrix": "saved.npy", "convention": "pyscf"}
    (facts,) = study(project, quantity, method, basis="job.molden").analysis().methods
    assert change_in(facts.energy) == pytest.approx(change_by_pyscf(quantity, array), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("quantity", list(NAMES)[:3])
def test_a_study_of_a_function_gives_the_change_of_the_energy(project, quantity):
    project.write(
        "mine.py",
        "from integrals import gaussian\n"
        "def f(a, b, **more):\n"
        f"    return gaussian.{quantity}(a, b, **more) * (1 + 1e-5 * (a.l + b.l == 1))\n",
    )
    (facts,) = study(project, quantity, {"function": "mine.py:f"}).analysis().methods
    assert change_in(facts.energy) == pytest.approx(change_by_pyscf(quantity, faulty(quantity)), rel=0.02)


@pytest.mark.parametrize("error", [6e-15, 1e-11])
def test_errors_of_rounding_get_a_true_bound_and_larger_ones_their_change(project, error):
    project.write(
        "mine.py",
        "from integrals import gaussian\n"
        "def f(a, b):\n"
        f"    return gaussian.kinetic(a, b) * (1 + {error} * (a.l + b.l == 1))\n",
    )
    (facts,) = study(project, "kinetic", {"function": "mine.py:f"}).analysis().methods
    expected = change_by_pyscf("kinetic", faulty("kinetic")) * error / 1e-5
    if error < 1e-14:
        assert abs(expected) < float(re.search(r"by less than (\S+) hartree", facts.energy)[1]) < 1e-12
    else:
        assert change_in(facts.energy) == pytest.approx(expected, rel=0.02, abs=0)


@pytest.mark.slow
def test_a_wrong_integral_outside_the_sample_breaks_the_limit(project):
    array = water("6-31g").intor("int2e", aosym="s8")
    method = {"matrix": "saved.npy", "convention": "pyscf"}
    np.save(project.folder / "saved.npy", array)
    study(project, "repulsion", method, "6-31G", sample=12, limits={"mine": {"abs_error": 1e-4}}).run("run")
    array[2345] += 0.13
    np.save(project.folder / "saved.npy", array)
    output = project.run("run", status=1)
    assert re.search(r"LIMIT BROKEN.*0\.13", output)
    assert "Hartree-Fock energy" in output


def test_a_study_refuses_a_dump_over_orbitals_as_what_it_is(project):
    fcidump.from_scf(solved("6-31g"), str(project.folder / "FCIDUMP"))
    with pytest.raises(ValueError, match="molecular orbitals"):
        study(project, "repulsion", {"matrix": "FCIDUMP"}, "6-31G", sample=12).overview()


def test_localised_orbitals_without_energies_give_the_same_change(tmp_path):
    np.save(tmp_path / "saved.npy", array := faulty("overlap"))
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    molden.from_mo(water(BASIS), str(tmp_path / "job.molden"), solved(BASIS).mo_coeff[:, :5] @ rotation, occ=[2] * 5)
    output = audited("overlap", "--matrix", tmp_path / "saved.npy", "--molecule", tmp_path / "job.molden", status=1)
    assert change_in(output) == pytest.approx(change_by_pyscf("overlap", array), rel=0.02)


def test_the_relative_error_of_a_small_element_outside_the_sample_is_found(project):
    exact = water("6-31g").intor("int2e", aosym="s8")
    # Noise that is larger than the fault, but small beside each integral.
    array, small = exact * (1 + 1e-7), np.argmin(np.abs(np.abs(exact) - 1e-5))
    array[small] = exact[small] * (1 + 1e-4)
    np.save(project.folder / "saved.npy", array)
    molden.from_scf(solved("6-31g"), str(project.folder / "job.molden"))
    method, limits = {"matrix": "saved.npy", "convention": "pyscf"}, {"mine": {"rel_error": 1e-5}}
    (facts,) = study(project, "repulsion", method, "job.molden", sample=2, limits=limits).analysis().methods
    assert facts.beyond_sample["rel_error"][0] == pytest.approx(1e-4, rel=0.02)
