"""An operator's matrices over the pairs of a basis, packed, with one row for each element of the leading axes."""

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
from integrals.gaussian.methods.stable.vector.recurrence import recipe
from integrals.gaussian.methods.stable.vector.sides import Side
from integrals.gaussian.operators import Operator
from integrals.readers.molecule_cases import triangle_size

_PAIRS_AT_ONCE = 1024

Tabulated = tuple[tuple[Kind, ...], Side]


class Electron:
    """The pairs of functions, or the lone functions, that one electron can be in. They are `rows` in number."""

    def __init__(self, pairs: Sequence[Pairs], rows: int) -> None:
        self._pairs, self.rows = pairs, rows
        self._is_small = all(len(each.members) <= _PAIRS_AT_ONCE for each in pairs)

    @cached_property
    def whole(self) -> list[Tabulated]:
        """The most contracted first. Those go outside, where they are contracted in vectors and not lane by lane."""
        found = [(each.kinds, sides.of_pairs(each)) for each in self._pairs]
        return sorted(found, key=lambda each: (-each[1].columns[-1] / len(each[1].columns[1:]), each[1].columns[-1]))

    def in_parts(self) -> Iterable[Tabulated]:
        """The primitives of a large basis take far more memory than one of its matrices."""
        if self._is_small:
            return self.whole
        return ((each.kinds, sides.of_pairs(part)) for each in self._pairs for part in each.parts(_PAIRS_AT_ONCE))


def of_one_electron(operator: Operator, pairs: Electron, positions: Floats, weights: Floats) -> Floats:
    """Summed over the nuclei or origins at `positions`."""
    out, points, sums = _blank(operator, pairs.rows), sides.of_points(positions, weights), exchanges(operator)
    for kinds, inner in pairs.in_parts():
        fill(recipe(operator, kinds), points, inner, 0, sums, out)
    return out


def of_three_centres(operator: Operator, pairs: Electron, lone: Electron) -> Floats:
    out = _blank(operator, pairs.rows * lone.rows)
    for bra, outer in pairs.in_parts():
        for ket, inner in lone.whole:
            fill(recipe(operator, bra + ket), outer, inner, lone.rows, exchanges(operator), out)
    return out.reshape(len(out), pairs.rows, lone.rows)


def of_four_centres(operator: Operator, pairs: Electron) -> Floats:
    out = _blank(operator, triangle_size(pairs.rows))
    for (bra, outer), (ket, inner) in combinations_with_replacement(pairs.whole, 2):
        fill(recipe(operator, bra + ket), outer, inner, TRIANGLE, exchanges(operator), out)
    return out


def _blank(operator: Operator, size: int) -> Floats:
    """Pairs whose overlap underflows write nothing."""
    return np.zeros((math.prod(operator.leading_shape), size))
