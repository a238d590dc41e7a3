"""Reads basis sets in Molpro's input: `s, O, exponents…`, and then `c, first.last, coefficients…`.

An exponent that no `c` card covers becomes an uncontracted shell.
"""

import re
from collections.abc import Iterator

from integrals.core.numerals import is_number
from integrals.core.shells import LETTERS
from integrals.readers import elements
from integrals.readers.basis.content import Content, Entry, Role
from integrals.readers.basis.lines import Line, blaming, is_count, not_spelled_out, stray


def read(text: str) -> Content:
    content, by_tag, cards = Content(), dict[str, Entry](), list(_cards(text))
    name, in_block = "", not any(card.first == "basis" for card in cards)
    current: list[Entry] = []
    default = None
    for at, card in enumerate(cards):
        words = card.words
        if card.first in ("basis", "set", "}") or card.text.lower() == "end":
            name, by_tag, current = words[1] if card.first == "set" and words[1:] else "", {}, []
            in_block = card.first in ("basis", "set")
        elif card.first == "ecp" and words[2:]:
            current = []
            if (number := _element(words[1])) and (found := re.search("[0-9]{1,3}", words[2])):
                content.cores[number] = int(found[0])
        elif not in_block or card.first == "c":
            continue
        elif card.first == "default":
            default = card
        elif re.fullmatch(f"[{LETTERS[:11]}]+", card.first) and words[1:]:
            with blaming([], card):
                if not (number := _element(words[1])):
                    raise ValueError(f"{words[1]!r} is not an element; name elements, not atoms")
            role: Role = "orbital" if name.lower() in ("", "orbital", "ao") else "auxiliary"
            tag = words[1].lower()
            by_tag[tag] = by_tag.get(tag) or content.begin(
                number, card.number, [name, "" if tag.isalpha() else words[1]], role
            )
            current = [by_tag[tag]]
            ends = next((end for end in range(at + 1, len(cards)) if cards[end].first != "c"), len(cards))
            with blaming(current, card):
                _add(current[0], card, cards[at + 1 : ends])
        elif any(map(is_number, words)) and (current or (words[2:] and _element(words[1]))):
            with blaming(current, card):
                raise stray(card)
        elif words[1:] and (number := _element(words[0])):
            content.begin(number, card.number).refuse(card.number, not_spelled_out(card))
    for entry in content.entries:
        # Without an s contraction of its own, an element only adds to the default set.
        if (
            default
            and entry.role == "orbital"
            and len({x for shell in entry.shells if not shell.l for x in shell.exponents}) < 2
        ):
            entry.refuse(default.number, not_spelled_out(default))
    return content


def _cards(text: str) -> Iterator[Line]:
    """Split Molpro's input into its statements. A semicolon ends one, and a final backslash or comma continues it."""
    waiting, first = "", 1
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.partition("!")[0].strip()
        waiting, first = f"{waiting} {line.rstrip(chr(92))}", first if waiting else number
        if not line.endswith(("\\", ",")):
            for card in waiting.replace("{", ";").replace("}", ";};").split(";"):
                if words := [word for word in re.split(r"[\s,=]+", card) if word]:
                    yield Line(first, words)
            waiting = ""


def _element(tag: str) -> int | None:
    return elements.find(tag.rstrip("0123456789")) if tag[0].isalpha() else None


def _add(entry: Entry, card: Line, contractions: list[Line]) -> None:
    if not card.words[2:] or not all(map(is_number, card.words[2:])):
        raise not_spelled_out(card)
    exponents = Line(card.number, card.words[2:]).numbers()
    shells, covered = [], set[int]()
    for contraction in contractions:
        first, _, last = "".join(contraction.words[1:2]).partition(".")
        if not (is_count(first) and is_count(last) and 1 <= int(first) <= int(last) <= len(exponents)):
            raise ValueError(f"{contraction.text[:60]!r} needs a range within 1.{len(exponents)}")
        members, coefficients = (
            range(int(first) - 1, int(last)),
            Line(contraction.number, contraction.words[2:]).numbers(),
        )
        if len(coefficients) != len(members):
            raise ValueError(f"{contraction.text[:60]!r} needs {len(members)} coefficients")
        shells.append([[exponents[at], value] for at, value in zip(members, coefficients, strict=True)])
        covered.update(members)
    shells += [[[exponent, 1.0]] for at, exponent in enumerate(exponents) if at not in covered]
    for letter in card.first:
        for rows in shells:
            entry.add([LETTERS.index(letter)], rows)
