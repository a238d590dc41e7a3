"""Delimited text as spreadsheets and Fortran programs save it."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from integrals.core import files
from integrals.readers.numerals import parse_number

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_TITLE_LINES = 100


def as_text(cell: str) -> str:
    """A cell that no spreadsheet will take for a formula."""
    return f"'{cell}" if re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", cell) else cell


class Sheet:
    """The lines below the header, which is the first line with the column `required` and another."""

    def __init__(self, path: Path, required: str) -> None:
        self.path = path
        text = files.read_text(path)
        start, header = self._find_header(text.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES], required)
        self._header = header
        self._with_points: dict[str, bool] = {}
        self.columns = {name: index for index, name in enumerate(header)}
        self.lines: dict[int, list[str]] = {}
        for line, cells in self._records(text.split("\n", start)[-1] if text.count("\n") >= start else "", start):
            if not any(cells) or cells[0].startswith("#") or _names(cells) == header:
                continue
            short = len(cells) < len(header) - (header[-1] == required)
            if any(cells[len(header) :]) or (short and len(cells) <= self.columns[required]):
                hint = "; with decimal commas, separate the columns by semicolons" if not short else ""
                raise ValueError(f"{path}, line {line}: {len(cells)} cells under {len(header)} columns{hint}")
            self.lines[line] = cells

    def _find_header(self, lines: list[str], required: str) -> tuple[int, list[str]]:
        found = []
        for number, line in enumerate(lines, 1):
            for self._delimiter in _DELIMITERS:
                names = _names(next(self._records(line.lstrip("#"), number - 1), (0, []))[1])
                if required in names and len(names) > 1:
                    found.append((number, self._delimiter, names))
                    break
        if not found:
            raise ValueError(f"{self.path}: no header line with a `{required}` column and a `row` column")
        # A title may hold the word too; the header is the last such line before the numbers.
        number, self._delimiter, names = found[-1] if found[0][2] != found[-1][2] else found[0]
        number = next(first for first, _, same in found if same == names)
        return number, names

    def _records(self, text: str, offset: int) -> Iterator[tuple[int, list[str]]]:
        if self._delimiter == " ":
            text = re.sub(r"^ +| +$", "", text.replace("\t", " "), flags=re.MULTILINE)
        reader = csv.reader(io.StringIO(text), delimiter=self._delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield offset + reader.line_num, [cell.strip() for cell in cells]
        except csv.Error as error:
            raise ValueError(f"{self.path}, line {offset + reader.line_num}: {error}") from None

    def cell(self, line: int, column: str) -> str:
        if self._header.count(column) > 1:
            raise ValueError(f"{self.path}: the column `{column}` appears twice; keep one")
        cells, index = self.lines[line], self.columns[column]
        return cells[index] if index < len(cells) else ""

    def numbers(self, line: int, column: str) -> tuple[float, ...]:
        """The numbers of a cell, which spaces separate."""
        cell = self.cell(line, column)
        try:
            if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", cell) and self._has_points(column):
                raise ValueError(f"the comma in {cell!r} may group thousands, since other numbers here have points")
            return tuple(parse_number(part, decimal_comma=True) for part in cell.split() or [cell])
        except ValueError as error:
            raise ValueError(f"{self.path}, line {line}, column {column}: {error}") from None

    def _has_points(self, column: str) -> bool:
        if column not in self._with_points:
            self._with_points[column] = any("." in self.cell(line, column) for line in self.lines)
        return self._with_points[column]

    def number(self, line: int, column: str) -> float:
        first, *more = self.numbers(line, column)
        if more:
            raise ValueError(f"{self.path}, line {line}, column {column}: one number is expected")
        return first


def _names(cells: list[str]) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names
