"""An XYZ file's frames: the count, the comment and the atoms' lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from integrals.readers.geometry.atoms import checked_count
from integrals.readers.geometry.labels import meaning
from integrals.readers.numerals import FINITE

_BLANK = " \t;,\xa0\n\ufeff"
_COUNT = re.compile(r'"?([0-9]{1,12})"?(?:[\s;,]+((?:[^\W\d]|[#!(\[]).*))?')

Line = tuple[int, str]


@dataclass
class Frame:
    """`count` is None if the file gives none. `remarks` are the comment, a title, and what follows the count."""

    count: int | None = None
    line: int = 0
    remarks: list[Line] = field(default_factory=list)
    atoms: list[Line] = field(default_factory=list)


def cells(line: str) -> list[str]:
    """Commas separate cells only where nothing else does; otherwise they are decimal commas."""
    line = re.split(r"\s[#!]", line.replace("\N{MINUS SIGN}", "-"), maxsplit=1)[0].strip()
    found = re.split(r"[\s;]+", line)
    if len(found) < 4 or found[0].endswith(","):
        found = re.split(r"[\s;,]+", line)
    return [cell.strip('"') for cell in found if cell]


def _looks_like_an_atom(line: str) -> bool:
    found = cells(line)
    numbers = sum(bool(FINITE.match(cell.replace(",", "."))) or cell.lower() in ("nan", "inf") for cell in found[1:])
    return numbers >= 3 and "=" not in line.replace("so=", "") and 2 * numbers >= len(found) - 1


def frames(text: Iterable[str]) -> Iterator[Frame]:
    """One at a time, so that a long trajectory takes little memory. The count and the comment may be left out."""
    frame = Frame()
    for number, raw in enumerate(text, 1):
        if not (line := raw.strip(_BLANK)):
            continue
        is_comment_line = frame.count is not None and number == frame.line + 1
        count = _COUNT.fullmatch(line)
        if count and not is_comment_line and not _looks_like_an_atom(line) and (frame.atoms or frame.count is None):
            if frame.atoms:
                yield _finished(frame)
                frame = Frame()
            frame.count, frame.line = int(count[1]), number
            frame.remarks += [(number, count[2])] if count[2] else []
            checked_count(frame.count)
        elif line.startswith("#") or (
            not frame.atoms and not _looks_like_an_atom(line) and _may_be_remark(frame, line)
        ):
            frame.remarks += [(number, line)] * (not frame.atoms)
        else:
            frame.atoms.append((number, line))
            checked_count(len(frame.atoms) - (frame.count is not None))
    yield _finished(frame)


def _may_be_remark(frame: Frame, line: str) -> bool:
    """A damaged first atom is none, or a file without a count would lose it unnoticed."""
    return (
        frame.count is not None
        or sum("." in cell and bool(FINITE.match(cell)) for cell in cells(line)[1:4]) < 2
        or "=" in line
        or len(cells(line)[0]) > 4
    )


def _finished(frame: Frame) -> Frame:
    """A comment may be all numbers. One that reads as an atom is never dropped as a surplus."""
    if frame.count == len(frame.atoms) - 1 and frame.atoms[0][0] == frame.line + 1:
        try:
            meaning(cells(frame.atoms[0][1])[0])
        except ValueError:
            frame.remarks.append(frame.atoms.pop(0))
    return frame
