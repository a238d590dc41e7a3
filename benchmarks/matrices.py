"""Whole matrices of molecules against PySCF. Each benchmark first checks that both sides agree."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import basis_set_exchange
import numpy as np
from pyscf import gto
from pyscf.df.incore import aux_e2

from benchmarks.timing import EXAMPLES, WATER, medians, ratio_line, seconds
from integrals import matrices, molecules
from integrals.molecules import Atom
from integrals.readers import elements

_MOLECULES = {
    "water": WATER,
    "benzene": [
        Atom(number, (r * math.cos(math.pi / 3 * step), r * math.sin(math.pi / 3 * step), 0.0))
        for number, r in ((6, 2.64), (1, 4.69))
        for step in range(6)
    ],
    "Cr(CO)₆": molecules.read_xyz(EXAMPLES / "chromium_hexacarbonyl.xyz"),
}
_SECONDS = 3.0


class _Both(NamedTuple):
    """PySCF has the set twice: with our numbers, and as it ships it, which spans the same functions."""

    atoms: list[Atom]
    basis: matrices.Basis
    moles: list[Any]

    @classmethod
    def of(cls, molecule: str, name: str) -> "_Both":
        atoms = _MOLECULES[molecule]
        placed = [(elements.symbol(number), position) for number, position in atoms]
        ours = {each: gto.parse(basis_set_exchange.get_basis(name, [each], fmt="nwchem"), each) for each, _ in placed}
        moles = [gto.M(atom=placed, basis=each, unit="bohr") for each in (ours, name.replace("RIFIT", "RI"))]
        return cls(atoms, matrices.Basis(molecules.gaussian_shells(atoms, name)), moles)


def _line(what: str, ours: Callable[[], Any], theirs: list[Callable[[], Any]], target: float | None) -> str:
    """Against the quickest of theirs."""
    rounds = min(max(int(_SECONDS / seconds(theirs[0])), 3), 301)
    own, *others = medians(ours, *theirs, rounds=rounds)
    return ratio_line(what, own, min(others), target)


def _agree(ours: np.ndarray, theirs: np.ndarray) -> None:
    """The two differ in the order of their functions, which the norm does not see."""
    np.testing.assert_allclose(np.linalg.norm(ours), np.linalg.norm(theirs), rtol=1e-11)


def slater_matrix() -> Iterator[str]:
    """The 2s and 2p orbitals of 100 carbon atoms, against those of STO-6G, which is a fit to them."""
    cells = [*np.ndindex(3, 3, 3)]
    sites = [(0, 0, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0), (1, 1, 1), (1, 3, 3), (3, 1, 3), (3, 3, 1)]
    diamond = sorted((1.685 * (4 * np.array(cell) + site - 5) for cell in cells for site in sites), key=np.linalg.norm)
    chain = [np.array([2.38 * step, 1.68 * (step % 2), 0]) for step in range(100)]
    for name, places in (("diamond", diamond[:100]), ("a chain", chain)):
        atoms = [Atom(6, tuple(place.tolist())) for place in places]
        ours = partial(matrices.slater_overlap, molecules.slater_shells(atoms, {"C": {"2s": 1.72, "2p": 1.72}}))
        mole = gto.M(atom=[("C", place) for place in places], basis={"C": gto.load("sto-6g", "C")[1:]}, unit="bohr")
        theirs = partial(mole.intor, "int1e_ovlp", hermi=1)
        np.testing.assert_allclose(*(np.linalg.eigvalsh(side()) for side in (ours, theirs)), rtol=5e-3)
        yield _line(f"Slater overlaps, C₁₀₀ of {name}", ours, [theirs], 1)


def one_electron_matrices() -> Iterator[str]:
    for molecule in _MOLECULES:
        atoms, basis, moles = _Both.of(molecule, "cc-pVDZ")
        for what, ours, name in (("overlap", basis.overlap, "ovlp"), ("nuclear", partial(basis.nuclear, atoms), "nuc")):
            theirs = [partial(mole.intor, f"int1e_{name}", hermi=1) for mole in moles]
            _agree(ours(), theirs[0]())
            yield _line(
                f"{what} matrix, {molecule}", ours, theirs, 1 if what == "nuclear" or molecule == "benzene" else None
            )
        shells = molecules.gaussian_shells(atoms, "cc-pVDZ")
        anew = [partial(_built_anew, mole) for mole in moles]
        yield _line(f"nuclear matrix with its set-up, {molecule}", partial(_nuclear_anew, shells, atoms), anew, None)


def _nuclear_anew(shells: Any, atoms: list[Atom]) -> np.ndarray:
    return matrices.Basis(shells).nuclear(atoms)


def _built_anew(mole: Any) -> np.ndarray:
    return gto.M(atom=mole._atom, basis=mole._basis, unit="bohr").intor("int1e_nuc", hermi=1)


def repulsion_integrals() -> Iterator[str]:
    for molecule, name in (("water", "cc-pVDZ"), ("water", "cc-pVQZ"), ("benzene", "cc-pVDZ")):
        _, basis, moles = _Both.of(molecule, name)
        ours, theirs = (
            partial(basis.repulsion, packed=True),
            [partial(mole.intor, "int2e", aosym="s8") for mole in moles],
        )
        _agree(ours(), theirs[0]())
        yield _line(f"repulsion, {molecule} in {name}", ours, theirs, 1)


def three_centre_integrals() -> Iterator[str]:
    for molecule in ("water", "benzene"):
        (_, basis, moles), (_, auxiliary, fitting) = (_Both.of(molecule, each) for each in ("cc-pVDZ", "cc-pVDZ-RIFIT"))
        ours = partial(basis.repulsion_3c, auxiliary, packed=True)
        theirs = [partial(aux_e2, *each, aosym="s2ij") for each in zip(moles, fitting, strict=True)]
        _agree(ours(), theirs[0]())
        yield _line(f"three centres, {molecule}", ours, theirs, 0.5)


def first_derivatives() -> Iterator[str]:
    """PySCF takes only those by the first centre, from which the others follow."""
    for molecule in ("water", "benzene"):
        (atoms, basis, moles), (_, auxiliary, fitting) = (
            _Both.of(molecule, each) for each in ("cc-pVDZ", "cc-pVDZ-RIFIT")
        )
        works = {
            what: (ours, [partial(mole.intor, name) for mole in moles])
            for what, ours, name in (
                ("overlap", basis.overlap, "int1e_ipovlp"),
                ("kinetic", basis.kinetic, "int1e_ipkin"),
                ("nuclear", partial(basis.nuclear, atoms), "int1e_ipnuc"),
            )
        }
        of_three = [partial(aux_e2, *each, "int3c2e_ip1") for each in zip(moles, fitting, strict=True)]
        works["three centres"] = partial(basis.repulsion_3c, auxiliary, packed=True), of_three
        works["repulsion"] = (
            partial(basis.repulsion, packed=True),
            [partial(mole.intor, "int2e_ip1", aosym="s2kl") for mole in moles],
        )
        for what, (ours, theirs) in works.items():
            _agree(_by_the_first_centre(ours(derivative=1), what, basis.size), theirs[0]())
            yield _line(f"derivatives of {what}, {molecule}", partial(ours, derivative=1), theirs, 0.5)


def _by_the_first_centre(ours: np.ndarray, what: str, size: int) -> np.ndarray:
    """The norms of PySCF's parts. Its first pair is whole, and a packed pair holds its mirror image's derivative."""
    is_apart = np.not_equal(*np.tril_indices(size))
    if what == "three centres":
        return np.array([np.linalg.norm(ours[:3]), np.linalg.norm(ours[3:6, is_apart])])
    if what == "repulsion":
        bra, ket = np.tril_indices(len(is_apart))
        kept = (slice(None), is_apart[bra], bra != ket, (bra != ket) & is_apart[ket])
        return np.array([np.linalg.norm(ours[at][kept[at // 3]]) for at in range(12)])
    return ours[:3]
