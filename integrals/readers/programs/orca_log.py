"""Reads ORCA's log: the basis set of `PrintBasis`, matrices of `Print[P_Overlap]` and the like, and its orbitals."""

import re
from collections.abc import Sequence
from pathlib import Path

from integrals.core.numerals import parse_number
from integrals.readers import file_kinds
from integrals.readers.geometry import labels
from integrals.readers.geometry.records import with_charges
from integrals.readers.matrix_labels import CORE_HAMILTONIAN, REAL
from integrals.readers.programs.logs import Handlers, Log, with_other_potential
from integrals.readers.programs.records import EVERY_L, Calculation, ShellText, of_rows


def read(path: Path, with_results: bool) -> list[Calculation]:
    log = Log(path, Calculation(file_kinds.ORCA_LOG, spherical=EVERY_L, convention="orca"), with_results)
    return log.read({r"CARTESIAN COORDINATES \(A\.U\.\)": _geometry}, _OF_RESULTS, "ORCA TERMINATED NORMALLY")


def _geometry(log: Log, found: re.Match[str]) -> None:
    log.skip_to(r" +0 ", 4)
    # An asterisk marks a charge that a core potential has lowered, and a colon a ghost.
    pattern = rf"\s*[0-9]+\s+([A-Za-z]+)\W*?\s+({REAL})(\*?).*\s({REAL})\s+({REAL})\s+({REAL})\s*"
    rows = list(log.rows(pattern, "(?!)"))
    if re.match(r"\s*[0-9]", log.line()):
        raise ValueError("this line should be an atom of the geometry, and is not; the log may be damaged")
    if any(row[3] for row in rows):
        log.step.other_potential = "a core potential"
    numbers, charges = [labels.element_in(row[1]) or 0 for row in rows], [parse_number(row[2]) for row in rows]
    coordinates = [cell for row in rows for cell in row.groups()[3:]]
    log.begin_step(with_charges(numbers, charges, coordinates, "bohr"), [row[1].lower() for row in rows])


def _basis_name(log: Log, found: re.Match[str]) -> None:
    log.use_basis(lambda names: [])
    log.step.basis_name = found[1]


def _basis(log: Log, found: re.Match[str]) -> None:
    by_element = dict[str, list[ShellText]]()
    for element in log.rows(r"\s*NewGTO ([A-Za-z]+)\s*", r"[-\s]*|\s*#.*|\s*end;?\s*"):
        shells = list[ShellText]()
        for shell in log.rows(r"\s*([A-Z]) ([0-9]+)\s*", "(?!)"):
            rows = [row.groups() for row in log.rows(rf"\s*[0-9]+\s+({REAL})\s*({REAL})\s*", "(?!)")]
            if len(rows) != int(shell[2]):
                raise ValueError(f"a shell has {len(rows)} lines of numbers, but its first line announces {shell[2]}")
            shells += of_rows(0, shell[1], rows)
        if by_element.setdefault(element[1].lower(), shells) != shells:
            raise ValueError(f"its atoms of {element[1]} have different basis sets; give the Molden file of orca_2mkl")

    def placed(names: Sequence[str]) -> list[ShellText]:
        return [shell._replace(atom=at) for at, name in enumerate(names) for shell in by_element.get(name, ())]

    log.use_basis(placed)


def _orbitals(log: Log, found: re.Match[str]) -> None:
    if not log.next_columns():
        return
    first = log.table()
    if log.next_columns()[:1] == [0]:
        log.add_orbitals(first, "alpha")
        log.add_orbitals(log.table(), "beta")
    else:
        log.add_orbitals(first)


_OF_RESULTS: Handlers = {
    r"Your calculation utilizes the basis: (\S+)": _basis_name,
    r"BASIS SET IN INPUT FORMAT": _basis,
    r"OVERLAP MATRIX\s*$": lambda log, found: log.add_matrix("overlap", log.table()),
    r"KINETIC ENERGY MATRIX\s*$": lambda log, found: log.add_matrix("kinetic", log.table()),
    r"ONE.ELECTRON (?:MATRIX|HAMILTONIAN)[A-Z ()]*$": lambda log, found: log.add_matrix(CORE_HAMILTONIAN, log.table()),
    r"MOLECULAR ORBITALS(?: \(.*\))?\s*$": _orbitals,
    r" *Scalar relativistic method": with_other_potential("relativistic terms"),
    r".*(?:Reading the pointcharge file|Number of point charges)": with_other_potential("point charges"),
}
