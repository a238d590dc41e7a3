"""Reads the basis set formats that we leave to basis_set_exchange: its JSON, and Molcas, Dalton, CFOUR and others.

That library merges all sets in a file, so it is handed only one element of one set at a time.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from integrals.core.numerals import is_number, parse_number
from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry
from integrals.readers.basis.lines import Lines

# The line that starts an entry, with its element and the set's name; and the formats that may have it.
_HEADERS = (
    (r"^[ \t]*([A-Za-z]{1,3}):([^:\s]+):\(.*", ["gbasis"]),
    (r"^[ \t]*([A-Za-z]{1,3}):(\S+)[ \t]*$", ["genbas"]),
    (r"^[ \t]*/([A-Za-z]{1,3})\.([^.\s]*)\..*", ["molcas", "ricdlib"]),
    (r"^[ \t]*([A-Za-z]{1,3})[ \t]+(?:[spdfghik]|ECP)[ \t]+([^\s:]*)[^:\n]*:[ \t]*[0-9].*", ["libmol"]),
    (r"^[ \t]*O-[A-Z]+[ \t]+([A-Za-z]{1,3})\b[^(\n]*\((\S+)\).*", ["demon2k"]),
)
_DALTON_HEADER = r"(?m)^[ \t]*[aA][ \t]+([0-9]{1,3})()[ \t]*$"
_WHOLE_FILE = ("veloxchem", "dalton", "crystal")
# These carry orbital energies and matrices behind the functions.
_WITH_OTHER_NUMBERS = ("molcas", "ricdlib")


def has_an_entry(text: str) -> bool:
    """Decide whether some line of the text starts a basis set entry in one of this module's library formats."""
    return any(re.search(pattern, text, re.MULTILINE) for pattern in (*dict(_HEADERS), _DALTON_HEADER))


def read_library(text: str, wanted: int) -> Content | None:
    """Read the element `wanted` from a program's basis set library, or return None if the text is not one.

    Other elements are skipped, since a library has thousands of entries.
    """
    for pattern, formats in _HEADERS:
        if headers := list(re.finditer(pattern, text, re.MULTILINE)):
            return _by_entries(text, headers, formats, wanted)
    return None


def read_whole(text: str, wanted: int) -> Content | None:
    """Try the Dalton, VeloxChem and CRYSTAL formats, which are hard to recognise and so are tried last."""
    functions, _, potentials = text.partition("\nECP\n")
    if headers := list(re.finditer(_DALTON_HEADER, functions)):
        content = _by_entries(functions, headers, ["dalton"], wanted)
        cores = re.findall(r"(?m)^[ \t]*a +([0-9]{1,3})\s+\$\s+[0-9]+ +([0-9]{1,3})", potentials)
        content.cores |= {int(number): int(electrons) for number, electrons in cores}
        return content
    for name in _WHOLE_FILE:
        _take(content := Content(), text, [name], 1, "", wanted)
        if not any(entry.problem.startswith("line 1: as ") for entry in content.entries):
            return content
    return None


def _by_entries(text: str, headers: list[re.Match[str]], formats: list[str], wanted: int) -> Content:
    content = Content()
    for line, name, piece in _pieces(text, headers, wanted, by_l=formats == ["libmol"]):
        if core := re.match(r"\s*\w+ +ECP\b[^:]*: *([0-9]{1,3})", piece):
            content.cores[wanted] = int(core[1])
        else:
            _take(content, piece, formats, line, name, wanted)
    return content


def _pieces(text: str, headers: list[re.Match[str]], wanted: int, by_l: bool) -> Iterator[tuple[int, str, str]]:
    """Cut out the entries of the element `wanted`, as (line number, set name, text).

    With `by_l`, the format has a header for each l, and the parts of one set are joined.
    """
    found: dict[Any, tuple[int, str, str]] = {}
    for header, end in zip(headers, [*(following.start() for following in headers[1:]), len(text)], strict=True):
        if elements.find(header[1]) == wanted:
            key = header[2] if by_l and " ECP" not in header[0] else header.start()
            line, name, piece = found.get(key, (text.count("\n", 0, header.start()) + 1, header[2], ""))
            # Some of its readers pass over an entry whose name has an underscore or an asterisk.
            found[key] = line, name, piece + re.sub("[_*]", "s", header[0]) + text[header.end() : end]
    return iter(found.values())


def _take(content: Content, text: str, formats: list[str], line: int, name: str, wanted: int) -> None:
    import basis_set_exchange as exchange

    problems = []
    for format_name in formats:
        # Its reader of deMon2k wants a last line that its writer leaves out.
        ending = "\nEND\n" if format_name == "demon2k" and "END" not in text.split()[-1:] else ""
        try:
            found = exchange.read_formatted_basis_str(text + ending, format_name)["elements"]
        except Exception as error:  # The readers raise whatever a malformed line happens to cause.
            problems.append(f"as {format_name}: {' '.join(str(error).split())[:200] or 'it is malformed'}")
            continue
        if not found:
            problems.append(f"as {format_name}: no functions")
            continue
        for entry in add_element(content, wanted, found.get(str(wanted), {}), line, name):
            if format_name not in _WITH_OTHER_NUMBERS:
                _require_every_number(entry, text, found)
        return
    content.begin(wanted, line, [name]).refuse(line, problems[0])


def _require_every_number(entry: Entry, text: str, found: Any) -> None:
    """Refuse the entry if its text has a non-integer number that the library's reader has silently dropped.

    The coefficient of a shell with a single primitive may be dropped, since it does not matter.
    """
    used = {
        abs(parse_number(word))
        for word in re.findall(r'"([^"]*)"', json.dumps(found))
        if is_number(word) and "," not in word
    }
    uncontracted = {
        parse_number(shell["exponents"][0])
        for element in found.values()
        for shell in element.get("electron_shells", ())
        if not shell["exponents"][1:]
    }
    previous = 0.0
    for line in (candidate for candidate in Lines(text, "!#*$") if all(map(is_number, candidate.words))):
        for value in map(abs, line.numbers()):
            if value % 1 and value not in used and previous not in uncontracted:
                entry.refuse(entry.line + line.number - 1, f"the number {value!r} belongs to no shell")
            previous = value


def add_element(content: Content, number: int, element: Any, line: int, name: str) -> list[Entry]:
    """Add an element's shells to `content`, from basis_set_exchange's JSON or from a centre in QCSchema's."""
    if not isinstance(element, dict):
        raise ValueError(f"the entry of {elements.symbol(number)} must be a mapping of keys to values")
    if type(element.get("ecp_electrons")) is int:
        content.cores[number] = element["ecp_electrons"]
    if not element.get("electron_shells"):
        return []
    entry = content.begin(number, line, [name])
    try:
        for shell in element["electron_shells"]:
            ls = shell["angular_momentum"]
            if not (isinstance(ls, list) and ls and all(type(l) is int and 0 <= l < 20 for l in ls)):
                raise ValueError(f"angular_momentum must be a list of whole numbers, such as [0, 1], not {ls!r}")
            if not str(shell.get("function_type", "gto")).startswith("gto"):
                raise ValueError(f"its functions are {shell['function_type']}, not Gaussians")
            columns = [shell["exponents"], *shell["coefficients"]]
            if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
                raise ValueError("exponents must be a list, and coefficients a list of lists of that length")
            entry.add(ls, [[parse_number(str(cell)) for cell in row] for row in zip(*columns, strict=True)])
    except ValueError as error:
        entry.problem = str(error)
    except (KeyError, TypeError):
        entry.problem = "each of electron_shells needs angular_momentum, exponents and coefficients"
    return [entry]


def read_json(text: str, wanted: int) -> Content:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    by_key = document.get("elements", document.get("center_data"))
    if not isinstance(by_key, dict):
        raise ValueError("it has neither basis_set_exchange's `elements` nor QCSchema's `center_data`")
    content = Content()
    for key, element in by_key.items():
        symbol, _, name = key.partition("_")
        if elements.find(symbol) == wanted:
            add_element(content, wanted, element, 1, name)
    return content
