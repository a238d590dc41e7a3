"""Finds the unit of the coordinates in the comment line of an XYZ file."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from integrals.core import checks

_UNITS = {
    "bohr": r"bohrs?|a_?0|atomic[ _-]units?|a\.\s?u\.?|au",
    "angstrom": r"[aå]ngstr(?:o|ö|oe)ms?|angs?|å",
    "nm": r"nm|nanomet(?:er|re)s?",
    "pm": r"pm|picomet(?:er|re)s?",
}
IN_ANGSTROM = {"angstrom": 1.0, "nm": 10.0, "pm": 0.01}

# These match the text before a unit, up to its end.
_OF_COORDINATES = re.compile(
    r"(?:(?:\b|length_)units?|(?:coord\w*|geometry|positions?|pos|lengths?|xyz|structure)(?: and \w+)?)"
    r"(?:[\s:=(\[\"']|\b(?:are|is|given|in|units?|of)\b)*(?<!of )$|(?:coord\w*|positions?)\s*/\s*$",
    re.IGNORECASE,
)
_INTRODUCED = re.compile(r"(?:\bin(?: units of)?|[(\[])\s*$", re.IGNORECASE)
_OF_OTHER_LENGTHS = re.compile(r"lattice|\bcell|box|cutoff|radi|wavel|grid", re.IGNORECASE)
_OF_OTHERS = re.compile(
    r"energ|grad|force|dipole|moment|hess|veloc|time|field|freq|polari|\bE(?:_?\w{0,3})?\s*[(\[=:]", re.IGNORECASE
)
_COMPOUND_BEFORE = re.compile(r"(?:/|\bper|[\w)][*·]|\bniels|\bnot(?: in)?)\s*$", re.IGNORECASE)
_COMPOUND_AFTER = re.compile(r"\s*(?:[/^²³⁻]|\*\*|-[0-9]|(?:model|radius|magneton|institute)\b)", re.IGNORECASE)
_VALUE_AFTER = re.compile(r"[)\]]?\s*[:=]\s*[-+]?[0-9]")


class Mention(NamedTuple):
    """A unit of length that a comment mentions, and how surely it refers to the coordinates.

    It is "stated" in `units: bohr`, "likely" in `water (a.u.)`, and "loose" in `r = 1.8 bohr`.
    """

    unit: str
    force: Literal["stated", "likely", "loose"]


def unit_named(name: object) -> str:
    for unit, pattern in _UNITS.items():
        if isinstance(name, str) and re.fullmatch(pattern, name.strip().lower()):
            return unit
    raise ValueError(checks.unknown("unit", name, _UNITS))


def mentions(comment: str) -> Iterator[Mention]:
    comment = re.sub(r"(?i)\bproperties=\S+", "", comment[:2000])
    # What it was converted from no longer holds.
    comment = re.sub(rf"(?i)\bfrom (?:{'|'.join(_UNITS.values())})(?!\w)(?: (?:in)?to\b)?", " in", comment)
    for clause in re.split(r"[,;|]|(?<=\S)\s(?=\w+=)", comment):
        for unit, pattern in _UNITS.items():
            for found in re.finditer(rf"(?<![^\W\d])(?:{pattern})(?![\w'’])", clause, re.IGNORECASE):
                if force := _force(found[0], clause[: found.start()], clause[found.end() :]):
                    yield Mention(unit, force)


def _force(word: str, before: str, after: str) -> Literal["stated", "likely", "loose"] | None:
    """Judge from the words around a unit how surely it refers to the coordinates, or return None if it does not.

    Au may be gold, pm a time of day, and atomic units may measure anything. A bohr is always a length.
    """
    is_length = word.lower().startswith(("bohr", "angs", "ång", "å", "nano", "pico"))
    if _COMPOUND_AFTER.match(after) or (word == "Au" and not re.search(r"(?i)units?\s*[=:]\s*$", before)):
        return None
    is_of_others = _OF_OTHER_LENGTHS.search(before) or (not is_length and _OF_OTHERS.search(before))
    if (found := _OF_COORDINATES.search(before)) and not (is_of_others and found[0].lower().startswith("unit")):
        return "stated"
    if _COMPOUND_BEFORE.search(before):
        return None
    if not (before + after).strip(" \t#!.()[]"):
        return "stated"
    if not is_of_others and (_INTRODUCED.search(before) or word.lower().startswith("atomic")):
        return "loose" if _VALUE_AFTER.match(after) else "stated" if is_length else "likely"
    if is_length and not is_of_others and not after.strip() and not re.search(r"[0-9]\s*$", before):
        return "likely"
    return "loose" if is_length else None
