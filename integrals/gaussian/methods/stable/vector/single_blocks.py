"""Computes separate blocks of one class in the vector kernel. Each lane takes one product of primitives
of any block."""

from collections.abc import Sequence

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import fma, kernel
from integrals.core.shells import Kind, shell_size
from integrals.gaussian.methods.stable.vector.blocks import (
    add_blocks,
    fill_states,
    laid_out,
    roots_of,
    started,
    to_spherical,
)
from integrals.gaussian.methods.stable.vector.lanes import WIDTH, splat, start_of, store
from integrals.gaussian.methods.stable.vector.pairs import (
    HEADROOM,
    ROWS,
    UNSCALE,
    pair_of,
    squared_distance,
    table_of_points,
    tabulate,
)
from integrals.gaussian.methods.stable.vector.recurrence import INNER, OUTER, VectorRecurrence, vector_recurrence_of
from integrals.gaussian.operators import Operator

# A list of shells: where the primitives of each start, their exponents and weights, and the centres.
Shells = tuple[np.ndarray, Floats, Floats, Floats]
# One electron of each block: where its columns start, the table of its pairs of primitives, and their weights.
_Pairs = tuple[np.ndarray, Floats, Floats]


def blocks(
    operator: Operator,
    kinds: tuple[Kind, ...],
    shells: Sequence[Shells],
    members: Sequence[np.ndarray],
    positions: Floats,
) -> Floats:
    """Compute blocks of two or four shells. The k-th shell of block i has the index members[k][i] in shells[k]."""
    count, steps = len(members[0]), vector_recurrence_of(operator, kinds)
    sides = [_pairs(*shells[at : at + 2], *members[at : at + 2]) for at in range(0, len(shells), 2)]
    if len(sides) == 1:
        sides.insert(0, (np.arange(count + 1), table_of_points(positions), np.full(count, 2**HEADROOM)))
    out = np.zeros((count, *operator.leading_shape, *(shell_size(*kind) for kind in kinds)))
    _fill(steps, roots_of(steps), *sides, out.reshape(count, -1))
    return out


@kernel
def _pairs(left: Shells, right: Shells, firsts: np.ndarray, seconds: np.ndarray) -> _Pairs:
    (starts_a, alphas, weights_a, centres_a), (starts_b, betas, weights_b, centres_b) = left, right
    starts = np.zeros(len(firsts) + 1, np.int64)
    for pair, (a, b) in enumerate(zip(firsts, seconds)):  # noqa: B905
        starts[pair + 1] = starts[pair] + (starts_a[a + 1] - starts_a[a]) * (starts_b[b + 1] - starts_b[b])
    table, weights, column = np.empty((ROWS, starts[-1])), np.empty(starts[-1]), 0
    for a, b in zip(firsts, seconds):  # noqa: B905
        square, square_low = squared_distance(centres_a, a, centres_b, b)
        for i in range(starts_a[a], starts_a[a + 1]):
            for j in range(starts_b[b], starts_b[b + 1]):
                inverse, overlap = pair_of(alphas[i], betas[j], square, square_low)
                tabulate(table, column, alphas[i], betas[j], inverse, centres_a[a], centres_b[b])
                weights[column], column = overlap * (weights_a[i] * weights_b[j]), column + 1
    return starts, table, weights


@kernel
def _fill(
    recurrence: VectorRecurrence, known: Floats, outer: _Pairs, inner: _Pairs, out: Floats
) -> tuple[Floats, Floats, np.ndarray]:
    """Sum each block into its row of `out`, which must hold zeros.

    The scratch arrays are returned only so that they outlive the pointers into them.
    """
    (outer_starts, outer_table, outer_weights), (inner_starts, inner_table, inner_weights) = outer, inner
    vectors = (recurrence.targets[-1] + 1) * len(recurrence.elements)
    places = laid_out(recurrence, vectors)
    work_array, one, zero = np.empty(places.end + WIDTH), np.ones(1), np.zeros(1, np.int64)
    work, owners, weights = started(work_array, recurrence, places), np.empty(WIDTH, np.int64), np.empty(WIDTH)
    block = i = j = 0
    while block < len(out):
        for lane in range(WIDTH):
            for row in range(ROWS):
                work[(OUTER + row) * WIDTH + lane] = outer_table[row, min(i, len(outer_weights) - 1)]
                work[(INNER + row) * WIDTH + lane] = inner_table[row, min(j, len(inner_weights) - 1)]
            owners[lane], weights[lane] = block, outer_weights[i] * inner_weights[j] if block < len(out) else 0.0
            if block < len(out):
                j += 1
                if j == inner_starts[block + 1]:
                    i += 1
                    block += i == outer_starts[block + 1]
                    j = inner_starts[block]
        for vector in range(vectors):
            store(work, places.blocks + vector * WIDTH, splat(0.0))
        fill_states(recurrence, start_of(known), len(known) - 1, work, places, splat(1.0))
        add_blocks(recurrence, work, places, start_of(zero), start_of(one), 0, 1)
        start = to_spherical(recurrence, work, places, vectors)
        for lane in range(WIDTH):
            # Where the overlap underflows, the rest of the product may have overflowed.
            for element in range(out.shape[1] if weights[lane] else 0):
                term = work[start + element * WIDTH + lane]
                out[owners[lane], element] = fma(weights[lane], term, out[owners[lane], element])
    out *= UNSCALE
    return work_array, one, zero
