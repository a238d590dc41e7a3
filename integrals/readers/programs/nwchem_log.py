"""Reads NWChem's log: its basis set, the integrals that `print` asks for, and the final orbitals."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from integrals.core import checks
from integrals.core.numerals import parse_number
from integrals.readers import elements, file_kinds
from integrals.readers.geometry import labels
from integrals.readers.geometry.records import Geometry, with_charges
from integrals.readers.matrix_labels import REAL, TAGGED
from integrals.readers.programs.logs import Handler, Handlers, Log, with_other_potential
from integrals.readers.programs.records import FROM_D, Calculation, ShellText, of_rows

_LISTS = {"overlap 1-e": "overlap", "kinetic 1-e": "kinetic", "potential 1-e": "nuclear", "all 2-e": "repulsion"}
_RUN = r" +NWChem (?:SCF|DFT) Module"
_UNKNOWN_GEOMETRY = "the results at geometries that the log does not print, as in line searches and displacements"


class _Printed(NamedTuple):
    """A geometry that the log has printed, with its atoms' tags and the repulsion energy of its nuclei."""

    geometry: Geometry
    tags: list[str]
    energy: float


class _Runs:
    """Finds the geometry of each SCF run. NWChem keeps several by name, and moves the atoms without printing them."""

    def __init__(self) -> None:
        self._by_name, self._name = dict[str, _Printed](), ""
        self._is_new, self._is_known = False, True

    def note_name(self, log: Log, found: re.Match[str]) -> None:
        self._name = found[1]

    def add_geometry(self, log: Log, found: re.Match[str]) -> None:
        geometry, tags = _geometry(log, found)
        energy = log.found_ahead(rf" Effective nuclear repulsion energy \(a.u.\) +({REAL})", _RUN)
        self._by_name[self._name] = _Printed(geometry, tags, float(energy or "nan"))
        self._is_new = self._is_known = True
        log.begin_step(geometry, tags)

    def begin_run(self, log: Log, found: re.Match[str]) -> None:
        energy = float(log.found_ahead(rf" *Nuclear repulsion energy = *({REAL})", _RUN) or "nan")
        count = log.found_ahead(r" +(?:atoms += |No\. of atoms +:) *([0-9]+)", _RUN)
        fitting = {
            name: own
            for name, own in self._by_name.items()
            if (self._is_new and len(self._by_name) == 1) or abs(own.energy - energy) < 1e-9 * (1 + energy)
            if count in ("", str(len(own.tags)))
        }
        self._is_known = not self._by_name or len({tuple(own.geometry.atoms) for own in fitting.values()}) == 1
        self._is_new = False
        for name, own in list(fitting.items())[:1] if self._is_known else ():
            # A core potential lowers the charges after the geometry was printed.
            self._by_name[name] = own._replace(energy=energy)
            log.begin_step(own.geometry, own.tags)

    def if_known(self, handler: Handler) -> Handler:
        def handle(log: Log, found: re.Match[str]) -> None:
            if self._is_known:
                handler(log, found)
            elif _UNKNOWN_GEOMETRY not in log.step.unjudged:
                log.step.unjudged.append(_UNKNOWN_GEOMETRY)

        return handle


def read(path: Path, with_results: bool) -> list[Calculation]:
    log, runs = Log(path, Calculation(file_kinds.NWCHEM_LOG, convention="nwchem"), with_results), _Runs()
    of_geometry = {
        r' +Geometry "(.*)" ->': runs.note_name,
        r" Output coordinates in \S+ +\(scale by +(\S+)": runs.add_geometry,
    }
    of_results = {pattern: runs.if_known(handler) for pattern, handler in _OF_RESULTS.items()}
    return log.read(of_geometry, {_RUN: runs.begin_run, **_OF_THE_INPUT, **of_results}, "Total times|CITATION")


def _geometry(log: Log, found: re.Match[str]) -> tuple[Geometry, list[str]]:
    log.skip_to(r" +1 ", 6)
    rows = [
        row.groups() for row in log.rows(rf"\s*[0-9]+ (\S.*?)\s+({REAL})\s+({REAL})\s+({REAL})\s+({REAL})\s*", "(?!)")
    ]
    if log.line().strip():
        raise ValueError("this line should be an atom of the geometry, and is not; the log may be damaged")
    numbers, charges = [_element_of(row[0]) for row in rows], [parse_number(row[1]) for row in rows]
    geometry = with_charges(numbers, charges, [cell for row in rows for cell in row[2:]], "bohr")
    # NWChem's bohr differs from ours in the eighth digit, so its own factor converts the coordinates.
    factor = checks.real("the factor to atomic units", parse_number(found[1]), "positive")
    atoms = [type(atom)(atom.number, tuple(factor * x for x in atom.position)) for atom in geometry.atoms]
    return geometry._replace(atoms=atoms, rounding=factor * geometry.rounding), [row[0] for row in rows]


def _element_of(tag: str) -> int:
    return labels.element_in(tag) or labels.element_in(tag[:2]) or labels.element_in(tag[:1]) or 0


def _basis(log: Log, found: re.Match[str]) -> None:
    by_tag = dict[str, list[ShellText]]()
    for tag in log.rows(r"\s*(\S+)(?: \(\w+\))?\s*", r"\s*") if log.line() else ():
        log.skip_to(r" +1 [A-Z]", 5)
        rows: dict[tuple[str, str], list[list[str]]] = {}
        for row in log.rows(rf"\s*([0-9]+) ([A-Z]{{1,2}}) ((?:\s*{REAL})+)\s*"):
            rows.setdefault((row[1], row[2]), []).append(re.findall(r"-?[0-9]*\.[0-9]+(?:E[-+][0-9]+)?", row[3]))
        by_tag[tag[1]] = [shell for (_, letters), own in rows.items() for shell in _shells(letters, own)]

    def placed(names: Sequence[str]) -> list[ShellText]:
        by_element = {elements.find(tag): shells for tag, shells in by_tag.items() if tag.isalpha()}
        return [
            shell._replace(atom=at)
            for at, name in enumerate(names)
            for shell in by_tag.get(
                name, () if name.lower().startswith("bq") else by_element.get(_element_of(name), ())
            )
        ]

    log.use_basis(placed)
    log.step.spherical = FROM_D if found[1] == "spherical" else frozenset()


def _shells(letters: str, rows: list[list[str]]) -> list[ShellText]:
    """Build the shells of one entry, which has a column of coefficients for each function of a general contraction."""
    if letters == "SP" or (letters == "L" and len(rows[0]) == 3):
        return of_rows(0, letters, rows)
    columns = range(1, max(map(len, rows)))
    return [shell for at in columns for shell in of_rows(0, letters, [[row[0], *row[at : at + 1]] for row in rows])]


def _list(log: Log, found: re.Match[str]) -> None:
    entries = []
    # NWChem prints tables through another buffer than its lists, so a table can stand in the middle of one.
    for line in log.ahead_until(f" End {found[1]} integrals"):
        if tagged := TAGGED.fullmatch(line):
            entries.append([*filter(None, tagged.groups())][1:])
        elif re.match("1e| ao ", line):
            raise ValueError(f"{line.strip()[:60]!r} in this list is not an integral; the log may be damaged")
    # The list has more digits than the table of the same matrix.
    log.step.integrals = [known for known in log.step.integrals if known.operator != _LISTS[found[1]]]
    log.add_list(_LISTS[found[1]], entries)


def _table_of_overlaps(log: Log, found: re.Match[str]) -> None:
    table = log.table()
    if all(known.operator != "overlap" for known in log.step.integrals):
        log.add_matrix("overlap", table)


def _orbitals(log: Log, found: re.Match[str]) -> None:
    log.skip_to(" global array: ", 6)
    tables = [(array[1], log.table()) for array in log.rows(r" global array: (?:.*(alpha|beta) (?:evecs|MOs)|.*MOs).*")]
    for spin, table in tables:
        log.add_orbitals(table, (spin or "") if tables[1:] else "")


_OF_THE_INPUT: Handlers = {
    r' +Basis "ao basis" -> .*\((spherical|cartesian)\)': _basis,
    r' +ECP +"ecp basis"': with_other_potential("a core potential"),
    r".*(?:Douglas-Kroll|ZORA|Bq Structure Information)": with_other_potential("relativistic terms or point charges"),
}
_OF_RESULTS: Handlers = {
    rf" Begin ({'|'.join(_LISTS)}) integrals": _list,
    r" global array: Temp Over\[": _table_of_overlaps,
    r" +Final MO vectors": _orbitals,
}
