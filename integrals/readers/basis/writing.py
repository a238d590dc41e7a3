"""Writes shells as a basis set file in a program's format, so that reading it back gives each shell its label again."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.shells import Shell
from integrals.readers import elements
from integrals.readers.basis import formats
from integrals.readers.basis.content import Contraction
from integrals.readers.basis.sets import LABELS


def formatted(shells: Sequence[tuple[str, Shell]], number: int, name: str, format_name: str) -> tuple[str, bool]:
    """Write one element's labelled spherical shells at full precision. Return the text, and whether it reads back.

    The writers sort the shells, and no format has labels. So a comment lists the labels in the written order.
    """
    import basis_set_exchange as exchange

    if format_name.lower() not in exchange.get_writer_formats():
        raise ValueError(checks.unknown("format", format_name, exchange.get_writer_formats()))

    def written(comment: str | None) -> str:
        basis = _document([shell for _, shell in shells], number, name, comment or name)
        try:
            return exchange.write_formatted_basis_str(basis, format_name.lower(), comment and f" {comment}\n")
        except (RuntimeError, KeyError, IndexError) as error:
            raise ValueError(f"the format {format_name} cannot hold this basis set: {error}") from None

    plain = written(None)
    found = _read_back(plain, number)
    labels = [next((label for label, shell in shells if _is_same(shell, read)), "") for read in found]
    if sorted(labels) != sorted(label for label, _ in shells) or len({*labels}) < len(labels):
        return plain, False
    comment = f"{LABELS} {elements.symbol(number)}: {' '.join(labels)}"
    text = written(comment)
    return (text, True) if comment in text and _read_back(text, number) == found else (plain, False)


def _read_back(text: str, number: int) -> list[Contraction]:
    try:
        entries = [
            entry for entry in formats.read(text, number).entries if entry.number == number and not entry.problem
        ]
    except ValueError:
        return []
    return list(itertools.chain.from_iterable(entry.shells for entry in entries))


def _is_same(shell: Shell, read: Contraction) -> bool:
    """Decide whether a shell that was read back is the one that was written.

    One writer rounds to seven decimals, and a single primitive may have lost its coefficient.
    """
    ours, theirs = (
        sorted((e, c) for e, c in zip(version.exponents, version.coefficients, strict=True) if c)
        for version in (shell, read)
    )
    columns = slice(None if ours[1:] else 1)
    return (
        shell.l == read.l
        and len(ours) == len(theirs)
        and np.allclose(np.array(ours)[:, columns], np.array(theirs)[:, columns], 1e-6, 1e-7)
    )


def _document(shells: Sequence[Shell], number: int, name: str, description: str) -> dict[str, Any]:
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
    return {
        "molssi_bse_schema": {"schema_type": "minimal", "schema_version": "0.1"},
        "name": name,
        "names": [name],
        "description": description,
        "role": "orbital",
        "function_types": sorted({str(entry["function_type"]) for entry in entries}),
        "elements": {str(number): {"electron_shells": entries}},
    }
