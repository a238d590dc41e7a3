"""Reads Gaussian's log: the basis set of `gfinput` or `gfprint`, the integrals of `IOp(3/33=3)`, and the orbitals."""

import re
from pathlib import Path

import numpy as np

from integrals.readers import file_kinds
from integrals.readers.geometry.records import with_charges
from integrals.readers.matrix_labels import CORE_HAMILTONIAN, REAL
from integrals.readers.programs.logs import Handlers, Log, with_other_potential
from integrals.readers.programs.records import FROM_D, Calculation, ShellText, of_rows

_MATRICES = {
    "Overlap": "overlap",
    "Kinetic Energy": "kinetic",
    "Potential Energy": "nuclear",
    "Core Hamiltonian": CORE_HAMILTONIAN,
}
_PRIMITIVE = rf"(?:\s+{REAL}){{2,4}}\s*"
_DIPOLE = r" Multipole matrices IBuc= *518 IX= *{} "


def read(path: Path, with_results: bool) -> list[Calculation]:
    log = Log(path, Calculation(file_kinds.GAUSSIAN_LOG, convention="gaussian"), with_results)
    return log.read({r" +(Standard|Input|Z-Matrix) orientation:": _geometry}, _OF_RESULTS, "Normal termination")


def _geometry(log: Log, found: re.Match[str]) -> None:
    log.skip_to(r" +1 ", 6)
    rows = [row[0].split() for row in log.rows(rf"(?:\s+-?[0-9]+){{2,3}}(?:\s+{REAL}){{3}}\s*")]
    if not log.line().startswith(" ---"):
        raise ValueError("this line should be an atom of the geometry, and is not; the log may be damaged")
    # The dummy atoms of a Z-matrix have the number −1.
    numbers = [int(row[1]) for row in rows if int(row[1]) >= 0]
    coordinates = [cell for row in rows if int(row[1]) >= 0 for cell in row[-3:]]
    log.begin_step(with_charges(numbers, numbers, coordinates, "angstrom"), replaces_last=found[1] != "Input")


def _basis_name(log: Log, found: re.Match[str]) -> None:
    log.use_basis(lambda names: [])
    log.step.basis_name = (found[1] or "").strip()
    log.step.spherical = frozenset(l for l in FROM_D if (found[2] == "5" if l == 2 else found[3] == "7"))


def _basis_as_input(log: Log, found: re.Match[str]) -> None:
    shells = list[ShellText]()
    for atom in log.rows(r"\s*([0-9]+) 0\s*", r" \*\*\*\*\s*"):
        for shell in log.rows(r"\s*([A-Z]{1,3}) +([0-9]+) +1\.0+\b.*", "(?!)"):
            shells += of_rows(int(atom[1]) - 1, shell[1], _primitives(log, int(shell[2])))
    log.use_basis(lambda names: shells)


def _basis_as_table(log: Log, found: re.Match[str]) -> None:
    shells = list[ShellText]()
    for shell in log.rows(r" Atom [A-Za-z]+ ?([0-9]+) +Shell +[0-9]+ ([A-Z]{1,3}) +([0-9]+) +bf.*", "(?!)"):
        shells += of_rows(int(shell[1]) - 1, shell[2], _primitives(log, int(shell[3])))
    log.use_basis(lambda names: shells)


def _primitives(log: Log, count: int) -> list[list[str]]:
    rows = [row[0].split() for row in log.rows(_PRIMITIVE, "(?!)")]
    if len(rows) != count:
        raise ValueError(f"a shell has {len(rows)} lines of numbers, but its first line announces {count}")
    return rows


def _dipole(log: Log, found: re.Match[str]) -> None:
    parts = [log.table(is_triangle=True)]
    for axis in (2, 3):
        log.skip_to(_DIPOLE.format(axis), 3)
        log.line()
        parts.append(log.table(is_triangle=True))
    # Gaussian may print these before it makes its shells spherical.
    if all(np.shape(known.dump.values)[-1:] == parts[0].values.shape[-1:] for known in log.step.integrals[:1]):
        log.add_matrix("dipole", *parts)
    else:
        log.step.unjudged.append("the dipole matrices, which are over other functions")


def _repulsion(log: Log, found: re.Match[str]) -> None:
    index = r"=\s*([0-9]+)"
    entries = [row.groups() for row in log.rows(rf" I{index} J{index} K{index} L{index} Int=\s*(\S+)\s*")]
    if found[2] != "0":
        log.step.unjudged.append(
            "the repulsion integrals, of which the log lists only those that are distinct by symmetry; "
            "run with `nosymm`"
        )
    elif len(entries) != int(found[1]):
        raise ValueError(f"{len(entries):,} of {int(found[1]):,} integrals are listed; the log is cut short or damaged")
    else:
        log.add_list("repulsion", entries)


_OF_RESULTS: Handlers = {
    r" (?:Standard basis: (.*)|General basis.*|Basis read from.*)\(([56])D, *(7|10)F\)": _basis_name,
    r" AO basis set in the form of general basis input": _basis_as_input,
    r" AO basis set(?: \(.*\))?:": _basis_as_table,
    rf" \*+ ({'|'.join(_MATRICES)}) \*+\s*$": lambda log, found: log.add_matrix(
        _MATRICES[found[1]], log.table(is_triangle=True)
    ),
    _DIPOLE.format(1): _dipole,
    r" IntCnt=\s*[0-9]+ ITotal=\s*([0-9]+) .*ISym2E=\s*([0-9])": _repulsion,
    r" +(Alpha |Beta )?Molecular Orbital Coefficients": lambda log, found: log.add_orbitals(
        log.table(), (found[1] or "").strip().lower()
    ),
    r" +Pseudopotential Parameters": with_other_potential("a core potential"),
    r" Counterpoise: ": with_other_potential("the ghost atoms of a counterpoise correction"),
    r" (?:Point Charges:|Background charge)": with_other_potential("point charges"),
    r" Using DKH|.* Douglas-Kroll": with_other_potential("relativistic terms"),
}
