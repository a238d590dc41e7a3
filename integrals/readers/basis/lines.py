"""A file's lines as words, for the readers that go through them one by one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from integrals.core.shells import LETTERS
from integrals.readers.basis.content import Entry
from integrals.readers.numerals import FINITE, parse_number

_SHELL = re.compile(r"spd?|[spdfghijklmn]", re.IGNORECASE)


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

    def numbers(self) -> list[float]:
        return [parse_number(word, decimal_comma=True) for word in self.words]


def is_number(word: str) -> bool:
    return bool(FINITE.match(word.replace(",", ".")))


def is_count(word: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", word))


def is_shell(word: str) -> bool:
    return bool(_SHELL.fullmatch(word))


def momenta(word: str, columns: int, counts_j: bool = False) -> list[int]:
    """L is an s and a p shell if it has two coefficients. Gaussian counts J, and most programs skip it."""
    letter = word.lower()
    if letter.startswith("sp") or (letter == "l" and columns == 2):
        return list(range(max(len(letter), 2)))
    return [("spdfghijklmn" if counts_j or letter == "j" else LETTERS).index(letter)]


class Lines:
    """Without comments and blank lines."""

    def __init__(self, text: str, comments: str = "!#") -> None:
        cut = re.compile(f"[{re.escape(comments)}].*") if comments else None
        split = (_words(cut.sub("", line) if cut else line) for line in text.split("\n"))
        self._lines = [Line(number, words) for number, words in enumerate(split, 1) if words]
        self._at = 0

    def __iter__(self) -> Iterator[Line]:
        while (line := self.peek()) is not None:
            self._at += 1
            yield line

    def peek(self, ahead: int = 0) -> Line | None:
        return self._lines[self._at + ahead] if self._at + ahead < len(self._lines) else None

    def numeric(self) -> list[Line]:
        """The lines from here on that start with a number."""
        found = []
        while (line := self.peek()) and line.starts_with_number:
            found.append(line)
            self._at += 1
        return found

    def rows(self, count: int) -> list[list[float]]:
        """Exactly so many lines of numbers."""
        found: list[list[float]] = []
        while len(found) < count and (line := self.peek()) and all(map(is_number, line.words)):
            found.append(line.numbers())
            self._at += 1
        if len(found) < count or not count:
            raise ValueError(f"the shell has {len(found)} lines of numbers, and says that it has {count}")
        return found


def _words(line: str) -> list[str]:
    """A comma between two digits of a number without a point is a decimal one."""
    words = line.replace("\N{MINUS SIGN}", "-").replace(";", " ").split()
    return [part for word in words for part in ([word] if is_number(word) else word.split(",")) if part]


@contextmanager
def blaming(entries: Sequence[Entry], line: Line) -> Iterator[None]:
    """A fault spoils the entries that it stands in. Outside any, it spoils the file."""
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
