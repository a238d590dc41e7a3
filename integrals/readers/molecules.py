"""Reads a molecule's atoms and places a basis set's shells on them. The public functions warn of doubtful input."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from integrals.core import checks
from integrals.core.potentials import CorePotential, potential_of, terms_of
from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, Kind, Shell, parse_orbital, shell_size
from integrals.readers import elements
from integrals.readers.basis.potentials import ElementPotential, element_potential
from integrals.readers.basis.sets import Basis, ElementBasis, element_basis
from integrals.readers.geometry.atoms import Atom, atom_labels
from integrals.readers.geometry_files import read_geometry


class SlaterShell(NamedTuple):
    """The Slater orbitals r^(n−1) exp(−ζr) Y_lm of one n, l and exponent ζ, at `center` in bohr.

    >>> SlaterShell(n=2, l=1, zeta=2.275, center=(0.0, 0.0, 0.0)).zeta
    2.275
    """

    n: int
    l: int
    zeta: float
    center: tuple[float, ...]


@dataclass(frozen=True)
class GaussianBasis:
    """A basis set placed on a molecule's atoms. `kinds` has the l and the form of every shell, by label
    and in order."""

    kinds: dict[str, Kind]
    _atoms: dict[str, Atom]
    _by_element: dict[int, ElementBasis]

    @classmethod
    def of(
        cls, atoms: Sequence[Atom], basis: Basis, spherical: bool | str, is_auxiliary: bool = False
    ) -> "GaussianBasis":
        named = dict(zip(atom_labels(atoms), atoms, strict=True))
        by_element = {
            number: element_basis(basis, number, is_auxiliary, [atom.number for atom in atoms])
            for number in dict.fromkeys(atom.number for atom in atoms)
        }
        kinds = {
            f"{name}.{label}": Kind(l, is_spherical(spherical, l))
            for name, atom in named.items()
            for label, l in by_element[atom.number].ls.items()
        }
        return cls(kinds, named, by_element)

    def shell(self, label: str) -> Shell:
        name, _, own = label.partition(".")
        atom = self._atoms[name]
        shell = self._by_element[atom.number].shells[own]
        return Shell(shell.l, shell.exponents, shell.coefficients, atom.position, self.kinds[label].spherical)

    @property
    def kinds_as_in_library(self) -> dict[str, Kind]:
        """The same as `kinds`, but with each atom's shells in the order of Gaussian's and NWChem's libraries."""
        labels = (
            f"{name}.{label}"
            for name, atom in self._atoms.items()
            for label in self._by_element[atom.number].labels_as_in_library
        )
        return {label: self.kinds[label] for label in labels}

    @property
    def title(self) -> str:
        titles = {elements.symbol(number): basis.title for number, basis in self._by_element.items()}
        return (
            " and ".join(f"{title} on {symbol}" for symbol, title in titles.items())
            if len({*titles.values()}) > 1
            else "".join({*titles.values()})
        )

    def beyond(self, highest_l: int) -> str:
        """Name the shells above `highest_l` in a phrase such as "Fe.7i has l above 5", or return "" if
        there are none."""
        every = self._by_element.items()
        labels = [
            f"{elements.symbol(number)}.{label}"
            for number, basis in every
            for label, l in basis.ls.items()
            if l > highest_l
        ]
        listed = ", ".join(labels[:6]) + (" …" if labels[6:] else "")
        return f"{listed} {'have' if labels[1:] else 'has'} l above {highest_l}" if labels else ""

    def cautions(self, with_potentials: Collection[int] = ()) -> list[str]:
        """Warn of each element whose functions are made for a core potential, unless it is in `with_potentials`."""
        charged = {atom.number for atom in self._atoms.values() if atom.charge} - {*with_potentials}
        return core_cautions({number: basis for number, basis in self._by_element.items() if number in charged})


@dataclass(frozen=True)
class Cores:
    """The core potentials of a molecule's atoms. `by_element` has only the elements that have one."""

    atoms: Sequence[Atom]
    by_element: dict[int, ElementPotential]

    @classmethod
    def of(cls, atoms: Sequence[Atom], source: Basis | None) -> "Cores":
        numbers = dict.fromkeys(atom.number for atom in atoms if atom.charge and source)
        return cls(atoms, {number: own for number in numbers if source and (own := element_potential(source, number))})

    @property
    def potentials(self) -> dict[str, CorePotential]:
        """Each potential at the place of its atom, by the atom's label. A ghost has none."""
        return {
            label: potential_of(terms_of(self.by_element[atom.number].potential), atom.position)
            for label, atom in zip(atom_labels(self.atoms), self.atoms, strict=True)
            if atom.charge and atom.number in self.by_element
        }

    @property
    def charges(self) -> list[int]:
        """The charge of each atom's nucleus, less its core electrons."""
        electrons = {number: own.electrons for number, own in self.by_element.items()}
        return [atom.charge and atom.charge - electrons.get(atom.number, 0) for atom in self.atoms]

    @property
    def in_words(self) -> str:
        every = self.by_element.items()
        return ", ".join(
            f"a core potential of {own.electrons} electrons on {elements.symbol(number)} from {own.title}"
            for number, own in every
        )

    @property
    def cautions(self) -> list[str]:
        return [
            f"the core potential of {elements.symbol(number)} in {own.title} has a spin-orbit part, which is left out"
            for number, own in self.by_element.items()
            if own.has_spin_orbit
        ]


def is_spherical(given: bool | str, l: int) -> bool:
    """Decide whether shells of this l are spherical, given True, False, or Gaussian's notation such as "6D 7F".

    An l that the notation leaves out follows the nearest lower one, and s and p shells follow the d shells.
    """
    if not isinstance(given, str):
        return given
    named = re.findall(r"([0-9]{1,3})([dfghikl])", given.lower())
    sizes = {LETTERS.index(letter): int(size) for size, letter in named}
    is_complete = re.fullmatch(r"(?:[\s,()/]*[0-9]{1,3}[dfghikl])+[\s)]*", given.lower()) and 2 in sizes
    fits = all(size in (shell_size(own, True), shell_size(own, False)) for own, size in sizes.items())
    if not (is_complete and fits and len(sizes) == len(named)):
        raise ValueError(f"give true, false, or the sizes of the shells from d on, as in '6D 7F', not {given!r}")
    nearest = max((own for own in sizes if own <= l), default=2)
    return sizes[nearest] == shell_size(nearest, True)


def core_cautions(by_element: Mapping[int, ElementBasis]) -> list[str]:
    return [
        f"{basis.title} for {elements.symbol(number)} {basis.core}. "
        f"The core potential is left out, and the nucleus has its full charge of {number}"
        for number, basis in by_element.items()
        if basis.core
    ]


def warn(cautions: Iterable[str]) -> None:
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)


def read_xyz(path: str | Path, *, units: str | None = None, frame: int | None = None) -> list[Atom]:
    """Read the atoms of an XYZ file, and return them with their positions in bohr.

    The file may also be a program's input or results, a Z-matrix, or in the format PDB or SDF.
    `units` overrides the unit that the file's comment states. With neither, the file is in ångström. `frame` chooses
    one geometry of a trajectory: 1 is the first, and -1 the last.

    >>> _ = Path("h2.xyz").write_text("2\\nH2\\nH 0 0 0\\nH 0 0 1.4\\n")
    >>> [(atom.number, float(atom.position[2])) for atom in read_xyz("h2.xyz", units="bohr")]
    [(1, 0.0), (1, 1.4)]
    """
    atoms, cautions, *_ = read_geometry(Path(path), units, frame)
    warn(cautions)
    return atoms


def gaussian_shells(atoms: Sequence[Atom], basis: Basis, spherical: bool | str = True) -> dict[str, Shell]:
    """Place a Gaussian basis set on the atoms, and return the shells by label, such as `O1.2p`.

    `basis` is a name, the Path of a file, or a dict with one of those for each element. `spherical` is True, False, or
    the numbers of functions in a shell as Gaussian writes them, such as "6D 7F".

    >>> list(gaussian_shells([Atom(8, (0.0, 0.0, 0.0))], "STO-3G"))
    ['O1.1s', 'O1.2s', 'O1.2p']
    """
    found = GaussianBasis.of(atoms, basis, spherical)
    warn(found.cautions())
    if beyond := found.beyond(MAX_GAUSSIAN_L):
        warn([f"{found.title}: {beyond}; those shells are left out"])
    return {label: found.shell(label) for label, kind in found.kinds.items() if kind.l <= MAX_GAUSSIAN_L}


def core_potentials(atoms: Sequence[Atom], source: Basis) -> dict[str, CorePotential]:
    """Place core potentials on the atoms that have one, and return them by the atom's label, such as `I1`.

    `source` is the name of a basis set, the Path of a file for NWChem, Gaussian or Turbomole, or a dict with one of
    those for each element. A spin-orbit part is left out, with a warning.

    >>> potentials = core_potentials([Atom(53, (0.0, 0.0, 0.0)), Atom(1, (0.0, 0.0, 3.04))], "def2-SVP")
    >>> {label: list(potential.channels) for label, potential in potentials.items()}
    {'I1': [0, 1, 2]}
    """
    cores = Cores.of(atoms, source)
    warn(cores.cautions)
    return cores.potentials


def reduced_nuclei(atoms: Sequence[Atom], source: Basis) -> list[tuple[int, tuple[float, ...]]]:
    """Return each atom's charge less its core electrons, with its position, for `Basis.nuclear`.

    `source` gives the core potentials, as for `core_potentials`.

    >>> reduced_nuclei([Atom(53, (0.0, 0.0, 0.0))], "def2-SVP")
    [(25, (0.0, 0.0, 0.0))]
    """
    return [(charge, atom.position) for charge, atom in zip(Cores.of(atoms, source).charges, atoms, strict=True)]


def slater_shells(atoms: Sequence[Atom], exponents: Mapping[str, Mapping[str, float]]) -> dict[str, SlaterShell]:
    """Place Slater orbitals on the atoms, and return the shells by label. `exponents` has ζ by element and orbital.

    >>> list(slater_shells([Atom(8, (0.0, 0.0, 0.0))], {"O": {"2s": 2.275, "2p": 2.275}}))
    ['O1.2s', 'O1.2p']
    """
    table = {elements.atomic_number(str(element)): orbitals for element, orbitals in exponents.items()}
    if len(table) < len(exponents):
        raise ValueError("an element appears twice in the table of exponents; keep one")
    shells = {}
    for name, atom in zip(atom_labels(atoms), atoms, strict=True):
        if not table.get(atom.number):
            raise ValueError(f"the table has no exponents for {elements.symbol(atom.number)}; add them")
        for label, zeta in table[atom.number].items():
            zeta = checks.real(f"the exponent of {label}", zeta, "positive")
            shells[f"{name}.{label.lower()}"] = SlaterShell(*parse_orbital(label), zeta, atom.position)
    return shells
