"""Arranges the blocks of a molecule as a matrix, with a row and a column for each shell."""

from collections.abc import Sequence
from typing import NamedTuple

from integrals.readers.molecule_cases import atom_of
from integrals.study.study import Study

# With more shells than this, the matrix has a row for each atom. With more atoms too, none is drawn.
_MOST_ROWS = 250


class ShellMatrix(NamedTuple):
    """The labels of the rows and columns, and for each case the cells in which it lies, as row · size + column."""

    labels: list[str]
    cells: list[list[int]]


def shell_matrix(study: Study, cases: Sequence[str]) -> ShellMatrix | None:
    """Place each case of a molecule at the pair of its first two shells, and a block of four at its second pair too."""
    if not study.settings.molecule:
        return None
    blocks = study.quantity.shells
    shells = blocks.shell_labels(study.case_settings)
    names = shells if len(shells) <= _MOST_ROWS else list(map(atom_of, shells))
    rows = {name: row for row, name in enumerate(dict.fromkeys(names))}
    if len(rows) > _MOST_ROWS:
        return None
    row_of, cells = {shell: rows[name] for shell, name in zip(shells, names, strict=True)}, []
    for case in cases:
        parts = case.partition("@")[0].split("-")
        pairs = [parts[:2], parts[2:]] if len(parts) == 4 else [parts[:2]]
        # The config may have changed since the map was made.
        if not row_of.keys() >= {shell for pair in pairs for shell in pair}:
            return None
        pairs += [pair[::-1] for pair in pairs] if blocks.mirror_sign else []
        cells.append(list(dict.fromkeys(row_of[first] * len(rows) + row_of[second] for first, second in pairs)))
    return ShellMatrix(list(rows), cells)
