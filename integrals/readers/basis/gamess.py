"""GAMESS's $DATA and ORCA's %basis: an element, then `L 3`, then numbered primitives."""

import re

from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry
from integrals.readers.basis.lines import (
    Line,
    Lines,
    blaming,
    is_count,
    is_number,
    is_shell,
    momenta,
    not_spelled_out,
    stray,
)

_BUILT_IN = ("sto", "n21", "n31", "n311", "mini", "midi", "dzv", "dh", "tzv", "mc", "sbkjc", "hw", "bc")


def read(text: str) -> Content:
    lines, content, current = Lines(text), Content(), list[Entry]()
    last_atom = core_of = None
    for line in lines:
        words, following = line.words, lines.peek()
        if line.first in ("$ecp", "newecp"):
            current, core_of = [], (words[1:] and elements.find(words[1])) or 0
        elif line.first in ("end", "$end"):
            current, core_of = [], None
        elif core_of is not None:
            _note_core(line, core_of, content)
            continue
        elif keyword := re.fullmatch(r"(new|add)(aux\w*|cabs)?gto", line.first):
            number = (words[1:] and elements.find(words[1])) or last_atom
            with blaming([], line):
                if not number:
                    raise ValueError(f"{line.text[:60]!r} names no element")
            current = [content.begin(number, line.number, [keyword[2] or ""], "auxiliary" if keyword[2] else "orbital")]
            if keyword[1] == "add" or '"' in line.text:
                current[0].refuse(line.number, not_spelled_out(line))
        elif _is_shell_line(line) and following and following.starts_with_number:
            with blaming(current, line):
                _add(current, line, lines)
        elif (
            (number := _element_of(line)) and following and (_is_shell_line(following) or following.first in _BUILT_IN)
        ):
            current = [content.begin(number, line.number, [words[0]] * bool(words[1:]))]
        elif current and not number:
            with blaming(current, line):
                raise not_spelled_out(line) if line.first in _BUILT_IN or '"' in line.text else stray(line)
        elif line.starts_with_number and len(words) in (3, 4) and is_count(words[0]) and not number and content.entries:
            content.entries[-1].refuse(line.number, stray(line))
        else:
            current, last_atom = [], number or last_atom
        if words[-1].lower() == "end":
            current, core_of = [], None
    return content


def _is_shell_line(line: Line) -> bool:
    words = line.words
    return len(words) in (2, 3) and is_shell(words[0]) and is_count(words[1]) and all(map(is_number, words[2:]))


def _element_of(line: Line) -> int | None:
    """Of its name alone; of a label, its charge and perhaps its position; or of its symbol and position."""
    words = line.words
    if line.starts_with_number or line.first in _BUILT_IN or not all(map(is_number, words[1:])):
        return None
    if len(words) in (2, 5):
        return elements.find(re.sub(r"^-|\.0*$", "", words[1]))
    return elements.find(words[0], names=True) if len(words) in (1, 4) else None


def _add(entries: list[Entry], line: Line, lines: Lines) -> None:
    if not entries:
        raise ValueError(f"the shell {line.text!r} follows no element")
    rows, scale = lines.rows(int(line.words[1])), Line(0, line.words[2:] or ["1"]).numbers()[0] or 1.0
    if not all(row[0].is_integer() and len(row) > 2 for row in rows):
        raise ValueError("every primitive needs its number, its exponent and its coefficients")
    entries[0].add(momenta(line.words[0], len(rows[0]) - 2), [[row[1] * scale * scale, *row[2:]] for row in rows])


def _note_core(line: Line, element: int, content: Content) -> None:
    """From ORCA's `N_core 28`, or GAMESS's `I-ECP GEN 28 3`."""
    if line.first == "n_core" and element and line.words[1:] and is_count(line.words[1]):
        content.cores[element] = int(line.words[1])
    elif line.words[2:] and line.words[1].lower() == "gen" and is_count(line.words[2]):
        if number := elements.find(re.split("[-_]", line.first)[0]):
            content.cores[number] = int(line.words[2])
        else:
            content.names_a_core_potential = True
