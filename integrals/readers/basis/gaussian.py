"""Gaussian's general basis, as Psi4, Q-Chem and libint have it too, and Molden's [GTO]: `O 0`, then `SP 3 1.00`."""

import math
import re
from collections.abc import Sequence

from integrals.readers import elements
from integrals.readers.basis.content import Content, Contraction, Entry, Role
from integrals.readers.basis.lines import (
    Line,
    Lines,
    blaming,
    is_count,
    is_number,
    is_shell,
    momenta,
    not_spelled_out,
    stray,
)

_ROLES: dict[str, Role] = {"$basis": "orbital", "$aux_basis": "auxiliary", "$basis2": "auxiliary"}


def read(text: str) -> Content:
    lines, content, current = Lines(text), Content(), list[Entry]()
    name, counts_j = "", bool(re.search(r"(?mi)^\s*j\s+[0-9]+\s+1\.", text))
    for line in lines:
        if line.first == "*":
            continue
        if line.first.startswith("$") or not line.first.strip("*+"):
            name, current = line.first if line.first.startswith("$") else name, []
        elif _is_shell_line(line):
            with blaming(current, line):
                _add(current, line, lines, counts_j)
        elif numbers := _elements_of(line, lines, is_open=bool(current)):
            current = []
            if (following := lines.peek()) and _is_core_line(following):
                content.cores |= dict.fromkeys(numbers, int(following.words[2]))
                _skip_core(lines)
            else:
                role = _ROLES.get(name, "auxiliary" if name.startswith("$aux") else "")
                current = [
                    content.begin(number, line.number, [name.lstrip("$") * bool(role)], role) for number in numbers
                ]
        elif current or (
            line.starts_with_number
            and len(line.words) < 4
            and any("." in word for word in line.words)
            and name in ("", *_ROLES)
        ):
            with blaming(current, line):
                raise stray(line) if line.starts_with_number or current[0].shells else not_spelled_out(line)
    return content


def _is_shell_line(line: Line) -> bool:
    words = line.words
    return (
        len(words) in (2, 3, 4)
        and is_shell(words[0])
        and is_count(words[1])
        and int(words[1]) > 0
        and all(map(is_number, words[2:]))
    )


def _is_core_line(line: Line) -> bool:
    return len(line.words) == 3 and not is_shell(line.words[0]) and all(map(is_count, line.words[1:]))


def _elements_of(line: Line, lines: Lines, is_open: bool) -> list[int]:
    """Of a line such as `C H 0` or `-O`."""
    has_zero = line.words[-1] == "0" and bool(line.words[1:])
    words = [word.lstrip("-") for word in (line.words[:-1] if has_zero else line.words)]
    is_before_shell = (following := lines.peek()) is not None and _is_shell_line(following)
    if has_zero and is_before_shell and all(map(is_count, words)):
        raise ValueError(f"line {line.number}: {line.text!r} names atoms by their numbers; name elements")
    numbers = [elements.find(word) if word.isalpha() else None for word in words]
    return list(filter(None, numbers)) if all(numbers) and (has_zero or (is_before_shell and not is_open)) else []


def _skip_core(lines: Lines) -> None:
    """Its name's line, and for each l a title, a count and that many terms."""
    next(iter(lines))
    while lines.numeric() or (
        (count := lines.peek(1)) and len(count.words) == 1 and is_count(count.words[0]) and next(iter(lines))
    ):
        pass


def _add(entries: Sequence[Entry], line: Line, lines: Lines, counts_j: bool = False) -> None:
    """The third number scales the function, so its square scales the exponents."""
    if not entries:
        raise ValueError(f"the shell {line.text!r} follows no element")
    rows, scale = lines.rows(int(line.words[1])), Line(0, line.words[2:3] or ["1"]).numbers()[0] or 1.0
    # A lone primitive needs no coefficient.
    rows = [[*rows[0], 1.0]] if len(rows) == len(rows[0]) == 1 else rows
    for entry in entries:
        entry.add(
            momenta(line.words[0], len(rows[0]) - 1, counts_j), [[row[0] * scale * scale, *row[1:]] for row in rows]
        )


def read_molden(text: str) -> Content:
    lines, content, current = Lines(text), Content(), list[Entry]()
    atoms, section = _molden_atoms(text, content), ""
    for line in lines:
        if line.first.startswith("["):
            section = line.first
        elif section != "[gto]":
            continue
        elif _is_shell_line(line):
            with blaming(current, line):
                _add(current, line, lines)
        elif is_count(line.words[0]) and line.words[1:] in ([], ["0"]):
            if int(line.words[0]) not in atoms:
                raise ValueError(f"line {line.number}: [Atoms] does not say which element the atom {line.words[0]} is")
            current = [content.begin(atoms[int(line.words[0])], line.number, [f"atom {line.words[0]}"])]
        else:
            with blaming(current, line):
                raise stray(line)
    s_shells = [
        shell
        for entry in content.entries
        for shell in entry.shells
        if not shell.l and min(shell.exponents, default=0) > 0
    ]
    if not all(map(_has_norm_one, s_shells)) and all(_has_norm_one(_without_norms(shell)) for shell in s_shells):
        # ORCA and old versions of Psi4 write the coefficients of bare primitives.
        for entry in content.entries:
            entry.shells = [
                _without_norms(each) if min(each.exponents, default=0) > 0 else each for each in entry.shells
            ]
    return content


def _molden_atoms(text: str, content: Content) -> dict[int, int]:
    """Elements by the atoms' numbers. The third column is the charge, which a core potential lowers."""
    atoms, section = {}, ""
    for line in Lines(text):
        section, words = line.first if line.first.startswith("[") else section, line.text.replace(":", " ").split()
        if section in ("[atoms]", "[pseudo]") and words[2:] and is_count(words[1]) and is_number(words[2]):
            charge = int(Line(0, words[2:3]).numbers()[0] % 1000)
            atoms[int(words[1])] = number = elements.find(re.sub(r"[0-9_].*", "", words[0]), names=True) or charge
            if 0 < charge < number:
                content.cores[number] = number - charge
        elif section == "[core]" and len(words) == 2 and all(map(is_count, words)) and int(words[0]) in atoms:
            content.cores[atoms[int(words[0])]] = int(words[1])
    return atoms


def _without_norms(shell: Contraction) -> Contraction:
    norms = ((2 * each / math.pi) ** 0.75 * math.prod([2 * math.sqrt(each)] * shell.l) for each in shell.exponents)
    return shell._replace(coefficients=tuple(each / norm for each, norm in zip(shell.coefficients, norms, strict=True)))


def _has_norm_one(shell: Contraction) -> bool:
    pairs = list(zip(shell.exponents, shell.coefficients, strict=True))
    return (
        abs(sum(x * y * (2 * math.sqrt(a) * math.sqrt(b) / (a + b)) ** 1.5 for a, x in pairs for b, y in pairs) - 1)
        < 1e-3
    )
