"""What the readers of all logs share: the walk through the lines, and the tables whose columns come in batches."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from integrals.core import files
from integrals.readers.geometry.records import Geometry
from integrals.readers.matrix_dump import Dump
from integrals.readers.matrix_labels import column_numbers, label_and_values
from integrals.readers.printed import Printed, printed
from integrals.readers.programs.records import Calculation, Integrals, Orbitals, ShellText, parsed_shells

Handler = Callable[["Log", re.Match[str]], None]
Handlers = Mapping[str, Handler]

_RULE = re.compile(r"[-=*_\s]*")
# Above the rows of a table of orbitals stand their energies, occupations and symmetries.
_MOST_HEADING_LINES = 6
_CUT = "the log is cut short or damaged"


class Log:
    """A program's log while it is read. `step` collects what belongs to the geometry that was printed last.

    `basis` takes that geometry's names of atoms, and gives the shells. `at` is the index of the next line.
    """

    def __init__(self, path: Path, step: Calculation, with_results: bool) -> None:
        self._lines, self.at = files.read_text(path, legacy=True).replace("\xa0", " ").split("\n"), 0
        self.step, self._with_results = step, with_results
        self.basis: Callable[[Sequence[str]], list[ShellText]] = lambda names: []
        self._names: Sequence[str] = ()
        self._steps: list[Calculation] = []

    def read(self, of_geometry: Handlers, of_results: Handlers, last_words: str) -> list[Calculation]:
        """Call the handler of each line that matches its pattern, and return one record for each geometry."""
        handlers = {**of_geometry, **(of_results if self._with_results else {})}
        any_of_them = re.compile("|".join(f"(?:{pattern})" for pattern in handlers))
        while self.at < len(self._lines):
            line = self._lines[self.at]
            self.at += 1
            if any_of_them.match(line):
                pattern, found = next((own, found) for own in handlers if (found := re.match(own, line)))
                first = self.at
                try:
                    handlers[pattern](self, found)
                except ValueError as error:
                    raise ValueError(f"line {max(first, self.at)}: {error}") from None
        self._finish_step()
        if not any(re.search(last_words, line) for line in self._lines[-200:]):
            self._steps[-1].cautions.append("the log has no line of normal termination, so it may be cut short")
        return self._steps

    def begin_step(self, geometry: Geometry, names: Sequence[str] = (), replaces_last: bool = False) -> None:
        """Note a newly printed geometry. It `replaces_last` if it is that one again, as the program has turned it."""
        if self.step.geometry and geometry.atoms == self.step.geometry.atoms and not self._has_results:
            return
        if self._has_results or (self.step.geometry and not replaces_last):
            self._finish_step()
        self.step.geometry, self._names = geometry, names

    def use_basis(self, basis: Callable[[Sequence[str]], list[ShellText]]) -> None:
        """Note a newly printed basis set. Results that were printed before it keep the earlier one."""
        if self._has_results:
            self._finish_step()
        self.basis = basis

    @property
    def _has_results(self) -> bool:
        return bool(self.step.orbitals or self.step.integrals)

    def _finish_step(self) -> None:
        shells = parsed_shells(self.basis(self._names)) if self.step.geometry else []
        if self.step.geometry and any(shell.atom >= len(self.step.geometry.atoms) for shell in shells):
            raise ValueError("its basis set is for more atoms than its geometry has")
        self._steps.append(replace(self.step, shells=shells))
        self.step = replace(self.step, orbitals=[], integrals=[], unjudged=[], cautions=[])

    def line(self) -> str:
        """Consume the next line. A part of a log never ends with the file, so the last line is refused."""
        if self.at >= len(self._lines) - 1:
            raise ValueError("the log ends in the middle of a table, so it is cut short")
        self.at += 1
        return self._lines[self.at - 1]

    def rows(self, pattern: str, skipping: str = r"\s*") -> Iterator[re.Match[str]]:
        """Consume the lines that match `pattern` and those between them that match `skipping`, and yield the former."""
        wanted, skipped = re.compile(pattern), re.compile(skipping)
        while (found := wanted.fullmatch(line := self.line())) or skipped.fullmatch(line):
            if found:
                yield found
        self.at -= 1

    def skip_to(self, pattern: str, most: int) -> None:
        """Stop before the next line that matches `pattern`, which must come within `most` lines."""
        if not any(re.match(pattern, self.line()) for _ in range(most)):
            raise ValueError(f"a table that should begin here is missing; {_CUT}")
        self.at -= 1

    def ahead_until(self, start: str) -> list[str]:
        """Return the lines before the next one that begins with `start`, without consuming them."""
        end = next((at for at in range(self.at, len(self._lines)) if self._lines[at].startswith(start)), None)
        if end is None:
            raise ValueError("the log ends in the middle of this list, so it is cut short")
        return self._lines[self.at : end]

    def found_ahead(self, pattern: str, end: str) -> str:
        """Return the group of the next line that matches `pattern`, or "" if one that matches `end` comes first."""
        either = re.compile(f"{pattern}|{end}")
        matches = (either.match(self._lines[at]) for at in range(self.at, len(self._lines)))
        return next((found[1] or "" for found in matches if found), "")

    def next_columns(self) -> list[int]:
        """Return the column numbers in the next line that is not blank or a rule, without consuming it."""
        ahead = (line for line in self._lines[self.at : self.at + 5] if not _RULE.fullmatch(line))
        return column_numbers(next(ahead, ""))

    def table(self, is_triangle: bool = False) -> Printed:
        """Read a table whose columns come in batches under their numbers. A lower triangle gives a symmetric matrix."""
        if not (columns := self.next_columns()):
            raise ValueError(f"no table with numbered columns follows its title; {_CUT}")
        base, width, height = columns[0], 0, 0
        cells, places = list[str](), list[tuple[int, int]]()
        while columns and columns[0] == base + width:
            first = width if is_triangle else 0
            rows = self._batch(height - first if width else None)
            height = height or len(rows)
            for row, values in enumerate(rows, first):
                if len(values) != (min(len(columns), row - width + 1) if is_triangle else len(columns)):
                    raise ValueError(f"the row {row + base} of this table has {len(values)} numbers; {_CUT}")
                cells += values
                places += [(row, width + at) for at in range(len(values))]
            width += len(columns)
            columns = self.next_columns()
        if columns and columns[0] > base + width:
            raise ValueError(f"this table lacks the columns {base + width} to {columns[0] - 1}; the log is damaged")
        if not cells or (is_triangle and width != height):
            raise ValueError(f"this matrix has {height} rows and {width} columns; {_CUT}")
        numbers, (rows_at, columns_at) = printed(cells), np.array(places).T
        both = np.zeros((2, height, width))
        if is_triangle:
            both[:, columns_at, rows_at] = numbers[:2]
        both[:, rows_at, columns_at] = numbers[:2]
        return Printed(both[0], both[1], numbers.precision)

    def _batch(self, count: int | None) -> list[list[str]]:
        """Read one batch of columns, which has `count` rows if that is known."""
        while not column_numbers(self.line()):
            pass
        rows, headings = list[list[str]](), 0
        while len(rows) != count:
            label, values = label_and_values(line := self.line())
            if values and label[:1].isdecimal():
                rows.append(values)
            elif rows and line.strip():
                self.at -= 1
                break
            elif line.strip() and (headings := headings + 1) > _MOST_HEADING_LINES:
                break
        if count is not None and len(rows) < count:
            raise ValueError(f"these columns have {len(rows)} rows, where {count} are needed; {_CUT}")
        return rows

    def add_matrix(self, operator: str, *parts: Printed) -> None:
        """Add the matrices of an operator, unless this geometry has them already: a later one may be of a guess."""
        for part in parts:
            if part.values.shape != parts[0].values.shape[:1] * 2:
                raise ValueError(f"this matrix has the shape {part.values.shape}; {_CUT}")
        values, rounding = (np.array([part[at] for part in parts]) for at in (0, 1))
        shape = values.shape if parts[1:] else values.shape[1:]
        self.add_integrals(operator, Dump.of(Printed(values, rounding.ravel(), parts[0].precision), shape=shape))

    def add_list(self, operator: str, entries: Sequence[Sequence[str]]) -> None:
        """Add an operator's integrals from entries that have their indices and then their value."""
        if entries:
            self.add_integrals(operator, Dump.of(printed([entry[-1] for entry in entries]), [e[:-1] for e in entries]))

    def add_integrals(self, operator: str, dump: Dump) -> None:
        first = next((known.dump for known in self.step.integrals if known.operator == operator), None)
        if first is None:
            self.step.integrals.append(Integrals(operator, dump))
        elif not np.array_equal(first.values, dump.values):
            self.step.unjudged.append(f"a later {operator.replace('_', ' ')} matrix that differs from the first")

    def add_orbitals(self, coefficients: Printed, spin: str = "") -> None:
        name = f"{spin} orbitals".strip()
        count = sum(known.spin == spin for known in self.step.orbitals)
        self.step.orbitals.append(Orbitals(f"{name} of the table {count + 1}" if count else name, coefficients, spin))


def with_other_potential(words: str) -> Handler:
    """Make a handler which notes that the one-electron Hamiltonian has more than the attraction of point nuclei."""

    def note(log: Log, found: re.Match[str]) -> None:
        log.step.other_potential = words

    return note
