"""Reads the log of GAMESS or Firefly: its basis set, the integrals of NPRINT=3 or 4, and the orbitals."""

import re
from collections.abc import Sequence
from pathlib import Path

from integrals.core.numerals import parse_number
from integrals.readers import elements, file_kinds
from integrals.readers.geometry import labels
from integrals.readers.geometry.records import with_charges
from integrals.readers.matrix_labels import CORE_HAMILTONIAN, REAL
from integrals.readers.programs.logs import Handlers, Log, with_other_potential
from integrals.readers.programs.records import Calculation, ShellText, of_rows

_MATRICES = {
    "OVERLAP MATRIX": "overlap",
    "BARE NUCLEUS HAMILTONIAN INTEGRALS": CORE_HAMILTONIAN,
    "KINETIC ENERGY INTEGRALS": "kinetic",
}
_ATOM = rf" (\S.*?)\s+({REAL})\s+({REAL})\s*({REAL})\s*({REAL})\s*"
_INTEGRAL = rf"\s+([0-9]+)\s+([0-9]+)\s+([0-9]+)\s+([0-9]+)\s+({REAL})\s+({REAL}|\*+)"


def read(path: Path, with_results: bool) -> list[Calculation]:
    log = Log(path, Calculation(file_kinds.GAMESS_LOG, spherical=frozenset(), convention="gamess"), with_results)
    of_geometry = {r" ATOM +ATOMIC +COORDINATES \((BOHR)\)| COORDINATES OF ALL ATOMS ARE": _geometry}
    return log.read(of_geometry, _OF_RESULTS, "TERMINATED NORMALLY")


def _geometry(log: Log, found: re.Match[str]) -> None:
    log.skip_to(_ATOM, 4)
    rows = [row.groups() for row in log.rows(_ATOM, "(?!)")]
    if log.line().strip():
        raise ValueError("this line should be an atom of the geometry, and is not; the log may be damaged")
    # A negative charge marks a ghost.
    charges = [parse_number(row[1]) for row in rows]
    numbers = [
        elements.find(f"{abs(charge):.0f}") or labels.element_in(row[0]) or 0
        for row, charge in zip(rows, charges, strict=True)
    ]
    coordinates = [cell for row in rows for cell in row[2:]]
    geometry = with_charges(numbers, [max(z, 0) for z in charges], coordinates, "bohr" if found[1] else "angstrom")
    log.begin_step(geometry, [row[0] for row in rows])


def _basis(log: Log, found: re.Match[str]) -> None:
    """Read the shells. Of atoms that symmetry makes equal only the last is listed, so the shells' numbers jump."""
    log.skip_to(r" +SHELL +TYPE", 6)
    log.line()
    groups: list[tuple[str, list[ShellText], int]] = []
    next_number = 1
    for name in log.rows(r" (?!TOTAL NUMBER)(\S.{0,11}?)\s*"):
        rows: dict[tuple[int, str], list[list[str]]] = {}
        for row in log.rows(r"\s+([0-9]+) +([A-Z]) +[0-9]+ +(.*)"):
            # Old versions give each coefficient with the norm of its primitive, and without it in brackets.
            numbers, in_brackets = re.findall(REAL, row[3]), re.findall(rf"\(\s*({REAL})\)", row[3])
            rows.setdefault((int(row[1]), row[2]), []).append([*numbers[:1], *(in_brackets or numbers[1:])])
        shells = [shell for (_, letter), own in rows.items() for shell in of_rows(0, letter, own)]
        last = max((number for number, _ in rows), default=next_number - 1)
        copies, rest = divmod(last + 1 - next_number, len(rows)) if rows else (1, 0)
        if rest or copies < 1:
            raise ValueError("the numbers of its shells do not fit its atoms; the log may be damaged")
        groups.append((name[1], shells, copies))
        next_number = last + 1

    def placed(names: Sequence[str]) -> list[ShellText]:
        by_atom = [shells for _, shells, copies in groups for _ in range(copies)]
        if len(by_atom) != len(names):
            raise ValueError(f"its basis set is for {len(by_atom)} atoms, and its geometry has {len(names)}")
        return [shell._replace(atom=at) for at, shells in enumerate(by_atom) for shell in shells]

    log.use_basis(placed)


def _repulsion(log: Log, found: re.Match[str]) -> None:
    lines = [row[0] for row in log.rows(rf"(?:{_INTEGRAL})+\s*", r"\s*| II,JST,KST,LST.*")]
    entries = [entry for line in lines for entry in re.findall(_INTEGRAL, line)]
    total = re.search(r"NONZERO TWO-ELECTRON INTEGRALS = *([0-9]+)", log.line())
    if any(parse_number(entry[4]) != 1 for entry in entries):
        log.step.unjudged.append(
            "the repulsion integrals, of which the log lists only those that are distinct by symmetry; run with NOSYM=1"
        )
    elif entries and not (total and int(total[1]) == len(entries)):
        raise ValueError(f"the list of integrals breaks off after {len(entries):,}; the log is damaged")
    else:
        log.add_list("repulsion", [[*entry[:4], entry[5]] for entry in entries])


def _orbitals(log: Log, found: re.Match[str]) -> None:
    if log.next_columns():
        log.add_orbitals(log.table())


_OF_RESULTS: Handlers = {
    r" +ATOMIC BASIS SET\s*$": _basis,
    rf" *({'|'.join(_MATRICES)})(?: \(H=T\+V\))?\s*$": lambda log, found: log.add_matrix(
        _MATRICES[found[1]], log.table(is_triangle=True)
    ),
    r" II,JST,KST,LST =": _repulsion,
    r" +(?:EIGENVECTORS|MOLECULAR ORBITALS)\s*$": _orbitals,
    r" +(?:ECP POTENTIALS|MODEL.POTENTIALS)\s*$": with_other_potential("a core potential"),
    r".* RELWFN=(?!NONE)": with_other_potential("relativistic terms"),
}
