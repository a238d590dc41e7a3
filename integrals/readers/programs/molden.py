"""Reads a Molden file as it is written. Nothing is repaired, since the audit is there to find what would need it."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from integrals.core import checks, files
from integrals.core.numerals import is_number, parse_number
from integrals.readers import elements, file_kinds
from integrals.readers.geometry import labels
from integrals.readers.geometry.records import Geometry, with_charges
from integrals.readers.printed import Printed, printed
from integrals.readers.programs.records import FROM_D, Calculation, Orbitals, ShellText, of_rows, parsed_shells

Lines = list[tuple[int, str]]

_MOST_FUNCTIONS = 50_000


@dataclass
class _Orbital:
    keys: dict[str, str] = field(default_factory=dict)
    indices: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)


def read(path: Path, with_results: bool) -> list[Calculation]:
    text = files.read_text(path, legacy=True).replace("\xa0", " ").replace("\N{MINUS SIGN}", "-")
    sections, options = _sections(text)
    geometry, indices = _geometry(sections["atoms"], options.get("atoms", ""))
    found = Calculation(file_kinds.MOLDEN, geometry, convention="molden", is_renormalised=False)
    if not with_results:
        return [found]
    if "sto" in options:
        raise ValueError("its orbitals are made of Slater functions ([STO]), and only Gaussian ones are judged")
    found.shells = parsed_shells(_shells(sections["gto"], indices))
    found.spherical = _spherical(set(options))
    if {"pseudo", "core"} & {*options} or geometry.nuclear_charges != tuple(atom.charge for atom in geometry.atoms):
        found.other_potential = "a core potential"
    orbitals = _orbitals(sections["mo"])
    if list(options)[-1] == "mo":
        _refuse_cut_off(orbitals, sections["mo"], text.endswith("\n"))
    spins = ["beta" if orbital.keys.get("spin", "").lower().startswith("b") else "alpha" for orbital in orbitals]
    for spin in dict.fromkeys(spins):
        own = [orbital for orbital, its in zip(orbitals, spins, strict=True) if its == spin]
        found.orbitals.append(_as_set(own, spin if len({*spins}) > 1 else ""))
    return [found]


def _sections(text: str) -> tuple[dict[str, Lines], dict[str, str]]:
    """Split the text into its sections, and return their lines and the rest of each heading's line, by name."""
    sections, options, name = defaultdict[str, Lines](list), {}, ""
    for number, line in enumerate(text.split("\n"), 1):
        if "[" in line and (heading := re.match(r"\s*\[([^]]*)\](.*)", line)):
            name = heading[1].strip().lower()
            if name in ("atoms", "gto", "mo") and sections[name]:
                raise ValueError(f"line {number}: a second [{heading[1]}] begins; give each calculation its own file")
            options[name] = heading[2]
        elif (line := line.strip()) and line[0] not in "#!":
            sections[name].append((number, line))
    return sections, options


def _geometry(lines: Lines, option: str) -> tuple[Geometry, dict[str, int]]:
    """Read [Atoms], and return it with each atom's index by the number that the file gives that atom."""
    if not lines:
        raise ValueError("it has no [Atoms], or that section is empty")
    if not (unit := re.search(r"(?i)(ang)|a\.?u|bohr", option)):
        raise ValueError("its [Atoms] does not say whether it is in AU or in Angs")
    numbers, charges, coordinates, indices = [], [], [], dict[str, int]()
    for number, line in lines:
        with checks.blaming(f"line {number}"):
            if len(words := line.split()) != 6 or not all(map(is_number, words[1:])):
                raise ValueError(f"an atom needs a name, its number, its charge and three coordinates: {line[:80]!r}")
            charges.append(parse_number(words[2], decimal_comma=True))
        numbers.append(labels.element_in(words[0]) or elements.find(f"{charges[-1]:.0f}") or 0)
        indices.setdefault(words[1].lstrip("0"), len(numbers) - 1)
        coordinates += words[3:]
    if len(indices) < len(numbers):
        indices = {str(at + 1): at for at in range(len(numbers))}
    return with_charges(numbers, charges, coordinates, "angstrom" if unit[1] else "bohr"), indices


def _shells(lines: Lines, indices: dict[str, int]) -> list[ShellText]:
    shells, atom, at = list[ShellText](), None, 0
    while at < len(lines):
        number, words = lines[at][0], lines[at][1].split()
        at += 1
        with checks.blaming(f"line {number}"):
            if words[0].isdecimal() and words[1:] in ([], ["0"]):
                if (atom := indices.get(words[0].lstrip("0"))) is None:
                    raise ValueError(f"[Atoms] has no atom {words[0]}")
                continue
            if atom is None or not (words[0].isalpha() and words[1:] and words[1].isdecimal()):
                raise ValueError(f"{' '.join(words)[:60]!r} begins no shell; the file may be damaged")
            if words[2:] and parse_number(words[2], decimal_comma=True) not in (0, 1):
                raise ValueError(f"the shell has the scale factor {words[2]}, and the format allows only 1.00")
            rows = [line.replace(",", ".").split() for _, line in lines[at : at + int(words[1])]]
            if len(rows) < int(words[1]) or not all(is_number(word) for row in rows for word in row):
                raise ValueError(f"the shell lacks some of its {words[1]} lines of numbers; the file may be cut short")
            shells += of_rows(atom, words[0], rows)
            at += len(rows)
    return shells


def _spherical(flags: set[str]) -> frozenset[int]:
    """Return the angular momenta that the flags [5D], [5D7F], [5D10F], [7F] and [9G] declare spherical."""
    is_d = bool({"5d", "5d7f", "5d10f"} & flags)
    is_f = bool({"5d7f", "7f"} & flags) or ("5d" in flags and not {"10f", "5d10f"} & flags)
    # The format ends at g, and the programs that go further let the higher shells follow g.
    return frozenset(l for l in FROM_D if {2: is_d, 3: is_f}.get(l, "9g" in flags))


def _orbitals(lines: Lines) -> list[_Orbital]:
    orbitals: list[_Orbital] = []
    for number, line in lines:
        if "=" in line:
            key, _, value = line.partition("=")
            if not orbitals or orbitals[-1].cells or key.strip().lower() in orbitals[-1].keys:
                orbitals.append(_Orbital())
            orbitals[-1].keys[key.strip().lower()] = value.strip().replace(",", ".")
            continue
        entry = re.fullmatch(r"([0-9]{1,9})(?:\s+|(?=[-*]))([-+.,0-9eEdD]*[0-9.]|\*+|(?i:[-+]?nan))", line)
        if not (entry and orbitals and 0 < int(entry[1]) <= _MOST_FUNCTIONS):
            raise ValueError(
                f"line {number}: {line[:60]!r} is not a function's number followed by its coefficient; "
                "the file may be damaged"
            )
        if orbitals[-1].indices and int(entry[1]) <= orbitals[-1].indices[-1] and int(entry[1]) in orbitals[-1].indices:
            raise ValueError(
                f"line {number}: the orbital has two coefficients for the function {entry[1]}; the file may be damaged"
            )
        orbitals[-1].indices.append(int(entry[1]))
        orbitals[-1].cells.append(entry[2].replace(",", "."))
    return orbitals


def _refuse_cut_off(orbitals: list[_Orbital], lines: Lines, ends_its_line: bool) -> None:
    if not orbitals:
        return
    *earlier, last = orbitals
    lengths = {(len(orbital.indices), max(orbital.indices, default=0)) for orbital in earlier}
    is_dense = len(lengths) == 1 and len({*min(lengths)}) == 1
    shapes = {len(cell.partition(".")[2]) for orbital in orbitals[-3:] for cell in orbital.cells[:-1]}
    is_number_cut = not ends_its_line and last.cells and len(last.cells[-1].partition(".")[2]) < min(shapes, default=0)
    if not last.cells or is_number_cut or (is_dense and len(last.indices) < min(lengths)[0]):
        raise ValueError(f"line {lines[-1][0]}: the file ends within the orbital {len(orbitals)}, so it is cut short")


def _as_set(orbitals: list[_Orbital], spin: str) -> Orbitals:
    cells = [cell for orbital in orbitals for cell in orbital.cells]
    # A converter may print more decimals than it was given.
    while len({*cells[:1000]}) > 50 and all(re.fullmatch(r"[^eEdD]*\.[0-9]+0", cell) for cell in cells):
        cells = [cell[:-1] for cell in cells]
    numbers = printed(cells)
    rows = np.array([index - 1 for orbital in orbitals for index in orbital.indices], int)
    columns = np.repeat(np.arange(len(orbitals)), [len(orbital.cells) for orbital in orbitals])
    values = np.zeros((rows.max(initial=0) + 1, len(orbitals)))
    is_sparse = len(rows) < values.size
    # A coefficient that is left out may be as large as the smallest one that is listed.
    smallest = np.abs(numbers.values[np.isfinite(numbers.values)]).min(initial=1e-5)
    rounding = np.full(values.shape, max(smallest, numbers.rounding.min(initial=1e-5)))
    values[rows, columns], rounding[rows, columns] = numbers.values, numbers.rounding
    energies, occupations = (_of_each(orbitals, key) for key in ("ene", "occup"))
    coefficients = Printed(values, rounding, numbers.precision)
    return Orbitals(f"{spin} orbitals".strip(), coefficients, spin, energies, occupations, is_sparse)


def _of_each(orbitals: list[_Orbital], key: str) -> list[float]:
    cells = [orbital.keys.get(key, "") for orbital in orbitals]
    return list(map(parse_number, cells)) if all(map(is_number, cells)) else []
