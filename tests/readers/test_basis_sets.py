import json
import math
import re
import warnings
from pathlib import Path

import basis_set_exchange
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import cli, hydrogenic, molecules
from integrals.core import files
from integrals.molecules import Atom
from integrals.readers.basis import names
from integrals.readers.basis.sets import element_basis
from tests.peers import needs, parse_nwchem

SAMPLES = Path(__file__).with_name("samples") / "basis"
CLEAN = {
    1: {"1s": [(3.4, 0.15), (0.62, 0.53)], "2p": [(0.8, 1)]},
    8: {
        "1s": [(130.7, 0.15), (23.8, 0.53)],
        "2s": [(5.03, -0.1), (1.17, 0.4)],
        "2p": [(5.03, 0.16), (1.17, 0.61)],
        "3d": [(0.9, 1)],
    },
}
GAUSSIAN = (SAMPLES / "inline_comment.gbs").read_text()
GAMESS = (SAMPLES / "l_shell.bas").read_text()
NWCHEM = (SAMPLES / "clean.nw").read_text()
MOLPRO = (SAMPLES / "uncontracted_lines.mpro").read_text()
ORCA = (SAMPLES / "newgto.orca").read_text()
MOLDEN = (
    "[Molden Format]\n[Atoms] AU\nH1 1 1 0 0 0\nO 2 8 0 0 1\nH 3 1 0 1 0\n"
    "[GTO]\n{0}\n{1}\n{2}\n[5D]\n[MO]\nEne= 1.5\n 1 0.3"
)
H, O = (part.strip() for part in GAUSSIAN.split("****")[:2])
TEXTS = {
    **{path.name: path.read_text() for path in SAMPLES.iterdir() if path.name != "two_sets.cp2k"},
    "cp2k": re.sub(r"H TINY.*?(?=O SMALL)", "", (SAMPLES / "two_sets.cp2k").read_text(), flags=re.DOTALL),
    "Gaussian's input": f"%mem=1GB\n#P HF/Gen\n\ntitle\n\n0 1\nO 0.0 0.0 0.1\nH 0.0 0.7 -0.5\n\n{GAUSSIAN}",
    "Gaussian's library": GAUSSIAN.replace("H 0", "-H 0").replace("O 0", "-N O 0"),
    "a Z-matrix and a title": f"#P HF/Gen\n\n1.5 angstrom water\n\n0 1\nO\nH 1 0.96\nH 1 0.96 2 104.5\n\n{GAUSSIAN}",
    "a block that adds a shell": GAUSSIAN.replace("D 1", "****\nO 0\nD 1"),
    "Psi4's fitting set": "df_basis_scf {\n****\nH 0\nS 1 1.00\n 9.0 1.0\n****\n}\nbasis {\n" + GAUSSIAN + "}",
    "GAMESS on one line": GAMESS.replace("P 1\n1 0.8 1.0", "P 1 ; 1 0.8") + " $VEC\n 1  1 9.9E-01 2.3E-02\n $END",
    "ORCA's atoms": "* xyz 0 1\nO 0 0 0\nH(1) 0 0 1 NewGTO\n"
    + ORCA.split("\n", 2)[2].replace("D 1", "end AddGTO O\nD 1"),
    "NWChem's chosen set": 'basis\nH S\n 9.0 1.0\nend\nset "ao basis" big\n' + NWCHEM.replace('"ao basis"', "big"),
    "scaled": GAUSSIAN.replace("P 1 1.00\n 0.8", "P 1 2.00\n 0.2").replace(" 0.8 1.0", " 0.2 1.0"),
    "Q-Chem": f"$aux_basis\nH 0\nS 1 1.00\n 9.0 1.0\n****\n$end\n$basis\n{GAUSSIAN}$end\n",
    "GAMESS's input": GAMESS.replace("$DATA", " $CONTRL RUNTYP=ENERGY $END\n $DATA\nwater\nCnv 2\n")
    .replace("HYDROGEN", "HA 1.0 0.0 0.7 -0.5")
    .replace("OXYGEN", "OX 8.0 0.0 0.0 0.1"),
    "ORCA's fitting set": (SAMPLES / "newgto.orca")
    .read_text()
    .replace("%basis", "! RHF\n%basis\nNewAuxJGTO H\nS 1\n1 9.0 1.0\nend"),
    "Molden": MOLDEN.format(H.replace("H 0", "1 0"), O.replace("O 0", "2 0"), H.replace("H 0", "3 0")),
    "Molpro on one line": "basis={set,jkfit;s,H,9.0;set,orbital;" + MOLPRO.removeprefix("basis={").replace("\n", ";"),
    "Turbomole": "$jbas\n*\nh universal\n*\n 1 s\n 9.0 1.0\n*\n"
    "$basis\n*\nh small\n# h (2s1p)\n*\n 2 s\n 3.4 0.15\n 0.62 0.53\n"
    " 1 p\n 0.8 1.0\n*\no small\no other-name\n*\n 2 s\n 130.7 0.15\n 23.8 0.53\n 2 s\n 5.03 -0.1\n 1.17 0.4\n"
    " 2 p\n 5.03 0.16\n 1.17 0.61\n 1 d\n 0.9 1.0\n*\n$end",
    "NWChem's input": f"start water\ngeometry\n O 0 0 0.1\n H 0 0.7 -0.5\nend\n{NWCHEM.lower()}\n"
    "scf\n thresh 1e-8\nend\ntask scf",
    "GBasis": "H:small:(2s1p) -> [1s1p]\n1\nS 2 1\n3.4 0.15\n0.62 0.53\nP 1 1\n0.8 1.0\n"
    "O:small:(4s2p1d) -> [2s1p1d]\n2\nS 4 2\n"
    "130.7 0.15 0.0\n23.8 0.53 0.0\n5.03 0.0 -0.1\n1.17 0.0 0.4\nP 2 1\n5.03 0.16\n1.17 0.61\nD 1 1\n0.9 1.0\n",
}


def primitives(source, number):
    return {
        label: list(zip(each.exponents, each.coefficients, strict=True))
        for label, each in element_basis(source, number).shells.items()
    }


@pytest.fixture
def saved(tmp_path):
    def saving(text, name="basis.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saving


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_gives_the_same_shells(saved, name):
    assert {number: primitives(saved(TEXTS[name]), number) for number in CLEAN} == CLEAN


@pytest.mark.parametrize(
    "name",
    [
        "nwchem",
        "gaussian94",
        "gaussian94lib",
        "psi4",
        "qchem",
        "xtron",
        "orca",
        "gamess_us",
        "turbomole",
        "molpro",
        "cp2k",
        "json",
        "qcschema",
        "dalton",
        "molcas_library",
        "libmol",
        "cfour",
        "demon2k",
    ],
)
def test_what_basis_set_exchange_writes(saved, name):
    """With a general contraction and a core potential. The writers may sort shells and primitives."""
    for basis, number in (("cc-pVDZ", 8), ("def2-SVP", 53)):
        path = saved(basis_set_exchange.get_basis(basis, [1, number], fmt=name))
        found, expected = (
            sorted((label[-1], sorted(each)) for label, each in primitives(source, number).items())
            for source in (path, basis)
        )
        assert found == expected
        assert bool(element_basis(path, number).core) == (number == 53)


@pytest.mark.parametrize("name", ["nwchem", "gaussian94", "psi4", "orca", "gamess_us", "turbomole", "molpro"])
def test_the_letters_of_high_l(saved, name):
    path = saved(basis_set_exchange.get_basis("cc-pV8Z", [10], fmt=name))
    assert sorted(element_basis(path, 10).ls) == sorted(element_basis("cc-pV8Z", 10).ls)


@needs("pyscf")
def test_pyscfs_own_files_for_carbon():
    compared = 0
    for path in sorted((files.folder_of("pyscf") / "gto" / "basis").glob("*.dat"))[::4]:
        if re.search(r"(?m)^C +S *$", text := path.read_text()) and "BASIS SET" in text:
            theirs = parse_nwchem.load(path, "C", optimize=False)
            columns = [
                (l, [(row[0], row[at]) for row in rows if row[at]])
                for l, *rows in theirs
                for at in range(1, len(rows[0]))
            ]
            ours = sorted(element_basis(path, 6).shells.values(), key=lambda shell: shell.l)
            assert [(each.l, list(zip(each.exponents, each.coefficients, strict=True))) for each in ours] == columns, (
                path
            )
            compared += 1
    assert compared > 20


def test_several_sets_are_listed_and_one_can_be_chosen(saved):
    with pytest.raises(
        ValueError, match=r"several sets for H. It has SMALL \(line 1\), TINY \(line 8\);.*'two_sets.cp2k:SMALL'"
    ):
        element_basis(SAMPLES / "two_sets.cp2k", 1)
    assert {number: primitives(SAMPLES / "two_sets.cp2k:small", number) for number in CLEAN} == CLEAN
    assert primitives(SAMPLES / "with_fitting_set.nw:cd basis", 1) == {"1s": [(7.0, 1.0)]}
    twice = saved(GAUSSIAN + GAUSSIAN.replace("0.8", "0.7"))
    with pytest.raises(ValueError, match=r"It has #1 \(line 1\), #2"):
        element_basis(twice, 1)
    assert (primitives(Path(f"{twice}:#2"), 1)["2p"], primitives(twice, 8)) == ([(0.7, 1.0)], CLEAN[8])


@pytest.mark.parametrize(
    "name", ["cfour", "molcas_library", "libmol", "turbomole", "molpro", "dalton", "gamess_us", "nwchem"]
)
def test_two_sets_are_never_merged(saved, name):
    text = "\n".join(
        basis_set_exchange.get_basis(basis, [1], fmt=name, header=False) for basis in ("STO-3G", "cc-pVDZ")
    )
    with pytest.raises(ValueError, match="several sets for H"):
        element_basis(saved(text), 1)


def test_molden_files_of_orca_have_bare_primitives(saved):
    text = "[Atoms] AU\nH 1 1 0 0 0\n[GTO]\n1 0\ns 2 1.0\n{} {}\n{} {}\n"
    norm = math.sqrt(0.15**2 + 0.53**2 + 2 * 0.15 * 0.53 * (2 * math.sqrt(3.4 * 0.62) / 4.02) ** 1.5)
    bare = [each for a, c in CLEAN[1]["1s"] for each in (a, c / norm * (2 * a / math.pi) ** 0.75)]
    assert element_basis(saved(text.format(*bare)), 1).shells["1s"].coefficients == pytest.approx(
        (0.15 / norm, 0.53 / norm)
    )


def with_json(**changes):
    shell = {"angular_momentum": [0], "exponents": ["1.0"], "coefficients": [["1.0"]]} | changes
    return json.dumps({"elements": {"1": {"electron_shells": [shell]}}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GAUSSIAN.replace("S 2 1.00\n 3.4", "S 1 1.00\n 3.4"), "line 4: '0.62 0.53' belongs to no shell"),
        (
            GAUSSIAN.replace("S 2 1.00\n 3.4", "S 3 1.00\n 3.4"),
            "line 2: the shell has 2 lines of numbers, but its first line announces 3",
        ),
        (GAUSSIAN.replace("H 0\n", "H 0\n6-31G\n"), "refers to a program's own library"),
        (GAUSSIAN.replace("H 0", "1 2 0"), "names atoms by their numbers"),
        (NWCHEM.replace("H P", "H Q"), "line 5: 'H Q' is not an element followed by a shell type"),
        (NWCHEM.replace("0.62 0.53", "0.62"), "same number of coefficients"),
        (NWCHEM.replace("3.4", "-3.4"), "the shell H.1s of .*must be positive"),
        (NWCHEM.replace("H P", "H library 6-31g\nH P"), "refers to a program's own library"),
        (GAMESS.replace("HYDROGEN\n", "HYDROGEN\nN31 6\n"), "refers to a program's own library"),
        ("basis\n* library 6-31g\nH P\n 0.8 1.0\nend", "refers to a program's own library"),
        ("basis={\ndefault=vdz\np,H,0.8\n}", "refers to a program's own library"),
        ("basis={\ns,H,0.8\nq,H,0.8\n}", "belongs to no shell"),
        (GAMESS.replace("1 0.8 1.0\n", ""), "'P 1' belongs to no shell"),
        (GAMESS.replace("P 1\n", "end\n"), "'1 0.8 1.0' belongs to no shell"),
        (GAMESS.replace("P 1\n1 0.8 1.0\n", "D 1\n"), "'D 1' belongs to no shell"),
        (NWCHEM.replace("H P", "end"), "'0.8 1.0' belongs to no shell"),
        ("basis={\nq,H,3.4\ns,H,0.8\n}", "line 2: 'q H 3.4' belongs to no shell"),
        ("%basis\nNewGTO H\nS 1\n1 3.4 1.0\nend\nH\nP 1\n1 0.8 1.0\nend", "several sets for H"),
        ("%basis\nNewAuxJGTO H\nS 1\n1 9.0 1.0\nend\nend", "no orbital basis for H"),
        ("basis={\ns,H,3.4,0.62\nc,1.3,0.1,0.2,0.3\n}", r"needs a range within 1\.2"),
        (with_json(angular_momentum=["s"]), r"angular_momentum must be a list of whole numbers"),
        (with_json(angular_momentum="0"), r"angular_momentum must be a list of whole numbers"),
        (with_json(coefficients=["1.0"]), "a list of lists"),
        (with_json(function_type="sto"), "not Gaussians"),
        ('{"elements": [}', "not valid JSON"),
    ],
)
def test_what_is_not_understood_is_refused_and_not_dropped(saved, text, message):
    with pytest.raises(ValueError, match=message):
        element_basis(saved(text), 1)


def test_molpros_primitives_outside_every_contraction_are_shells(saved):
    shells = primitives(saved("basis={\ns,H,3.4,0.62,0.1,0.03\nc,1.2,0.15,0.53\n}"), 1)
    assert [list(each) for each in shells.values()] == [[(3.4, 0.15), (0.62, 0.53)], [(0.1, 1.0)], [(0.03, 1.0)]]


def test_a_fault_in_one_element_leaves_the_others(saved):
    assert primitives(saved(GAUSSIAN.replace(" 0.62 0.53", " 0.62 O.53")), 8) == CLEAN[8]


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(TEXTS)),
    st.integers(0, 500),
    st.sampled_from(["", "qq", "\n", "7", "S", "-", "1e999", "O", "****", "end"]),
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, name, at, word):
    """If it is read, no line of a hydrogen's primitive has gone unused."""
    words = re.split(r"([\s,]+)", TEXTS[name])
    at = 2 * (at % (len(words) // 2))
    is_structure = not re.fullmatch(r"-?[0-9]*\.[0-9]+;?.*", words[at])
    words[at] = word
    (path := tmp_path_factory.mktemp("basis") / "b.txt").write_text("".join(words))
    try:
        found = {exponent for number in CLEAN for each in primitives(path, number).values() for exponent, _ in each}
    except ValueError as error:
        assert "b.txt" in str(error)  # noqa: PT017
    else:
        assert len(found) >= (8 if is_structure and word not in ("O", "S", "7") else 5)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("6-31g(d)", "6-31G*"),
        ("6-31+g(d)", "6-31+G*"),
        ("631++G(d,p)", "6-31++G**"),
        ("def2svp", "def2-SVP"),
        ("def2sv(p)", "def2-SV(P)"),
        ("ccpvdz", "cc-pVDZ"),
        ("sto3g", "STO-3G"),
        ("augccpvdz", "aug-cc-pVDZ"),
    ],
)
def test_names_as_chemists_type_them(typed, name):
    assert element_basis(typed, 8).title == name


def test_a_basis_for_each_element():
    atoms = [Atom(8, (0, 0, 0)), Atom(1, (0, 0, 2))]
    shells = molecules.gaussian_shells(atoms, {"o": SAMPLES / "clean.nw", "default": "sto3g"})
    assert list(shells) == ["O1.1s", "O1.2s", "O1.2p", "O1.3d", "H2.1s"]
    with pytest.raises(ValueError, match="no basis set for H; add one for that element, or a `default`"):
        molecules.gaussian_shells(atoms, {"O": "sto3g"})


def test_core_potentials_are_warned_of(saved):
    with pytest.warns(
        UserWarning, match="def2-SVP for I is made for a core potential of 28 electrons.*full charge of 53"
    ):
        molecules.gaussian_shells([Atom(53, (0, 0, 0))], "def2-SVP")
    without_its_potential = basis_set_exchange.get_basis("LANL2DZ", [17], fmt="nwchem").partition("\nECP")[0]
    with pytest.warns(UserWarning, match="for Cl seems to be made for a core potential"):
        molecules.gaussian_shells([Atom(17, (0, 0, 0))], saved(without_its_potential))
    with warnings.catch_warnings(action="error"):
        assert molecules.gaussian_shells([Atom(35, (0, 0, 0)), molecules.Ghost(53, (0, 0, 5))], "def2-SVP")


def test_a_shell_beyond_the_limit_is_left_out_with_a_warning():
    assert max(each.l for each in molecules.gaussian_shells([Atom(8, (0, 0, 0))], "7ZaPa-NR").values()) == 7
    with pytest.warns(UserWarning, match="Ne.10m has l above 8"):
        assert max(each.l for each in molecules.gaussian_shells([Atom(10, (0, 0, 0))], "cc-pV9Z").values()) == 8


@pytest.mark.parametrize("name", basis_set_exchange.get_writer_formats())
def test_expanded_orbitals_read_back_under_their_labels(tmp_path, capsys, name):
    orbitals, path = ["3s", "3d", "2s", "4p"], tmp_path / "b"
    status = cli.main(["expand", *orbitals, "--element", "He", "--format", name, "--output", str(path)])
    if status or "cannot read these orbitals back" in capsys.readouterr().err:
        assert name in [
            "molcas",
            "pqs",
            "gamess_uk",
            "bsedebug",
            "bdf",
            "ricdwrap",
            "fhiaims",
            "jaguar",
            "crystal",
            "veloxchem",
        ]
        return
    found = primitives(path, 2)
    assert sorted(found) == sorted(orbitals)
    for label in orbitals:
        shell = hydrogenic.expand(label, 2, 6).shell()
        expected = sorted(zip(shell.exponents, shell.coefficients, strict=True))
        assert np.array(sorted(found[label])) == pytest.approx(np.array(expected), rel=0, abs=1e-7 * (name == "acesii"))


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("cc-pvdz-ri", "cc-pVDZ-RIFIT"),
        ("def2-SVP/C", "def2-SVP-RIFIT"),
        ("cc-pVTZ/JK", "cc-pVTZ-JKFIT"),
        ("def2/J", "def2-universal-JFIT"),
        ("weigend", "def2-universal-JFIT"),
        ("def2/JK", "def2-universal-JKFIT"),
        ("def2-tzvp-jkfit", "def2-universal-JKFIT"),
    ],
)
def test_fitting_sets_by_the_names_of_other_programs(typed, name):
    assert names.named(typed)[0] == name


def test_only_fitting_sets_are_suggested_for_one():
    with pytest.raises(ValueError, match=r"did you mean \S+FIT( or \S+FIT)*\?"):
        names.named("cc-pVDZ/JK")
