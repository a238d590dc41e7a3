"""Read and write a convention as it appears in a config: a program's name, or a mapping of keys."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.shells import LETTERS, Kind
from integrals.external.conventions.components import components
from integrals.external.conventions.convention import CHOICES, OURS, Convention
from integrals.external.conventions.norms import Norm
from integrals.external.conventions.programs import CARTESIAN, SPHERICAL, negated, programs

# Keys such as `cartesian_order`, each with its field of Convention and the kinds of shell that it covers.
_BY_SHELL = {
    f"{prefix}_{part}": (field, kinds)
    for prefix, kinds in (("cartesian", CARTESIAN), ("spherical", SPHERICAL))
    for part, field in (("order", "orders"), ("norm", "norms"), ("negated", "negated"))
}
KEYS = ("like", *_BY_SHELL, *CHOICES)
_CONDON_SHORTLEY = "condon_shortley"


def parse(given: str | Mapping[str, Any]) -> Convention:
    if isinstance(given, str):
        return _named(given)
    with checks.blaming("like"):
        convention = _named(given["like"]) if "like" in given else OURS
    for key, value in given.items():
        if key not in KEYS:
            raise ValueError(checks.unknown("key", key, KEYS))
        with checks.blaming(key):
            if key in CHOICES:
                convention = replace(convention, **{key: _choice(value, CHOICES[key])})
            elif key in _BY_SHELL:
                field, kinds = _BY_SHELL[key]
                table: Any = {field: {**getattr(convention, field), **_table(field, kinds, value)}}
                convention = replace(convention, **table)
    return convention


def _named(name: Any) -> Convention:
    if not isinstance(name, str) or name.lower() not in programs():
        raise ValueError(checks.unknown("convention", name, programs()))
    return programs()[name.lower()]


def _choice(value: Any, choices: Iterable[Any]) -> Any:
    known = {str(choice): choice for choice in choices if choice is not None}
    if str(value).lower() not in known:
        raise ValueError(checks.unknown("value", value, known))
    return known[str(value).lower()]


def _table(field: str, kinds: list[Kind], given: Any) -> dict[Kind, Any]:
    """Parse the orders, norms or signs of shells, given as one word for all shells or as an entry per shell letter."""
    if not isinstance(given, Mapping):
        return {kind: _entry(field, kind, given) for kind in kinds}
    letters, table = {name: kind for kind in kinds for name in (LETTERS[kind.l], str(kind.l))}, {}
    for letter, entry in given.items():
        if (kind := letters.get(str(letter).lower())) is None:
            raise ValueError(checks.unknown("shell", letter, LETTERS[: len(kinds)]))
        with checks.blaming(str(letter)):
            table[kind] = _entry(field, kind, entry)
    return table


def _entry(field: str, kind: Kind, given: Any) -> Any:
    """Parse the order, norm or negated components of one kind of shell."""
    if isinstance(given, str) and given.lower() in programs():
        return _part(_named(given), field, kind)
    if field == "norms":
        return Norm.parse(str(given), kind.spherical)
    if field == "negated" and kind.spherical and given == _CONDON_SHORTLEY:
        return negated(lambda m: m % 2)[kind]
    if not isinstance(given, list | tuple):
        example = "{d: [0, 1, -1, 2, -2]}" if kind.spherical else "{d: [xx, yy, zz, xy, xz, yz]}"
        raise ValueError(f"give a program's name, or list components for each shell as in {example}, not {given!r}")
    ours = list(map(str, components(kind)))
    names = [str(name) if kind.spherical else "".join(sorted(str(name).lower())) for name in given]
    for name in names:
        if name not in ours:
            raise ValueError(checks.unknown("component", name, ours))
        if names.count(name) > 1:
            raise ValueError(f"{name} is listed twice")
    if field == "orders" and len(names) < len(ours):
        raise ValueError(f"the order lacks {', '.join(name for name in ours if name not in names)}")
    return tuple(map(ours.index, names))


def _part(convention: Convention, field: str, kind: Kind) -> Any:
    if field == "orders":
        return convention.order(kind)
    return convention.norms.get(kind, Norm()) if field == "norms" else tuple(sorted(convention.negated.get(kind, ())))


def spelled(convention: Convention, kinds: Collection[Kind], choices: Mapping[str, Any]) -> dict[str, Any]:
    """The shortest config keys that describe a convention for these kinds of shell. Empty for our own convention.

    `choices` maps the other keys that matter, such as `layout`, to the value that each has when it is not set.
    """
    spellings = [_differences(convention, OURS, kinds, choices)]
    spellings += [{"like": name} | _differences(convention, base, kinds, choices) for name, base in programs().items()]
    return min(spellings, key=lambda keys: len(str(keys)) - len(keys.get("like", "")))


def amended(
    convention: Convention, declared: Convention, kinds: Collection[Kind], choices: Mapping[str, Any]
) -> dict[str, Any]:
    """Describe a convention as `like: NAME` plus further keys, where NAME is the program that the user declared.

    The result is empty if `declared` is no other program's convention, or differs in the components of the shells.
    """
    name = next((name for name, base in programs().items() if base == declared and base != OURS), None)
    differences = _differences(convention, declared, kinds, choices)
    return {"like": name} | differences if name and not differences.keys() & _BY_SHELL.keys() else {}


def names_of(convention: Convention, kinds: Collection[Kind], choices: Mapping[str, Any]) -> list[str]:
    """The programs whose convention agrees with this one for these kinds of shell and these `choices`."""
    return [name for name, base in programs().items() if not _differences(convention, base, kinds, choices)]


def _differences(
    convention: Convention, base: Convention, kinds: Collection[Kind], choices: Mapping[str, Any]
) -> dict[str, Any]:
    """The config keys that turn the convention `base` into `convention`."""
    keys: dict[str, Any] = {}
    for key, (field, every) in _BY_SHELL.items():
        parts = {kind: _part(convention, field, kind) for kind in every if kind in kinds}
        other = {kind: part for kind, part in parts.items() if not _same(kind, part, _part(base, field, kind))}
        if not other:
            continue
        words = [norm.text() for norm in other.values()] if field == "norms" else list(programs())
        if key == "spherical_negated":
            words.append(_CONDON_SHORTLEY)
        fitting = (
            word for word in words if all(_same(kind, part, _entry(field, kind, word)) for kind, part in parts.items())
        )
        keys[key] = next(fitting, None) or {
            LETTERS[kind.l]: part.text() if field == "norms" else [components(kind)[at] for at in part]
            for kind, part in other.items()
        }
    for key in (key for key in CHOICES if key in choices):
        if (value := getattr(convention, key) or choices[key]) != (getattr(base, key) or choices[key]):
            keys[key] = value
    return keys


def _same(kind: Kind, first: Any, second: Any) -> bool:
    """Whether two orders, sign lists or norms agree. Norms are compared by value: `axis` equals `unit` for p shells."""
    return np.allclose(first.factors(kind), second.factors(kind)) if isinstance(first, Norm) else first == second
