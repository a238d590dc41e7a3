"""A molecule from an XYZ file, plain or extended. What can be read two ways is refused."""

import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from integrals.core import checks, files
from integrals.core.shells import checked_position
from integrals.readers.geometry import labels, units
from integrals.readers.geometry.atoms import BOHR_IN_ANGSTROM, Atom, bond_ratio
from integrals.readers.geometry.frames import Frame, Line, cells, frames
from integrals.readers.numerals import FINITE, parse_number

# Bonds that are so much too long look like bohr, and the other way round.
_LIKE_BOHR, _LIKE_ANGSTROM = (1.45, 2.45), (0.4, 0.68)


class Geometry(NamedTuple):
    """`cautions` are about a reading that may not be the one that was meant."""

    atoms: list[Atom]
    cautions: list[str]


def read_geometry(path: Path, unit: str | None = None, frame: int | None = None) -> Geometry:
    with checks.blaming("units"):
        unit = None if unit is None else units.unit_named(unit)
    if frame is not None and not checks.integer("frame", frame, -(10**9), 10**9):
        raise ValueError("frame: the first is 1, and the last is -1")
    lines = files.read_lines(path)
    try:
        geometry = _geometry(_chosen(frames(lines), frame), unit)
    except ValueError as error:
        if str(path) in str(error):
            raise
        raise ValueError(f"{path}{',' if str(error).startswith('line') else ':'} {error}") from None
    return geometry._replace(cautions=[f"{path.name}: {each}" for each in geometry.cautions])


def _chosen(every: Any, wanted: int | None) -> Frame:
    """Units are often stated in the first frame alone."""
    kept, first, total = deque[Frame](maxlen=abs(min(wanted or -1, -1))), None, 0
    for total, frame in enumerate(every, 1):
        if (frame.count or len(frame.atoms)) != len(frame.atoms) or not frame.atoms or frame.count == 0:
            where = f"line {frame.line}: " * bool(frame.line)
            raise ValueError(f"{where}{len(frame.atoms)} atom lines follow, but {frame.count or 'some'} are expected")
        first = first or frame
        kept.append(frame)
        if total == wanted:
            break
    if wanted is None and total > 1:
        raise ValueError(
            f"it has {total:,} frames, not one molecule; choose one by `frame`: 1 is the first, and -1 the last"
        )
    if abs(wanted or 1) > total or first is None:
        raise ValueError(f"there is no frame {wanted}, since it has {total:,}")
    if not any(each.is_stated for _, text in kept[0].remarks for each in units.mentions(text)) and kept[0] is not first:
        kept[0].remarks += [(number, re.sub(r"(?i)\bproperties=\S+", "", text)) for number, text in first.remarks]
    return kept[0]


def _geometry(frame: Frame, given: str | None) -> Geometry:
    mentioned = [(number, each) for number, text in frame.remarks for each in units.mentions(text)]
    stated = {each.unit: number for number, each in mentioned if each.is_stated}
    if len(stated) > 1 and not given:
        raise ValueError(
            f"line {min(stated.values())}: the coordinates may be in {' or in '.join(stated)}; set `units`"
        )
    unit = given or next(iter(stated), "angstrom")
    atoms = _atoms(frame, unit)
    if given:
        return Geometry(
            atoms,
            [f"it is read in {given}, though it says {' and '.join(stated)}"] * bool(stated and given not in stated),
        )
    ratio = bond_ratio(atoms) or 1.0
    if not stated and _LIKE_BOHR[0] < ratio < _LIKE_BOHR[1]:
        for number in (number for number, each in mentioned if each.unit == "bohr"):
            raise ValueError(
                f"line {number}: the coordinates may be in ångström, or in the bohr that it speaks of; set `units`"
            )
        return Geometry(atoms, ["it is read in ångström, but its bond lengths look like bohr; set `units`"])
    if unit == "bohr" and _LIKE_ANGSTROM[0] < ratio < _LIKE_ANGSTROM[1]:
        return Geometry(atoms, ["it is read in bohr, as it says, but its bond lengths look like ångström; set `units`"])
    return Geometry(atoms, [])


def _atoms(frame: Frame, unit: str) -> list[Atom]:
    rows = [cells(text) for _, text in frame.atoms]
    label_at, x_at, width = _properties(frame.remarks) or (0, 1, None)
    found = []
    for (number, text), row in zip(frame.atoms, rows, strict=True):
        with checks.blaming(f"line {number}"):
            if len(row) < 4 or len(row) != (width or len(row)):
                wanted = f"the {width} columns of Properties" if width else "an element and three coordinates"
                raise ValueError(f"{wanted} are expected, not {text[:80]!r}")
            if "." not in text and len(row) > 4 and ";" not in text and len(text.split()) < 4:
                raise ValueError("its commas may be decimal commas or separators; separate by spaces or semicolons")
            what = labels.meaning(row[label_at])
            position = checks.vector(
                "the position", [parse_number(cell, decimal_comma=True) for cell in row[x_at : x_at + 3]]
            )
            if not width and what and _is_number(row[4:5]) and re.fullmatch(rf"{what[0]}([.,]0?)?", row[1]):
                raise ValueError(_two_readings(row, "the nuclear charge"))
            if what:
                in_bohr = position if unit == "bohr" else position * units.IN_ANGSTROM[unit] / BOHR_IN_ANGSTROM
                found.append((row[label_at], what[1](what[0], checked_position("the position", in_bohr)), number))
    if not width:
        _refuse_a_column_before_x(frame.atoms, rows)
    if not found:
        raise ValueError("it has only dummy atoms")
    names, atoms, lines = map(list, zip(*found, strict=True))
    labels.refuse_force_field_names(names, atoms, lines)
    return atoms


def _properties(remarks: Sequence[Line]) -> tuple[int, int, int] | None:
    """Of extended XYZ: the columns of the element and of x, and the number of columns."""
    for number, text in remarks:
        if found := re.search(r"(?i)\bproperties\s*=\s*[\"']?(\w+:[^\s\"']*)", text):
            parts, starts, width = found[1].lower().split(":"), {}, 0
            if len(parts) % 3 or not all(re.fullmatch("[0-9]{1,4}", each) for each in parts[2::3]):
                raise ValueError(f"line {number}: Properties must list name:type:columns, such as species:S:1:pos:R:3")
            for name, count in zip(parts[::3], map(int, parts[2::3]), strict=True):
                starts[name, count], width = width, width + count
            label = next(
                (starts[key] for key in (("species", 1), ("z", 1), ("element", 1), ("symbols", 1)) if key in starts),
                None,
            )
            x = starts.get(("pos", 3), starts.get(("positions", 3)))
            if label is None or x is None:
                raise ValueError(f"line {number}: Properties needs species:S:1 or Z:I:1, and pos:R:3")
            return label, x, width
    return None


def _is_number(cell: Sequence[str]) -> bool:
    return bool(cell and FINITE.match(cell[0].replace(",", ".")))


def _refuse_a_column_before_x(lines: Sequence[Line], rows: Sequence[Sequence[str]]) -> None:
    """Programs print x, y and z alike. So the first column is in doubt if it differs from the next three."""
    if not all(_is_number(row[4:5]) for row in rows):
        return
    decimals = [[len(re.sub(r"^[^.,]*[.,]?|[a-zA-Z].*", "", cell)) for cell in row[1:5]] for row in rows]
    is_whole = not any(each[0] for each in decimals) and any(each[3] for each in decimals)
    if is_whole or all(first != second == third == fourth for first, second, third, fourth in decimals):
        raise ValueError(f"line {lines[0][0]}: {_two_readings(rows[0], 'a flag or a charge')}")


def _two_readings(row: Sequence[str], what: str) -> str:
    first, second = (f"({', '.join(row[at : at + 3])})" for at in (1, 2))
    return (
        f"column 2 may be x, for the position {first}, or {what}, for {second}; "
        "keep only the element and x, y, z, or name the columns by Properties="
    )
