"""The records for atoms, and the bond lengths by which a geometry's units and labels are checked."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from integrals.readers import elements

# CODATA 2018. A library's value would move every input with its next update.
BOHR_IN_ANGSTROM = 0.529177210903
MAX_ATOMS = 20_000
NOBLE_GASES = (2, 10, 18, 36, 54, 86)
# Covalent radii in ångström up to krypton, after Cordero et al., Dalton Trans. (2008) 2832, rounded.
_RADII = (
    *(0.3, 0.3, 1.3, 0.95, 0.85, 0.75, 0.7, 0.65, 0.6, 0.6, 1.65, 1.4, 1.2, 1.1, 1.05, 1.05, 1.0, 1.05),
    *(2.05, 1.75, 1.7, 1.6, 1.55, 1.4, 1.4, 1.3, 1.25, 1.25, 1.3, 1.2, 1.2, 1.2, 1.2, 1.2, 1.2, 1.15),
)
# For up to this many atoms, all distances take less time than importing SciPy's search tree.
_FEW_ATOMS = 500


class Atom(NamedTuple):
    """A nucleus: its atomic number, and its position (x, y, z) in bohr, not in the ångström of an XYZ file.

    >>> Atom(8, (0.0, 0.0, 0.0)).charge
    8
    """

    number: int
    position: tuple[float, ...]

    @property
    def charge(self) -> int:
        return self.number


class Ghost(Atom):
    """An atom that has its element's basis functions but no nuclear charge, as in a counterpoise correction.

    >>> Ghost(8, (0.0, 0.0, 0.0)).charge
    0
    """

    __slots__ = ()

    @property
    def charge(self) -> int:
        return 0


def checked_count(count: int) -> None:
    if count > MAX_ATOMS:
        raise ValueError(f"{count:,} atoms are more than the limit of {MAX_ATOMS:,}; take a part of the system")


def atom_labels(atoms: Sequence[Atom]) -> list[str]:
    checked_count(len(atoms))
    return [f"{elements.symbol(atom.number)}{index}" for index, atom in enumerate(atoms, 1)]


def radius(number: int) -> float:
    """Return a rough covalent radius in bohr. It is only good enough to tell a bond from twice its length."""
    beyond = 2.2 if number in (37, 38, 55, 56, 87, 88) else 1.9 if 57 <= number <= 71 or number > 88 else 1.45
    return (_RADII[number - 1] if number <= len(_RADII) else beyond) / BOHR_IN_ANGSTROM


def nearest(atoms: Sequence[Atom]) -> tuple[np.ndarray, np.ndarray]:
    """Return each atom's distance to its nearest neighbour, and that neighbour's index. It needs two atoms or more."""
    positions = np.array([atom.position for atom in atoms])
    if len(atoms) <= _FEW_ATOMS:
        with np.errstate(over="ignore"):
            every = np.linalg.norm(positions[:, np.newaxis] - positions, axis=2)
        np.fill_diagonal(every, np.inf)
        return every.min(axis=1), every.argmin(axis=1)
    from scipy.spatial import KDTree

    distances, indices = KDTree(positions).query(positions, 2)
    # Of two atoms at one place, either may come first.
    return distances[:, 1], np.where(indices[:, 1] == np.arange(len(atoms)), indices[:, 0], indices[:, 1])


def bond_ratios(atoms: Sequence[Atom]) -> np.ndarray:
    """Divide each atom's shortest distance by the sum of the two covalent radii, which gives about 1 for a bond.

    Noble gases and ghost atoms are left out.
    """
    bonding = [atom for atom in atoms if atom.charge and atom.number not in NOBLE_GASES]
    if len(bonding) < 2:
        return np.zeros(0)
    distances, others = nearest(bonding)
    radii = np.array([radius(atom.number) for atom in bonding])
    return distances / (radii + radii[others])


def described(atoms: Sequence[Atom]) -> str:
    """Describe a molecule by its formula in Hill's order and its shortest bond, so that a user can
    check the reading."""
    real = [(label, atom) for label, atom in zip(atom_labels(atoms), atoms, strict=True) if atom.charge]
    counts = Counter(elements.symbol(atom.number) for _, atom in real)
    order = sorted(counts, key=lambda symbol: ("C" in counts and symbol not in ("C", "H"), symbol))
    words = "".join(f"{symbol}{counts[symbol] if counts[symbol] > 1 else ''}" for symbol in order) or "no nucleus"
    if ghosts := len(atoms) - len(real):
        words += f" and {ghosts} ghost atom{'s' if ghosts > 1 else ''}"
    if len(real) < 2:
        return words
    distances, others = nearest([atom for _, atom in real])
    at = int(distances.argmin())
    return f"{words}, shortest bond {real[at][0]}–{real[others[at]][0]} {distances[at] * BOHR_IN_ANGSTROM:.4g} Å"
