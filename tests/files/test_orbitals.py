"""Orbitals that real programs wrote must pass with their conventions named, and damaged ones must fail in words."""

import re
import subprocess

import numpy as np
import pytest

from tests.files.programs import SAMPLES, UP_TO_F, audited, changed, needs_nwchem, needs_xtb, nwchem, solved, xyz
from tests.peers import gto, molden


def written(folder, cart=False, change=lambda orbitals, labels: orbitals):
    result = solved(UP_TO_F, cart)
    orbitals = change(result.mo_coeff.copy(), np.array(result.mol.ao_labels()))
    molden.from_mo(result.mol, str(folder / "job.molden"), orbitals)
    return folder / "job.molden"


def scaling(part, factor, columns=slice(None)):
    def change(orbitals, labels):
        orbitals[[bool(re.search(part, label)) for label in labels]] *= factor
        return orbitals[:, columns]

    return change


@pytest.mark.parametrize("cart", [False, True])
def test_the_molden_file_of_pyscf_follows_the_format(tmp_path, cart):
    output = audited(written(tmp_path, cart))
    assert "Convention: molden, with no departure" in output
    assert "Not judged: nothing." in output


@pytest.mark.parametrize("form", ["spherical", "cartesian"])
@pytest.mark.parametrize("suffix", ["molden", "fchk"])
def test_the_files_of_psi4_pass(form, suffix):
    assert "Convention: " in audited(SAMPLES / f"psi4_{form}.{suffix}")


@needs_nwchem
@pytest.mark.parametrize("form", ["spherical", "cartesian"])
def test_the_molden_file_of_nwchem_passes_in_its_own_norms(tmp_path, form):
    basis = f"basis {form}\nO library cc-pVTZ\nH library 6-31G\nend\n"
    nwchem(tmp_path, f"{basis}property\nmoldenfile\nmolden_norm nwchem\nend\ntask scf property\n")
    output = audited(tmp_path / "job.molden")
    assert "Convention: molden, as NWChem" in output
    assert "coefficients include the norms of the primitives" in output


@needs_xtb
@pytest.mark.parametrize("method", ["1", "2"])
def test_the_molden_file_of_xtb_passes(tmp_path, method):
    subprocess.run(["xtb", xyz(tmp_path), "--gfn", method, "--molden"], cwd=tmp_path, capture_output=True, check=True)
    assert "Convention: molden" in audited(tmp_path / "molden.input")


@pytest.mark.parametrize("cart", [False, True])
@pytest.mark.parametrize("letter", "spdf")
def test_coefficients_that_are_a_thousandth_off_are_blamed_on_their_shells(tmp_path, letter, cart):
    output = audited(written(tmp_path, cart, scaling(rf"\d{letter}", 1.001)), status=1)
    assert set(re.findall(r"\b([spdf]) shells", output)) == {letter}
    assert "1.001" in output


def test_that_fault_shows_even_in_the_occupied_orbitals_alone(tmp_path):
    assert "f shells" in audited(written(tmp_path, change=scaling(r"\df", 1.001, slice(5))), status=1)


def test_a_contraction_coefficient_that_is_a_thousandth_off_is_blamed_on_its_shell(tmp_path):
    text = written(tmp_path).read_text()
    (tmp_path / "off.molden").write_text(re.sub(r"( f +1 1.00\n +\S+ +)1\b", r"\g<1>1.001", text))
    assert "f shells" in audited(tmp_path / "off.molden", status=1)


def test_a_wrong_exponent_is_blamed_on_its_shell(tmp_path):
    assert "f shell" in audited(changed(written(tmp_path), tmp_path, "1.428 ", "1.438 "), status=1)


def test_one_wrong_coefficient_names_its_orbital(tmp_path):
    def change(orbitals, labels):
        orbitals[3, 6] += 1e-5
        return orbitals

    assert "orbital 7" in audited(written(tmp_path, change=change), status=1)


def test_other_signs_are_named_as_a_departure_from_the_format(tmp_path):
    output = audited(written(tmp_path, change=scaling(r"f[+-]3", -1)))
    assert "departs from Molden's format" in output
    assert "not in the format's own" in output


def test_components_in_an_order_that_no_program_has_are_blamed(tmp_path):
    def change(orbitals, labels):
        first, second = (np.flatnonzero(np.char.find(labels, part) > 0)[0] for part in ("dxy", "dyz"))
        orbitals[[first, second]] = orbitals[[second, first]]
        return orbitals

    assert "O1.3d" in audited(written(tmp_path, change=change), status=1)


def test_a_missing_flag_for_spherical_shells_is_named(tmp_path):
    text = re.sub(r"(?i)\[(5d|7f|9g)+\]\n", "", written(tmp_path).read_text())
    (tmp_path / "bare.molden").write_text(text)
    assert "spherical" in audited(tmp_path / "bare.molden")


@pytest.mark.parametrize("digits", [5, 7, 9])
def test_numbers_with_few_digits_are_not_blamed(tmp_path, digits):
    source = gto.M(atom="O 0.0123456789123 0 0.1; H 0.76 0.1 -0.5; H -0.7 0.2 -0.55", basis="cc-pvdz", verbose=0)
    values, vectors = np.linalg.eigh(source.intor("int1e_ovlp"))
    molden.from_mo(source, str(tmp_path / "job.molden"), vectors / np.sqrt(values))
    text = re.sub(
        r"-?\d+\.\d{3,}(e-?\d+)?",
        lambda found: f"{float(found[0]):.{digits - 1}e}",
        (tmp_path / "job.molden").read_text(),
    )
    (tmp_path / "job.molden").write_text(text)
    assert "Rounding allows errors of up to" in audited(tmp_path / "job.molden")


@pytest.mark.parametrize("name", ["psi4_spherical.molden", "psi4_spherical.fchk"])
def test_a_file_that_is_cut_off_never_passes_in_silence(tmp_path, name):
    data = (SAMPLES / name).read_bytes()
    for end in range(40, len(data) - 40, len(data) // 23):
        (tmp_path / name).write_bytes(data[:end])
        assert name in audited(tmp_path / name, status=2)


@pytest.mark.parametrize(("part", "factor", "words"), [(" .d", 9, "are 9 times"), (" .p", -1, "the wrong sign")])
def test_a_large_factor_is_not_split_into_a_convention_and_a_rest(tmp_path, part, factor, words):
    output = audited(written(tmp_path, change=scaling(part, factor)), status=1)
    assert words in output
    assert "no departure" in output


def test_a_contraction_that_is_far_off_is_no_convention_either(tmp_path):
    text = written(tmp_path).read_text()
    (tmp_path / "off.molden").write_text(re.sub(r"( f +1 1.00\n +\S+ +)1\b", r"\g<1>1.3", text))
    assert "f shells" in audited(tmp_path / "off.molden", status=1)


def test_an_occupied_orbital_of_zeros_fails_and_missing_ones_are_counted(tmp_path):
    result = solved()
    molden.from_mo(result.mol, str(tmp_path / "job.molden"), result.mo_coeff * (np.arange(18) < 3), occ=result.mo_occ)
    assert "orbital 4 are zero" in audited(tmp_path / "job.molden", status=1)
    molden.from_mo(result.mol, str(tmp_path / "job.molden"), result.mo_coeff[:, :2], occ=[2, 2])
    assert re.search("has 2 for 18 basis functions.*cut short", audited(tmp_path / "job.molden"))
