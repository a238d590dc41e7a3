"""Whole matrices of molecules against PySCF. Each benchmark first checks that both sides agree."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller as call
from typing import Any, NamedTuple

import basis_set_exchange
import numpy as np
from pyscf import gto
from pyscf.df.incore import aux_e2

from benchmarks.timing import BENZENE, EXAMPLES, WATER, medians, ratio_line, seconds
from integrals import Shell, matrices, molecules
from integrals.molecules import Atom
from integrals.readers import elements

_MOLECULES = {
    "water": WATER,
    "benzene": BENZENE,
    "Cr(CO)₆": molecules.read_xyz(EXAMPLES / "chromium_hexacarbonyl.xyz"),
}
_SECONDS = 3.0


class _Both(NamedTuple):
    """PySCF has the set twice: with our numbers, and as it ships it, which spans the same functions."""

    atoms: list[Atom]
    shells: dict[str, Shell]
    moles: list[Any]

    @classmethod
    def of(cls, molecule: str, name: str) -> "_Both":
        atoms = _MOLECULES[molecule]
        placed = [(elements.symbol(number), position) for number, position in atoms]
        ours = {each: gto.parse(basis_set_exchange.get_basis(name, [each], fmt="nwchem"), each) for each, _ in placed}
        moles = [gto.M(atom=placed, basis=each, unit="bohr") for each in (ours, name.replace("RIFIT", "RI"))]
        assert moles[0].nao == moles[1].nao
        return cls(atoms, molecules.gaussian_shells(atoms, name), moles)


def _line(
    what: str, ours: Callable[..., Any], theirs: Callable[..., Any], sets: list[_Both], target: float | None
) -> str:
    """Both take each basis set, and build it within the time. The ratio is against the quicker of PySCF's two."""
    bases = [matrices.Basis(each.shells) for each in sets]
    moles = list(zip(*(each.moles for each in sets), strict=True))
    found = ours(*bases)
    # The two differ in the order of their functions, which the norm does not see.
    norm = np.linalg.norm(_by_the_first_centre(found, bases) if what.startswith("derivatives") else found)
    del found
    each_call = seconds(lambda: np.testing.assert_allclose(norm, np.linalg.norm(theirs(*moles[0])), rtol=1e-11))
    own, *others = medians(
        lambda: ours(*(matrices.Basis(each.shells) for each in sets)),
        *(partial(_built_anew, theirs, each) for each in moles),
        rounds=1 if each_call > 3 * _SECONDS else min(max(int(_SECONDS / each_call), 3), 301),
        warm_up=False,
    )
    return ratio_line(what, own, min(others), target)


def _built_anew(work: Callable[..., Any], moles: list[Any]) -> Any:
    return work(*(gto.M(atom=mole._atom, basis=mole._basis, unit="bohr") for mole in moles))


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
        yield ratio_line(f"Slater overlaps, C₁₀₀ of {name}", *medians(ours, theirs, rounds=101), 1)


def one_electron_matrices() -> Iterator[str]:
    for molecule in _MOLECULES:
        sets, target = [_Both.of(molecule, "cc-pVDZ")], None if molecule == "water" else 1
        for what, ours, name in (
            ("overlap", call("overlap"), "ovlp"),
            ("kinetic", call("kinetic"), "kin"),
            ("dipole", call("dipole"), "r"),
            ("nuclear", call("nuclear", sets[0].atoms), "nuc"),
        ):
            yield _line(f"{what} matrix, {molecule}", ours, call("intor", f"int1e_{name}", hermi=1), sets, target)


def repulsion_integrals() -> Iterator[str]:
    ours, theirs = call("repulsion", packed=True), call("intor", "int2e", aosym="s8")
    for molecule, name in (("water", "cc-pVQZ"), *((molecule, "cc-pVDZ") for molecule in _MOLECULES)):
        yield _line(f"repulsion, {molecule} in {name}", ours, theirs, [_Both.of(molecule, name)], 1)


def three_centre_integrals() -> Iterator[str]:
    ours, theirs = partial(matrices.Basis.repulsion_3c, packed=True), partial(aux_e2, aosym="s2ij")
    for molecule in _MOLECULES:
        yield _line(
            f"three centres, {molecule}", ours, theirs, _with_fitting(molecule), 0.5 if molecule == "water" else 1
        )


def first_derivatives() -> Iterator[str]:
    """PySCF takes only those by the first centre, from which the others follow."""
    for molecule in _MOLECULES:
        sets = _with_fitting(molecule)
        for what, ours, theirs, count in (
            ("overlap", matrices.Basis.overlap, call("intor", "int1e_ipovlp"), 1),
            ("kinetic", matrices.Basis.kinetic, call("intor", "int1e_ipkin"), 1),
            ("nuclear", partial(matrices.Basis.nuclear, atoms=sets[0].atoms), call("intor", "int1e_ipnuc"), 1),
            (
                "three centres",
                partial(matrices.Basis.repulsion_3c, packed=True),
                partial(aux_e2, intor="int3c2e_ip1"),
                2,
            ),
            ("repulsion", partial(matrices.Basis.repulsion, packed=True), call("intor", "int2e_ip1", aosym="s2kl"), 1),
        ):
            # Those of the repulsion in Cr(CO)₆ would take 26 GB.
            if (molecule, what) != ("Cr(CO)₆", "repulsion"):
                title, target = f"derivatives of {what}, {molecule}", 0.5 if molecule == "water" else 1
                yield _line(title, partial(ours, derivative=1), theirs, sets[:count], target)


def _with_fitting(molecule: str) -> list[_Both]:
    """cc-pVDZ-RIFIT has no chromium."""
    fitting = "def2-universal-JKFIT" if molecule == "Cr(CO)₆" else "cc-pVDZ-RIFIT"
    return [_Both.of(molecule, each) for each in ("cc-pVDZ", fitting)]


def _by_the_first_centre(ours: np.ndarray, bases: list[matrices.Basis]) -> np.ndarray:
    """The norms of PySCF's parts. Its first pair is whole, and a packed pair holds its mirror image's derivative."""
    is_apart = np.not_equal(*np.tril_indices(bases[0].size))
    if bases[1:]:
        return np.array([np.linalg.norm(ours[:3]), np.linalg.norm(ours[3:6, is_apart])])
    if len(ours) == 12:
        bra, ket = np.tril_indices(len(is_apart))
        kept = (slice(None), is_apart[bra], bra != ket, (bra != ket) & is_apart[ket])
        return np.array([np.linalg.norm(ours[at][kept[at // 3]]) for at in range(12)])
    return ours[:3]
