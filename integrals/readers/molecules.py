"""Molecules from XYZ files, and their shells."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from integrals.core import checks, files
from integrals.core.shells import Shell, parse_orbital
from integrals.readers import basis_sets
from integrals.readers.numerals import parse_number

# CODATA 2018. A library's value would move every input with its next update.
_BOHR_IN_ANGSTROM = 0.529177210903


class Atom(NamedTuple):
    """A nucleus: its atomic number, and its position (x, y, z) in bohr, not in the ångström of an XYZ file."""

    number: int
    position: tuple[float, ...]


class SlaterShell(NamedTuple):
    n: int
    l: int
    zeta: float
    center: tuple[float, ...]


def read_xyz(path: str | Path) -> list[Atom]:
    """The atoms of an XYZ file in ångström. The count and comment lines may both be left out."""
    path = Path(path)
    lines = [
        (number, line) for number, line in enumerate(files.read_text(path).split("\n"), 1) if line.strip(" \t;,\xa0")
    ]
    head = next(
        (at for at, (_, line) in enumerate(lines) if re.fullmatch(r'"?[0-9]{1,9}"?', line.strip(" \t;,\xa0"))), None
    )
    if head is None:
        head = next((at for at, (_, line) in enumerate(lines) if len(re.findall(r"[\s;,][-+]?\.?[0-9]", line)) > 2), 0)
        remarks, body = lines[:head], lines[head:]
        count = len(body)
    else:
        count, body = int(_cells(lines[head][1])[0]), lines[head + 1 :]
        remarks = lines[:head]
        # The comment line may be blank or missing. It is never dropped if it reads as a surplus atom.
        if body and (not _is_atom(body[0][1]) and (len(body) > count or body[0][0] == lines[head][0] + 1)):
            remarks.append(body.pop(0))
    for number, line in remarks:
        if re.search(r"\bbohrs?\b", line, re.IGNORECASE):
            raise ValueError(f"{path}, line {number}: it speaks of bohr, but XYZ files are read in ångström")
    body = [(number, line) for number, line in body if not line.lstrip().startswith("#")]
    if len(body) != count or not count:
        raise ValueError(
            f"{path}: {len(body)} atom lines follow, but {count or 'some'} are expected; give one molecule"
        )
    atoms = []
    for number, line in body:
        try:
            atoms.append(_atom(line))
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
    return atoms


def atom_labels(atoms: Sequence[Atom]) -> list[str]:
    return [f"{basis_sets.symbol(atom.number)}{index}" for index, atom in enumerate(atoms, 1)]


def gaussian_shells(atoms: Sequence[Atom], basis: str | Path, spherical: bool = True) -> dict[str, Shell]:
    """The shells by label, such as `O1.2p`. `basis` is a name, or the Path of a file."""
    return {
        f"{name}.{label}": Shell(shell.l, shell.exponents, shell.coefficients, atom.position, spherical)
        for name, atom in zip(atom_labels(atoms), atoms, strict=True)
        for label, shell in basis_sets.element_shells(basis, atom.number).items()
    }


def slater_shells(atoms: Sequence[Atom], exponents: Mapping[str, Mapping[str, float]]) -> dict[str, SlaterShell]:
    """The shells by label, from a table such as {"O": {"2s": 2.275, "2p": 2.275}, "H": {"1s": 1.3}}."""
    table = {basis_sets.atomic_number(str(element)): orbitals for element, orbitals in exponents.items()}
    if len(table) < len(exponents):
        raise ValueError("an element appears twice in the table of exponents; keep one")
    shells = {}
    for name, atom in zip(atom_labels(atoms), atoms, strict=True):
        if not table.get(atom.number):
            raise ValueError(f"the table has no exponents for {basis_sets.symbol(atom.number)}; add them")
        for label, zeta in table[atom.number].items():
            zeta = checks.real(f"the exponent of {label}", zeta, "positive")
            shells[f"{name}.{label.lower()}"] = SlaterShell(*parse_orbital(label), zeta, atom.position)
    return shells


def _cells(line: str) -> list[str]:
    """Commas separate cells only where nothing else does; otherwise they are decimal commas."""
    cells = re.split(r"[\s;]+", line.strip())
    if len(cells) < 4 or cells[0].endswith(","):
        cells = re.split(r"[\s;,]+", line.strip())
    return [cell.strip('"') for cell in cells if cell]


def _atom(line: str) -> Atom:
    cells = _cells(line)
    if len(cells) < 4:
        raise ValueError(f"an element and three coordinates are expected, not {line.strip()!r}")
    # A label may number its atom (C12), and a spreadsheet may write an atomic number as 8.0.
    number = basis_sets.atomic_number(re.sub(r"(?<=[A-Za-z])[0-9]+$|(?<=[0-9])[.,]0*$", "", cells[0]))
    position = [parse_number(cell, decimal_comma=True) for cell in cells[1:4]]
    if len(cells) > 4 and re.fullmatch(rf"{number}([.,]0?)?", cells[1]) and re.match(r"[-+]?\.?[0-9]", cells[4]):
        raise ValueError(f"{cells[1]} may be the nuclear charge or x; keep only the element and x, y, z")
    if "." not in line and len(cells) > 4 and ";" not in line and len(line.split()) < 4:
        raise ValueError("its commas may be decimal commas or separators; separate by spaces or semicolons")
    return Atom(number, tuple((checks.vector("the position", position) / _BOHR_IN_ANGSTROM).tolist()))


def _is_atom(line: str) -> bool:
    try:
        _atom(line)
    except ValueError:
        return False
    return True
