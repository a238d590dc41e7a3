"""The data of all pairs of primitives of one electron, laid out as the vector kernel reads them."""

from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel
from integrals.gaussian.methods.stable.vector.general_contractions import GeneralContractions, Pairs
from integrals.gaussian.methods.stable.vector.lanes import WIDTH, start_of
from integrals.gaussian.methods.stable.vector.pairs import (
    ROWS,
    pair_of,
    squared_distance,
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
    most = a.exponents.shape[1] * b.exponents.shape[1]
    inverses, overlaps = np.empty(most), np.empty(most)
    column = filled = 0
    for pair in range(len(members)):
        first, second = members[pair, 0], members[pair, 1]
        square, square_low = squared_distance(a.centres, first, b.centres, second)
        alphas, betas, count = start_of(a.exponents[first]), start_of(b.exponents[second]), b.exponent_counts[second]
        of_a, of_b, at_a, at_b = (
            start_of(a.weights[first]),
            start_of(b.weights[second]),
            start_of(a.centres[first]),
            start_of(b.centres[second]),
        )
        for i in range(a.exponent_counts[first]):
            for j in range(count):
                inverses[i * count + j], overlaps[i * count + j] = alphas[i], betas[j]
        # A loop of its own runs on the vector units.
        for at in range(a.exponent_counts[first] * count):
            inverses[at], overlaps[at] = pair_of(inverses[at], overlaps[at], square, square_low)
        for i in range(a.exponent_counts[first]):
            for j in range(count):
                overlap, target = overlaps[i * count + j], 0
                if overlap == 0:
                    continue
                for k in range(a.shell_counts[first]):
                    weight, end = (
                        of_a[k * a.weights.shape[2] + i],
                        k + 1 if is_one_kind and first == second else b.shell_counts[second],
                    )
                    for m in range(end if weight else 0):
                        term = overlap * (weight * of_b[m * b.weights.shape[2] + j])
                        start_of(targets)[filled], start_of(weights)[filled] = target + m, term
                        filled += term != 0
                    target += end
                if filled == first_weights[column]:
                    continue
                tabulate(table, column, alphas[i], betas[j], inverses[i * count + j], at_a, at_b)
                column += 1
                first_weights[column] = filled
        columns[pair + 1] = column
    for row in range(ROWS):
        for spare in range(column, column + WIDTH):
            table[row, spare] = table[row, max(column - 1, 0)]
    return table, columns, first_weights, targets, weights
