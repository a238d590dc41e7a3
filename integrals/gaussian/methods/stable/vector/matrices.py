"""Runs the vector kernel over the pairs of two electrons. It gives a packed array for each derivative."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind
from integrals.gaussian.methods.stable.placing import exchanges
from integrals.gaussian.methods.stable.vector import sides
from integrals.gaussian.methods.stable.vector.general_contractions import Pairs
from integrals.gaussian.methods.stable.vector.packing import TRIANGLE, fill
from integrals.gaussian.methods.stable.vector.recurrence import vector_recurrence_of
from integrals.gaussian.methods.stable.vector.sides import Side
from integrals.gaussian.operators import Operator
from integrals.readers.molecule_cases import triangle_size

_PAIRS_AT_ONCE = 1024

Tabulated = tuple[tuple[Kind, ...], Side]


class Electron:
    """The charge distributions that one electron can have: all pairs of basis functions, or all auxiliary functions.

    `rows` is their number.
    """

    def __init__(self, pairs: Sequence[Pairs], rows: int) -> None:
        self._pairs, self.rows = pairs, rows
        self._is_small = all(len(group.members) <= _PAIRS_AT_ONCE for group in pairs)

    @cached_property
    def whole(self) -> list[Tabulated]:
        """The tables of primitive pairs for all classes of shell pairs, with the most contracted class first.

        Earlier classes go into the kernel's outer loop, where the contraction works on whole vectors and so is faster.
        """
        found = [(group.kinds, sides.of_pairs(group)) for group in self._pairs]
        return sorted(
            found, key=lambda entry: (-entry[1].columns[-1] / len(entry[1].columns[1:]), entry[1].columns[-1])
        )

    def in_parts(self) -> Iterable[Tabulated]:
        """Yield the tables of primitive pairs piece by piece, since for a large basis they far outweigh a matrix."""
        if self._is_small:
            return self.whole
        return ((group.kinds, sides.of_pairs(part)) for group in self._pairs for part in group.parts(_PAIRS_AT_ONCE))


def of_three_centres(operator: Operator, pairs: Electron, auxiliary: Electron) -> Floats:
    out = _blank(operator, pairs.rows * auxiliary.rows)
    for bra, outer in pairs.in_parts():
        for ket, inner in auxiliary.whole:
            fill(vector_recurrence_of(operator, bra + ket), outer, inner, auxiliary.rows, exchanges(operator), out)
    return out.reshape(len(out), pairs.rows, auxiliary.rows)


def of_four_centres(operator: Operator, pairs: Electron) -> Floats:
    out = _blank(operator, triangle_size(pairs.rows))
    for (bra, outer), (ket, inner) in combinations_with_replacement(pairs.whole, 2):
        fill(vector_recurrence_of(operator, bra + ket), outer, inner, TRIANGLE, exchanges(operator), out)
    return out


def _blank(operator: Operator, size: int) -> Floats:
    """Allocate the result as zeros, since the kernel writes nothing for pairs whose overlap underflows."""
    return np.zeros((math.prod(operator.leading_shape), size))
