"""Reads the geometry in an input of Gaussian, ORCA, NWChem or Turbomole, or in a Z-matrix on its own.

Each reader takes the file's text, and a unit that overrides the file's. It returns every geometry that it finds.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, takewhile

from integrals.core.numerals import is_number
from integrals.readers import elements
from integrals.readers.geometry.records import Geometry, of_rows
from integrals.readers.geometry.z_matrix import Row, is_variable, of_atom_lines, words_of

_FLAGS = re.IGNORECASE | re.MULTILINE | re.DOTALL
_MOVED = (
    "NWChem moves and turns a molecule unless its geometry says `nocenter noautosym`, "
    "so for its integrals take the geometry of its log"
)


def _rows(text: str, found: re.Match[str], group: int, comments: str = "#") -> list[Row]:
    first = text.count("\n", 0, found.start(group)) + 1
    return [row for row in _numbered(found[group], first, comments) if row[1]]


def _numbered(text: str, first: int, comments: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), first):
        yield number, words_of(re.split(f"[{comments}]", line)[0])


def _with_variables(rows: Sequence[Row], unit: str) -> Geometry:
    """Place the atoms at the start of `rows`, with the values of variables that the lines behind them give."""
    is_heading = re.compile("(?i)(?:variables|constants):?").fullmatch
    atoms = [rows[0], *takewhile(lambda row: len(row[1]) > 2 and not _is_scanned(row[1]), rows[1:])]
    variables = {}
    for number, words in rows[len(atoms) :]:
        if len(words) == 2 or is_variable(words):
            variables[words[0]] = words[1]
        elif not is_heading(words[0]):
            raise ValueError(f"line {number}: {' '.join(words)[:60]!r} is neither an atom nor a variable's value")
    if unused := [name for name in variables if elements.find(name) and not _is_used(name, atoms)]:
        raise ValueError(f"the line of {unused[0]} has too few numbers, so the file may be cut short")
    return of_atom_lines(atoms, variables, unit)


def _is_scanned(words: Sequence[str]) -> bool:
    return is_variable(words) and words[2].upper() in ("S", "F")


def _is_used(name: str, atoms: Iterable[Row]) -> bool:
    return any(word.lstrip("+-").lower() == name.lower() for _, words in atoms for word in words[1:])


def z_matrix(text: str, unit: str | None) -> list[Geometry]:
    rows = [row for row in _numbered(text, 1, "#!") if row[1]]
    # The charge and the multiplicity may stand first.
    return [_with_variables(rows[is_number(rows[0][1][0]) :], unit or "angstrom")]


def gaussian(text: str, unit: str | None) -> list[Geometry]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("!")]
    found = []
    for is_link, job in groupby(lines, lambda entry: entry[1].strip().lower() == "--link1--"):
        paragraphs = [list(own) for is_text, own in groupby(job, lambda entry: bool(entry[1].strip())) if is_text]
        route = " ".join(line.partition("!")[0] for _, line in paragraphs[0]).lower() if paragraphs else ""
        if is_link or len(paragraphs) < 3 or re.search(r"geom\w*\s*[=(]+[^ ]*(?:check|chk)", route):
            continue
        rows = [(number, _without_layers(words_of(line.partition("!")[0]))) for number, line in paragraphs[2][1:]]
        if not rows:
            raise ValueError("no atom follows its charge and multiplicity")
        if any(words[0].lower() == "tv" for _, words in rows):
            raise ValueError("it describes a periodic system")
        later = [(number, words_of(line)) for own in paragraphs[3:5] for number, line in own]
        rows += _leading_variables(later, rows)
        stated = " ".join(re.findall(r"\bunits?[\s=]*(\([^)]*\)|\w+)", route))
        is_bohr = re.search(r"\b(?:au|bohr)", stated)
        if "rad" in stated:
            raise ValueError("its angles are in radians; give them in degrees")
        found.append(_with_variables(rows, unit or ("bohr" if is_bohr else "angstrom")))
    return found


def _leading_variables(later: Sequence[Row], atoms: Sequence[Row]) -> list[Row]:
    return list(takewhile(lambda row: len(row[1]) > 1 and _is_used(row[1][0], atoms), later))


def _without_layers(words: list[str]) -> list[str]:
    """Drop from an atom of Gaussian's its flag for freezing, which stands before x, and its ONIOM layer behind z."""
    if len(words) >= 5 and words[1] in ("0", "-1"):
        return [words[0], *words[2:5]]
    return words[:4] if len(words) == 5 and words[4] in "HML" and "." in words[1] else words


def orca(text: str, unit: str | None) -> list[Geometry]:
    # An asterisk in a comment or in the name of a basis set does not end the coordinates.
    text = re.sub(r'#.*|"[^"\n]*"', lambda own: "" if own[0][0] == "#" else own[0].replace("*", ""), text)
    if named := re.search(r"(?im)^[ \t]*\*[ \t]*\w+file[ \t]+\S+[ \t]+\S+[ \t]+(\S+)", text):
        raise ValueError(f"it takes its geometry from {named[1]}; give that file")
    is_bohr = re.search(r"(?im)^[ \t]*!.*\bbohrs\b|\bunits\s+bohr", text)
    unit, found = unit or ("bohr" if is_bohr else "angstrom"), []
    for block in re.finditer(r"^[ \t]*%coords\b(.*?)^[ \t]*coords\b(.*?)\bend\b", text, _FLAGS):
        if re.search(r"(?i)ctyp\s+(?!xyz|cart)", block[1]):
            raise ValueError("its %coords block has internal coordinates; write them in a `* int` block")
        found.append(of_rows(_rows(text, block, 2), unit))
    for block in re.finditer(r"^[ \t]*\*[ \t]*(xyz|int\w*|gzmt)\b[^\n]*\n(.*?)(\*|\Z)", text, _FLAGS):
        if not block[3]:
            raise ValueError("no * ends its coordinates, so the file may be cut short")
        kind, rows = block[1].lower(), list[Row]()
        # An atom may have a basis set or a mass of its own behind its coordinates.
        bare = re.sub(r"(?is)\b(?:new|add)\w+\b.*?\bend\b", lambda own: "\n" * own[0].count("\n"), block[2])
        first = text.count("\n", 0, block.start(2)) + 1
        for number, words in _numbered(re.sub(r"\([0-9]+\)|\$", "", bare.replace(" :", ":")), first, "#"):
            if words and kind.startswith("int") and len(words) == 7:
                pairs = [word for pair in zip(words[1:4], words[4:], strict=True) for word in pair]
                rows.append((number, [words[0], *pairs[: 2 * len(rows)]]))
            elif words:
                rows.append((number, words[:4] if kind == "xyz" and words[4:5] in (["M"], ["m"]) else words))
        found.append(of_rows(rows, unit) if kind == "xyz" or not rows else of_atom_lines(rows, {}, unit))
    return found


def nwchem(text: str, unit: str | None) -> list[Geometry]:
    text, found = re.sub("#.*", "", text), []
    for block in re.finditer(r"^[ \t]*geometry\b([^\n;]*)[\n;](.*?)(?:^|;)[ \t]*end\b", text, _FLAGS):
        options, rows = block[1].lower(), list[Row]()
        for number, line in enumerate(block[2].split("\n"), text.count("\n", 0, block.start(2)) + 1):
            rows += [(number, words) for part in line.split(";") if (words := words_of(part))]
        for number, words in rows:
            keyword = words[0].lower()
            if "charge" in map(str.lower, words[4:]):
                raise ValueError(
                    f"line {number}: a centre with a charge of its own cannot be read from an input; give NWChem's log"
                )
            if keyword in ("load", "system") or (keyword == "symmetry" and "c1" not in map(str.lower, words)):
                raise ValueError(
                    f"line {number}: with `{keyword}`, the input may not list all atoms; give NWChem's log instead"
                )
        rows = list(takewhile(lambda row: row[1][0].lower() != "zcoord", rows))
        rows = [(number, words) for number, words in rows if words[0].lower() not in ("symmetry", "zmatrix", "zmat")]
        rows = [(number, words[:4] if words[4:5] == ["mass"] else words) for number, words in rows]
        if not rows:
            raise ValueError("its geometry has no atoms")
        stated = re.search(r"\bunits\s+(au|a\.u|atomic|bohr|n|p)?", options)
        own = {None: "angstrom", "n": "nm", "p": "pm"}.get(stated[1] if stated else None, "bohr")
        geometry = _with_variables(rows, unit or own)
        is_kept = "noautosym" in options and re.search("nocent(?:er|re)", options)
        found.append(geometry if is_kept else geometry._replace(cautions=[_MOVED]))
    if not found:
        raise ValueError("no `end` closes its geometry, so the file may be cut short")
    return found


def turbomole(text: str, unit: str | None) -> list[Geometry]:
    block = re.search(r"^[ \t]*\$coord\b([^\n]*)\n?(.*?)(^[ \t]*\$|\Z)", text, _FLAGS)
    assert block is not None
    if named := re.search(r"file\s*=\s*(\S+)", block[1]):
        raise ValueError(f"it takes its geometry from {named[1]}; give that file")
    if not block[3]:
        raise ValueError("no $end follows its coordinates, so the file may be cut short")
    if "frac" in block[1].lower() or re.search(r"(?m)^\$periodic +[123]", text):
        raise ValueError("it describes a periodic system")
    rows = [(number, [*words[3:4], *words[:3]]) for number, words in _rows(text, block, 2)]
    return [of_rows(rows, unit or ("angstrom" if "ang" in block[1].lower() else "bohr"))]
