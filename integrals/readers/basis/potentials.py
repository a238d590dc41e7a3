"""Gets one element's core potential: from a basis set by name, or from a file for NWChem, Gaussian or Turbomole."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from integrals.core import checks, files
from integrals.core.numerals import is_number, parse_number
from integrals.core.potentials import LOCAL, CorePotential, Term, potential_of
from integrals.core.shells import LETTERS
from integrals.readers import elements, file_kinds
from integrals.readers.basis import names
from integrals.readers.basis.lines import Line, Lines, is_count, not_spelled_out
from integrals.readers.basis.sets import Basis, element_basis, file_and_set, source_for
from integrals.readers.programs import reading

_MOST_BYTES = 50_000_000
# A set such as cc-pVDZ-PP leaves the light elements to an all-electron set. A heavy one that it lacks is an oversight.
_LAST_WITHOUT_A_POTENTIAL = 36
_FORMATS = "give it by name, or in the format of NWChem, Gaussian or Turbomole"
_NWCHEM_FLAGS = ("print", "noprint", "spherical", "cartesian")


@dataclass
class Listed:
    """One core potential as a file or the library lists it. If it could not be read, `problem` says why."""

    number: int
    line: int = 0
    name: str = ""
    electrons: int | None = None
    terms: list[Term] = field(default_factory=list)
    has_spin_orbit: bool = False
    problem: str = ""

    def refuse(self, line: Line, why: object) -> None:
        self.problem = self.problem or f"line {line.number}: {why}"

    def add(self, l: int, rows: Sequence[Line], columns: tuple[int, int, int] = (0, 1, 2)) -> None:
        """Add the terms of one part. `columns` has the places of n, the exponent and the coefficient in a row."""
        for row in rows:
            numbers = row.numbers() if all(map(is_number, row.words)) else []
            if len(numbers) not in (3, 4) or not numbers[columns[0]].is_integer():
                self.refuse(
                    row,
                    f"{row.text[:60]!r} is not a term of a potential, which needs a whole n, "
                    "an exponent and a coefficient",
                )
                return
            n, exponent, coefficient = (numbers[column] for column in columns)
            self.terms.append(Term(l, int(n), exponent, coefficient))
            # Gaussian and PySCF put the spin-orbit coefficient into a fourth column.
            self.has_spin_orbit |= any(numbers[3:])


@dataclass(frozen=True)
class ElementPotential:
    """An element's core potential at the origin, which stands for this many `electrons`."""

    title: str
    potential: CorePotential
    electrons: int
    has_spin_orbit: bool


def element_potential(basis: Basis, number: int) -> ElementPotential | None:
    """Read the core potential of the element `number`, or return None if the element has none.

    Raise a ValueError if its basis set is made for a potential that is not listed, or not in a format that we read.
    """
    if (source := source_for(basis, number, may_lack=True)) is None:
        return None
    symbol, chosen = elements.symbol(number), ""
    if isinstance(source, Path):
        path, chosen = file_and_set(source)
        title, listed = source.name, [own for own in _of_file(path) if own.number == number]
    else:
        title, by_number = names.named(source)
        listed = list(_of_exchange(number, by_number.get(str(number), {})))
    if not listed:
        _refuse_if_one_is_needed(source, number)
        return None
    named = [own for own in listed if own.name.lower() in (chosen.lower(), f"{chosen.lower()}-ecp")]
    if chosen and not named and not _has_functions(source, number):
        known = ", ".join(own.name or "one without a name" for own in listed[:12])
        raise ValueError(f"{path} has no core potential {chosen!r} for {symbol}. It has {known}")
    # The name may be that of a set of functions, whose potential has another.
    listed = named if chosen and named else listed
    with checks.blaming(f"cannot read the core potential of {symbol} in {source}"):
        found = listed[0]
        if any((own.terms, own.electrons) != (found.terms, found.electrons) for own in listed):
            choices = ", ".join(f"{own.name or 'one'} (line {own.line})" for own in listed[:12])
            raise ValueError(
                f"there are several potentials: {choices}. Keep one, or choose one by its name, as in FILE:NAME"
            )
        if found.problem:
            raise ValueError(found.problem)
        if found.electrons is None or not 0 <= found.electrons <= number:
            raise ValueError(
                f"line {found.line}: the potential must give its number of core electrons, from 0 to {number}"
            )
        return ElementPotential(title, potential_of(found.terms, (0, 0, 0)), found.electrons, found.has_spin_orbit)


def _has_functions(source: str | Path, number: int) -> bool:
    try:
        return bool(element_basis(source, number))
    except ValueError:
        return False


def _refuse_if_one_is_needed(source: str | Path, number: int) -> None:
    """Raise a ValueError unless an element for which `source` lists no potential is meant to have all its electrons."""
    symbol = elements.symbol(number)
    if _has_functions(source, number):
        if core := element_basis(source, number).core:
            raise ValueError(
                f"{source} for {symbol} {core}, but does not list that potential in a form that we can read. "
                f"If the potential has a file of its own, give that; or {_FORMATS}"
            )
    elif isinstance(source, Path):
        if not _of_file(file_and_set(source)[0]):
            raise ValueError(f"{source} has no core potential that we can read; {_FORMATS}")
    elif number > _LAST_WITHOUT_A_POTENTIAL and any(
        own.get("electron_shells") for own in names.named(source)[1].values()
    ):
        raise ValueError(f"{source} does not cover {symbol}; give the potentials element by element")


def _of_file(path: Path) -> list[Listed]:
    if file_kinds.kind_of(path) in reading.READERS:
        return []
    files.check_text(path, "a core potential", _MOST_BYTES)
    with checks.blaming(f"cannot read the core potentials in {path}"):
        return _of_text(files.read_text(path, legacy=True).replace("\xa0", " "))


@lru_cache(maxsize=8)
def _of_text(text: str) -> list[Listed]:
    if text.lstrip().startswith("{") and '"' in text[:200]:
        return _of_json(text)
    if re.search(r"(?im)^[ \t]*ncore[ \t]*=", text) and re.search(r"(?im)^[ \t]*\$ecp|^\*\s+ncore|^\*\s+#", text):
        return list(_of_turbomole(Lines(text.replace("=", " = "))))
    if re.search(
        r"(?im)(?:^|;)[ \t]*[^\s#!]+[ \t]+(?:nelec|library)\b|^[ \t]*ECP(?:[ \t]+\".*)?\s+\w+[ \t]+\w+[ \t]*$", text
    ):
        return _of_nwchem(Lines(text, breaks=";"))
    return list(_of_gaussian(Lines(text)))


def _of_json(text: str) -> list[Listed]:
    try:
        document = json.loads(text)
        by_key = document.get("elements", document.get("center_data"))
        numbers = {key: elements.find(key.partition("_")[0]) or 0 for key in by_key}
        return [own for key, element in by_key.items() for own in _of_exchange(numbers[key], element)]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        raise ValueError("it is not the JSON of basis_set_exchange or of QCSchema, or it is damaged") from None


def _of_exchange(number: int, element: Any) -> Iterator[Listed]:
    """Take an element's potential from basis_set_exchange's data, where the highest l is the local part."""
    parts = element.get("ecp_potentials") or []
    if not (scalar := [part for part in parts if part["ecp_type"].startswith("scalar")]):
        return
    found = Listed(number, electrons=int(element["ecp_electrons"]), has_spin_orbit=len(scalar) < len(parts))
    highest = max(part["angular_momentum"][0] for part in scalar)
    for part in scalar:
        (l,), (coefficients,) = part["angular_momentum"], part["coefficients"]
        for n, *numbers in zip(part["r_exponents"], part["gaussian_exponents"], coefficients, strict=True):
            found.terms.append(Term(LOCAL if l == highest else l, n, *(parse_number(str(cell)) for cell in numbers)))
    yield found


def _of_nwchem(lines: Lines) -> list[Listed]:
    """Read the lines `I nelec 28`, `I ul` and `I S` with their terms, from ECP and SO blocks or from PySCF's files."""
    found: list[Listed] = []
    by_tag: dict[str, Listed] = {}
    section, name, spin_orbit, doubts = "", "", set(), []
    for line in lines:
        if line.first in ("ecp", "so", "basis", "geometry", "end"):
            section, by_tag = "" if line.first == "end" else line.first, {}
            name = " ".join(word for word in line.words[1:] if word.lower() not in _NWCHEM_FLAGS).strip('"')
            continue
        tag, what = line.first, "".join(line.words[1:2]).lower()
        number = elements.find(re.sub(r"[0-9_].*", "", tag), names=True) or 0
        if section == "so":
            spin_orbit.add("*" if tag == "*" else number)
        elif section == "" and _begins_functions(line, lines.peek(), by_tag.get(tag)):
            # Without a block, functions may follow a potential.
            by_tag = {}
        elif section == "ecp" or (section == "" and (what == "nelec" or by_tag)):
            if tag == "*":
                raise ValueError(f"line {line.number}: {not_spelled_out(line)}")
            if not number:
                if not by_tag:
                    raise ValueError(f"line {line.number}: {line.text[:60]!r} names no element")
                [*by_tag.values()][-1].refuse(line, f"{line.text[:60]!r} belongs to no part of the potential")
                continue
            if tag not in by_tag and what != "nelec" and by_tag:
                # Unless its own `nelec` follows, this may be a mistyped line of the potential above it.
                doubts.append(([*by_tag.values()][-1], line, len(found)))
            if tag not in by_tag or (what == "nelec" and by_tag[tag].electrons is not None):
                by_tag[tag] = Listed(number, line.number, re.sub(r"(?i)^[a-z]{1,2}_", "", name))
                found.append(by_tag[tag])
            _add_nwchem_line(by_tag[tag], line, lines.numeric())
    if section == "ecp" and by_tag:
        [*by_tag.values()][-1].problem = "its ECP block has no END, so the file may be cut short"
    for above, line, place in doubts:
        if found[place].electrons is None:
            above.refuse(line, f"{line.text[:60]!r} belongs to no potential")
    for own in found:
        own.has_spin_orbit |= bool({own.number, "*"} & spin_orbit)
    return found


def _begins_functions(line: Line, row: Line | None, own: Listed | None) -> bool:
    """Decide whether a line such as `I S` opens an element's first shell, and not a part of its potential."""
    is_s_shell = line.words[1:2] in (["S"], ["s"], ["SP"], ["sp"]) and row and row.starts_with_number
    return bool(
        is_s_shell and row and not is_count(row.words[0]) and (not own or any(not term.l for term in own.terms))
    )


def _add_nwchem_line(found: Listed, line: Line, rows: Sequence[Line]) -> None:
    what = "".join(line.words[1:2]).lower()
    if what == "nelec" and len(line.words) == 3 and is_count(line.words[2]) and not rows:
        found.electrons = int(line.words[2])
    elif what in ("ul", *LETTERS) and len(line.words) == 2:
        l = LOCAL if what == "ul" else LETTERS.index(what)
        if any(term.l == l for term in found.terms) or (not rows and l != LOCAL):
            found.refuse(line, f"the part {line.text!r} {'is listed twice' if rows else 'has no terms'}")
        found.add(l, rows)
    else:
        found.refuse(
            line, not_spelled_out(line) if what == "library" else f"{line.text[:60]!r} is not a part of a potential"
        )


def _of_gaussian(lines: Lines) -> list[Listed]:
    """Read blocks of the lines `I 0` and `I-ECP 3 28`, each with a title, a count and the terms of every part."""
    found: list[Listed] = []
    stray = None
    for line in lines:
        header, tags = lines.peek(), [word.lstrip("-") for word in line.words[:-1]]
        if (
            len(line.words) in (3, 4)
            and is_count(line.words[0])
            and all(map(is_number, line.words))
            and _is_a_count(lines.peek(-2))
        ):
            stray = stray or line
        if not (tags and line.words[-1] == "0" and header) or header.starts_with_number or lines.is_shell(0):
            continue
        numbers = [(elements.find(tag) if tag.isalpha() else 0) or 0 for tag in tags]
        if len(header.words) == 3 and all(map(is_count, header.words[1:])):
            if not all(numbers):
                raise ValueError(f"line {line.number}: name the atoms of a core potential by their elements")
            next(iter(lines))
            own = Listed(0, line.number, header.words[0], int(header.words[2]))
            for l in range(LOCAL, min(int(header.words[1]), len(LETTERS))):
                _add_gaussian_part(own, l, lines, header)
            if (extra := lines.peek()) and len(extra.words) >= 3 and all(map(is_number, extra.words)):
                own.refuse(extra, "the potential has more terms than it announces")
            found += [replace(own, number=number) for number in numbers]
        elif all(numbers) and not header.words[1:] and not _ends_with_asterisks(lines):
            found += [
                Listed(number, line.number, problem=f"line {header.number}: {not_spelled_out(header)}")
                for number in numbers
            ]
    if found and stray:
        raise ValueError(f"line {stray.number}: these terms belong to no potential; check the lines above them")
    return found


def _is_a_count(line: Line | None) -> bool:
    return bool(line and len(line.words) == 1 and is_count(line.words[0]))


def _ends_with_asterisks(lines: Lines) -> bool:
    """Decide whether the name in the next line is that of a set of functions, which shells or asterisks follow."""
    return lines.is_shell(1) or bool((after := lines.peek(1)) and not after.first.strip("*+"))


def _add_gaussian_part(found: Listed, l: int, lines: Lines, header: Line) -> None:
    # The title may be blank or a comment, and then it is no line here.
    if (title := lines.peek()) and not _is_a_count(title) and not title.is_like_a_primitive:
        next(iter(lines))
    if not ((count := lines.peek()) and _is_a_count(count)):
        found.refuse(
            count or header,
            f"a part's number of terms is missing; its first line promises {int(header.words[1]) + 1} parts",
        )
        return
    next(iter(lines))
    rows: list[Line] = []
    while len(rows) < int(count.words[0]) and (row := lines.peek()) and row.starts_with_number and row.words[1:]:
        rows.append(next(iter(lines)))
    if len(rows) < int(count.words[0]):
        found.refuse(count, f"this part has {len(rows)} terms, but announces {count.words[0]}")
    found.add(l, rows)


def _of_turbomole(lines: Lines) -> Iterator[Listed]:
    """Read entries of `i def2-ecp` between asterisks, `ncore = 28 lmax = 3`, and the parts `f`, `s-f` and so on."""
    heading: Line | None = None
    for line in lines:
        if line.words[1:] and line.words[0].isalpha() and elements.find(line.words[0]):
            heading = line
        if line.first != "ncore":
            continue
        counts = dict(re.findall(r"(\w+) = ([0-9]{1,3})\b", line.text.lower()))
        if not heading or not {"ncore", "lmax"} <= counts.keys():
            raise ValueError(f"line {line.number}: a potential needs a line with its element, and both ncore and lmax")
        found = Listed(
            elements.find(heading.words[0]) or 0, heading.number, " ".join(heading.words[1:]), int(counts["ncore"])
        )
        highest, heading = min(int(counts["lmax"]), len(LETTERS) - 1), None
        expected = {LETTERS[highest]: LOCAL} | {LETTERS[l]: l for l in range(highest)}
        while (title := lines.peek()) and title.first[0] not in "*$":
            next(iter(lines))
            rows, letter = lines.numeric(), re.fullmatch(r"([a-z])(?: ?- ?[a-z])?", title.text.lower())
            if re.search(r"\bso\b|spin", title.text.lower()) or (not expected and "lsomax" in counts):
                found.has_spin_orbit = True
            elif letter and letter[1] in expected and rows:
                found.add(expected.pop(letter[1]), rows, (1, 2, 0))
            else:
                found.refuse(
                    title, f"{title.text[:60]!r} is not a part of a potential with lmax = {highest}, or has no terms"
                )
        if expected or not title:
            lacks = f"the part {next(iter(expected))}" if expected else "its closing asterisk"
            found.refuse(line, f"the potential lacks {lacks}, so the file may be cut short")
        yield found
