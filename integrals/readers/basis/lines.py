"""Splits a basis set file into lines of words, with the helpers that the readers of all formats share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from integrals.core.numerals import is_number, parse_number
from integrals.core.shells import LETTERS
from integrals.readers.basis.content import Entry

SHELL = r"(?:spd?|[spdfghijklmn]|l=[0-9]{1,2})"


class Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def first(self) -> str:
        return self.words[0].lower()

    @property
    def starts_with_number(self) -> bool:
        return is_number(self.words[0])

    @property
    def is_like_a_primitive(self) -> bool:
        """Whether the line has just two or three numbers, like a primitive. No reader may skip such a line."""
        return len(self.words) in (2, 3) and all(map(is_number, self.words)) and not all(map(is_count, self.words))

    def numbers(self) -> list[float]:
        return list(map(number, self.words))


def number(word: str) -> float:
    return parse_number(word, decimal_comma=True)


def is_count(word: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", word))


def is_shell(word: str) -> bool:
    return bool(re.fullmatch(SHELL, word.lower()))


def momenta(word: str, columns: int, counts_j: bool = False) -> list[int]:
    """Return the angular momenta that a shell's label stands for, such as [0, 1] for SP.

    L means SP if the shell has two columns of coefficients. With `counts_j`, J is l = 7 as in Gaussian; most programs
    skip that letter.
    """
    letter = word.lower()
    if letter.startswith("l="):
        return [min(int(letter[2:]), len(LETTERS) - 1)]
    if letter.startswith("sp") or (letter == "l" and columns == 2):
        return list(range(max(len(letter), 2)))
    return [("spdfghijklmn" if counts_j or letter == "j" else LETTERS).index(letter)]


class Lines:
    """A cursor over a text's lines, without comments and blank lines. The pattern `breaks` splits a line further."""

    def __init__(self, text: str, comments: str = "!#", breaks: str = "\n") -> None:
        numbered = enumerate(re.sub(f"[{re.escape(comments)}].*", "", text).split("\n"), 1)
        self._lines = [
            Line(at, words) for at, line in numbered for part in re.split(breaks, line) if (words := _words(part))
        ]
        self._at = 0

    def __iter__(self) -> Iterator[Line]:
        while (line := self.peek()) is not None:
            self._at += 1
            yield line

    def peek(self, ahead: int = 0) -> Line | None:
        return self._lines[self._at + ahead] if self._at + ahead < len(self._lines) else None

    def numeric(self) -> list[Line]:
        """Consume and return the next lines, for as long as they start with a number."""
        found = []
        while (line := self.peek()) and line.starts_with_number:
            found.append(line)
            self._at += 1
        return found

    def is_shell(self, ahead: int) -> bool:
        """Decide whether the line `ahead` of the cursor opens a shell, like `SP 3 1.00` with numbers below it.

        A Z-matrix line such as `H 1 0.96` looks alike, but has no numbers below it.
        """
        line, below = self.peek(ahead), self.peek(ahead + 1)
        if not (line and below and below.starts_with_number and 1 < len(line.words) < 5):
            return False
        return (
            is_shell(line.words[0])
            and is_count(line.words[1])
            and int(line.words[1]) > 0
            and all(map(is_number, line.words[2:]))
        )

    def counted_shell(self, line: Line, skipped: int) -> tuple[list[int], list[list[float]]]:
        """Read the shell that a line such as `SP 3 1.00` opens, and return its angular momenta and rows of numbers.

        The first `skipped` columns are dropped. The line's last number is a scale factor, whose square multiplies the
        exponents. A shell with a single primitive needs no coefficient.
        """
        rows, scales = self.rows(int(line.words[1])), {number(word) for word in line.words[2:]} - {0}
        if len(scales) > 1:
            raise ValueError("its s and p parts have different scale factors; write them as two shells")
        if not all(row[skipped:] and all(index.is_integer() for index in row[:skipped]) for row in rows):
            raise ValueError("every primitive needs its number, its exponent and its coefficients")
        scale = max(scales, default=1.0)
        rows = [
            [row[skipped] * scale * scale, *(row[skipped + 1 :] or ([1.0] if len(rows) == 1 else []))] for row in rows
        ]
        return momenta(line.words[0], len(rows[0]) - 1, self._counts_j), rows

    @cached_property
    def _counts_j(self) -> bool:
        return any(line.first == "j" and line.words[1:] and is_count(line.words[1]) for line in self._lines)

    def rows(self, count: int) -> list[list[float]]:
        """Consume and return exactly `count` lines of numbers, or raise a ValueError if there are fewer."""
        found: list[list[float]] = []
        while len(found) < count and (line := self.peek()) and all(map(is_number, line.words)):
            found.append(line.numbers())
            self._at += 1
        if len(found) < count or not count:
            raise ValueError(f"the shell has {len(found)} lines of numbers, but its first line announces {count}")
        return found


def _words(line: str) -> list[str]:
    """Split a line at spaces, semicolons and commas, but keep a decimal comma such as that of 1,5 in its number."""
    words = line.replace("\N{MINUS SIGN}", "-").replace(";", " ").split()
    return [part for word in words for part in ([word] if is_number(word) else word.split(",")) if part]


def add_shell(entries: Sequence[Entry], line: Line, lines: Lines, skipped: int = 0) -> None:
    """Read the shell that `line` opens, without its first `skipped` columns, and add it to each of the entries."""
    with blaming(entries, line):
        if not entries:
            raise ValueError(f"the shell {line.text!r} belongs to no element; its block must begin with one")
        ls, rows = lines.counted_shell(line, skipped)
        for entry in entries:
            entry.add(ls, rows)


@contextmanager
def blaming(entries: Sequence[Entry], line: Line) -> Iterator[None]:
    """Record a ValueError as a problem of these entries, so the file stays usable. Without entries, raise it."""
    try:
        yield
    except ValueError as error:
        if not entries:
            raise ValueError(f"line {line.number}: {error}") from None
        for entry in entries:
            entry.refuse(line.number, error)


def stray(line: Line) -> ValueError:
    return ValueError(f"{line.text[:60]!r} belongs to no shell")


def not_spelled_out(line: Line) -> ValueError:
    return ValueError(f"{line.text[:60]!r} refers to a program's own library; give that set by its name, or in full")
