"""The way in for programs that cannot be linked: a study's inputs go out as CSV, and values come back."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from integrals.core import batches
from integrals.core.batches import Answers, Status
from integrals.core.shells import Shell
from integrals.external.conventions.convention import OURS, Convention
from integrals.readers.spreadsheet import Sheet, as_text
from integrals.study.grid import Chunk, Chunking
from integrals.study.study import Study

Row = dict[str, Any]
_LISTED = 5
_POINTS_AT_ONCE = 10_000


def rows(study: Study) -> Iterator[Row]:
    """One row per value: cases outermost, then the grid in C order, then a block's elements."""
    number = 0
    for index, case in enumerate(study.cases):
        for chunk in Chunking.of((1, *study.grid.shape[1:]), _POINTS_AT_ONCE):
            points = study.grid.points((slice(index, index + 1), *chunk[1:]))
            inputs = {
                point: _flattened(batches.at(arguments, within))
                for group, arguments in points.calls(case)
                for within, point in enumerate(group.tolist())
            }
            for point in range(len(points)):
                for element in range(case.elements):
                    number += 1
                    yield {"row": number, "case": case.label, **inputs[point]} | (
                        {"element": element} if case.shape else {}
                    )


def write_points(study: Study, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    for row in rows(study):
        if row["row"] == 1:
            writer.writerow([*row, "value"])
        writer.writerow([*map(_cell, row.values()), ""])


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(value)
    return " ".join(map(repr, value)) if isinstance(value, tuple) else repr(value)


def _flattened(arguments: batches.Arguments) -> Row:
    flat: Row = {}
    for name, value in arguments.items():
        if isinstance(value, Shell):
            flat |= {f"{name}_l": value.l, f"{name}_spherical": int(value.spherical)}
            flat |= {f"{name}_exponents": value.exponents, f"{name}_coefficients": value.coefficients}
            value = value.center
        if isinstance(value, tuple):
            flat |= {f"{name}_{axis}": component for axis, component in zip("xyz", value, strict=True)}
        else:
            flat[name] = value
    return flat


class Table:
    """A program's values for every row of a study. Rows may come in any order."""

    def __init__(self, path: Path, study: Study, convention: Convention = OURS) -> None:
        self._study, self._sheet, self._convention = study, Sheet(path, "value"), convention
        self._starts = np.cumsum([0] + [case.elements for case in study.cases]) * math.prod(study.grid.shape[1:])
        self._values = np.full(self._starts[-1], np.nan)
        self._blank = np.zeros(self._starts[-1], dtype=bool)
        self._problems: dict[str, list[str]] = {}
        self._inputs = [name for name in next(rows(study)) if name != "row"]
        lines = self._numbered() if "row" in self._sheet.columns else self._matched()
        for expected in rows(study):
            if expected["row"] in lines:
                self._take(expected, lines[expected["row"]])
            else:
                self._note("missing", f"row {expected['row']} ({expected['case']})")
        if self._problems:
            found = "; ".join(f"{len(items)} {kind}: {_listing(items)}" for kind, items in self._problems.items())
            raise ValueError(f"{path} does not fit the study. Rows {found}. `integrals points` writes the inputs")
        if self._blank.all():
            raise ValueError(f"{path}: the value column is empty; fill it with your program's results")

    def answers(self, chunk: Chunk) -> list[Answers]:
        points, found = self._study.grid.points(chunk), self.as_saved(chunk)
        for case, answers in zip(points.cases, found, strict=True):
            answers.values = self._convention.in_ours(
                points.quantity, points.calls(case)[0][1], answers.values, case.shape
            )
        return found

    def as_saved(self, chunk: Chunk) -> list[Answers]:
        found = []
        for index in range(chunk[0].start, chunk[0].stop):
            elements = self._study.cases[index].elements
            values, blank = (
                column[self._starts[index] : self._starts[index + 1]]
                .reshape(*self._study.grid.shape[1:], elements)[chunk[1:]]
                .reshape(-1, elements)
                for column in (self._values, self._blank)
            )
            found.append(Answers(values, np.full(len(values), Status.OK, dtype=np.int8)))
            for point in np.flatnonzero(blank.any(axis=1)).tolist():
                found[-1].fail(point, "the table gives no value")
        return found

    def _note(self, kind: str, item: str) -> None:
        self._problems.setdefault(kind, []).append(item)

    def _numbered(self) -> dict[int, int]:
        lines: dict[int, int] = {}
        for line in self._sheet.lines:
            number = self._sheet.number(line, "row")
            if not (number.is_integer() and 1 <= number <= len(self._values)):
                self._note("not in the study", f"row {number:g} on line {line}")
            elif lines.setdefault(int(number), line) != line:
                self._note("duplicate", f"row {int(number)} on lines {lines[int(number)]} and {line}")
        return lines

    def _matched(self) -> dict[int, int]:
        """Without a `row` column, the inputs say which row a line is."""
        names = [name for name in self._inputs if name != "case"]
        for name in names:
            if name not in self._sheet.columns:
                raise ValueError(f"{self._sheet.path} needs a `row` column, or else every input; `{name}` is absent")
        waiting: dict[tuple[Any, ...], list[int]] = {}
        for row in rows(self._study):
            waiting.setdefault(tuple(_numbers(row[name]) for name in names), []).append(row["row"])
        lines = {}
        for line in self._sheet.lines:
            numbers = waiting.get(tuple(self._sheet.numbers(line, name) for name in names))
            if numbers:
                lines[numbers.pop(0)] = line
            else:
                self._note("not in the study" if numbers is None else "duplicate", f"line {line}")
        return lines

    def _take(self, expected: Row, line: int) -> None:
        for name in self._inputs:
            if name not in self._sheet.columns:
                continue
            text = self._sheet.cell(line, name)
            if name == "case":
                same = text.lower().lstrip("'") == expected[name].lower()
            else:
                same = self._sheet.numbers(line, name) == _numbers(expected[name])
            if not same:
                wanted = _cell(expected[name])
                self._note("mismatched", f"row {expected['row']} on line {line} has {name} = {text}, not {wanted}")
                return
        # Fortran fills a field with asterisks when the number does not fit.
        if self._sheet.cell(line, "value").strip("*"):
            self._values[expected["row"] - 1] = self._sheet.number(line, "value")
        else:
            self._blank[expected["row"] - 1] = True


def _numbers(value: Any) -> tuple[float, ...]:
    return value if isinstance(value, tuple) else (value,)


def _listing(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + (", …" if len(items) > _LISTED else "")
