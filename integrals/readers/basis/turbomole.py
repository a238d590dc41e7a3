"""Reads Turbomole's `basis` file and library, which have `o def2-SVP` between asterisks and then lines like `3 s`."""

import re

from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry, Role
from integrals.readers.basis.lines import Lines, blaming, is_count, is_shell, momenta, not_spelled_out, stray


def read(text: str) -> Content:
    lines, content, current = Lines(text), Content(), list[Entry]()
    section, core_of = "$basis", None
    for line in lines:
        words = line.words
        number = elements.find(words[0]) if words[0].isalpha() and words[1:] else None
        if line.first.startswith("$"):
            section, current = line.first, []
        elif section == "$ecp":
            core_of = number or core_of
            if core_of and (found := re.match(r"ncore ?= ?([0-9]{1,3})", line.text.lower())):
                content.cores[core_of] = int(found[1])
        elif not re.search(r"bas(is)?$|^\$cabs$", section) or line.first == "*":
            continue
        elif number and current and not current[0].shells and current[0].number == number:
            # A library gives a set several names.
            current[0].names += (" ".join(words[1:]),)
        elif number:
            role: Role = "orbital" if section == "$basis" else "auxiliary"
            current = [
                content.begin(
                    number, line.number, [" ".join(words[1:]), "" if role == "orbital" else section[1:]], role
                )
            ]
        else:
            with blaming(current, line):
                if not (current and len(words) == 2 and is_count(words[0]) and is_shell(words[1])):
                    raise not_spelled_out(line) if line.first == "->" else stray(line)
                current[0].add(momenta(words[1], 1), lines.rows(int(words[0])))
    return content
