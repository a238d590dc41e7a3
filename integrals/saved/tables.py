"""Reads a table in which a user's program has filled in values for the rows that `integrals points` wrote.

To save memory, a line is kept only as its value and a 64-bit hash of its inputs, which must match that of its row.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from integrals.compare.references import mix
from integrals.core import files
from integrals.core.batches import Answers, Status
from integrals.external.conventions.convention import OURS, Convention
from integrals.readers.spreadsheet import Batch, Sheet
from integrals.saved.table_rows import all_rows, cells_of_row, first_rows
from integrals.study.grid import Chunk
from integrals.study.study import Study

_LISTED = 5


class Table:
    """A program's values for every row of a study. Rows may come in any order."""

    def __init__(self, path: Path, study: Study, convention: Convention = OURS) -> None:
        self._study, self._sheet, self._convention = study, Sheet(path, "value"), convention
        self._starts = first_rows(study)
        if not self._starts[-1]:
            raise ValueError(f"{path} can have no rows, since every case of the study is outside the domain")
        is_numbered, inputs = "row" in self._sheet.columns, list(cells_of_row(study, 0))
        for name in (name for name in inputs if not is_numbered and name not in {"case", *self._sheet.columns}):
            raise ValueError(
                f"{path} needs a `row` column, or else a column for every input; the column `{name}` is absent"
            )
        self._inputs = [name for name in inputs if name in self._sheet.columns]
        read = [self._read(batch, is_numbered) for batch in self._sheet.batches()] or [
            tuple(np.zeros((5, 0), np.uint64))
        ]
        self._lines, numbers, hashes, values, blank = map(np.concatenate, zip(*read, strict=True))
        del read
        expected = np.concatenate(list(self._expected_hashes()))
        self._problems: list[str] = []
        rows = self._numbered(numbers, hashes, expected) if is_numbered else self._matched(hashes, expected)
        missing = np.flatnonzero(np.bincount(rows[rows >= 0], minlength=len(expected)) == 0)
        self._note("missing", missing, lambda row: f"row {row + 1} ({cells_of_row(study, row)['case']})")
        if self._problems:
            found = "; ".join(self._problems)
            raise ValueError(
                f"{path} does not fit the study. Rows at fault: {found}. "
                "`integrals points` writes the rows that the study needs"
            )
        if blank.all():
            raise ValueError(f"{path}: the value column is empty; fill it with your program's results")
        order = np.argsort(rows)
        self._values, self._blank = values[order], blank[order]

    def answers(self, chunk: Chunk) -> list[Answers]:
        points, found = self._study.grid.points(chunk), self.as_saved(chunk)
        for case, answers in zip(points.cases, found, strict=True):
            arguments = points.calls(case)[0][1]
            answers.values = self._convention.in_ours(points.quantity, arguments, answers.values, case.shape)
        return found

    def as_saved(self, chunk: Chunk) -> list[Answers]:
        found = []
        for index, case in enumerate(self._study.cases[chunk[0]], chunk[0].start):
            if case.is_outside:
                found.append(Answers.blank(len(self._study.grid.points(chunk)), case.elements, Status.OUTSIDE_DOMAIN))
                continue
            values, blank = (
                column[self._starts[index] : self._starts[index + 1]]
                .reshape(*self._study.grid.shape[1:], case.elements)[chunk[1:]]
                .reshape(-1, case.elements)
                for column in (self._values, self._blank)
            )
            found.append(Answers(values, np.full(len(values), Status.OK, dtype=np.int8)))
            for point in np.flatnonzero(blank.any(axis=1)).tolist():
                found[-1].fail(point, "the table gives no value")
        return found

    def _read(self, batch: Batch, is_numbered: bool) -> tuple[np.ndarray, ...]:
        """Parse a batch of lines into arrays of line numbers, row numbers, input hashes, values, and
        blank-value flags."""
        sheet, count = self._sheet, len(batch.lines)
        numbers = sheet.one_number_each(batch, "row", sheet.cells(batch, "row")) if is_numbered else np.zeros(0)
        hashes = sum((self._hashes(batch, name) for name in self._inputs), np.zeros(count, np.uint64))
        cells, values = sheet.cells(batch, "value"), np.full(count, np.nan)
        # Fortran fills a field with asterisks when the number does not fit.
        blank = np.array([not cell.strip().strip("*") for cell in cells])
        values[~blank] = sheet.one_number_each(batch, "value", [cells[at] for at in np.flatnonzero(~blank).tolist()])
        return np.array(batch.lines), numbers, hashes, values, blank

    def _hashes(self, batch: Batch, name: str) -> np.ndarray:
        """Hash the cells of one input column. Inputs repeat from line to line, so each distinct cell is parsed only
        once."""
        cells = self._sheet.cells(batch, name)
        is_constant = cells[0] == cells[-1] and cells.count(cells[0]) == len(cells)
        distinct = dict(zip(dict.fromkeys(cells[:1] if is_constant else cells), itertools.count(), strict=False))
        if name == "case":
            hashes = np.array(list(map(_label_hash, distinct)))
        elif (plain := self._sheet.plain_numbers(name, list(distinct))) is not None:
            hashes = _hash(name, plain[:, np.newaxis])
        else:
            hashes = np.concatenate(
                [_hash(name, np.array([self._sheet.numbers(batch, name, cell)])) for cell in distinct]
            )
        return hashes if len(distinct) in (1, len(cells)) else hashes[list(map(distinct.__getitem__, cells))]

    def _expected_hashes(self) -> Iterator[np.ndarray]:
        for rows in all_rows(self._study):
            hashes = np.zeros((rows.points, rows.case.elements), np.uint64)
            for name in self._inputs:
                if name == "element":
                    hashes += _hash(name, np.arange(rows.case.elements)[:, np.newaxis])
                else:
                    hashes += (
                        _label_hash(rows.case.label)
                        if name == "case"
                        else _hash(name, rows.inputs[name])[:, np.newaxis]
                    )
            yield hashes.ravel()

    def _numbered(self, numbers: np.ndarray, hashes: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Match lines to rows by their `row` column. Return each line's row from 0 on, or −1, and note any problems."""
        is_known = (numbers >= 1) & (numbers <= len(expected)) & (numbers == np.floor(numbers))
        rows, lines, every = np.where(is_known, numbers - 1, -1).astype(int), self._lines, np.arange(len(numbers))
        first = np.full(len(expected) + 1, len(rows))
        np.minimum.at(first, rows, every)
        is_first = is_known & (first[rows] == every)
        self._note("not in the study", every[~is_known], lambda at: f"row {numbers[at]:g} on line {lines[at]}")
        self._note(
            "duplicate",
            every[is_known & ~is_first],
            lambda at: f"row {rows[at] + 1} on lines {lines[first[rows[at]]]} and {lines[at]}",
        )
        self._note(
            "mismatched", every[is_first & (hashes != expected[rows])], lambda at: self._mismatch(rows[at], lines[at])
        )
        return rows

    def _matched(self, hashes: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Match lines to rows by their inputs, for a table without a `row` column. Equal inputs are
        matched in order."""
        by_row, by_line = np.argsort(expected, kind="stable"), np.argsort(hashes, kind="stable")
        known, given = expected[by_row], hashes[by_line]
        start, end = np.searchsorted(known, given), np.searchsorted(known, given, "right")
        places = start + np.arange(len(given)) - np.searchsorted(given, given)
        for kind, marked in (("not in the study", start == end), ("duplicate", (start < end) & (places >= end))):
            self._note(kind, np.sort(by_line[marked]), lambda at: f"line {self._lines[at]}")
        rows = np.empty(len(hashes), int)
        rows[by_line] = np.where(places < end, by_row[np.minimum(places, len(known) - 1)], -1)
        return rows

    def _mismatch(self, row: int, line: int) -> str:
        batch = next(lines for lines in self._sheet.batches() if line <= lines.lines[-1])
        at, wanted = batch.lines.index(line), cells_of_row(self._study, int(row))
        for name in self._inputs:
            text = self._sheet.cells(batch, name)[at]
            if name == "case":
                is_same = _label_hash(text) == _label_hash(wanted[name])
            else:
                is_same = self._sheet.numbers(batch, name, text) == tuple(map(float, wanted[name].split()))
            if not is_same:
                break
        return f"row {row + 1} on line {line} has {name} = {text.strip()}, not {wanted[name]}"

    def _note(self, kind: str, items: np.ndarray, words: Callable[[int], str]) -> None:
        if len(items):
            listed = ", ".join(map(words, items[:_LISTED].tolist())) + (", …" if len(items) > _LISTED else "")
            self._problems.append(f"{len(items)} {kind}: {listed}")


@lru_cache(maxsize=4096)
def _label_hash(label: str) -> np.uint64:
    return np.uint64(int(files.digest(label.strip().lower().lstrip("'")), 16))


def _hash(column: str, numbers: np.ndarray) -> np.ndarray:
    """Compute a 64-bit hash for each row of `numbers`, which also depends on the column's name."""
    places = mix(_label_hash(column) + np.arange(numbers.shape[1], dtype=np.uint64))
    return mix(mix((numbers + 0.0).view(np.uint64)) ^ places).sum(axis=1, dtype=np.uint64)
