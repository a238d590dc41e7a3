"""Reads the geometries in PDB and SDF files, which are in ångström and have their numbers in fixed columns."""

import re

from integrals.readers import elements
from integrals.readers.geometry.records import Geometry, of_rows

Rows = list[tuple[int, list[str]]]


def pdb(text: str, unit: str | None) -> list[Geometry]:
    """Read each model of a PDB file. Of an atom with alternative locations, the first is taken."""
    models: list[Rows] = [[]]
    locations: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith(("ENDMDL", "END")) and models[-1]:
            models.append([])
        elif line.startswith(("ATOM ", "HETATM")):
            if len(line.rstrip()) < 54:
                raise ValueError(
                    f"line {number}: the line ends before column 54, where the z coordinate ends; "
                    "the file may be cut short"
                )
            residue, location = line[21:27], line[16]
            if location == " " or locations.setdefault(residue, location) == location:
                coordinates = [line[start : start + 8].strip() for start in (30, 38, 46)]
                models[-1].append((number, [line[76:78].strip() or _element_in_name(line, number), *coordinates]))
        elif re.match(r"(?:\s|\x1b\S*?m)+(?:ATOM |HETATM)", line):
            raise ValueError(f"line {number}: an atom's record must begin in the first column")
    if models[-1] and len(text.rpartition("\n")[2]) == 77:
        raise ValueError("it ends within the columns of an element, so it is cut short")
    found = [_noting_hydrogens(of_rows(rows, unit or "angstrom")) for rows in models if rows]
    if models[-1] and not re.search(r"(?m)^(?:TER|CONECT)", text):
        found[-1].cautions.append("no END follows its atoms, so it may be cut short")
    return found


def _element_in_name(line: str, number: int) -> str:
    """Take the element from an atom's name, in which " CA " is a carbon and "CA  " is calcium."""
    name = line[12:16]
    if not name[0].isalpha():
        return name[1:3] if name[1:3].upper() in ("CL", "BR") else name[1]
    if name[0] == "H" and name[3] != " ":
        return "H"
    if not name[1].isalpha():
        return name[0]
    if name.strip() == line[17:20].strip() or (elements.find(name[:2]) and not elements.find(name[0])):
        return name[:2]
    if name[1].islower() or name[:2] in ("CL", "BR", "FE", "SI"):
        return name[:2]
    raise ValueError(
        f"line {number}: the name {name!r} does not determine the element; give the element in the columns 77 and 78"
    )


def sdf(text: str, unit: str | None) -> list[Geometry]:
    """Read each molecule of an SDF or MOL file, in the version V2000 or V3000."""
    lines, found = text.split("\n"), []
    for at, line in enumerate(lines):
        # Old files do not give their version.
        if not (version := re.fullmatch(r"(?i)[ 0-9]{6}(?:.*V([23])000\s*|[ 0-9]*)", line)) or not (
            version[1] or at == 3
        ):
            continue
        if at > 1 and lines[at - 2][20:22] == "2D":
            raise ValueError(f"line {at - 1}: the file holds a flat drawing of the molecule (2D), and not a geometry")
        count, rows = _atoms_of_v3000(lines, at) if version[1] == "3" else _atoms_of_v2000(lines, at)
        if len(rows) != count:
            raise ValueError(f"line {at + 1}: {len(rows)} atoms follow, not {count}; the file may be cut short")
        found.append(_noting_hydrogens(of_rows(rows, unit or "angstrom")))
    return found


def _atoms_of_v2000(lines: list[str], at: int) -> tuple[int, Rows]:
    count = int(lines[at][:3].strip() or 0)
    return count, [
        (number, [line[31:34].strip(), *(line[start : start + 10].strip() for start in (0, 10, 20))])
        for number, line in enumerate(lines[at + 1 : at + 1 + count], at + 2)
        if line[31:34].strip()
    ]


def _atoms_of_v3000(lines: list[str], at: int) -> tuple[int, Rows]:
    count, rows, is_continued = -1, Rows(), False
    for number, line in enumerate(lines[at + 1 :], at + 2):
        words = line.split()[2:]
        if words[:2] == ["END", "ATOM"]:
            return count, rows
        if words[:1] == ["COUNTS"] and words[1:] and words[1].isdecimal():
            count = int(words[1])
        elif words and words[0].isdecimal() and not is_continued:
            rows.append((number, words[1:5]))
        is_continued = line.rstrip().endswith("-")
    raise ValueError(f"line {at + 1}: no END ATOM follows, so the file may be cut short")


def _noting_hydrogens(geometry: Geometry) -> Geometry:
    numbers = [atom.number for atom in geometry.atoms]
    if {6, 7, 8} & {*numbers} and 1 not in numbers:
        return geometry._replace(cautions=["it has no hydrogen atoms, which files of this format often leave out"])
    return geometry
