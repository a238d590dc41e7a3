"""Turns a list of atoms in Cartesian or internal coordinates, as programs' inputs have it, into a geometry."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.numerals import is_number, parse_number
from integrals.core.shells import checked_position
from integrals.readers.geometry import labels
from integrals.readers.geometry.atoms import checked_count
from integrals.readers.geometry.records import Geometry, in_bohr, of_rows

Row = tuple[int, list[str]]

_ORIENTATION = (
    "its Z-matrix is placed with the second atom on the z axis and the third in the xz plane. "
    "A program may turn the molecule otherwise, so for its integrals take the geometry that it printed"
)


def words_of(line: str) -> list[str]:
    """Split an atom's line at spaces, commas and equals signs, but keep a label such as C(Iso=13,Spin=1) whole."""
    line = line.replace("\N{MINUS SIGN}", "-")
    has_decimal_commas = "." not in line and re.search(r"\s-?[0-9]+,[0-9]+(?:\s|$)", line)
    return re.findall(r"(?:\([^)]*\)|[^\s;=])+" if has_decimal_commas else r"(?:\([^)]*\)|[^\s,;=])+", line)


def is_variable(words: Sequence[str]) -> bool:
    """Decide whether a line gives a variable its value, as `r1 0.96` does. A scan's steps or a flag may follow."""
    return len(words) > 1 and not is_number(words[0]) and is_number(words[1]) and not words[1].isdecimal()


def of_atom_lines(rows: Sequence[Row], variables: Mapping[str, str], unit: str) -> Geometry:
    """Place atoms whose lines have either x, y and z, or a distance, an angle and a dihedral angle in degrees."""
    checked_count(len(rows))
    known = {name.lower(): value for name, value in variables.items()}
    if all(len(words) == 4 for _, words in rows):
        return of_rows(
            [(number, [label, *(_value(word, known) for word in xyz)]) for number, (label, *xyz) in rows], unit
        )
    positions, names, atoms = list[Floats](), list[str](), []
    for number, (label, *rest) in rows:
        with checks.blaming(f"line {number}"):
            positions.append(_position(rest, names, positions, known))
            names.append(label.lower())
            if kind := labels.meaning(label):
                atoms.append(kind[1](kind[0], checked_position("the position", in_bohr(positions[-1], unit))))
    if not atoms:
        raise ValueError("it has only dummy atoms")
    # A Z-matrix is an input, so its numbers are those that the program took.
    return Geometry(atoms, [_ORIENTATION] if atoms[1:] else [], np.zeros(len(atoms)), "", unit)


def _value(word: str, variables: Mapping[str, str]) -> str:
    sign, name = ("-", word[1:]) if word[0] == "-" else ("", word.lstrip("+"))
    if name.lower() not in variables:
        return word
    value = variables[name.lower()].lstrip("+")
    return value[1:] if sign and value[0] == "-" else sign + value


def _number(word: str, variables: Mapping[str, str]) -> float:
    if not is_number(text := _value(word, variables)):
        raise ValueError(f"{word!r} is neither a number nor a variable to which the file gives a value")
    return checks.real(word, parse_number(text, decimal_comma=True))


def _position(
    words: Sequence[str], names: list[str], earlier: Sequence[Floats], variables: Mapping[str, str]
) -> Floats:
    if len(words) == 3:
        return np.array([_number(word, variables) for word in words])
    needed = 2 * min(len(earlier), 3)
    # Gaussian may end a line with 0, which says that its last number is a dihedral angle.
    if len(words) != needed and list(words[6:]) != ["0"]:
        wanted = ["nothing", "an atom and a distance", "two atoms, a distance and an angle"]
        wanted += ["three atoms, a distance, an angle and a dihedral angle"]
        raise ValueError(f"this atom of the Z-matrix needs {wanted[needed // 2]} after its element")
    if not earlier:
        return np.zeros(3)
    indices = [_atom_index(word, names) for word in words[:needed:2]]
    if len({*indices}) < len(indices):
        raise ValueError("this line of the Z-matrix refers to one atom twice")
    distance, *degrees = (_number(word, variables) for word in words[1:needed:2])
    checks.real("the distance", distance, "positive")
    bonded, *others = (earlier[index] for index in indices)
    if not others:
        return bonded + np.array([0, 0, distance])
    angle, dihedral = map(math.radians, [*degrees, 0][:2])
    axis = _unit(others[0] - bonded, "two of the atoms that this line refers to lie at one place")
    towards = others[1] - others[0] if others[1:] else np.eye(3)[int(abs(axis[0]) > 0.9)]
    across = towards - (towards @ axis) * axis
    if abs(math.sin(angle)) > 1e-12:
        across = _unit(
            across, "the three atoms that this line refers to are collinear, so its dihedral angle has no meaning"
        )
    sideways = math.cos(dihedral) * across - math.sin(dihedral) * np.cross(axis, across)
    return bonded + distance * (math.cos(angle) * axis + math.sin(angle) * sideways)


def _atom_index(word: str, names: list[str]) -> int:
    if word.isdecimal() and 0 < int(word) <= len(names):
        return int(word) - 1
    if names.count(word.lower()) != 1:
        raise ValueError(f"{word!r} does not name one of the {len(names)} atoms before it")
    return names.index(word.lower())


def _unit(vector: Floats, problem: str) -> Floats:
    if (length := np.linalg.norm(vector)) < 1e-8:
        raise ValueError(problem)
    return vector / length
