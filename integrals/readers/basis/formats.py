"""Detects the format of a basis set file from its content, since programs share endings such as .bas and .dat."""

import re
from collections.abc import Callable
from functools import lru_cache

from integrals.readers.basis import cp2k, exchange, gamess, gaussian, molpro, nwchem, turbomole
from integrals.readers.basis.content import Content
from integrals.readers.basis.lines import SHELL as _SHELL

_NUMBER, _GAP, _NEXT = r"[-+]?[0-9.][-+0-9.,edED]*", r"[ \t,;]+", r"[ \t,;]*(?:\n[ \t,;]*)+"
# Trying every format on all of a long log would take most of a minute.
_LONGEST_PREAMBLE = 2_000_000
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
    """Detect the text's format and parse it. The result has the element `wanted`, and may have other elements too."""
    if text.lstrip().startswith("{") and '"' in text[:200]:
        return exchange.read_json(text, wanted)
    if len(text) > _LONGEST_PREAMBLE and not (
        _readers_for(start := text[:_LONGEST_PREAMBLE]) or exchange.has_an_entry(start)
    ):
        raise ValueError(
            f"no basis set begins in its first {_LONGEST_PREAMBLE:,} characters; check that it is the right file"
        )
    content = exchange.read_library(text, wanted) or _read_ourselves(text) or exchange.read_whole(text, wanted)
    if content is None:
        raise ValueError("it is in none of the formats that docs/input-files.md lists")
    return content


def _readers_for(text: str) -> list[tuple[str, Callable[[str], Content]]]:
    """List the name and the reader of each format that the text resembles, with the likeliest first."""
    bare = re.sub(r"(?m)^[ \t]+|[!#].*", "", text.replace("\xa0", " "))
    found = [(name, reader) for name, mark, reader in _MARKS if re.search(mark, bare, re.IGNORECASE | re.MULTILINE)]
    # A Gaussian primitive with the exponent 1 looks like a numbered one.
    if re.search(r"(?m)^\*\*\*\*", bare):
        found.sort(key=lambda candidate: candidate[0] == "GAMESS or ORCA")
    return found


@lru_cache(maxsize=8)
def _read_ourselves(text: str) -> Content | None:
    if not (found := _readers_for(text)):
        return None
    try:
        return found[0][1](text.replace("\xa0", " "))
    except ValueError as error:
        raise ValueError(f"as {found[0][0]} input, {error}") from None
