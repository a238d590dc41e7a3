"""Reads a formatted checkpoint, as Gaussian's formchk, Q-Chem and Psi4 write it."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from integrals.core import checks, files
from integrals.core.numerals import is_number, parse_number
from integrals.core.shells import cartesian_powers
from integrals.readers import file_kinds
from integrals.readers.geometry.records import with_charges
from integrals.readers.matrix_dump import Dump
from integrals.readers.matrix_labels import CORE_HAMILTONIAN
from integrals.readers.printed import Printed, printed
from integrals.readers.programs.records import Calculation, Integrals, Orbitals, ShellText, parsed_shells

_HEADING = re.compile(r"(?m)^([A-Za-z].{0,42}?) +([IRCLH]) +(?:N= *([0-9]+)|(\S+)) *$")
_MATRICES = {
    "overlap matrix": "overlap",
    "kinetic energy matrix": "kinetic",
    "nuclear attraction matrix": "nuclear",
    "core hamiltonian matrix": CORE_HAMILTONIAN,
}
_HIGHEST_MULTIPOLE = 4


class _Fields:
    """The named fields of a formatted checkpoint. Of several with one name, as in a job of several steps, the first."""

    def __init__(self, text: str) -> None:
        headings = list(_HEADING.finditer(text))
        self._text, self._places = text, dict[str, tuple[re.Match[str], int]]()
        for heading, end in zip(headings, [*(later.start() for later in headings[1:]), len(text)], strict=True):
            self._places.setdefault(heading[1].lower(), (heading, end))
        if headings and headings[-1][2] in "IR":
            self._cells_at(headings[-1], len(text))
        # A later step has another geometry, to which results that only it has would belong.
        again = [heading.start() for heading in headings if heading[1].lower() == "current cartesian coordinates"][1:]
        self.has_later_steps = bool(again)
        self._places = {name: at for name, at in self._places.items() if not again or at[0].start() < again[0]}

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def cells(self, name: str, count: int | None = None) -> list[str]:
        if name not in self:
            raise ValueError(f"it lacks the field {name.capitalize()!r}; it may be cut short")
        cells = self._cells_at(*self._places[name])
        if count is not None and len(cells) != count:
            raise ValueError(f"its field {name.capitalize()!r} has {len(cells):,} numbers, where {count:,} are needed")
        return cells

    def _cells_at(self, heading: re.Match[str], end: int) -> list[str]:
        if heading[3] is None:
            return [heading[4]]
        cells = re.sub(r"(?<=[0-9])(?=-[0-9]\.)", " ", self._text[heading.end() : end]).split()
        # The last number of a file that is cut off has lost a part of its exponent.
        if heading[2] == "R" and cells[1:] and "E" in cells[0].upper() and is_number(cells[-1].rstrip("E+-")):
            cells = cells if re.search("[-+][0-9]{2,}$", cells[-1]) else cells[:-1]
        if len(cells) != int(heading[3]):
            line = self._text.count("\n", 0, heading.start()) + 1
            raise ValueError(
                f"line {line}: {heading[1]!r} announces {int(heading[3]):,} numbers and has {len(cells):,}, "
                "so the file is cut short or damaged"
            )
        return cells

    def integers(self, name: str, count: int | None = None) -> list[int]:
        cells = self.cells(name, count)
        if not all(re.fullmatch("[-+]?[0-9]{1,9}", cell) for cell in cells):
            raise ValueError(f"its field {name.capitalize()!r} must hold whole numbers")
        return list(map(int, cells))

    def reals(self, name: str, count: int | None = None) -> Printed:
        cells = self.cells(name, count)
        with checks.blaming(f"its field {name.capitalize()!r}"):
            return printed(cells)


def read(path: Path, with_results: bool) -> list[Calculation]:
    fields = _Fields(files.read_text(path, legacy=True))
    numbers = fields.integers("atomic numbers")
    if not all(0 <= number <= 118 for number in numbers):
        raise ValueError("its atomic numbers must be from 0 to 118")
    has_charges = "nuclear charges" in fields
    charges = list(map(parse_number, fields.cells("nuclear charges", len(numbers)))) if has_charges else numbers
    geometry = with_charges(numbers, charges, fields.cells("current cartesian coordinates", 3 * len(numbers)), "bohr")
    found = Calculation(file_kinds.FCHK, geometry, convention="gaussian", is_renormalised=False)
    if not with_results:
        return [found]
    if "number of translation vectors" in fields and fields.integers("number of translation vectors") != [0]:
        raise ValueError("it describes a periodic system")
    if any(0 < charge < number for charge, number in zip(charges, numbers, strict=True)):
        found.other_potential = "a core potential"
    if fields.has_later_steps:
        found.unjudged.append("the later steps of its job")
    _add_basis(fields, found)
    _add_results(fields, found)
    return [found]


def _add_basis(fields: _Fields, found: Calculation) -> None:
    types = fields.integers("shell types")
    counts, atoms = (
        fields.integers(name, len(types)) for name in ("number of primitives per shell", "shell to atom map")
    )
    assert found.geometry is not None
    if not all(0 < atom <= len(found.geometry.atoms) for atom in atoms) or min(counts, default=0) < 1:
        raise ValueError("one of its shells has no primitive, or lies on no atom")
    exponents, coefficients = (
        fields.cells(name, sum(counts)) for name in ("primitive exponents", "contraction coefficients")
    )
    of_p = fields.cells("p(s=p) contraction coefficients", sum(counts)) if -1 in types else []
    shells = []
    for kind, atom, end, count in zip(types, atoms, np.cumsum(counts).tolist(), counts, strict=True):
        own = slice(end - count, end)
        # A negative type is a spherical shell, but −1 is an s and a p shell.
        shells.append(ShellText(atom - 1, 0 if kind == -1 else abs(kind), exponents[own], coefficients[own]))
        shells += [ShellText(atom - 1, 1, exponents[own], of_p[own])] if kind == -1 else []
    found.shells, found.spherical = parsed_shells(shells), frozenset(-kind for kind in types if kind < -1)
    if found.spherical & {*types}:
        raise ValueError("it has both Cartesian and spherical shells of one l, which is not supported")


def _add_results(fields: _Fields, found: Calculation) -> None:
    (size,) = fields.integers("number of basis functions", 1)
    checks.integer("its number of basis functions", size, 1, 10**6)
    electrons = [fields.integers(f"number of {spin} electrons", 1)[0] for spin in ("alpha", "beta")]
    found.electrons, is_unrestricted = sum(electrons), "beta mo coefficients" in fields
    for name in ("alpha mo coefficients", "beta mo coefficients", "orthonormal basis"):
        if name not in fields:
            continue
        numbers = fields.reals(name)
        if not numbers.values.size or numbers.values.size % size:
            raise ValueError(f"its field {name.capitalize()!r} does not hold whole orbitals of {size} functions")
        coefficients = numbers.arranged(lambda flat: flat.reshape(-1, size).T)
        if name == "orthonormal basis":
            found.orbitals.append(Orbitals("functions of the orthonormal basis", coefficients))
            continue
        spin, places = name.split()[0], np.arange(coefficients.values.shape[1])
        counts = [electrons[spin == "beta"]] if is_unrestricted else electrons
        occupations = np.sum([places < count for count in counts], axis=0).tolist()
        has_energies = f"{spin} orbital energies" in fields
        energies = fields.reals(f"{spin} orbital energies").values.tolist() if has_energies else []
        spin = spin if is_unrestricted else ""
        found.orbitals.append(Orbitals(f"{spin} orbitals".strip(), coefficients, spin, energies, occupations))
    if not found.orbitals:
        found.cautions.append("the checkpoint has no orbitals, so it may be cut short")
    pairs = size * (size + 1) // 2
    _add_matrices(fields, found, pairs)
    if "total scf density" in fields:
        found.density = fields.reals("total scf density", pairs)


def _add_matrices(fields: _Fields, found: Calculation, pairs: int) -> None:
    wanted: list[tuple[str, int | None, list[str]]] = [(operator, None, [name]) for name, operator in _MATRICES.items()]
    for order in range(1, _HIGHEST_MULTIPOLE + 1):
        names = [f"multipole matrix ({i},{j},{k})" for i, j, k in cartesian_powers(order)]
        wanted.append(("multipole", order, names) if order > 1 else ("dipole", None, names))
    others = dict.fromkeys(name for name in fields if re.search(r"\bmatrix\b", name))
    for operator, its_order, names in (entry for entry in wanted if all(name in fields for name in entry[2])):
        numbers = printed([cell for name in names for cell in fields.cells(name, pairs)])
        shape = (len(names), pairs) if names[1:] else (pairs,)
        found.integrals.append(Integrals(operator, Dump.of(numbers, shape=shape, triangle="lower"), order=its_order))
        others = {name: None for name in others if name not in names}
    found.unjudged += [f"its {name}" for name in others]
