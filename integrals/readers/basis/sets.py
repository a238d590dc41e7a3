"""An element's shells in a basis set that is given by name or as a file, for all elements or for each."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from integrals.core import checks, files
from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, Shell
from integrals.readers import elements
from integrals.readers.basis import exchange, formats, names
from integrals.readers.basis.content import Content, Entry

# A str is a name, and a Path is a file, or FILE:SET for one of its sets.
Source = str | Path
Basis = Source | Mapping[str, Source]

LABELS = "Orbitals of"
_DEFAULT = "default"
_MOST_LISTED = 12
# The libraries that programs ship as one file are a few times smaller.
_MOST_BYTES = 50_000_000
_WITH_CORE_POTENTIAL = re.compile(r"gth|ecp|-pp\b|bfd|lanl|sbkjc|cren|stuttgart", re.IGNORECASE)


@dataclass(frozen=True)
class ElementBasis:
    """`shells` lie at the origin. `ls` has every label in order, also those of the shells whose l is beyond ours.

    `core` says in words that the set is made for a core potential.
    """

    title: str
    shells: dict[str, Shell]
    ls: dict[str, int]
    core: str
    is_from_file: bool

    @property
    def labels_as_in_library(self) -> list[str]:
        """A set that is taken by name is sorted by l, and an sp shell stays together. A file keeps its own order."""
        labels, ranks = list(self.ls), dict(self.ls)
        for first, second in pairwise(labels):
            if (self.ls[first], self.ls[second]) == (0, 1) and self.shells[first].exponents == self.shells[
                second
            ].exponents:
                ranks[first] = 1
        return labels if self.is_from_file else sorted(labels, key=ranks.__getitem__)


def element_basis(basis: Basis, number: int, is_auxiliary: bool = False) -> ElementBasis:
    """The labels are 1s, 2s, 2p … in the set's order for each l. Each column of a general contraction is a shell."""
    source, symbol = _source_for(basis, number), elements.symbol(number)
    if isinstance(source, Path):
        path, chosen = file_and_set(source)
        files.check_text(path, "a basis set", _MOST_BYTES)
        title, text = source.name, files.read_text(path, legacy=True)
        try:
            content = formats.read(text, number)
        except ValueError as error:
            raise ValueError(f"cannot read the basis set {path}: {error}") from None
    else:
        (title, by_number), content, chosen, text = names.named(source), Content(), "", ""
        exchange.add_element(content, number, by_number.get(str(number), {}), 0, "")
    entry = _chosen(content, number, chosen, source, is_auxiliary)
    if entry.problem:
        raise ValueError(f"cannot read {symbol} in the basis set {source}: {entry.problem}")
    ls, shells = dict(zip(_labels(entry, text, source), (each.l for each in entry.shells), strict=True)), {}
    for label, (l, exponents, coefficients) in zip(ls, entry.shells, strict=True):
        if l <= MAX_GAUSSIAN_L:
            with checks.blaming(f"the shell {symbol}.{label} of {source}"):
                shells[label] = Shell(l, exponents, coefficients, (0.0, 0.0, 0.0))
    core = "" if is_auxiliary else _core(content, entry, title, is_file=bool(text))
    return ElementBasis(title, shells, ls, core, isinstance(source, Path))


def file_and_set(source: Path) -> tuple[Path, str]:
    text = str(source)
    splits = ((Path(text[: colon.start()]), text[colon.end() :]) for colon in re.finditer(":", text))
    return (source, "") if source.is_file() else next((each for each in splits if each[0].is_file()), (source, ""))


def _source_for(basis: Basis, number: int) -> Source:
    if not isinstance(basis, Mapping):
        if not isinstance(basis, str | Path):
            raise ValueError(f"a basis is a name, a pathlib.Path, or one of those for each element, not {basis!r}")
        return basis
    table = {
        0 if str(key).lower() == _DEFAULT else elements.atomic_number(str(key)): each for key, each in basis.items()
    }
    if len(table) < len(basis):
        raise ValueError("an element has two basis sets; keep one")
    if number not in table and 0 not in table:
        raise ValueError(f"there is no basis set for {elements.symbol(number)}; add one, or a `{_DEFAULT}`")
    return _source_for(table.get(number, table.get(0, "")), number)


def _chosen(content: Content, number: int, name: str, source: Source, is_auxiliary: bool) -> Entry:
    """The named set; or else the only one, among those marked for the purpose if the file marks any."""
    symbol, every = elements.symbol(number), [each for each in content.entries if each.number == number]
    numbered = {f"#{at}": each for at, each in enumerate(every, 1)}
    if name:
        fitting = [each for key, each in numbered.items() if name.lower() in (key, *map(str.lower, each.names))]
    elif is_auxiliary and any(each.role == "auxiliary" for each in content.entries):
        fitting = [each for each in every if each.role == "auxiliary"]
    elif any(each.role == "orbital" for each in content.entries):
        fitting = [each for each in every if each.role == "orbital"]
    else:
        fitting = [each for each in every if each.role != "auxiliary"]
    distinct = [
        each
        for at, each in enumerate(fitting)
        if each.problem or all(each.shells != other.shells for other in fitting[:at])
    ]
    if len(distinct) == 1 and (distinct[0].shells or distinct[0].problem):
        return distinct[0]
    counts = Counter(each.names[0].lower() for each in every if each.names)
    keys = [
        each.names[0] if each.names and counts[each.names[0].lower()] == 1 else key for key, each in numbered.items()
    ]
    listed = [f"{key} (line {each.line})" for key, each in zip(keys, every, strict=True)]
    choices = ", ".join(listed[:_MOST_LISTED]) + (
        f" and {len(listed) - _MOST_LISTED} more" if listed[_MOST_LISTED:] else ""
    )
    path = file_and_set(source)[0] if isinstance(source, Path) else source
    if not every or len(distinct) == 1:
        raise ValueError(f"the basis set {path} has no functions for {symbol}")
    what = (
        "several sets"
        if distinct
        else f"no set {name!r}"
        if name
        else f"no {'auxiliary' if is_auxiliary else 'orbital'} basis"
    )
    raise ValueError(
        f"{path} has {what} for {symbol}. It has {choices}; choose one, as in '{Path(path).name}:{keys[0]}'"
    )


def _labels(entry: Entry, text: str, source: Source) -> list[str]:
    """A comment can give them, as `integrals expand` writes it."""
    if found := re.search(rf"{LABELS} {elements.symbol(entry.number)}:((?: [0-9]+[a-z])+)", text):
        labels = found[1].split()
        if [label[-1] for label in labels] != [LETTERS[each.l] for each in entry.shells] or len({*labels}) < len(
            labels
        ):
            raise ValueError(f"{source}: the comment {found[0]!r} does not fit the shells; mend it or remove it")
        return labels
    seen: Counter[int] = Counter()
    labels = []
    for l, _, _ in entry.shells:
        seen[l] += 1
        labels.append(f"{l + seen[l]}{LETTERS[l]}")
    return labels


def _core(content: Content, entry: Entry, title: str, is_file: bool) -> str:
    electrons = content.cores.get(entry.number, entry.core)
    if electrons is not None:
        return f"is made for a core potential of {electrons} electrons" if electrons > 0 else ""
    # Even a minimal set has an exponent near Z² for its 1s orbital. The def2 sets have potentials from rubidium on.
    tightest = max((exponent for each in entry.shells if not each.l for exponent in each.exponents), default=0)
    words = " ".join([title, *entry.names])
    is_named_so = content.names_a_core_potential or bool(_WITH_CORE_POTENTIAL.search(words))
    lacks_core = 0 < tightest < (4 if is_named_so else 0.3) * entry.number**2
    is_contracted = any(each.exponents[1:] for each in entry.shells)
    is_def2 = is_file and "def2" in words.lower() and entry.number > 36
    is_likely = (
        is_def2
        or (entry.number > 2 and lacks_core and (is_named_so or (is_file and is_contracted)))
        or (is_named_so and entry.number > 36)
    )
    return "seems to be made for a core potential" if is_likely else ""
