"""Reads a molecule from a plain or extended XYZ file. A file that could be read in two ways is refused."""

import math
import re
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.numerals import is_number, parse_number
from integrals.core.shells import MAX_COORDINATE, checked_position
from integrals.readers.geometry import labels, units
from integrals.readers.geometry.atoms import Atom, bond_ratios
from integrals.readers.geometry.frames import Frame, Line, cells, frames
from integrals.readers.geometry.records import Geometry, in_bohr, placed

# Bond lengths over the sum of the covalent radii. Bohr that is read as ångström makes them 1.89 times too long.
_BONDED, _LONGEST_LIKE_BOHR = (0.58, 1.45), 2.45
# A trajectory is not read to its end only to say how many frames it has.
_MOST_COUNTED_ATOMS = 100_000


def read(lines: Iterable[str], unit: str | None, frame: int | None) -> Geometry:
    """Read the frame `frame` of an XYZ file's lines. `unit` overrides what its comment says."""
    return _geometry(_chosen(frames(lines), frame), unit)


def _chosen(every: Any, wanted: int | None) -> Frame:
    """Pick the frame `wanted` from a file's frames. If it states no unit, it inherits the first frame's comment."""
    kept, first, total = deque[Frame](maxlen=abs(min(wanted or -1, -1))), None, 0
    atoms, is_cut_short = 0, False
    for total, frame in enumerate(every, 1):
        if (frame.count or len(frame.atoms)) != len(frame.atoms) or not frame.atoms or frame.count == 0:
            where = f"line {frame.line}: " if frame.line else ""
            raise ValueError(f"{where}{len(frame.atoms)} atom lines follow, but {frame.count or 'some'} are expected")
        first = first or frame
        kept.append(frame)
        atoms += len(frame.atoms)
        if total == wanted or (is_cut_short := wanted is None and total > 1 and atoms > _MOST_COUNTED_ATOMS):
            break
    if wanted is None and total > 1:
        raise ValueError(
            f"it has {'at least ' if is_cut_short else ''}{total:,} frames, not one molecule; "
            "choose one by `frame`: 1 is the first, and -1 the last"
        )
    if abs(wanted or 1) > total or first is None:
        raise ValueError(f"there is no frame {wanted}, since the file has only {total:,}")
    if (
        not any(mention.force != "loose" for _, text in kept[0].remarks for mention in units.mentions(text))
        and kept[0] is not first
    ):
        kept[0].remarks += [(number, re.sub(r"(?i)\bproperties=\S+", "", text)) for number, text in first.remarks]
    return kept[0]


def _geometry(frame: Frame, given: str | None) -> Geometry:
    mentioned = [(number, mention) for number, text in frame.remarks for mention in units.mentions(text)]
    stated = {mention.unit: number for number, mention in mentioned if mention.force == "stated"}
    if given:
        differs = stated and given not in stated
        return _in_unit(
            frame,
            given,
            f"the coordinates are read in {given}, though the file says {' and '.join(stated)}" if differs else "",
        )
    if len(stated) > 1:
        raise ValueError(
            f"line {min(stated.values())}: the coordinates may be in {' or in '.join(stated)}; set `units`"
        )
    unit = next(iter(stated), "angstrom")
    ratio = _shortest(_atoms(frame, unit))
    if not stated and not _BONDED[0] < ratio < _BONDED[1]:
        # The bond lengths decide for a unit that is likely, and any other mention leaves it open.
        for number, (other, force) in (entry for entry in mentioned if entry[1].unit != unit):
            if force == "likely" and _BONDED[0] < _shortest(_atoms(frame, other)) < _BONDED[1]:
                return _in_unit(frame, other)
            raise ValueError(
                f"line {number}: the coordinates may be in ångström, or in the {other} that this line mentions; "
                "set `units`"
            )
    return _in_unit(frame, unit, unit_caution(_atoms(frame, unit), unit, bool(stated)))


def unit_caution(atoms: Sequence[Atom], unit: str, is_stated: bool) -> str:
    """Return a warning if the bond lengths do not suit the unit in which these atoms were read, or else ""."""
    ratio = _shortest(atoms)
    if not is_stated and _BONDED[1] < ratio < _LONGEST_LIKE_BOHR:
        return "the coordinates are read in ångström, but the bond lengths look like bohr; set `units`"
    if ratio < _BONDED[0]:
        cause = "the bond lengths look like ångström; set `units`" if unit == "bohr" else "some atoms are far too close"
        return f"the coordinates are read in {unit.replace('angstrom', 'ångström')}, but {cause}"
    return ""


def _in_unit(frame: Frame, unit: str, caution: str = "") -> Geometry:
    kinds = [(atom.number, type(atom)) for atom in _atoms(frame, unit)]
    label_at, x_at, _ = _properties(frame.remarks) or (0, 1, None)
    rows = (row for _, text in frame.atoms if labels.meaning((row := cells(text))[label_at]))
    geometry = placed(kinds, [cell for row in rows for cell in row[x_at : x_at + 3]], unit)
    return geometry._replace(cautions=[caution] if caution else [])


def _shortest(atoms: Sequence[Atom]) -> float:
    """Return the shortest bond relative to the sum of its covalent radii, or NaN if there is no bond."""
    return float(min(bond_ratios(atoms), default=math.nan))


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
                raise ValueError(
                    "the commas may be decimal commas or separators; separate the columns by spaces or semicolons"
                )
            what = labels.meaning(row[label_at])
            position = checks.vector(
                "the position", [parse_number(cell, decimal_comma=True) for cell in row[x_at : x_at + 3]]
            )
            if not width and what and _has_a_fourth_number(row) and re.fullmatch(rf"{what[0]}([.,]0?)?", row[1]):
                raise ValueError(_two_readings(row, "the nuclear charge"))
            if what:
                place = checked_position("the position", in_bohr(position, unit))
                found.append((row[label_at], what[1](what[0], place), number))
    if not found:
        raise ValueError("it has only dummy atoms")
    names, atoms, lines = map(list, zip(*found, strict=True))
    if (
        not width
        and all(map(_has_a_fourth_number, rows))
        and (_is_printed_apart(rows) or _bonds_without_it(rows, atoms, unit))
    ):
        raise ValueError(f"line {frame.atoms[0][0]}: {_two_readings(rows[0], 'a flag, a mass or a charge')}")
    labels.refuse_force_field_names(names, atoms, lines)
    return atoms


def _properties(remarks: Sequence[Line]) -> tuple[int, int, int] | None:
    """Read `Properties=` of an extended XYZ file: the columns of the element and of x, and the number of columns."""
    for number, text in remarks:
        if found := re.search(r"(?i)\bproperties\s*=\s*[\"']?(\w+:[^\s\"']*)", text):
            parts, starts, width = found[1].lower().split(":"), {}, 0
            if len(parts) % 3 or not all(re.fullmatch("[0-9]{1,4}", part) for part in parts[2::3]):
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


def _has_a_fourth_number(row: Sequence[str]) -> bool:
    return len(row) > 4 and is_number(row[4])


def _is_printed_apart(rows: Sequence[Sequence[str]]) -> bool:
    """Decide whether the first of four numeric columns has another format than the rest, and so may not be x."""
    decimals = [[len(re.sub(r"^[^.,]*[.,]?|[a-zA-Z].*", "", cell)) for cell in row[1:5]] for row in rows]
    is_whole = not any(of_row[0] for of_row in decimals) and any(of_row[3] for of_row in decimals)
    return is_whole or all(first != second == third == fourth for first, second, third, fourth in decimals)


def _bonds_without_it(rows: Sequence[Sequence[str]], atoms: Sequence[Atom], unit: str) -> bool:
    """Decide whether the atoms form bonds only if the first of four numeric columns is skipped."""
    positions = [
        [parse_number(cell, decimal_comma=True) for cell in row[2:5]] for row in rows if labels.meaning(row[0])
    ]
    if not np.abs(positions).max() < MAX_COORDINATE:
        return False
    moved = [
        type(atom)(atom.number, tuple(position))
        for atom, position in zip(atoms, in_bohr(np.array(positions), unit), strict=True)
    ]
    as_is, without = (
        len(ratios) and ((ratios > _BONDED[0]) & (ratios < _BONDED[1])).all()
        for ratios in map(bond_ratios, (atoms, moved))
    )
    return bool(without and not as_is)


def _two_readings(row: Sequence[str], what: str) -> str:
    first, second = (f"({', '.join(row[at : at + 3])})" for at in (1, 2))
    return (
        f"column 2 may be x, for the position {first}, or {what}, for {second}; "
        "keep only the element and x, y, z, or name the columns by Properties="
    )
