"""Core potentials from files: each format gives what the library has, and damage is refused."""

import basis_set_exchange
import pytest

from integrals import CorePotential, molecules

IODINE = [molecules.Atom(53, (0.0, 0.0, 1.0)), molecules.Atom(1, (0.0, 0.0, 4.0))]
SMALL = CorePotential([(2, 1.5, -3.0)], {0: [(0, 4.0, 7.0), (1, 2.0, 0.5)]}, (0, 0, 1))
FILES = {
    "nwchem": "ECP\nI nelec 28\nI ul\n2 1.5 -3.0\nI S\n0 4.0 7.0\n1 2.0 0.5\nEND\n",
    "gaussian": "I 0\nI-ECP 1 28\np potential\n1\n2 1.5 -3.0\ns-p potential\n2\n0 4.0 7.0\n1 2.0 0.5\n",
    "turbomole": "$ecp\n*\ni mine\n*\nncore = 28 lmax = 1\np\n-3.0 2 1.5\ns-p\n7.0 0 4.0\n0.5 1 2.0\n*\n$end\n",
}

BARE = FILES["nwchem"].replace("ECP\n", "").replace("END\n", "")
BROMINE = FILES["gaussian"].replace("I", "Br")


def read(folder, text, ending=""):
    (folder / "potential").write_text(text)
    return molecules.core_potentials(IODINE, folder / f"potential{ending}")


@pytest.mark.parametrize("name", ["def2-SVP", "LANL2DZ", "cc-pVDZ-PP", "CRENBL"])
@pytest.mark.parametrize("form", ["nwchem", "gaussian94", "turbomole", "psi4", "json", "qcschema"])
def test_a_written_set_has_the_potential_of_its_name(tmp_path, name, form):
    text = basis_set_exchange.get_basis(name, elements=[35, 53], fmt=form)
    assert read(tmp_path, text) == molecules.core_potentials(IODINE, {"I": name})


def test_iodines_def2_potential_is_the_published_one():
    potential = molecules.core_potentials(IODINE, "def2-TZVP")["I1"]
    assert (potential.local[0], potential.channels[0][0]) == ((2, 19.458609, -21.84204), (2, 40.015835, 49.994293))
    assert molecules.reduced_nuclei(IODINE, "def2-TZVP") == [(25, (0, 0, 1)), (1, (0, 0, 4))]


@pytest.mark.parametrize(
    "text",
    [
        *FILES.values(),
        FILES["nwchem"].lower().replace("\n", "\r\n").replace("1.5", "0.15D+01"),
        BARE,
        BARE.replace("0 4.0", "0.0 4.0"),
        BARE + "I S\n1.5 1.0\nH S\n0.5 1.0\n",
        FILES["nwchem"].replace("\n", "; "),
        "H 0\n6-31G*\n****\nI 0\nLANL2DZ\n****\n\n" + FILES["gaussian"],
        FILES["gaussian"].replace("p potential\n1", "! a comment\n1").replace("I 0", "-I Br 0"),
        FILES["turbomole"].replace("ncore = 28 lmax = 1", "ncore=28  lmax=1\n# coefficient r^n exponent"),
    ],
)
def test_the_columns_of_each_format(tmp_path, text):
    assert read(tmp_path, text) == {"I1": SMALL}


@pytest.mark.parametrize(
    "text",
    [
        FILES["nwchem"] + "SO\nI P\n2 3.0 1.0\nEND\n",
        FILES["nwchem"] + "SO\n* library crenbl_so\nEND\n",
        FILES["nwchem"].replace("7.0", "7.0 0.25"),
        FILES["gaussian"].replace("7.0", "7.0 0.25"),
        FILES["turbomole"].replace("lmax = 1", "lmax = 1 lsomax = 1").replace("2.0\n*", "2.0\np(so)\n1.0 2 3.0\n*"),
    ],
)
def test_a_spin_orbit_part_is_named_as_left_out(tmp_path, text):
    with pytest.warns(UserWarning, match="of I in potential has a spin-orbit part, which is left out"):
        assert read(tmp_path, text) == {"I1": SMALL}


@pytest.mark.parametrize("form", FILES)
def test_a_file_that_is_cut_behind_any_line_is_refused(tmp_path, form):
    lines = FILES[form].replace("$end\n", "").splitlines(keepends=True)
    for count in range(1, len(lines)):
        with pytest.raises(ValueError, match="core potential"):
            read(tmp_path, "".join(lines[:count]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILES["nwchem"].replace("I nelec 28\n", ""), "must give its number of core electrons"),
        (FILES["nwchem"].replace("28", "60"), "from 0 to 53"),
        (FILES["nwchem"].replace("0 4.0 7.0", "4.0 7.0"), "line 6: '4.0 7.0' is not a term"),
        (FILES["nwchem"].replace("0 4.0", "6 4.0"), "each n of the channel 0 must be an integer from 0 to 4"),
        ("ECP\nI library def2-ecp\nEND\n", "refers to a program's own library"),
        (FILES["gaussian"].replace("\n2\n0", "\n1\n0"), "more terms than it announces"),
        (FILES["nwchem"].replace("I S", "In S"), "line 5: 'In S' belongs to no potential"),
        (BARE.replace("I S", "IS"), "'IS' belongs to no part"),
        (BARE.replace("1 2.0", "l 2.0"), "belongs to no part"),
        (FILES["gaussian"].replace("ECP 1", "ECP 0"), "line 8: these terms belong to no potential"),
        (BROMINE + "I 0\nLANL2DZ\n", "refers to a program's own library"),
        (BROMINE + FILES["gaussian"].replace("I 0", "I"), "these terms belong to no potential"),
        (BROMINE + FILES["gaussian"].replace("28", "28."), "these terms belong to no potential"),
        (FILES["turbomole"].replace("-3.0 2 1.5", "2 1.5 -3.0"), "is not a term"),
        (FILES["nwchem"] + FILES["nwchem"].replace("7.0", "8.0"), "there are several"),
        (basis_set_exchange.get_basis("def2-SVP", elements=[1, 53], fmt="gamess_us"), "made for a core potential"),
    ],
)
def test_damage_is_named(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_one_of_several_is_chosen_by_name(tmp_path):
    other = FILES["turbomole"].replace("mine", "other").replace("7.0", "8.0")
    assert read(tmp_path, other.replace("*\n$end\n", "") + FILES["turbomole"][5:], ":mine") == {"I1": SMALL}
    with pytest.raises(ValueError, match=r"has no core potential 'nothing' for I\. It has mine"):
        read(tmp_path, FILES["turbomole"], ":nothing")


def test_a_set_may_lack_light_elements_but_no_heavy_one():
    assert list(molecules.core_potentials(IODINE, "cc-pVDZ-PP")) == ["I1"]
    with pytest.raises(ValueError, match="cc-pVDZ does not cover I"):
        molecules.reduced_nuclei(IODINE, "cc-pVDZ")
