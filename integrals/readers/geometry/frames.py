"""Splits an XYZ file into its frames, each with an atom count, a comment and the lines of its atoms."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from integrals.core.numerals import is_number
from integrals.readers.geometry.atoms import checked_count
from integrals.readers.geometry.labels import meaning

_BLANK = " \t;,\xa0\n\ufeff"
_COUNT = re.compile(r'"?([0-9]{1,12})"?(?:[\s;,]+((?:[^\W\d]|[#!(\[]).*))?')
_MOST_REMARKS = 10_000

Line = tuple[int, str]


@dataclass
class Frame:
    """One geometry of an XYZ file, as lines of text. `count` is the stated number of atoms, or None.

    `remarks` holds all other text: the comment line, a title, and any words behind the count.
    """

    count: int | None = None
    line: int = 0
    remarks: list[Line] = field(default_factory=list)
    atoms: list[Line] = field(default_factory=list)


def cells(line: str) -> list[str]:
    """Split an atom's line into its columns. Commas separate columns only if nothing else does; else
    they are decimal."""
    line = re.split(r"\s[#!]", line.replace("\N{MINUS SIGN}", "-"), maxsplit=1)[0].strip()
    found = re.split(r"[\s;]+", line)
    if len(found) < 4 or found[0].endswith(","):
        found = re.split(r"[\s;,]+", line)
    return [cell.strip('"') for cell in found if cell]


def _numbers_among(found: list[str]) -> int:
    return sum(is_number(cell) or cell.lower() in ("nan", "inf") for cell in found)


def _is_label(cell: str) -> bool:
    try:
        meaning(cell)
    except ValueError:
        return False
    return True


def _is_remark(frame: Frame, line: str) -> bool:
    """Decide whether a line is a comment, which it can only be before a frame's first atom.

    A damaged first atom is not taken for a comment, or a file without a count would lose it unnoticed.
    """
    found = cells(line)
    if frame.atoms or not found:
        return not found
    if frame.count is not None:
        return not any(number > frame.line for number, _ in frame.remarks) and _numbers_among(found[1:4]) < 3
    return _numbers_among(found[1:4]) < (1 if found[2:] and _is_label(found[0]) and "." in "".join(found[1:]) else 3)


def frames(text: Iterable[str]) -> Iterator[Frame]:
    """Yield an XYZ file's frames one at a time, to save memory. The count and the comment line may be missing."""
    frame = Frame()
    for number, raw in enumerate(text, 1):
        if not (line := raw.strip(_BLANK)):
            continue
        is_comment_line = frame.count is not None and number == frame.line + 1
        count = _COUNT.fullmatch(line)
        if (
            count
            and not is_comment_line
            and _numbers_among(cells(line)[1:]) < 3
            and (frame.atoms or frame.count is None)
        ):
            if frame.atoms:
                yield _finished(frame)
                frame = Frame()
            frame.count, frame.line = int(count[1]), number
            frame.remarks += [(number, count[2])] if count[2] else []
            checked_count(frame.count)
        elif line.startswith("#") or _is_remark(frame, line):
            frame.remarks += [] if frame.atoms else [(number, line)]
            if len(frame.remarks) > _MOST_REMARKS:
                raise ValueError(f"line {number}: there is no atom up to this line, so this is not an XYZ file")
        else:
            frame.atoms.append((number, line))
            checked_count(len(frame.atoms) - (frame.count is not None))
    yield _finished(frame)


def _finished(frame: Frame) -> Frame:
    """If a frame has one line too many and its first is a comment of numbers, move that line to the remarks.

    A first line that reads as an atom like the others is never dropped.
    """
    if frame.count == len(frame.atoms) - 1 and frame.atoms[0][0] == frame.line + 1:
        first, last = cells(frame.atoms[0][1]), cells(frame.atoms[-1][1])
        if not _is_label(first[0]) or _numbers_among(first[:1]) > _numbers_among(last[:1]):
            frame.remarks.append(frame.atoms.pop(0))
    return frame
