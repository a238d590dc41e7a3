import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from integrals import matrices, molecules
from integrals.molecules import Atom, Ghost

SAMPLES = Path(__file__).with_name("samples") / "xyz"
BOHR = 0.529177210903
WATER = [("O", 0, 0, 0.125), ("H", 0, 0.75, -0.5), ("H", 0, -0.75, -0.5)]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def text_of(comment="", factor=1.0, atoms=WATER, count="{}"):
    lines = (" ".join([label, *(f"{each * factor:.15f}" for each in position)]) for label, *position in atoms)
    return "\n".join([count.format(len(atoms)), comment, *lines]) + "\n"


def assert_is_water(atoms):
    assert [atom.number for atom in atoms] == [8, 1, 1]
    assert np.array([atom.position for atom in atoms]) * BOHR == pytest.approx(
        np.array([each[1:] for each in WATER]), abs=1e-14
    )


@pytest.fixture
def read(tmp_path):
    def reading(text, **keys):
        (tmp_path / "m.xyz").write_text(text, encoding="utf-8")
        return molecules.read_xyz(tmp_path / "m.xyz", **keys)

    return reading


@pytest.mark.parametrize(
    "name",
    [
        "clean",
        "count_says_au",
        "comment_says_atomic_units",
        "extended_columns",
        "gradient_in_comment",
        "windows_1252",
        "dummy_and_deuterium",
    ],
)
def test_samples_that_are_water(name):
    assert_is_water(molecules.read_xyz(SAMPLES / f"{name}.xyz"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (
            "column_before_x",
            r"line 3: column 2 may be x, for the position \(-1, 0.000000, 0.000000\), or .* 0.125000\)",
        ),
        ("force_field_names", "line 3: 'OS' may be osmium, or a force field's name for oxygen"),
        ("count_with_word", "3 atom lines follow, but 4"),
        ("two_frames", "it has 2 frames.*choose one by `frame`"),
    ],
)
def test_samples_that_are_refused(name, message):
    with pytest.raises(ValueError, match=message):
        molecules.read_xyz(SAMPLES / f"{name}.xyz")


@pytest.mark.parametrize(
    "comment",
    [
        "bohr",
        "au",
        "Water (Bohr)",
        "units=bohr energy=-76.0",
        'Lattice="9 0 0 0 9 0 0 0 9" units="Bohr"',
        "geometry in a.u.",
        "E = -76.02 a.u., coordinates in bohr",
        "energy in Eh and positions in bohr",
        "coordinates and gradients in atomic units",
        "converted from Angstrom to bohr",
        "step 12 in bohr",
        "lowest energy conformer in bohr",
        "charge 0 units bohr",
        "coordinates/bohr",
        "water in a0",
        "water (a.u.)",
    ],
)
def test_comments_that_state_bohr(read, comment):
    assert_is_water(read(text_of(comment, 1 / BOHR)))


@pytest.mark.parametrize(
    "comment",
    [
        "Angstrom",
        "E = -76.02 au",
        "E(SCF) = -76.02 a.u.",
        "-76.0234 a.u.",
        "energies in atomic units",
        "forces in Hartree/Bohr",
        "gradient: 3e-4 Eh bohr-1",
        "dipole in a.u.",
        "polarizability 9.6 bohr^3",
        "water on Au",
        "Au",
        "after Bohr's model, Niels Bohr Institute",
        "r(OH) = 1.84 bohr",
        "converted from bohr",
        "converted from bohr to Å",
        "saved at 3 pm",
        "absorbs at 160 nm",
        "eau au labo",
        "structure of a 2 nm droplet",
        "Optimized structure 5 pm",
        "E(a.u.) = -76.0",
        "HF/cc-pVDZ (a.u.)",
        "ZPE in au",
        "xyz file of au cluster",
        "cutoff 12 bohr",
        "not in bohr",
        "scan: R(OH) in bohr: 1.81",
        "generated on bohr",
        "18.0 18.0 18.0 90 90 90",
        "energy_units=au",
    ],
)
def test_comments_that_leave_it_angstrom(read, comment):
    assert_is_water(read(text_of(comment)))


def test_units_that_are_given(read):
    assert_is_water(read(text_of("in nm", 0.1)))
    assert_is_water(read(text_of("", 1 / BOHR), units="Bohr"))
    with pytest.warns(UserWarning, match="read in angstrom, though the file says bohr"):
        assert_is_water(read(text_of("bohr"), units="angstrom"))
    with pytest.raises(ValueError, match="units: unknown unit 'inch'"):
        read(text_of(), units="inch")


def test_bond_lengths_that_look_like_the_other_unit(read):
    with pytest.warns(UserWarning, match="look like bohr"):
        read(text_of("", 1 / BOHR))
    with pytest.warns(UserWarning, match="look like ångström"):
        read(text_of("in bohr"))
    assert len(read(text_of(atoms=[("Ar", 0, 0, 0), ("Ar", 0, 0, 3.76)]))) == 2


@pytest.mark.parametrize("comment", ["r(OH) = 1.84 bohr", "bohr, or in angstrom"])
def test_units_that_can_be_read_two_ways(read, comment):
    with pytest.raises(ValueError, match=r"line 2: the coordinates may be in .* or in .*; set `units`"):
        read(text_of(comment, 1 / BOHR))


@pytest.mark.parametrize("start", ["", "3\n\n"])
@pytest.mark.parametrize("behind", [" # q=-0.8", " M=16.0", " T T F SOL OW 1"])
def test_words_behind_z_lose_no_atom(read, start, behind):
    assert_is_water(read(start + text_of().split("\n", 2)[2].replace("\n", f"{behind}\n")))


def test_frames(read):
    text = text_of("bohr", 2) + text_of("step 2", 1 / BOHR) + "\n" + text_of("3", 3)
    for frame in (2, -2):
        assert_is_water(read(text, frame=frame))
    for frame, message in ((4, "no frame 4, since the file has only 3"), (-4, "no frame -4"), (0, "the first is 1")):
        with pytest.raises(ValueError, match=message):
            read(text, frame=frame)


@pytest.mark.parametrize("label", ["Gh(He)", "@He", "ghost-He", "X-He", "He-Bq", "bqHe", "He:"])
def test_a_ghost_has_functions_and_no_charge(read, label):
    atoms = read(text_of(atoms=[*WATER, (label, 2, 0, 0)]))
    assert (type(atoms[3]), atoms[3].number, atoms[3].charge) == (Ghost, 2, 0)
    basis = matrices.Basis(molecules.gaussian_shells(atoms, "STO-3G"))
    assert basis.size == 8
    assert np.array_equal(basis.nuclear(atoms), basis.nuclear([tuple(atom) for atom in atoms[:3]]))


@pytest.mark.parametrize(
    ("atoms", "numbers"),
    [
        ([("T", 0, 0, 0), ("H(Iso=2)", 0, 0, 0.74), ("XX", 1, 0, 0), ("Bq", 2, 0, 0)], [1, 1]),
        ([("C", 0, 0, 0), ("CL1", 0, 0, 1.77)], [6, 17]),
        ([("CO", 0, 0, 0), ("C", 0, 0, 1.8), ("O", 0, 0, 2.95)], [27, 6, 8]),
        ([("HE", 0, 0, 0), ("H", 0, 0, 0.77)], [2, 1]),
        ([("na", 0, 0, 0), ("cl", 0, 0, 2.36)], [11, 17]),
        ([("Ho", 0, 0, 0), ("O", 0, 0, 1.8)], [67, 8]),
    ],
)
def test_labels(read, atoms, numbers):
    assert [atom.number for atom in read(text_of(atoms=atoms))] == numbers


@pytest.mark.parametrize(("label", "distance"), [("CA", 1.52), ("HE1", 1.09), ("NE", 1.46), ("ho", 1.0), ("CD2", 1.39)])
def test_force_field_names(read, label, distance):
    with pytest.raises(ValueError, match=f"line 4: '{label}' may be"):
        read(text_of(atoms=[("C", 0, 0, 0), (label, 0, 0, distance)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n\nO -0.83 0.000000 0.000000 0.125000", "column 2 may be x"),
        ("O 16.0 0.0 0.0 0.1\nH 1.0 0.0 0.8 -0.5\nH 1.0 0.0 -0.8 -0.5", "column 2 may be x"),
        ("Oxygen 0.0 0.0\nH 0 0.75 -0.5", "line 1: an element and three coordinates"),
        ("2\nwater (a.u.)\nHe 0 0 0\nHe 0 0 5.6", "may be in ångström, or in the bohr"),
        ("1\n\n1 8 0.0 0.0 0.125", "column 2 may be x"),
        ("1\nProperties=species:S:1:pos:R:3:q:R:1\nO 0 0 0", "the 5 columns of Properties"),
        ("1\nProperties=species:S:1:forces:R:3\nO 0 0 0", "Properties needs"),
        ("O 0.0 O.0 0.125\nH 0 0.75 -0.5\n", "line 1: 'O.0' is not a number"),
        ("1\n\nO 0 0 1e13", "beyond ±1e.12 bohr"),
        ("100000\n\nH 0 0 0", "100,000 atoms are more than the limit"),
        ("H 0 0 0\n" * 100_000, "atoms are more than the limit"),
        ("1\n\nX 0 0 0", "only dummy atoms"),
    ],
    ids=range(12),
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_too_many_atoms_from_python():
    with pytest.raises(ValueError, match="more than the limit"):
        molecules.gaussian_shells([Atom(1, (0, 0, 0))] * 100_000, "STO-3G")


WORDS = [
    "3",
    "1",
    "0",
    "O",
    "H",
    "HO",
    "X",
    "@H",
    "bohr",
    "au",
    "0.5",
    "-1.25",
    "1e400",
    "nan",
    "#",
    ",",
    ";",
    '"',
    "\n",
    "\n",
    "\n",
]


@given(st.lists(st.tuples(st.integers(0, 20), st.sampled_from([*WORDS, "", "Properties=pos:R:3:Z:I:1"])), max_size=4))
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, changes):
    words = text_of("water").replace("\n", " \n ").split(" ")
    for at, word in changes:
        words[at % len(words)] = word
    (path := tmp_path_factory.mktemp("xyz") / "m.xyz").write_text(" ".join(words))
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = np.isfinite([atom.position for atom in molecules.read_xyz(path)]).all()
        except ValueError as error:
            outcome = str(error).startswith(str(path))
    assert outcome
