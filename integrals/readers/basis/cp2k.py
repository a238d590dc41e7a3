"""Reads CP2K's basis set files.

An entry has a line `O NAME`, the number of sets of exponents, and for each set `n l_min l_max primitives counts…`.
"""

import re

from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry
from integrals.readers.basis.lines import Line, Lines, blaming, is_count, stray
from integrals.readers.basis.nwchem import note_core


def read(text: str) -> Content:
    lines, content, current = Lines(text), Content(), list[Entry]()
    in_core = False
    for line in lines:
        in_core = note_core(line, content) or (in_core and line.first != "end")
        following = lines.peek()
        number = elements.find(line.words[0]) if line.words[0].isalpha() else None
        if in_core:
            continue
        if number and following and len(following.words) == 1 and is_count(following.words[0]):
            current = [content.begin(number, line.number, line.words[1:])]
            with blaming(current, line):
                for _ in range(int(next(iter(lines)).words[0])):
                    _add(current[0], lines)
            valence = re.search(r"-q([0-9]{1,3})\b", line.text)
            current[0].core = number - int(valence[1]) if valence else None
        elif line.starts_with_number:
            with blaming(current, line):
                raise stray(line)
    return content


def _add(entry: Entry, lines: Lines) -> None:
    header = lines.peek() or Line(0, [""])
    numbers = [int(word) for word in header.words if is_count(word)]
    if not all(map(is_count, header.words[:5])) or len(numbers) < 5 or len(numbers) < 5 + numbers[2] - numbers[1]:
        raise ValueError(
            f"{header.text[:60]!r} should be n, the lowest and highest l, and the numbers of primitives and shells"
        )
    next(iter(lines))
    _, lowest, highest, primitives, *counts = numbers
    ls = [l for l, count in zip(range(lowest, highest + 1), counts, strict=False) for _ in range(min(count, 1000))]
    rows = lines.rows(primitives)
    if not ls or any(len(row) <= len(ls) or any(row[len(ls) + 1 :]) for row in rows):
        raise ValueError(f"below line {header.number}, every exponent needs {len(ls)} coefficients")
    entry.add(ls, [row[: len(ls) + 1] for row in rows])
