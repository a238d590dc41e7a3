"""Which program's format a text is in. Its content decides, since endings such as .bas and .dat are shared."""

import re
from collections.abc import Callable
from functools import lru_cache

from integrals.readers.basis import cp2k, exchange, gamess, gaussian, molpro, nwchem, turbomole
from integrals.readers.basis.content import Content
from integrals.readers.basis.lines import SHELL as _SHELL

_NUMBER, _GAP, _NEXT = r"[-+]?[0-9.][-+0-9.,edED]*", r"[ \t,;]+", r"[ \t,;]*(?:\n[ \t,;]*)+"
# In the order in which they are tried.
_MARKS: tuple[tuple[str, str, Callable[[str], Content]], ...] = (
    ("Molden", r"^\[gto\]", gaussian.read_molden),
    ("Molpro", rf"(?:^|[;{{])[ \t]*[spdfghik]+[ \t]*,[ \t]*[a-z]{{1,2}}[0-9]*[ \t]*,[ \t]*{_NUMBER}", molpro.read),
    ("CP2K", rf"^[a-z]{{1,3}}\b.*{_NEXT}[0-9]+{_NEXT}(?:[0-9]+{_GAP}){{4}}[0-9]+\b(?!\.)", cp2k.read),
    (
        "GAMESS or ORCA",
        rf"\bnewgto\b|^{_SHELL}{_GAP}[0-9]+(?:{_GAP}{_NUMBER}){{0,2}}(?:{_NEXT}|[ \t]*;[ \t]*)"
        rf"1{_GAP}{_NUMBER}{_GAP}{_NUMBER}",
        gamess.read,
    ),
    (
        "Gaussian",
        rf"^-?[a-z0-9][a-z0-9 \t]*{_GAP}0{_NEXT}{_SHELL}{_GAP}[1-9][0-9]*(?:{_GAP}{_NUMBER}){{0,2}}[ \t,;]*$",
        gaussian.read,
    ),
    ("Gaussian", rf"^[a-z]{{1,2}}{_NEXT}{_SHELL}{_GAP}[1-9][0-9]*{_GAP}1\.0*[ \t]*$", gaussian.read),
    ("Turbomole", rf"^\*{_NEXT}[0-9]+{_GAP}{_SHELL}[ \t,;]*$", turbomole.read),
    (
        "NWChem",
        rf"^[a-z]\w*{_GAP}{_SHELL}(?:{_GAP}rel)?{_NEXT}{_NUMBER}{_GAP}{_NUMBER}|^\S+{_GAP}library\b",
        nwchem.read,
    ),
)


def read(text: str, wanted: int) -> Content:
    """It has at least the wanted element's entries."""
    if text.lstrip().startswith("{") and '"' in text[:200]:
        return exchange.read_json(text, wanted)
    content = exchange.read_library(text, wanted) or _read_ourselves(text) or exchange.read_whole(text, wanted)
    if content is None:
        raise ValueError("it is in none of the formats that docs/input-files.md lists")
    return content


@lru_cache(maxsize=8)
def _read_ourselves(text: str) -> Content | None:
    text = text.replace("\xa0", " ")
    bare = re.sub(r"(?m)^[ \t]+|[!#].*", "", text)
    found = [(name, reader) for name, mark, reader in _MARKS if re.search(mark, bare, re.IGNORECASE | re.MULTILINE)]
    if not found:
        return None
    # A Gaussian primitive with the exponent 1 looks like a numbered one.
    if re.search(r"(?m)^\*\*\*\*", bare):
        found.sort(key=lambda each: each[0] == "GAMESS or ORCA")
    try:
        return found[0][1](text)
    except ValueError as error:
        raise ValueError(f"as {found[0][0]} input, {error}") from None
