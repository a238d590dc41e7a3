"""The numbers in a file that a program dumped a matrix to: NumPy's formats, or text."""

import re
import zipfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import checks, files
from integrals.core.checks import Floats
from integrals.readers.numerals import parse_number

Row = list[str]

_INTEGER = re.compile(r"\+?[0-9]{1,9}")
# Fixed columns leave no room between 0.1234 and -0.5678.
_RUN_TOGETHER = re.compile(r"(?<=[0-9*])(?=-[0-9]*\.)|(?<=[0-9])(?=\*)")
# Windows', R's and spreadsheets' words for it.
_NO_NUMBER = re.compile(r"-?(?:nan\(\w*\)|1\.#(?:IND|QNAN|SNAN|INF)[0-9eE+]*)|\bNA\b|#NUM!|#DIV/0!|#N/A")
# With fewer digits than the least, the numbers are taken as exact: 1 and 0 are not 1.4 and 0.4 cut short.
_LEAST_DIGITS, _FULL_DIGITS = 3, 17


@dataclass(frozen=True)
class Dump:
    """`values` has the file's own shape, or is flat. With `indices`, each value has a row of them, as written.

    `resolution` is half the last printed place of each value, and `precision` says that in words.
    `triangle` is "lower" or "upper" if the lengths of the lines show it.
    """

    values: np.ndarray
    indices: np.ndarray | None = None
    resolution: Floats | None = None
    precision: str = ""
    triangle: str = ""
    is_text: bool = False


def read(path: Path, member: str, index_count: int) -> Dump:
    """`member` chooses an array of an .npz file. A line of indices and a value has `index_count` indices."""
    if (array := binary_array(path, member)) is not None:
        return Dump(array)
    if member:
        raise ValueError(f"{path} is no .npz file, so it has no array {member!r}")
    rows = _without_size_line(_rows(path))
    if not rows:
        raise ValueError(f"{path} holds no numbers")
    entries = _labelled_columns(rows) if index_count == 2 else None
    entries = entries or _indexed(rows, index_count)
    rows = _without_numbering(rows)
    cells = [entry[-1] for entry in entries] if entries else [cell for row in rows for cell in row]
    values = np.array([np.nan if "*" in cell else parse_number(cell) for cell in cells])
    resolution, precision = _resolution(cells, values)
    if entries:
        return Dump(
            values, np.array([entry[:-1] for entry in entries], dtype=np.int64), resolution, precision, "", True
        )
    lengths = list(map(len, rows))
    shape = (len(rows), lengths[0]) if len(set(lengths)) == 1 else values.shape
    longest = max(lengths)
    repeats, rising = len(rows) // longest, list(range(1, longest + 1))
    triangle = "lower" if lengths == rising * repeats else "upper" if lengths == rising[::-1] * repeats else ""
    return Dump(values.reshape(shape), None, resolution, precision, triangle if longest > 1 else "", True)


def binary_array(path: Path, member: str) -> np.ndarray | None:
    """None for text. A large .npy file is mapped, not read."""
    start = files.read_bytes(path, 6)
    if not start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return None
    try:
        loaded: Any = np.load(path, mmap_mode="r", allow_pickle=False)
        names = list(getattr(loaded, "files", ()))
        if not isinstance(loaded, np.ndarray):
            with loaded:
                loaded = loaded[member or names[0]] if member in names or (not member and len(names) == 1) else None
    except (ValueError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"cannot read {path} as NumPy's format: {error}") from None
    if loaded is None and member:
        raise ValueError(f"{path}: {checks.unknown('array', member, names)}")
    if loaded is None:
        raise ValueError(
            f"{path} holds the arrays {', '.join(names)}; choose one, as in {path.name}:{min(names, default='S')}"
        )
    if not isinstance(loaded, np.ndarray) or loaded.dtype.kind not in "fiu":
        raise ValueError(f"{path} holds {getattr(loaded, 'dtype', 'other data')}, not real numbers")
    return loaded


def _rows(path: Path) -> list[Row]:
    """The lines of numbers. Titles are left out, but no line that may hold a part of the matrix."""
    try:
        text = files.read_text(path, legacy=True)
    except ValueError:
        text = "\0"
    if re.search("[\0-\x08]", text):
        raise ValueError(
            f"{path} is neither text nor in NumPy's .npy or .npz format; a compressed or raw file is not read"
        )
    lines = [re.split(r"[#!%]", line, maxsplit=1)[0] for line in _NO_NUMBER.sub("nan", text).split("\n")]
    in_brackets = re.compile(rf"(?<!\w)\(\s*[0-9]*{'[.]' if '.' in text else ','}[0-9][-+0-9eEdD]*\s*\)")
    for number, line in enumerate(lines, 1):
        if (found := in_brackets.search(line)) and not re.search(r"[a-zA-Z]{2}", line):
            raise ValueError(f"{path}, line {number}: {found[0]} may be positive or negative; write it with its sign")
    lines = [re.sub(r"[][(){}\"'|\xa0]", " ", line).replace("\N{MINUS SIGN}", "-") for line in lines]
    data = "\n".join(line for line in lines if not re.search(r"[a-zA-Z]{2}", line))
    # Commas are decimal only if nothing has a point, and no word has two of them.
    has_decimal_commas = "." not in data and not re.search(r",[^\s;]*,|,\s", data)
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        line = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", line) if has_decimal_commas else line
        cells = _RUN_TOGETHER.sub(" ", line).replace(",", " ").replace(";", " ").split()
        if not any(character.isalnum() for character in line) and not (rows and "*" in line and _fits(cells, rows)):
            continue
        words = [cell for cell in cells if not _is_number(cell)]
        if not words:
            rows.append(cells)
        elif 2 * sum(_is_number(cell) and "." in cell for cell in cells) >= len(words) or (
            _is_number(cells[0]) and "*" not in cells[0] and (rows or len(words) < 2)
        ):
            raise ValueError(
                f"{path}, line {number}: {words[0]!r} is not a number; a line holds only numbers, or a title"
            )
    return rows


def _fits(cells: Row, rows: list[Row]) -> bool:
    """Whether a line of asterisks is a row that overflowed, rather than a rule."""
    return len(cells) == len(rows[-1]) and all(len(cell) < 30 for cell in cells)


def _is_number(cell: str) -> bool:
    """Fortran fills a field with asterisks when the number does not fit."""
    try:
        parse_number(cell)
    except ValueError:
        return not cell.strip("*")
    return True


def _are_integers(cells: Row) -> bool:
    return all(map(_INTEGER.fullmatch, cells))


def _is_whole(cell: str) -> bool:
    return "*" not in cell and 0 <= parse_number(cell) < 1e9 and parse_number(cell).is_integer()


def _counts_up(cells: Row) -> bool:
    return (
        len(cells) > 1
        and _are_integers(cells)
        and cells[0] in "01"
        and (np.diff(list(map(int, cells))) == 1).all().item()
    )


def _without_numbering(rows: list[Row]) -> list[Row]:
    """Of a square matrix's columns alone, or of its rows alone, as data frames write them."""
    if _counts_up(rows[0]) and len(rows) == len(rows[0]) + 1:
        return rows[1:]
    if _counts_up([row[0] for row in rows]) and len(rows[-1]) == len(rows) + 1:
        return [row[1:] for row in rows]
    return rows


def _without_size_line(rows: list[Row]) -> list[Row]:
    """Such as `7`, `7 7`, or `7 7 28` before 28 lines."""
    if rows[1:] and _are_integers(rows[0]):
        sizes = list(map(int, rows[0]))
        sides = sizes[:-1] if sizes[2:] and sizes[-1] == len(rows) - 1 else sizes
        if (
            len(set(sides)) == 1
            and sides[0] > 1
            and (len(sides) < len(sizes) or len(sizes) != len(rows[1]) or len(sizes) == 1)
        ):
            return rows[1:]
    return rows


def _indexed(rows: list[Row], count: int) -> list[Row] | None:
    """Each line's indices and then its value, if every line holds just those."""
    if all(len(row) == count + 1 for row in rows):
        # numpy.savetxt prints the indices as reals too. Such a list is longer than a matrix of that width.
        if (
            len(rows) > count + 1
            and not _are_integers(rows[0][:1])
            and all(_is_whole(cell) for row in rows for cell in row[:-1])
        ):
            return [[*(str(int(parse_number(cell))) for cell in row[:-1]), row[-1]] for row in rows]
        if all(_are_integers(row[:-1]) for row in rows) and not all(_are_integers(row) for row in rows):
            return rows
        if all(_are_integers(row[1:]) for row in rows) and not all(_are_integers(row) for row in rows):
            return [[*row[1:], row[0]] for row in rows]
    return None


def _labelled_columns(rows: list[Row]) -> list[Row] | None:
    """As logs print a matrix: a line of column numbers, then lines that start with the number of their row."""
    entries, columns = list[Row](), Row()
    for row in rows:
        is_header = _are_integers(row) and (np.diff(list(map(int, row))) == 1).all()
        if is_header and int(row[0]) in ((int(columns[-1]) + 1,) if columns else (0, 1)) and (columns or row[1:]):
            columns = row
        elif _are_integers(row[:1]) and 1 < len(row) <= len(columns) + 1:
            # An upper triangle lacks its first columns, and a lower one its last.
            is_upper = len(row) <= len(columns) and int(columns[-1]) - int(row[0]) == len(row) - 2
            is_upper = is_upper and (not entries or entries[-1][1] == columns[-1])
            entries += [
                [row[0], *pair] for pair in zip(columns[1 - len(row) :] if is_upper else columns, row[1:], strict=False)
            ]
        else:
            return None
    return entries


def _resolution(cells: list[str], values: Floats) -> tuple[Floats | None, str]:
    """By the longest numbers of the file, since the shortest form of a number drops its trailing zeros."""
    decimals, digits = 0, 1
    for cell in {cell for cell, value in zip(cells, values, strict=True) if np.isfinite(value)}:
        if "x" in cell.lower():
            return None, ""
        written = Decimal(re.sub(r"(?<=[0-9.])[dq]?(?=[-+][0-9])|[dq]", "e", cell.lower())).as_tuple()
        if any(written.digits):
            decimals, digits = max(decimals, -int(written.exponent)), max(digits, len(written.digits))
    if digits < _LEAST_DIGITS or min(digits, decimals) >= _FULL_DIGITS:
        return None, ""
    with np.errstate(all="ignore"):
        by_digits = np.nan_to_num(10.0 ** (np.floor(np.log10(np.abs(values))) - digits + 1), posinf=0)
    places = np.maximum(by_digits, 10.0 ** -min(decimals, 300))
    is_fixed = (by_digits <= 1.5 * 10.0 ** -min(decimals, 300)).all()
    return places / 2 + np.nan_to_num(
        np.spacing(np.abs(values))
    ), f"{decimals} decimals" if is_fixed else f"{digits} digits"
