"""The vector kernel's loop over all bra and ket pairs, which contracts their blocks into a packed array."""

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import fma, helper, kernel
from integrals.gaussian.methods.stable.placing import ELECTRONS, FIRST_PAIR, SECOND_PAIR
from integrals.gaussian.methods.stable.vector.blocks import (
    add_blocks,
    fill_states,
    laid_out,
    roots_of,
    started,
    to_spherical,
)
from integrals.gaussian.methods.stable.vector.lanes import WIDTH, Pointer, load, splat, start_of, store
from integrals.gaussian.methods.stable.vector.pairs import ROWS, UNSCALE
from integrals.gaussian.methods.stable.vector.recurrence import INNER, OUTER, VectorRecurrence
from integrals.gaussian.methods.stable.vector.sides import Side

TRIANGLE = -1


def fill(recurrence: VectorRecurrence, outer: Side, inner: Side, width: int, sums: np.ndarray, out: Floats) -> None:
    """Compute the integrals between the pairs of `outer` and `inner` into out[component, i · width + j].

    i and j are the rows of the outer and the inner pair. With the width TRIANGLE, `out` holds their packed triangle
    instead. `sums` is the table from `exchanges`.
    """
    _fill(recurrence, roots_of(recurrence), outer, inner, outer is inner, width, sums, out)


@kernel
def _fill(
    recurrence: VectorRecurrence,
    known: Floats,
    outer: Side,
    inner: Side,
    is_one_side: bool,
    width: int,
    sums: np.ndarray,
    out: Floats,
) -> tuple[Floats, Floats]:
    """Run the compiled loop of `fill`. The scratch arrays are returned only so that they outlive their pointers."""
    most = _most_shell_pairs(outer) * len(out)
    places = laid_out(recurrence, most * len(recurrence.elements))
    work_array = np.empty(places.end + WIDTH)
    work = started(work_array, recurrence, places)
    contracted = np.zeros(_most_shell_pairs(inner) * most * outer.rows.shape[1] * inner.rows.shape[1])
    outer_table, inner_table = start_of(outer.table), start_of(inner.table)
    for pair in range(len(outer.columns) - 1):
        count, other = (outer.starts[pair + 1] - outer.starts[pair]) * len(out), 0
        size, end = count * outer.rows.shape[1] * inner.rows.shape[1], inner.columns[pair + 1 if is_one_side else -1]
        for first in range(0, end if outer.columns[pair + 1] > outer.columns[pair] else 0, WIDTH):
            for row in range(ROWS):
                store(work, (INNER + row) * WIDTH, load(inner_table, row * inner.table.shape[1] + first))
            for vector in range(count * len(recurrence.elements)):
                store(work, places.blocks + vector * WIDTH, splat(0.0))
            for column in range(outer.columns[pair], outer.columns[pair + 1]):
                for row in range(ROWS):
                    store(work, (OUTER + row) * WIDTH, splat(outer_table[row * outer.table.shape[1] + column]))
                fill_states(recurrence, start_of(known), len(known) - 1, work, places, splat(1.0))
                own = outer.first_weights[column], outer.first_weights[column + 1]
                add_blocks(recurrence, work, places, start_of(outer.targets), start_of(outer.weights), *own)
            blocks = to_spherical(recurrence, work, places, count * len(recurrence.elements))
            for column in range(first, min(first + WIDTH, end)):
                _add_lane(work, blocks + column - first, size, inner, column, start_of(contracted))
                while inner.columns[other + 1] <= column:
                    other += 1
                if column + 1 == inner.columns[other + 1]:
                    _move(start_of(contracted), outer, pair, inner, other, width, sums, out)
    return work_array, contracted


@helper
def _most_shell_pairs(side: Side) -> int:
    most = 0
    for pair in range(len(side.starts) - 1):
        most = max(most, side.starts[pair + 1] - side.starts[pair])
    return most


@helper
def _add_lane(work: Pointer, start: int, size: int, inner: Side, column: int, contracted: Pointer) -> None:
    targets, weights, first_weights = start_of(inner.targets), start_of(inner.weights), start_of(inner.first_weights)
    for entry in range(first_weights[column], first_weights[column + 1]):
        into, weight = targets[entry] * size, weights[entry]
        for element in range(size):
            contracted[into + element] = fma(weight, work[start + element * WIDTH], contracted[into + element])


@helper
def _move(
    contracted: Pointer, outer: Side, pair: int, inner: Side, other: int, width: int, sums: np.ndarray, out: Floats
) -> None:
    """Move finished blocks from the buffer `contracted` to their places in `out`, and reset the buffer to zero."""
    outer_rows, inner_rows, becomes, into, at = (
        start_of(outer.rows),
        start_of(inner.rows),
        start_of(sums),
        start_of(out),
        0,
    )
    (count, size), outer_size, inner_size = out.shape, outer.rows.shape[1], inner.rows.shape[1]
    for ket in range(inner.starts[other], inner.starts[other + 1]):
        for bra in range(outer.starts[pair], outer.starts[pair + 1]):
            for own in range(count):
                for i in range(bra * outer_size, (bra + 1) * outer_size):
                    row, exchange = outer_rows[i] >> 1, FIRST_PAIR * (outer_rows[i] & 1)
                    start = row * (row + 1) >> 1 if width == TRIANGLE else row * width
                    for j in range(ket * inner_size, (ket + 1) * inner_size):
                        column = inner_rows[j] >> 1
                        is_above = (width == TRIANGLE) & (column > row)
                        place = (column * (column + 1) >> 1) + row if is_above else start + column
                        target = becomes[
                            (exchange + SECOND_PAIR * (inner_rows[j] & 1) + ELECTRONS * is_above) * count + own
                        ]
                        into[target * size + place], contracted[at] = contracted[at] * UNSCALE, 0.0
                        at += 1
