"""Reads matrix texts that state their own layout: Matrix Market files, and arrays as MATLAB and Octave display them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from integrals.core.numerals import parse_number
from integrals.readers.matrix_lines import Line, Row

_COLUMNS = re.compile(r"(?i)\s*columns?\s+([0-9]{1,9})(?:\s+(?:through|and|to)\s+([0-9]{1,9}))?\s*:?\s*")
_PAGE = re.compile(r"\s*[\w.]*\(:,:((?:,[0-9]{1,9})+)\)\s*=\s*")
_FACTOR = re.compile(r"(?i)\s*(?:common scale factor is\s+(\S+)|([0-9.]+e[-+][0-9]+)\s+\*)\s*")
_MARKET = re.compile(r"(?i)%\s*MatrixMarket\b(.*)")


@dataclass
class Page:
    """One printed matrix: its rows of numbers, and the common scale factor that is printed above them."""

    rows: list[Row] = field(default_factory=list)
    factor: float = 1.0


def is_heading(text: str) -> bool:
    """Decide whether a line is one of MATLAB's or Octave's headings, such as `Columns 1 through 4`."""
    return any(pattern.fullmatch(text) for pattern in (_COLUMNS, _PAGE, _FACTOR))


def is_displayed(lines: list[Line]) -> bool:
    """Decide whether the text is laid out by MATLAB's or Octave's headings.

    A triangle under a single heading that names all its columns does not count.
    """
    headings, lengths = [line for line in lines if is_heading(line.text)], [len(line.cells) for line in lines]
    columns = len(headings) == 1 and _COLUMNS.fullmatch(headings[0].text)
    if columns and columns[1] == "1" and int(columns[2] or 1) == max(lengths) > 1:
        return sorted(filter(None, lengths)) != list(range(1, max(lengths) + 1))
    return bool(headings)


def displayed(lines: list[Line]) -> tuple[list[Page], tuple[int, ...]]:
    """Read an array as MATLAB or Octave displays it. Return its matrices, and the lengths of any further axes.

    There are no further axes if the matrices are separate ones rather than pages such as (:,:,2).
    """
    pages, places, batch = [Page()], list[tuple[int, ...]](), None
    for line in lines:
        page, columns, factor = pages[-1], _COLUMNS.fullmatch(line.text), _FACTOR.fullmatch(line.text)
        if not line.cells:
            if batch:
                batch.close(line.number)
            batch = None
            if page.rows and not (columns and int(columns[1]) > 1):
                pages.append(page := Page())
        if place := _PAGE.fullmatch(line.text):
            places.append(tuple(map(int, place[1].split(",")[1:])))
        elif factor:
            page.factor = parse_number(factor[1] or factor[2])
        elif columns:
            batch = _Batch(page, int(columns[1]), int(columns[2] or columns[1]), line.number)
        elif batch and line.cells:
            batch.add(line)
        elif line.cells:
            page.rows.append(line.cells)
    if batch:
        batch.close(lines[-1].number)
    pages = [page for page in pages if page.rows]
    if len({(len(page.rows), len(row)) for page in pages for row in page.rows}) != 1:
        raise ValueError("its matrices or their rows differ in size, so the file may be cut short")
    ends = max(places, default=())
    expected = math.prod(ends) == len(pages) and [
        tuple(at + 1 for at in index[::-1]) for index in np.ndindex(ends[::-1])
    ]
    if places and places != expected:
        raise ValueError("its pages, such as (:,:,1), are not all there in their order")
    return pages, ends


class _Batch:
    """Collects the lines below a heading `Columns first through last`, and appends them to the matrix's rows."""

    def __init__(self, page: Page, first: int, last: int, number: int) -> None:
        self._rows, self._width, self._is_first, self._filled = page.rows, last - first + 1, not page.rows, 0
        if first != (expected := len(page.rows[0]) + 1 if page.rows else 1):
            raise ValueError(f"line {number}: column {expected} should come next, not column {first}")

    def add(self, line: Line) -> None:
        if self._width == 1 and line.cells[1:]:
            for cell in line.cells:
                self.add(line._replace(cells=[cell]))
            return
        if len(line.cells) != self._width:
            raise ValueError(
                f"line {line.number}: the row has {len(line.cells)} numbers, "
                f"but the heading above it announces {self._width} columns"
            )
        if self._is_first:
            self._rows.append([])
        if self._filled == len(self._rows):
            raise ValueError(f"line {line.number}: these columns have more rows than the first ones")
        self._rows[self._filled] += line.cells
        self._filled += 1

    def close(self, number: int) -> None:
        if not self._filled or self._filled < len(self._rows):
            raise ValueError(f"line {number}: the columns before this line lack rows, so the file may be cut short")


def market_banner(text: str) -> list[str] | None:
    """Return the words that follow %%MatrixMarket, or None if the text lacks that banner."""
    found = _MARKET.search(text)
    return None if found is None else re.findall(r"[\w-]+", found[1].lower())


def market(words: list[str], rows: list[Row], check_size: Callable[[int], None]) -> Page:
    """Build the whole matrix of a Matrix Market file from the `words` of its banner and its `rows` of numbers."""
    kinds = (
        ("matrix",),
        ("array", "coordinate"),
        ("real", "double", "integer"),
        ("general", "symmetric", "skew-symmetric"),
    )
    if len(words) != len(kinds) or any(word not in known for word, known in zip(words, kinds, strict=True)):
        raise ValueError(f"its Matrix Market banner says {' '.join(words)!r}, and only a real matrix can be read")
    is_array, mirror_sign = words[1] == "array", {"general": 0, "symmetric": 1, "skew-symmetric": -1}[words[3]]
    sizes, *entries = rows
    if len(sizes) != (2 if is_array else 3) or not all(map(str.isdecimal, sizes)):
        raise ValueError(f"its Matrix Market banner must be followed by the matrix's size, not by {' '.join(sizes)!r}")
    height, width, *stated = map(int, sizes)
    check_size(max(height, 1) * max(width, 1))
    if not height or not width or (mirror_sign and height != width):
        raise ValueError(f"a {words[3]} matrix cannot have {height} rows and {width} columns")
    if is_array:
        places = [(i, j) for j in range(width) for i in range(j + (mirror_sign < 0) if mirror_sign else 0, height)]
        cells = [cell for row in entries for cell in row]
    else:
        places, cells = [_market_place(row, height, width) for row in entries], [row[-1] for row in entries]
    if len(cells) != (expected := len(places) if is_array else stated[0]):
        raise ValueError(f"it has {len(cells):,} values, but its Matrix Market header announces {expected:,}")
    if len(set(places)) < len(places):
        raise ValueError("it lists an element twice")
    matrix = [["0"] * width for _ in range(height)]
    for (i, j), cell in zip(places, cells, strict=True) if mirror_sign else ():
        matrix[j][i] = cell if mirror_sign > 0 else cell[1:] if cell[0] == "-" else f"-{cell.lstrip('+')}"
    for (i, j), cell in zip(places, cells, strict=True):
        matrix[i][j] = cell
    return Page(matrix)


def _market_place(row: Row, height: int, width: int) -> tuple[int, int]:
    if (
        len(row) == 3
        and row[0].isdecimal()
        and row[1].isdecimal()
        and 0 < int(row[0]) <= height
        and 0 < int(row[1]) <= width
    ):
        return int(row[0]) - 1, int(row[1]) - 1
    raise ValueError(f"{' '.join(row)!r} is not a row from 1 to {height}, a column from 1 to {width}, and a value")
