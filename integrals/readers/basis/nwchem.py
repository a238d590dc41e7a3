"""Reads basis sets in NWChem's format, which PySCF's .dat files have too: `O SP`, then a line for each primitive."""

import re

from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry
from integrals.readers.basis.lines import Line, Lines, blaming, is_count, is_shell, momenta, not_spelled_out, stray

_NEW_SET = "@new"
_AUXILIARY = re.compile(r"(cd|xc|ri|ri-mp2|riscf|fitting)[ _]basis", re.IGNORECASE)
_OTHER_BLOCKS = ("ecp", "so", "geometry", "bq", "occup")
_FLAGS = ("spherical", "cartesian", "segment", "nosegment", "print", "noprint", "rel", "bse")


def read(text: str) -> Content:
    # Outside a BASIS block, this comment is all that parts two sets of PySCF's.
    lines = Lines(re.sub(r"(?m)^[ \t]*#[ \t]*BASIS SET.*", _NEW_SET, text))
    content, by_tag, current = Content(), dict[str, Entry](), list[Entry]()
    name, section, orbital = "", "", "ao basis"
    for_all: list[tuple[str, Line]] = []
    for line in lines:
        if (line.first in ("basis", "end", *_OTHER_BLOCKS) and not (section == "basis" and line.first == "bq")) or (
            line.first == _NEW_SET and section != "basis"
        ):
            section, by_tag, current = "" if line.first in ("end", _NEW_SET) else line.first, {}, []
            name = _name_of(line) if section == "basis" else ""
        elif line.first == "associated_ecp":
            content.names_a_core_potential = True
        elif note_core(line, content):
            section = "ecp"
        elif section in _OTHER_BLOCKS or line.first == _NEW_SET:
            continue
        elif line.text.lower().startswith('set "ao basis" '):
            orbital = line.text.split(maxsplit=3)[3].strip('"').lower()
        elif line.first == "*":
            for_all.append((name, line))
        elif line.starts_with_number or not (line.words[1:] and (is_shell(line.words[1]) or section == "basis")):
            if current or section == "basis" or line.is_like_a_primitive:
                with blaming(current, line):
                    raise stray(line)
        else:
            with blaming([], line):
                by_tag[line.first] = by_tag.get(line.first) or _begun(content, line, name)
            current, rows = [by_tag[line.first]], lines.numeric()
            with blaming(current, line):
                _add(current[0], line, rows)
    _mark_roles(content, orbital, for_all)
    return content


def _mark_roles(content: Content, orbital: str, for_all: list[tuple[str, Line]]) -> None:
    """Mark each entry as an orbital or an auxiliary basis. A fitting set that is alone in its file may be either.

    An entry that a `* library` line extends is refused, since the file does not hold those further functions.
    """
    has_others = bool(for_all) or any(
        not _AUXILIARY.fullmatch(name) for other in content.entries for name in other.names[-1:]
    )
    for entry in content.entries:
        name = "".join(entry.names[-1:])
        entry.role = (
            "orbital" if name.lower() == orbital else "auxiliary" if has_others and _AUXILIARY.fullmatch(name) else ""
        )
        for line in (line for block, line in for_all if block == name):
            if entry.number not in map(elements.find, line.text.lower().partition(" except ")[2].split()):
                entry.refuse(line.number, not_spelled_out(line))


def note_core(line: Line, content: Content) -> bool:
    """If the line gives a core potential's electrons, like `I nelec 28`, record them and return True."""
    if len(line.words) != 3 or line.words[1].lower() != "nelec" or not is_count(line.words[2]):
        return False
    if number := elements.find(line.words[0]):
        content.cores[number] = int(line.words[2])
    return True


def _name_of(line: Line) -> str:
    name = " ".join(word for word in line.words[1:] if word.lower() not in _FLAGS)
    return (line.text.split('"')[1] if '"' in name else name) or "ao basis"


def _begun(content: Content, line: Line, name: str) -> Entry:
    """Start the entry for a tag such as O1, which begins with its element. A set's name loses a prefix like `O_`."""
    tag, element = line.words[0], re.sub(r"[0-9_].*", "", line.words[0])
    # No element asks for the entry of a ghost or a dummy.
    is_no_atom = line.first.startswith("bq") or element.lower() == "x"
    number = (
        0
        if is_no_atom
        else elements.find(element, names=True) or (elements.find(element[0]) if len(element) == 2 else None)
    )
    if number is None:
        raise ValueError(f"{tag!r} is not an element")
    is_plain = elements.find(tag, names=True) is not None
    return content.begin(
        number, line.number, ["" if is_plain else tag, re.sub(rf"(?i)^{re.escape(element)}_", "", name)]
    )


def _add(entry: Entry, line: Line, rows: list[Line]) -> None:
    if line.words[1].lower() == "library":
        raise not_spelled_out(line)
    if not is_shell(line.words[1]) or [word.lower() for word in line.words[2:]] not in ([], ["rel"]):
        raise ValueError(f"{line.text[:60]!r} is not an element followed by a shell type")
    numbers = [row.numbers() for row in rows]
    entry.add(momenta(line.words[1], len(numbers[0]) - 1 if numbers else 0), numbers)
