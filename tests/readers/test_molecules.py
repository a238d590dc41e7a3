import basis_set_exchange
import numpy as np
import pytest

from integrals import matrices, reference
from integrals.readers import molecules
from tests.peers import gto
from tests.support import CHECKOUT

WATER = CHECKOUT / "examples" / "water.xyz"
PLAIN = "3\nwater\nO 0.0 0.0 0.125\nH 0.75 0.0 -0.5\nH -0.75 0.001 -0.5\n"
EXPECTED = [(8, (0, 0, 0.125)), (1, (0.75, 0, -0.5)), (1, (-0.75, 0.001, -0.5))]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace(" ", "\t").encode(),
        PLAIN.replace("\n", "\n\n").encode(),
        PLAIN.replace("water", "").encode(),
        PLAIN.replace("water\n", "").encode(),
        PLAIN.replace("water", "12").encode(),
        PLAIN.removeprefix("3\nwater\n").encode(),
        ("My molecule\n" + PLAIN).encode(),
        PLAIN.lower().encode(),
        PLAIN.replace(" ", ";").replace(".", ",").encode(),
        PLAIN.replace(".", ",").encode(),
        PLAIN.replace(" ", ",").encode(),
        PLAIN.replace(" ", ", ").encode(),
        PLAIN.replace("0.001", "1.0D-03").replace("0.75", "7.5-001").replace("0.125", "0x1p-3").encode(),
        PLAIN.replace("O ", "8 ").replace("H ", "1 ").encode(),
        PLAIN.replace("O ", "O1 ").replace("-0.5\n", "-0.5 0.41 x\n").encode(),
    ],
)
def test_xyz_as_people_save_it(tmp_path, content):
    (tmp_path / "m.xyz").write_bytes(content)
    atoms = molecules.read_xyz(tmp_path / "m.xyz")
    assert [(atom.number, atom.position) for atom in atoms] == [
        (number, tuple(x / 0.529177210903 for x in place)) for number, place in EXPECTED
    ]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PLAIN.replace("3", "4", 1), "3 atom lines follow, but 4"),
        (PLAIN * 2, "one molecule"),
        (PLAIN.replace("water", "H 1 2 3"), "4 atom lines follow, but 3"),
        (PLAIN.replace("O ", "Xx "), "line 3: unknown element"),
        (PLAIN.replace("0.125", "nan"), "finite"),
        (PLAIN.replace("O ", "O 8.0 "), "nuclear charge"),
        (PLAIN.replace(" ", ",").replace(".", ","), "decimal commas"),
        ("", "atom lines"),
    ],
)
def test_ambiguous_or_broken_xyz(tmp_path, text, named):
    (tmp_path / "m.xyz").write_text(text)
    with pytest.raises(ValueError, match=named):
        molecules.read_xyz(tmp_path / "m.xyz")


def test_matrices_of_water_against_pyscf():
    atoms = molecules.read_xyz(WATER)
    shells = molecules.gaussian_shells(atoms, "cc-pVDZ")
    own = {
        f"He{at}": [[shell.l, *map(list, zip(shell.exponents, shell.coefficients, strict=True))]]
        for at, shell in enumerate(shells.values())
    }
    molecule = gto.M(
        atom=[(name, shell.center) for name, shell in zip(own, shells.values(), strict=True)], basis=own, unit="bohr"
    )
    # PySCF orders p as x, y, z.
    starts = zip(molecule.ao_loc, shells.values(), strict=False)
    order = np.concatenate(
        [start + (np.array([1, 2, 0]) if shell.l == 1 else np.arange(shell.size)) for start, shell in starts]
    )
    attraction = sum(-atom.number * molecule.set_rinv_origin(atom.position).intor("int1e_rinv") for atom in atoms)
    basis = matrices.Basis(shells)
    assert basis.size == 24
    pairs = [
        (basis.overlap(), "int1e_ovlp"),
        (basis.kinetic(), "int1e_kin"),
        (basis.dipole(), "int1e_r"),
        (basis.nuclear(atoms), None),
    ]
    for ours, name in pairs:
        np.testing.assert_allclose(
            ours, (molecule.intor(name) if name else attraction)[..., order[:, None], order], rtol=0, atol=1e-12
        )
    np.testing.assert_allclose(basis.repulsion(), molecule.intor("int2e")[np.ix_(*[order] * 4)], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "file"), [("nwchem", "b.nw"), ("gaussian94", "b.gbs"), ("json", "b.json"), ("nwchem", "b.txt")]
)
def test_basis_set_from_a_file(tmp_path, name, file):
    atoms = molecules.read_xyz(WATER)
    (tmp_path / file).write_text(
        basis_set_exchange.get_basis("6-31G*", [1, 8], fmt=name), encoding="utf-16", newline="\r\n"
    )
    assert molecules.gaussian_shells(atoms, tmp_path / file) == molecules.gaussian_shells(atoms, "6-31g*")


def test_unknown_basis_set_or_element(tmp_path):
    with pytest.raises(ValueError, match="did you mean cc-pVDZ"):
        molecules.gaussian_shells(molecules.read_xyz(WATER), "cc-pVDZZ")
    with pytest.raises(ValueError, match="no functions for U"):
        molecules.gaussian_shells([molecules.Atom(92, (0, 0, 0))], "cc-pVDZ")
    (tmp_path / "b.nw").write_text("not a basis set")
    with pytest.raises(ValueError, match="cannot read the basis set"):
        molecules.gaussian_shells(molecules.read_xyz(WATER), tmp_path / "b.nw")


def test_slater_matrix():
    atoms = [molecules.Atom(8, (0, 0, 0)), molecules.Atom(1, (1.8, 0, 0))]
    matrix = matrices.slater_overlap(molecules.slater_shells(atoms, {"O": {"2p": 2.275}, "h": {"1s": 1.3}}))
    expected = np.eye(4)
    expected[2, 3] = expected[3, 2] = reference.slater_overlap(2, 1, 1, 0, 0, 2.275, 1.3, 1.8)
    np.testing.assert_allclose(matrix, expected, rtol=0, atol=2e-15)


def test_slater_matrix_has_every_block_of_the_reference():
    places = [(0, 0, 0), (0, 0, -2.1), (1.3, -0.8, 0.4), (1e-9, 0, 1.7)]
    kinds = [(3, 2, 1.9), (1, 0, 1.2), (2, 1, 1.6), (3, 2, 0.9), (2, 0, 1.6), (4, 3, 2.2), (2, 1, 0.8)]
    shells = [molecules.SlaterShell(*kind, places[at % 4]) for at, kind in enumerate(kinds)]

    def block(a, b):
        step = np.subtract(b.center, a.center).tolist()
        return reference.slater_overlap_block(a.n, a.l, b.n, b.l, a.zeta, b.zeta, step, 17).astype(float)

    matrix = matrices.slater_overlap(shells)
    np.testing.assert_allclose(matrix, np.block([[block(a, b) for b in shells] for a in shells]), rtol=0, atol=2e-15)
    assert np.array_equal(matrix, matrix.T)


@pytest.mark.parametrize(
    ("shell", "named"),
    [
        ((1, 1, 1.0, (0, 0, 0)), "below n"),
        ((1, 0, -1.0, (0, 0, 0)), "each zeta must be finite and positive"),
        ((1, 0, [1.0], (0, 0, 0)), "each zeta must be one number"),
        ((2.0, 1.0, 1.0, (0, 0, 0)), "must be an integer"),
        ((1, 0, 1.0, (0, 0)), "each center must be three numbers"),
    ],
)
def test_slater_matrix_refuses_a_bad_shell(shell, named):
    with pytest.raises(ValueError, match=named):
        matrices.slater_overlap([molecules.SlaterShell(2, 1, 1.0, (0, 0, 1)), molecules.SlaterShell(*shell)])
