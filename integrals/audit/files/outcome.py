"""The record for the verdict on one part of a file, and the text that the audit of a file prints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from integrals.analysis.programs import departures
from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.wording import phrases
from integrals.external.conventions.convention import Convention
from integrals.readers import file_kinds
from integrals.readers.geometry.atoms import BOHR_IN_ANGSTROM
from integrals.readers.programs.records import Calculation

_FORMATS = {
    file_kinds.MOLDEN: "Molden's format",
    file_kinds.FCHK: "Gaussian's checkpoints",
    file_kinds.TREXIO: "TREXIO",
}


@dataclass
class Part:
    """The verdict on one part of a file, such as its overlap matrix. It passes if there are no `findings`.

    The `summary`, the `convention` and what was `allowed` for rounded numbers are sentences. `rounded` names the inputs
    that have few digits, and `unjudged` and `assumed` are phrases too. `references` counts the blocks that the
    references have confirmed. `departs` says that the convention is not the format's own. `hidden` is the largest
    error that rounding excuses.
    """

    title: str
    summary: str
    limit: float
    rounded: list[str] = field(default_factory=list)
    convention: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    allowed: str = ""
    unjudged: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    references: int = 0
    departs: bool = False
    hidden: float = 0.0


def convention_in_words(
    found: Calculation, basis: ProgramBasis, convention: Convention, of_format: Convention, others: Sequence[str] = ()
) -> tuple[list[str], bool]:
    """Name the convention that a program's file follows, and list its departures. Also return whether it has any."""
    own = basis if basis.title else ProgramBasis.of(found)
    clauses = [*departures.departures(basis, convention, own, of_format), *others]
    name = "trexio" if found.kind == file_kinds.TREXIO else found.convention
    standard = _FORMATS.get(found.kind, f"what {found.kind} usually has")
    if not clauses:
        return [f"{name}, with no departure from {standard}."], False
    if found.kind == file_kinds.MOLDEN and (writers := departures.molden_writers(basis, convention)):
        name = f"molden, as {' or '.join(writers)} writes it"
    elif names := [other for other in departures.names_of(convention, basis) if other != found.convention]:
        name = name if departures.agree(convention, of_format, {*basis.kinds}) else " or ".join(names[:3])
    elif not departures.agree(convention, of_format, {*basis.kinds}):
        name = "one without a name; check that this is intended"
    return [f"{name}. It departs from {standard}:", *(f"  - {clause}" for clause in clauses)], True


def assumptions(basis: ProgramBasis) -> list[str]:
    bohr = (
        f"the program's bohr differs from our {BOHR_IN_ANGSTROM} Å by a relative "
        f"{phrases.number(1 / basis.stretch - 1, 1)}"
    )
    return [bohr] if basis.stretch != 1 else []


def text_of(parts: Sequence[Part], unjudged: Sequence[str]) -> Iterator[str]:
    """Yield the lines of an audit's output: the conventions, each part with its findings, and the verdict."""
    by_convention: dict[tuple[str, ...], list[Part]] = {}
    for part in (part for part in parts if part.convention):
        by_convention.setdefault(tuple(part.convention), []).append(part)
    for (first, *rest), own in by_convention.items():
        whose = f" of the {phrases.listed([part.title for part in own])}" if len(by_convention) > 1 else ""
        yield from (f"Convention{whose}: {first}", *rest)
    yield ""
    for part in parts:
        opening = f"{part.title[0].upper()}{part.title[1:]}: {'WRONG' if part.findings else 'right'}."
        yield f"{opening} {part.summary} {part.allowed}".strip()
        yield from (f"    {sentence}" for sentence in part.findings)
    yield ""
    least, *looser = sorted({part.limit for part in parts})
    limit = f"the limit is {phrases.number(least, 3)}"
    for value in looser:
        titles = phrases.listed([part.title for part in parts if part.limit == value])
        limit += f", and {phrases.number(value, 3)} for the {titles}"
    if hidden := max((part.hidden for part in parts if part.hidden > part.limit), default=0):
        limit += f", but rounding can hide errors of up to {phrases.at_most(hidden)}"
    if wrong := [part.title for part in parts if part.findings]:
        yield f"The audit failed, for the {phrases.listed(wrong)}; {limit}."
    elif any(part.departs for part in parts):
        yield f"The audit passed, in the convention above and not in the format's own; {limit}."
    else:
        yield f"The audit passed; {limit}."
    if hidden and (rounded := dict.fromkeys(words for part in parts for words in part.rounded)):
        yield (
            f"Taken as rounded: {phrases.listed(list(rounded))}. "
            "If these numbers are exact, write them with trailing zeros for a stricter test."
        )
    if references := sum(part.references for part in parts):
        yield f"Checked: our own integrals agree with the references in each of the {references:,} blocks tried."
    skipped = dict.fromkeys([*unjudged, *(words for part in parts for words in part.unjudged)])
    yield f"Not judged: {'; '.join(skipped) or 'nothing'}."
    if assumed := dict.fromkeys(words for part in parts for words in part.assumed):
        # A later matrix may have shown which version of the basis set is meant.
        sharpest = (words for words in assumed if not any(other.startswith(f"{words} ") for other in assumed))
        yield f"Assumed: {'; '.join(sharpest)}."
