"""NWChem's input and library, and PySCF's .dat files: `O SP`, then a line for each primitive."""

import re

from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry, Role
from integrals.readers.basis.lines import Line, Lines, blaming, is_count, is_shell, momenta, not_spelled_out, stray

_NEW_SET = "@new"
_AUXILIARY = re.compile(r"(cd|xc|ri|ri-mp2|riscf|fitting)[ _]basis", re.IGNORECASE)
_FLAGS = ("spherical", "cartesian", "segment", "nosegment", "print", "noprint", "rel", "bse")


def read(text: str) -> Content:
    # Outside a BASIS block, this comment is all that parts two sets of PySCF's.
    lines = Lines(re.sub(r"(?m)^\s*?#\s*?BASIS SET.*", lambda found: "\n" * found[0].count("\n") + _NEW_SET, text))
    content, by_tag, current = Content(), dict[str, Entry](), list[Entry]()
    name, section = "", ""
    role: Role = ""
    for line in lines:
        if line.first in ("basis", "end", "ecp", "so", "geometry") or (line.first == _NEW_SET and section != "basis"):
            section, by_tag, current = "" if line.first in ("end", _NEW_SET) else line.first, {}, []
            name, role = _name_and_role(line) if section == "basis" else ("", "")
        elif line.first == "associated_ecp":
            content.names_a_core_potential = True
        elif note_core(line, content):
            section = "ecp"
        elif section in ("ecp", "so", "geometry") or line.first == _NEW_SET:
            continue
        elif line.starts_with_number:
            with blaming(current, line):
                raise stray(line)
        elif line.words[1:] and (is_shell(line.words[1]) or line.words[1].lower() == "library" or _has_rows(lines)):
            with blaming([], line):
                by_tag[line.first] = by_tag.get(line.first) or _begun(content, line, name, role)
            current, rows = [by_tag[line.first]], lines.numeric()
            with blaming(current, line):
                _add(current[0], line, rows)
        elif section == "basis":
            with blaming(current, line):
                raise stray(line)
    return content


def note_core(line: Line, content: Content) -> bool:
    """Whether the line is such as `I nelec 28`."""
    if len(line.words) != 3 or line.words[1].lower() != "nelec" or not is_count(line.words[2]):
        return False
    if number := elements.find(line.words[0]):
        content.cores[number] = int(line.words[2])
    return True


def _has_rows(lines: Lines) -> bool:
    return bool((following := lines.peek()) and following.starts_with_number)


def _name_and_role(line: Line) -> tuple[str, Role]:
    name = " ".join(word for word in line.words[1:] if word.lower() not in _FLAGS)
    name = (line.text.split('"')[1] if '"' in name else name) or "ao basis"
    return name, "orbital" if name.lower() == "ao basis" else "auxiliary" if _AUXILIARY.fullmatch(name) else ""


def _begun(content: Content, line: Line, name: str, role: Role) -> Entry:
    """A tag may number its element, and a library puts the element before the set's name."""
    element = re.sub(r"[0-9_].*", "", line.words[0])
    # No element asks for the entry of a ghost centre, or for `* library`.
    number = 0 if line.first.startswith(("bq", "*")) else elements.find(element, names=True)
    if number is None:
        raise ValueError(f"{line.words[0]!r} is no element")
    names = [line.words[0] * (element != line.words[0]), re.sub(rf"(?i)^{re.escape(element)}_", "", name)]
    return content.begin(number, line.number, names, role)


def _add(entry: Entry, line: Line, rows: list[Line]) -> None:
    if line.words[1].lower() == "library":
        raise not_spelled_out(line)
    if not is_shell(line.words[1]) or [word.lower() for word in line.words[2:]] not in ([], ["rel"]):
        raise ValueError(f"{line.text[:60]!r} is no element and shell")
    numbers = [row.numbers() for row in rows]
    entry.add(momenta(line.words[1], len(numbers[0]) - 1 if numbers else 0), numbers)
