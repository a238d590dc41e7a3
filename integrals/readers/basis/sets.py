"""Gets one element's shells from a basis set that the user gives by name, as a file, or element by element."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from integrals.core import checks, files
from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, Shell
from integrals.readers import elements, file_kinds
from integrals.readers.basis import exchange, formats, names, of_results
from integrals.readers.basis.content import Content, Entry
from integrals.readers.programs import reading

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
    """The shells of one element in a basis set, by label and placed at the origin.

    `ls` has the l of every label in order, including shells whose l is too high to be in `shells`. `core` is a phrase
    saying that the set is made for a core potential, or is empty.
    """

    title: str
    shells: dict[str, Shell]
    ls: dict[str, int]
    core: str
    is_from_file: bool

    @property
    def labels_as_in_library(self) -> list[str]:
        """The shells' labels in the order of programs' own libraries: sorted by l, with each sp shell kept together.

        A basis set from a file keeps the order of the file.
        """
        labels, ranks = list(self.ls), dict(self.ls)
        for first, second in pairwise(labels):
            if (self.ls[first], self.ls[second]) == (0, 1) and self.shells[first].exponents == self.shells[
                second
            ].exponents:
                ranks[first] = 1
        return labels if self.is_from_file else sorted(labels, key=ranks.__getitem__)


def element_basis(basis: Basis, number: int, is_auxiliary: bool = False, molecule: Sequence[int] = ()) -> ElementBasis:
    """Read the shells of the element `number` from a basis set. Each column of a general contraction is a shell.

    The shells are labelled 1s, 2s, 2p and so on, counting those of each l in the set's order. `molecule` has the atomic
    numbers of all atoms, for a file that gives its shells atom by atom.
    """
    source, symbol = source_for(basis, number), elements.symbol(number)
    if isinstance(source, Path):
        path, chosen = file_and_set(source)
        title, (content, text) = source.name, _of_file(path, number)
        content = _by_element(content, number, molecule, path)
    else:
        (title, by_number), content, chosen, text = names.named(source), Content(), "", ""
        exchange.add_element(content, number, by_number.get(str(number), {}), 0, "")
    entry = _chosen(content, number, chosen, source, is_auxiliary)
    if entry.problem:
        raise ValueError(f"cannot read {symbol} in the basis set {source}: {entry.problem}")
    ls, shells = dict(zip(_labels(entry, text, source), (shell.l for shell in entry.shells), strict=True)), {}
    for label, (l, exponents, coefficients) in zip(ls, entry.shells, strict=True):
        if l <= MAX_GAUSSIAN_L:
            with checks.blaming(f"the shell {symbol}.{label} of {source}"):
                shells[label] = Shell(l, exponents, coefficients, (0.0, 0.0, 0.0))
    core = "" if is_auxiliary else _core(content, entry, title, is_file=bool(text))
    return ElementBasis(title, shells, ls, core, isinstance(source, Path))


def _of_file(path: Path, number: int) -> tuple[Content, str]:
    """Read a basis set file, or the basis set among a program's results. Return it with the file's text."""
    kind = file_kinds.kind_of(path)
    if kind in reading.READERS and kind != file_kinds.MOLDEN and (content := of_results.read(path)).entries:
        return content, kind
    files.check_text(path, "a basis set", _MOST_BYTES)
    text = files.read_text(path, legacy=True)
    try:
        return formats.read(text, number), text
    except ValueError as error:
        raise ValueError(f"cannot read the basis set {path}: {error}") from None


def _by_element(content: Content, number: int, molecule: Sequence[int], path: Path) -> Content:
    """Give the entries that name atoms by their places in the molecule the element of those atoms."""
    places = {entry.atom for entry in content.entries if entry.atom}
    if not places:
        return content
    if not molecule:
        raise ValueError(
            f"{path} names atoms by their numbers, which needs a molecule; give one, or name elements in that file"
        )
    if max(places) > len(molecule):
        raise ValueError(f"{path} has functions for the atom {max(places)}, but the molecule has {len(molecule)} atoms")
    entries = [replace(entry, number=molecule[entry.atom - 1]) if entry.atom else entry for entry in content.entries]
    own = {place for place, element in enumerate(molecule, 1) if element == number}
    if own & places and own - places:
        raise ValueError(f"{path} has no functions for the atom {min(own - places)}")
    return replace(content, entries=entries)


def name_or_file(text: str, folder: Path) -> Source:
    """Decide whether a user's word for a basis set names a file in `folder`: one that exists, or has an ending."""
    path = folder / Path(text).expanduser()
    is_file = file_and_set(path)[0].is_file() or (path / "nucleus.txt").is_file()
    return path if is_file or re.search(r"(?i)\.[a-z]{1,9}[0-9]*(:|$)", text) else text


def file_and_set(source: Path) -> tuple[Path, str]:
    text = str(source)
    splits = ((Path(text[: colon.start()]), text[colon.end() :]) for colon in re.finditer(":", text))
    return (source, "") if source.is_file() else next((split for split in splits if split[0].is_file()), (source, ""))


def source_for(basis: Basis, number: int, may_lack: bool = False) -> Any:
    """Return the name or the file that `basis` gives for an element. With `may_lack`, that may be None."""
    if not isinstance(basis, Mapping):
        if not isinstance(basis, str | Path):
            raise ValueError(f"a basis is a name, a pathlib.Path, or one of those for each element, not {basis!r}")
        return basis
    table = {
        0 if str(key).lower() == _DEFAULT else elements.atomic_number(str(key)): source for key, source in basis.items()
    }
    if len(table) < len(basis):
        raise ValueError("an element has two basis sets; keep one")
    if number not in table and 0 not in table:
        if may_lack:
            return None
        raise ValueError(
            f"there is no basis set for {elements.symbol(number)}; "
            f"add one for that element, or a `{_DEFAULT}` entry for all others"
        )
    return source_for(table.get(number, table.get(0, "")), number)


def _chosen(content: Content, number: int, name: str, source: Source, is_auxiliary: bool) -> Entry:
    """Choose among the basis sets that a file has for one element, or raise a ValueError that lists them.

    The set called `name` is taken. Without a name, there must be only one set, or only one marked for this purpose.
    """
    symbol, every = elements.symbol(number), [entry for entry in content.entries if entry.number == number]
    numbered = {f"#{at}": entry for at, entry in enumerate(every, 1)}
    if name:
        fitting = [entry for key, entry in numbered.items() if name.lower() in (key, *map(str.lower, entry.names))]
    elif is_auxiliary and any(entry.role == "auxiliary" for entry in content.entries):
        fitting = [entry for entry in every if entry.role == "auxiliary"]
    elif any(entry.role == "orbital" for entry in content.entries):
        fitting = [entry for entry in every if entry.role == "orbital"]
    else:
        fitting = [entry for entry in every if entry.role != "auxiliary"]
    distinct = [
        entry
        for at, entry in enumerate(fitting)
        if entry.problem or all(entry.shells != other.shells for other in fitting[:at])
    ]
    if len(distinct) == 1 and (distinct[0].shells or distinct[0].problem):
        return distinct[0]
    counts = Counter(entry.names[0].lower() for entry in every if entry.names)
    keys = [
        entry.names[0] if entry.names and counts[entry.names[0].lower()] == 1 else key
        for key, entry in numbered.items()
    ]
    listed = [f"{key} (line {entry.line})" for key, entry in zip(keys, every, strict=True)]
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
    """Label an entry's shells 1s, 2s, 2p and so on, or as a comment from `integrals expand` in the file lists them."""
    if found := re.search(rf"{LABELS} {elements.symbol(entry.number)}:((?: [0-9]+[a-z])+)", text):
        labels = found[1].split()
        if [label[-1] for label in labels] != [LETTERS[shell.l] for shell in entry.shells] or len({*labels}) < len(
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
    tightest = max((exponent for shell in entry.shells if not shell.l for exponent in shell.exponents), default=0)
    words = " ".join([title, *entry.names])
    is_named_so = content.names_a_core_potential or bool(_WITH_CORE_POTENTIAL.search(words))
    lacks_core = 0 < tightest < (4 if is_named_so else 0.3) * entry.number**2
    is_contracted = any(shell.exponents[1:] for shell in entry.shells)
    is_def2 = is_file and "def2" in words.lower() and entry.number > 36
    is_likely = (
        is_def2
        or (entry.number > 2 and lacks_core and (is_named_so or (is_file and is_contracted)))
        or (is_named_so and entry.number > 36)
    )
    return "seems to be made for a core potential" if is_likely else ""
