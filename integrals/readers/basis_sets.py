"""Basis sets and elements, through basis_set_exchange."""

import difflib
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from integrals.core import checks, files
from integrals.core.shells import LETTERS, Shell
from integrals.readers.numerals import parse_number

_HEAVIEST = 118


def atomic_number(element: str) -> int:
    """Of a symbol in any letter case, or of the number as text."""
    from basis_set_exchange import lut

    try:
        number = int(element) if element.isdecimal() else lut.element_Z_from_sym(element)
    except KeyError:
        number = 0
    if not 1 <= number <= _HEAVIEST:
        raise ValueError(f"unknown element {element!r}; give a symbol such as 'Fe', or an atomic number")
    return number


def symbol(number: int) -> str:
    from basis_set_exchange import lut

    return lut.element_sym_from_Z(number, normalize=True)


def element_shells(basis: str | Path, number: int) -> dict[str, Shell]:
    """An element's shells at the origin, labelled 1s, 2s, 2p … in the basis set's order for each l.

    A Path is a file and a str is a name. Each column of a general contraction is a shell of its own.
    """
    elements = _from_text(files.read_text(basis), basis) if isinstance(basis, Path) else _named(basis)
    listed = elements.get(str(number), {}).get("electron_shells")
    if not listed:
        raise ValueError(f"the basis set {basis} has no functions for {symbol(number)}")
    shells: dict[str, Shell] = {}
    seen: Counter[int] = Counter()
    for entry in listed:
        momenta = entry["angular_momentum"]
        for index, column in enumerate(entry["coefficients"]):
            l = momenta[index] if len(momenta) > 1 else momenta[0]
            primitives = [
                [parse_number(str(text)) for text in pair] for pair in zip(entry["exponents"], column, strict=True)
            ]
            exponents, coefficients = ([pair[side] for pair in primitives if pair[1]] for side in (0, 1))
            seen[l] += 1
            label = f"{l + seen[l]}{LETTERS[l]}"
            try:
                shells[label] = Shell(l, exponents, coefficients, (0.0, 0.0, 0.0))
            except ValueError as error:
                raise ValueError(f"the shell {symbol(number)}.{label} of {basis}: {error}") from None
    return shells


def formatted(shells: Sequence[Shell], number: int, name: str, format_name: str) -> str:
    """Spherical shells of one element as the text of a basis set, with every digit of their doubles."""
    import basis_set_exchange as exchange

    if format_name.lower() not in exchange.get_writer_formats():
        raise ValueError(checks.unknown("format", format_name, exchange.get_writer_formats()))
    entries = [
        {
            "function_type": "gto_spherical" if shell.l > 1 else "gto",
            "region": "",
            "angular_momentum": [shell.l],
            "exponents": [f"{exponent:.16E}" for exponent in shell.exponents],
            "coefficients": [[f"{coefficient:.16E}" for coefficient in shell.coefficients]],
        }
        for shell in shells
    ]
    basis = {
        "molssi_bse_schema": {"schema_type": "minimal", "schema_version": "0.1"},
        "name": name,
        "names": [name],
        "description": name,
        "role": "orbital",
        "function_types": sorted({str(entry["function_type"]) for entry in entries}),
        "elements": {str(number): {"electron_shells": entries}},
    }
    try:
        return exchange.write_formatted_basis_str(basis, format_name.lower())
    except (RuntimeError, KeyError, IndexError) as error:
        raise ValueError(f"the format {format_name} cannot hold this basis set: {error}") from None


@lru_cache(maxsize=16)
def _named(name: str) -> Any:
    import basis_set_exchange as exchange

    try:
        return exchange.get_basis(name)["elements"]
    except KeyError:
        names = {known.lower(): known for known in exchange.get_all_basis_names()}
        close = [names[match] for match in difflib.get_close_matches(name.lower(), names)]
        hint = f"did you mean {' or '.join(close)}?" if close else "`bse list-basis-sets` prints the names"
        raise ValueError(f"unknown basis set {name!r}; {hint}") from None


@lru_cache(maxsize=16)
def _from_text(text: str, path: Path) -> Any:
    """Read in the format that the file's ending names, or else in the first that fits."""
    import basis_set_exchange as exchange
    from basis_set_exchange.writers import get_format_extension

    formats = [name for name in exchange.get_reader_formats() if name in exchange.get_writer_formats()]
    named = [name for name in formats if get_format_extension(name) == path.suffix.lower()]
    problems = []
    for name in named or formats:
        try:
            if elements := exchange.read_formatted_basis_str(text, name)["elements"]:
                return elements
        except Exception as error:  # The readers raise whatever a malformed line happens to cause.
            problems.append(f"as {name}: {str(error).strip()}")
    reason = problems[0] if named and problems else "no format of basis_set_exchange fits it"
    raise ValueError(f"cannot read the basis set {path} ({reason})")
