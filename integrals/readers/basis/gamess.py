"""Reads basis sets in GAMESS's $DATA and ORCA's %basis: an element, a line such as `L 3`, and numbered primitives."""

import re

from integrals.core.numerals import is_number
from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry
from integrals.readers.basis.lines import Line, Lines, add_shell, blaming, is_count, is_shell, not_spelled_out, stray

_BUILT_IN = ("sto", "n21", "n31", "n311", "mini", "midi", "dzv", "dh", "tzv", "mc", "sbkjc", "hw", "bc")
# A semicolon ends a line in GAMESS, and the keywords need no line of their own.
_BREAKS = r"(?i)(?<=\s);|;(?=\s)|\s(?=(?:new|add)\w*(?:gto|ecp)\b|\$?end\b)"


def read(text: str) -> Content:
    lines, content, current = Lines(text, breaks=_BREAKS), Content(), list[Entry]()
    last_atom = core_of = None
    in_other_group = False
    for line in lines:
        words, following = line.words, lines.peek()
        if line.first in ("$ecp", "newecp"):
            current, core_of = [], (words[1:] and elements.find(words[1])) or 0
        elif (line.first == "end" and not any(map(is_number, words[1:2]))) or line.first.startswith("$"):
            current, core_of, in_other_group = [], None, line.first not in ("end", "$end", "$data")
        elif core_of is not None:
            _note_core(line, core_of, content)
        elif in_other_group:
            continue
        elif keyword := re.fullmatch(r"(new|add)(aux\w*|cabs)?gto", line.first):
            with blaming([], line):
                current = [_of_orca(line, keyword, last_atom, content)]
        elif lines.is_shell(-1):
            add_shell(current, line, lines, skipped=1)
        elif (number := _element_of(line)) and following and (lines.is_shell(0) or following.first in _BUILT_IN):
            name = words[1] if len(words) == 2 and not is_number(words[1]) else words[0] if words[1:] else ""
            current = [content.begin(number, line.number, [name], "orbital")]
        elif line.is_like_a_primitive or (current and (not number or (following and following.starts_with_number))):
            with blaming(current, line):
                raise not_spelled_out(line) if line.first in _BUILT_IN or '"' in line.text else stray(line)
        else:
            current, last_atom = [], number
    return content


def _of_orca(line: Line, keyword: re.Match[str], last_atom: int | None, content: Content) -> Entry:
    """Start the entry for ORCA's `NewGTO`, or continue one for `AddGTO`.

    If the line names no element, it applies to the atom before it.
    """
    number = (line.words[1:] and elements.find(line.words[1])) or last_atom
    if not number:
        raise ValueError(f"{line.text[:60]!r} names no element")
    names = (keyword[2],) if keyword[2] else ()
    earlier = [
        known for known in content.entries if (known.number, known.names) == (number, names) and keyword[1] == "add"
    ]
    entry = earlier[-1] if earlier else content.begin(number, line.number, names, "auxiliary" if names else "orbital")
    if (keyword[1] == "add" and not earlier) or '"' in line.text:
        entry.refuse(line.number, not_spelled_out(line))
    return entry


def _element_of(line: Line) -> int | None:
    """Return the atomic number that a line names, or None if it is not the heading of an element.

    A heading is an element's name, perhaps with a set's; a label and a charge, perhaps with a position; or a symbol and
    a position.
    """
    label, *rest = line.words
    named = elements.find(re.sub(r"[0-9(:].*", "", label), names=True)
    if line.starts_with_number or line.first in _BUILT_IN or not all(map(is_number, rest[len(rest) == 1 :])):
        return None
    # `P 1` is a damaged shell, and no atom with the charge 1.
    if is_shell(label) and rest and is_count(rest[0]) and (0 < int(rest[0]) != named or line.first == "d"):
        return None
    if len(rest) == 4 or (len(rest) == 1 and is_number(rest[0])):
        return elements.find(re.sub(r"^-|\.0*$", "", rest[0]))
    return named if len(rest) in (0, 1, 3) else None


def _note_core(line: Line, element: int, content: Content) -> None:
    """Record a core potential's electron count from ORCA's `N_core 28` or GAMESS's `I-ECP GEN 28 3`."""
    if line.first == "n_core" and element and line.words[1:] and is_count(line.words[1]):
        content.cores[element] = int(line.words[1])
    elif line.words[2:] and line.words[1].lower() == "gen" and is_count(line.words[2]):
        if number := elements.find(re.split("[-_]", line.first)[0]):
            content.cores[number] = int(line.words[2])
        else:
            content.names_a_core_potential = True
