"""Splits the text of a saved matrix into rows of numbers and the titles between them."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from integrals.core.numerals import parse_number

Row = list[str]

# Fixed columns leave no room between 0.1234 and -0.5678.
_RUN_TOGETHER = re.compile(r"(?<=[0-9*])(?=-[0-9]*\.)|(?<=[0-9])(?=\*)")
# The spellings of NaN by Windows, R and spreadsheets.
_NO_NUMBER = re.compile(r"-?(?:nan\(\w*\)|1\.#(?:IND|QNAN|SNAN|INF)[0-9eE+]*)|\bNA\b|#NUM!|#DIV/0!|#N/A")
_WITH_EXPONENT = r"(?:1\.?0*[ed][-+]?[0-9]|10\s*(?:\^|\*\*|[⁻⁺¹²³⁴-⁹]))"
_POWER_OF_TEN = rf"(?<![\w.])(?:{_WITH_EXPONENT}|(?:10+(?:\.0*)?|0?\.0*1)\b(?!\s*(?:basis|func|orbital|AO)))"
_WORD_FOR_A_FACTOR = r"\b(?:scal(?:e|ed|ing)|factors?|multipl(?:y|ied)|divided?|times|units? of)\b"
_GIVES_A_FACTOR = (
    rf"{_WORD_FOR_A_FACTOR}\W*(?:(?:up|down|by|of|is|with)\W+)*(?:-1|(?!1(?:\.0*)?(?![\w.]))\.?[0-9])",
    rf"{_WORD_FOR_A_FACTOR}\D{{0,30}}{_POWER_OF_TEN}",
    # After G or *, an asterisk belongs to a basis set's name or to a rule.
    rf"(?:[×·]|(?<![0-9])/|(?<![g*\s])\s*\*|\bx\s)\s*{_POWER_OF_TEN}|\bx{_WITH_EXPONENT}|\bx10+\b",
    rf"{_POWER_OF_TEN}[0-9]*\s*(?:[*×]|x\s)\s*[a-z]",
    rf"(?:\bin\s|[(\[])\s*{_WITH_EXPONENT}",
    r"\(\s*[0-9.]+\s*(?:x|×|times)\s*\)|^\s*10\s*(?:\^|\*\*)|(?:[a-z]{2}\s+[x×]\s|\b[stvh]\s*[/*])\s*[0-9.]+\s*$",
)
# A size such as 10 x 10, a path and a threshold look like factors, and are none.
_NO_FACTOR = re.compile(
    r"(?i)\b[0-9]+\s*[x×]\s*[0-9]+\b(?![\^*.])|\S*/\S*/\S*|\S+\s+(?:thresh|cut-?off|tol|screen)\w*(?=\W*$)"
)


class Line(NamedTuple):
    """A line of a matrix's text: a row of numbers in `cells`, or a title, which has none.

    `follows_a_gap` says that a line without numbers lies between this row and the one before it.
    """

    number: int
    text: str
    cells: Row
    follows_a_gap: bool


def lines_of(text: str, is_heading: Callable[[str], bool]) -> Iterator[Line]:
    """Yield the rows and titles of a matrix's text, without comments, ruled lines and empty lines.

    A line that may hold a part of the matrix, or a scale factor, raises a ValueError instead of passing as a title.
    """
    written = [re.split(r"[#!%]", line, maxsplit=1)[0] for line in _NO_NUMBER.sub("nan", text).split("\n")]
    in_brackets = re.compile(rf"(?<!\w)\(\s*[0-9]*{'[.]' if '.' in text else ','}[0-9][-+0-9eEdD]*\s*\)")
    for number, line in enumerate(written, 1):
        if (found := in_brackets.search(line)) and not re.search(r"[a-zA-Z]{2}", line):
            raise ValueError(f"line {number}: {found[0]} may be positive or negative; write it with its sign")
    lines = [re.sub(r"[][(){}\"'|\xa0]", " ", line).replace("\N{MINUS SIGN}", "-") for line in written]
    data = "\n".join(line for line in lines if not re.search(r"[a-zA-Z]{2}|:", line))
    # Commas are decimal only if nothing has a point, and no word has two of them.
    has_decimal_commas = "." not in data and not re.search(r",[^\s;]*,|,\s", data)
    last = None
    for number, (as_written, line) in enumerate(zip(written, lines, strict=True), 1):
        line = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", line) if has_decimal_commas else line
        cells = _RUN_TOGETHER.sub(" ", line).replace(",", " ").replace(";", " ").split()
        if not any(character.isalnum() for character in line) and not (last and "*" in line and _fits(cells, last)):
            continue
        words = [cell for cell in cells if not _is_number(cell)]
        if is_heading(heading := as_written.replace("\xa0", " ")):
            yield Line(number, heading, [], False)
        elif not words:
            yield (last := Line(number, "", cells, last is not None and number > last.number + 1))
        elif 2 * sum(_is_number(cell) and "." in cell for cell in cells) >= len(words) or (
            _is_number(cells[0]) and "*" not in cells[0] and (last or len(words) < 2)
        ):
            raise ValueError(f"line {number}: {words[0]!r} is not a number; a line holds only numbers, or a title")
        elif re.search("|".join(_GIVES_A_FACTOR), _NO_FACTOR.sub("", as_written), re.IGNORECASE):
            raise ValueError(
                f"line {number}: {as_written.strip()[:60]!r} seems to give a factor for the numbers; "
                "write them without one, or put # before that line if it gives none"
            )
        else:
            yield Line(number, as_written.strip(), [], False)


def _fits(cells: Row, last: Line) -> bool:
    """Decide whether a line of asterisks is a row of Fortran fields that overflowed, rather than a ruled line."""
    return len(cells) == len(last.cells) and all(len(cell) < 30 for cell in cells)


def _is_number(cell: str) -> bool:
    """Decide whether a cell is a number, or the asterisks that Fortran prints for one that does not fit its field."""
    try:
        parse_number(cell)
    except ValueError:
        return not cell.strip("*")
    return True
