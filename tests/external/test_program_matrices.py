"""Named conventions against matrices of OH that Psi4 1.11 and NWChem 7.0.2 wrote, and against Gaussian's layout.

The files in programs/ are for the basis set s_to_h.nw, or for 6-311+G* from each program's library.
"""

import numpy as np
import pytest

from integrals import Shell, matrices, molecules
from tests.support import CHECKOUT

FOLDER = CHECKOUT / "tests" / "external" / "programs"
OH = str(FOLDER / "oh.xyz")
ATOMS = molecules.read_xyz(OH)
KEYS = {
    "cartesian": {"basis": str(FOLDER / "s_to_h.nw"), "spherical": False},
    "spherical": {"basis": str(FOLDER / "s_to_h.nw")},
    "by_name": {"basis": "6-311+G*"},
}


def configured(project, name, matrix, convention, **keys):
    method = {"matrix": str(matrix)} | ({"convention": convention} if convention else {})
    return project.configure({"quantity": f"gaussian_{name}", "molecule": OH, "methods": [{"m": method}]} | keys)


@pytest.mark.parametrize(
    ("name", "basis"),
    [*(("overlap", key) for key in KEYS), *((name, "by_name") for name in ("nuclear", "dipole", "momentum"))],
)
def test_psi4(project, name, basis):
    matrix = f"{FOLDER / 'psi4.npz'}:{name}_{basis}"
    assert configured(project, name, matrix, "psi4", **KEYS[basis]).sweep()["abs_error"].max() < 1e-12


@pytest.mark.parametrize("basis", KEYS)
def test_nwchem(project, basis):
    matrix = FOLDER / f"nwchem_{basis}.txt"
    assert configured(project, "overlap", matrix, "nwchem", **KEYS[basis]).sweep()["abs_error"].max() < 1e-12


def as_gaussian_lists(labels, basis, operator):
    """The matrix of our shells in that order, with Gaussian's 6D and 7F: its components, and each of norm 1."""
    ours = molecules.gaussian_shells(ATOMS, basis)
    shells = [
        Shell(each.l, each.exponents, each.coefficients, each.center, each.l > 2) for each in map(ours.get, labels)
    ]
    orders = {0: [0], 1: [0, 1, 2], 2: [0, 3, 5, 1, 2, 4], 3: [3, 4, 2, 5, 1, 6, 0]}
    starts = np.cumsum([0, *(shell.size for shell in shells)])
    order = [start + at for start, shell in zip(starts, shells, strict=False) for at in orders[shell.l]]
    norms = np.sqrt(np.diag(matrices.Basis(shells).overlap()))
    return (operator(matrices.Basis(shells)) / np.outer(norms, norms))[np.ix_(order, order)]


POPLE = ["O1.1s", "O1.2s", "O1.2p", "O1.3s", "O1.3p", "O1.4s", "O1.4p", "O1.3d", "H2.1s", "H2.2s", "H2.2p"]


def test_gaussians_log_has_a_positive_attraction_and_its_diffuse_shell_before_the_d_shell(project):
    np.save(project.folder / "v.npy", as_gaussian_lists(POPLE, "6-31+G**", lambda basis: -basis.nuclear(ATOMS)))
    keys = {"basis": "6-31+G**", "spherical": "6D 7F"}
    assert configured(project, "nuclear", "v.npy", "gaussian", **keys).sweep()["scaled_error"].max() < 1e-13
    assert (
        configured(project, "nuclear", "v.npy", None, **keys).analysis().methods[0].advice[1] == "convention: gaussian"
    )


def test_advice_keeps_the_declared_name_where_only_a_sign_differs(project):
    """With s and p shells alone, the components are those of PySCF too."""
    labels = ["O1.1s", "O1.2s", "O1.2p", "H2.1s"]
    np.save(project.folder / "v.npy", as_gaussian_lists(labels, "STO-3G", lambda basis: basis.nuclear(ATOMS)))
    advice = configured(project, "nuclear", "v.npy", "gaussian", basis="STO-3G").analysis().methods[0].advice
    assert advice[1:] == ["convention: {like: gaussian, nuclear_sign: -1}"]
    assert "pyscf" not in advice[0]


def test_cartesian_d_with_spherical_f_shells(project):
    labels = sorted(
        molecules.gaussian_shells(ATOMS, "cc-pVTZ"), key=lambda label: (label[0] == "H", "spdf".index(label[-1]))
    )
    np.save(project.folder / "s.npy", as_gaussian_lists(labels, "cc-pVTZ", matrices.Basis.overlap))
    study = configured(project, "overlap", "s.npy", "gaussian", basis="cc-pVTZ", spherical="(6D, 7F)")
    assert study.sweep()["scaled_error"].max() < 1e-13
    with pytest.raises(ValueError, match="so set `spherical: 6D 7F`"):
        configured(project, "overlap", "s.npy", "gaussian", basis="cc-pVTZ").sweep()


@pytest.mark.parametrize(
    ("words", "sizes"),
    [("6D 7F", [1, 3, 6, 7, 9, 11]), ("5d,10f", [1, 3, 5, 10, 15, 21]), ("6D 10F 9G", [1, 3, 6, 10, 9, 11])],
)
def test_the_sizes_of_shells_in_words(words, sizes):
    assert [each.size for each in molecules.gaussian_shells(ATOMS[:1], FOLDER / "s_to_h.nw", words).values()] == sizes


@pytest.mark.parametrize("words", ["7D", "7F", "6D 5D", "yes", "6D and 7F", 1])
def test_other_words_for_spherical_are_refused(project, words):
    with pytest.raises(ValueError, match=r"studies\.s\.spherical: give true, false, or the sizes"):
        configured(project, "overlap", "s.npy", None, basis="STO-3G", spherical=words).study()
