"""Reads delimited tables as spreadsheets and Fortran programs save them, a batch of lines at a time."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from integrals.core import files
from integrals.core.checks import Floats
from integrals.core.numerals import parse_number

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_TITLE_LINES = 100
# So few that a batch stays in the processor's cache.
_LINES_AT_ONCE = 1000
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def as_text(cell: str) -> str:
    """Prefix a cell with an apostrophe if a spreadsheet would otherwise run it as a formula."""
    return f"'{cell}" if re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", cell) else cell


class Batch(NamedTuple):
    """Some consecutive rows of a table: their line numbers in the file, and their unstripped cells,
    column by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


class Sheet:
    """A delimited table in a text file. Its header is the line that names the column `required` and at
    least one more."""

    def __init__(self, path: Path, required: str) -> None:
        self.path, self._required = path, required
        self._start, self._header = self._find_header(list(itertools.islice(files.read_lines(path), _MAX_TITLE_LINES)))
        self.columns = {name: index for index, name in enumerate(self._header)}
        self._with_points: set[str] = set()
        self._doubtful_commas: dict[str, tuple[int, str]] = {}

    def _find_header(self, lines: list[str]) -> tuple[int, list[str]]:
        found = []
        for number, line in enumerate(lines, 1):
            for self._delimiter in _DELIMITERS:
                names = _names(next(self._records([line.lstrip("#\ufeff")], number - 1), (0, []))[1])
                if self._required in names and len(names) > 1:
                    found.append((number, self._delimiter, names))
                    break
        if not found:
            raise ValueError(f"{self.path}: no header line with a `{self._required}` column and at least one other")
        # A title may hold the word too; the header is the last such line before the numbers.
        number, self._delimiter, names = found[-1] if found[0][2] != found[-1][2] else found[0]
        number = next(first for first, _, same in found if same == names)
        return number, names

    def _records(self, lines: Iterable[str], offset: int) -> Iterator[tuple[int, list[str]]]:
        if self._delimiter == " ":
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield offset + reader.line_num, cells
        except csv.Error as error:
            raise ValueError(f"{self.path}, line {offset + reader.line_num}: {error}") from None

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each data line's number and its cells, padded so that there is one for every column."""
        width, at = len(self._header), self.columns[self._required]
        for line, cells in self._records(itertools.islice(files.read_lines(self.path), self._start, None), self._start):
            # Most lines are whole and hold a number.
            if len(cells) == width and cells[at][-1:].isdigit() and "#" not in cells[0]:
                yield line, cells
                continue
            cells = [cell.strip() for cell in cells]
            if not any(cells) or cells[0].startswith("#") or _names(cells) == self._header:
                continue
            if any(cells[width:]) or len(cells) < min(width - (at == width - 1), at + 1):
                hint = "; with decimal commas, separate the columns by semicolons" if len(cells) > width else ""
                raise ValueError(f"{self.path}, line {line}: {len(cells)} cells under {width} columns{hint}")
            yield line, [*cells, *[""] * width][:width]

    def batches(self) -> Iterator[Batch]:
        rows = self._rows()
        while some := list(itertools.islice(rows, _LINES_AT_ONCE)):
            lines, cells = zip(*some, strict=True)
            yield Batch(lines, list(zip(*cells, strict=True)))

    def cells(self, batch: Batch, column: str) -> Sequence[str]:
        if self._header.count(column) > 1:
            raise ValueError(f"{self.path}: the column `{column}` appears twice; keep one")
        return batch.columns[self.columns[column]]

    def numbers(self, batch: Batch, column: str, cell: str) -> tuple[float, ...]:
        """Parse one cell of a column into its numbers, of which there may be several with spaces between them."""
        text = cell.strip()
        if _THOUSANDS.fullmatch(text) and column not in self._doubtful_commas:
            self._doubtful_commas[column] = self._line_of(batch, column, cell), text
        self._note_points(column, text)
        try:
            return tuple(parse_number(part, decimal_comma=True) for part in text.split() or [text])
        except ValueError as error:
            raise ValueError(
                f"{self.path}, line {self._line_of(batch, column, cell)}, column {column}: {error}"
            ) from None

    def plain_numbers(self, column: str, cells: Sequence[str]) -> Floats | None:
        """Parse a column's cells quickly as one number each. Return None if some cell needs the slower `numbers`."""
        text = " ".join(cells)
        if "_" in text or not text.isascii():
            return None
        self._note_points(column, text)
        is_decimal_comma = "." not in text and "," in text and not any(map(_THOUSANDS.fullmatch, text.split()))
        for old, new in [("D", "E"), ("d", "e"), *([(",", ".")] if is_decimal_comma else [])]:
            cells = [cell.replace(old, new) for cell in cells] if old in text else cells
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None

    def one_number_each(self, batch: Batch, column: str, cells: Sequence[str]) -> Floats:
        """Parse these cells of a column as one number each, or raise a ValueError that names the line of a bad one."""
        if (plain := self.plain_numbers(column, cells)) is not None:
            return plain
        found = [self.numbers(batch, column, cell) for cell in cells]
        for cell in (cell for cell, parsed in zip(cells, found, strict=True) if parsed[1:]):
            line = self._line_of(batch, column, cell)
            raise ValueError(f"{self.path}, line {line}, column {column}: one number is expected")
        return np.array(found).reshape(-1)

    def _line_of(self, batch: Batch, column: str, cell: str) -> int:
        return batch.lines[self.cells(batch, column).index(cell)]

    def _note_points(self, column: str, text: str) -> None:
        if "." in text:
            self._with_points.add(column)
        if column in self._with_points and column in self._doubtful_commas:
            line, cell = self._doubtful_commas[column]
            problem = f"the comma in {cell!r} may group thousands, since other numbers here have points"
            raise ValueError(f"{self.path}, line {line}, column {column}: {problem}")


def _names(cells: list[str]) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names
