"""The data of all pairs of primitives of one electron, laid out as the vector kernel reads them."""

from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel
from integrals.gaussian.methods.stable.vector.general_contractions import GeneralContractions, Pairs
from integrals.gaussian.methods.stable.vector.lanes import WIDTH
from integrals.gaussian.methods.stable.vector.pairs import (
    HEADROOM,
    ROWS,
    pair_of,
    squared_distance,
    table_of_points,
    tabulate,
)


class Side(NamedTuple):
    """The pairs of primitives of a bra or a ket. `table` has a column for each, and is padded to whole vectors.

    The k-th pair of general contractions has its columns from `columns[k]` on, and its pairs of shells from `starts[k]`
    on. A column's contraction `weights` begin at `first_weights[column]`, and `targets` names the pair of shells to
    which each weight belongs.
    """

    table: Floats
    columns: np.ndarray
    first_weights: np.ndarray
    targets: np.ndarray
    weights: Floats
    starts: np.ndarray
    rows: np.ndarray


def of_pairs(pairs: Pairs) -> Side:
    a, b = pairs.contractions
    return Side._make((*_tabulated(a, b, a is b, pairs.members, pairs.starts), pairs.starts, pairs.rows))


def of_points(positions: Floats, weights: Floats) -> Side:
    """Lay out nuclei as the other side of an integral: one contraction of primitives with infinite exponents."""
    table, count = table_of_points(positions), len(positions)
    indices = np.arange(count + 1)
    return Side(
        table,
        indices[[0, count]],
        indices,
        0 * indices,
        weights * 2**HEADROOM,
        np.arange(2),
        np.zeros((1, 1), np.int64),
    )


@kernel
def _tabulated(
    a: GeneralContractions, b: GeneralContractions, is_one_kind: bool, members: np.ndarray, starts: np.ndarray
) -> tuple[Floats, np.ndarray, np.ndarray, np.ndarray, Floats]:
    most_columns = most_weights = 0
    for pair in range(len(members)):
        count = a.exponent_counts[members[pair, 0]] * b.exponent_counts[members[pair, 1]]
        most_columns, most_weights = most_columns + count, most_weights + count * (starts[pair + 1] - starts[pair])
    table, columns = np.empty((ROWS, most_columns + WIDTH)), np.zeros(len(members) + 1, np.int64)
    first_weights, targets, weights = (
        np.zeros(most_columns + 1, np.int64),
        np.empty(most_weights, np.int64),
        np.empty(most_weights),
    )
    column = filled = 0
    for pair in range(len(members)):
        first, second = members[pair, 0], members[pair, 1]
        square, square_low = squared_distance(a.centres, first, b.centres, second)
        for i in range(a.exponent_counts[first]):
            for j in range(b.exponent_counts[second]):
                alpha, beta, target = a.exponents[first, i], b.exponents[second, j], 0
                inverse, overlap = pair_of(alpha, beta, square, square_low)
                for k in range(a.shell_counts[first]):
                    for m in range(k + 1 if is_one_kind and first == second else b.shell_counts[second]):
                        targets[filled], weights[filled] = (
                            target,
                            overlap * (a.weights[first, k, i] * b.weights[second, m, j]),
                        )
                        filled, target = filled + (weights[filled] != 0), target + 1
                if filled == first_weights[column]:
                    continue
                tabulate(table, column, alpha, beta, inverse, a.centres[first], b.centres[second])
                column += 1
                first_weights[column] = filled
        columns[pair + 1] = column
    for row in range(ROWS):
        for spare in range(column, column + WIDTH):
            table[row, spare] = table[row, max(column - 1, 0)]
    return table, columns, first_weights, targets, weights
