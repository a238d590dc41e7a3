"""The unit of the coordinates, as a comment states it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from integrals.core import checks

_BOHR = r"bohrs?|atomic[ _-]units?|a\.\s?u\.?|au"
_ANGSTROM = r"[aå]ngstr(?:o|ö|oe)ms?|angs?|å"
_UNITS = {"bohr": _BOHR, "angstrom": _ANGSTROM, "nm": r"nm|nanomet(?:er|re)s?", "pm": r"pm|picomet(?:er|re)s?"}
IN_ANGSTROM = {"angstrom": 1.0, "nm": 10.0, "pm": 0.01}
_OF_LENGTHS = re.compile(r"coord|geom|position|length|xyz|structure|\bpos\b|cartesian", re.IGNORECASE)
_OF_OTHERS = re.compile(
    r"energ|gradient|\bgrad|gnorm|force|dipole|moment|charge|hess|veloc|time|field|freq|polari|lattice|\bcell|box|wavel"
    r"|hartree|\bE\w{0,4}\s*(?:\([^)]*\))?\s*[=:]",
    re.IGNORECASE,
)
_INTRODUCED = re.compile(r"(?:\bin|\bunits?\s*(?:[=:]|are|is|of)?|[(\[])\s*[\"']?$", re.IGNORECASE)


class Mention(NamedTuple):
    """One that `is_stated` is about the coordinates. Any other is that of some length, as in `r = 1.8 bohr`."""

    unit: str
    is_stated: bool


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
                before, after = clause[: found.start()], clause[found.end() :]
                if not _has_another_sense(found[0], before, after):
                    yield Mention(
                        unit,
                        not re.search(r"(?:\.[0-9]*|[=:]\s*[0-9]+|[0-9]e[-+]?[0-9]+|\bat [0-9]+)\s*$", before, re.I),
                    )


def _has_another_sense(word: str, before: str, after: str) -> bool:
    if re.search(r"(?:/|\bper|[\w)][*·]|\bniels)\s*$", before, re.IGNORECASE):
        return True
    if re.match(r"\s*(?:[/^²³⁻]|\*\*|-[0-9]|(?:model|radius|magneton|institute)\b)", after, re.IGNORECASE):
        return True
    last = [max((each.end() for each in words.finditer(before)), default=-1) for words in (_OF_OTHERS, _OF_LENGTHS)]
    if last[0] > last[1] and not (last[1] >= 0 and re.search(r"\band\b|&", before[last[1] : last[0]])):
        return True
    # These are also gold, a time of day, and a unit of energy.
    is_short = word.lower() in ("au", "pm", "nm", "ang") or word.lower().startswith("a.")
    is_alone = not (before + after).strip(" \t#!.") and word != "Au"
    if word == "Au":
        return not re.search(r"(?i)units?\s*[=:]\s*$", before)
    return is_short and not (is_alone or _INTRODUCED.search(before) or last[1] >= 0)
