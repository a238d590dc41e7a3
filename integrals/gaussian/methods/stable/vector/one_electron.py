"""Whole one-electron matrices from the vector kernel. Each lane takes one primitive of the second shell.

A pair of primitives serves only once here, so its data are made where they are used, and no table of pairs is kept.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import fma, helper, kernel, two_sum
from integrals.core.shells import Kind, shell_size
from integrals.gaussian.methods.stable.placing import SECOND_PAIR, exchanges
from integrals.gaussian.methods.stable.vector.blocks import (
    add_blocks,
    fill_states,
    laid_out,
    roots_of,
    started,
    to_spherical,
)
from integrals.gaussian.methods.stable.vector.general_contractions import GeneralContractions
from integrals.gaussian.methods.stable.vector.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    fused,
    if_less,
    load,
    splat,
    start_of,
    store,
)
from integrals.gaussian.methods.stable.vector.pairs import (
    CENTRE,
    CENTRE_LOW,
    CURVATURE,
    GAP,
    HEADROOM,
    INVERSE,
    ROWS,
    SHARE_A,
    SHARE_B,
    pair_of,
    squared_distance,
)
from integrals.gaussian.methods.stable.vector.recurrence import INNER, OUTER, VectorRecurrence, vector_recurrence_of
from integrals.gaussian.operators import Operator

# The rows of the table of the second shells' primitives: β, the centre B, and |A − B|² in double-double.
_BETA, _AT_B, _SQUARE, _SQUARE_LOW, _TABLE_ROWS = 0, 1, 4, 5, 6
# The norms of a pair of primitives, from 1e-130 to 1e130, enter last. Until then all sums are this much too large.
_SCALE = 2.0**500
# A larger nuclear charge could make those sums overflow.
_LARGEST_WEIGHT = 1e10


def matrices(
    operator: Operator,
    contractions: dict[Kind, GeneralContractions],
    offsets: np.ndarray,
    points: Floats,
    weights: Floats,
) -> Floats:
    """Compute a matrix for each component or derivative, summed with the `weights` over nuclei or origins at `points`.

    `offsets` has each shell's first function and then their number. Shells that are not in `contractions` get zeros.
    """
    if _LARGEST_WEIGHT < (largest := max(map(abs, weights.tolist()), default=0.0)) < math.inf:
        return matrices(operator, contractions, offsets, points, weights / largest) * largest
    out, mirrors = (
        np.zeros((math.prod(operator.leading_shape), offsets[-1], offsets[-1])),
        exchanges(operator)[SECOND_PAIR],
    )
    weights, has_moment = weights * (_SCALE / 2**HEADROOM), bool(operator.orders[0])
    # The lower l has more primitives, and so fills the lanes better.
    for kind_b, kind_a in combinations_with_replacement(sorted(contractions), 2):
        a, b, steps = contractions[kind_a], contractions[kind_b], vector_recurrence_of(operator, (kind_a, kind_b))
        sizes = shell_size(*kind_a), shell_size(*kind_b)
        _fill(steps, roots_of(steps), a, b, a is b, sizes, offsets, points, weights, has_moment, mirrors, out)
    return out


@kernel
def _fill(
    recurrence: VectorRecurrence,
    known: Floats,
    a: GeneralContractions,
    b: GeneralContractions,
    is_one_kind: bool,
    sizes: tuple[int, int],
    offsets: np.ndarray,
    points: Floats,
    weights: Floats,
    has_moment: bool,
    mirrors: np.ndarray,
    out: Floats,
) -> tuple[np.ndarray, ...]:
    """Run the compiled loop of `matrices`. The scratch arrays are returned only so that they outlive their pointers."""
    most = a.weights.shape[1] * len(out)
    places = laid_out(recurrence, most * len(recurrence.elements))
    work_array, contracted = np.empty(places.end + WIDTH), np.zeros(b.weights.shape[1] * most * sizes[0] * sizes[1])
    work, (table, owners, starts) = started(work_array, recurrence, places), _primitives(b)
    stride, targets, factors = table.shape[1], np.empty(a.weights.shape[1], np.int64), np.empty(a.weights.shape[1])
    inverses, overlaps = np.zeros((a.exponents.shape[1], stride)), np.zeros((a.exponents.shape[1], stride))
    # The other side of the kernel is a point charge at 0, and P is measured from there.
    for row in range(ROWS):
        store(work, (OUTER + row) * WIDTH, splat(1.0 if row == SHARE_A else 0.0))
    for first in range(len(a.centres)):
        end, shells = starts[first + 1 if is_one_kind else -1], a.shell_counts[first]
        vectors, size = shells * len(out) * len(recurrence.elements), shells * len(out) * sizes[0] * sizes[1]
        _overlaps(a, first, b, starts, end, table, inverses, overlaps)
        for column in range(0, end, WIDTH):
            for vector in range(vectors):
                store(work, places.blocks + vector * WIDTH, splat(0.0))
            for i in range(a.exponent_counts[first]):
                overlap, inverse = (
                    load(start_of(overlaps), i * stride + column),
                    load(start_of(inverses), i * stride + column),
                )
                count = 0
                for k in range(shells):
                    targets[count], factors[count] = k, a.weights[first, k, i]
                    count += factors[count] != 0
                for point in range(len(points)):
                    _place_pairs(work, a, first, i, start_of(table), column, stride, inverse, overlap, points, point)
                    if has_moment:
                        _refine_centres(work, a, first, i, start_of(table), column, stride, inverse, points, point)
                    fill_states(
                        recurrence, start_of(known), len(known) - 1, work, places, overlap * splat(weights[point])
                    )
                    add_blocks(recurrence, work, places, start_of(targets), start_of(factors), 0, count)
            blocks, into = to_spherical(recurrence, work, places, vectors), start_of(contracted)
            for lane in range(min(WIDTH, end - column)):
                second = owners[column + lane]
                for m in range(b.shell_counts[second]):
                    weight = b.weights[second, m, column + lane - starts[second]]
                    for at in range(size if weight else 0):
                        into[m * size + at] = fma(weight, work[blocks + lane + at * WIDTH], into[m * size + at])
                if column + lane + 1 == starts[second + 1]:
                    _move(into, a, first, b, second, sizes, offsets, mirrors, out)
    return work_array, contracted, table, factors, targets, inverses, overlaps


@helper
def _primitives(b: GeneralContractions) -> tuple[Floats, np.ndarray, np.ndarray]:
    """Tabulate the primitives of all contractions. Also return each one's contraction, and where those start."""
    starts = np.zeros(len(b.centres) + 1, np.int64)
    for second in range(len(b.centres)):
        starts[second + 1] = starts[second] + b.exponent_counts[second]
    table, owners = np.zeros((_TABLE_ROWS, starts[-1] + WIDTH)), np.empty(starts[-1], np.int64)
    for second in range(len(b.centres)):
        for column in range(starts[second], starts[second + 1]):
            table[_BETA, column], owners[column] = b.exponents[second, column - starts[second]], second
            for axis in range(3):
                table[_AT_B + axis, column] = b.centres[second, axis]
    return table, owners, starts


@helper
def _overlaps(
    a: GeneralContractions,
    first: int,
    b: GeneralContractions,
    starts: np.ndarray,
    end: int,
    table: Floats,
    inverses: Floats,
    overlaps: Floats,
) -> None:
    """Compute 1/p and the s–s overlap of each primitive of one contraction with the `table`'s columns up to `end`."""
    for second in range(len(b.centres)):
        square, square_low = squared_distance(a.centres, first, b.centres, second)
        for column in range(starts[second], starts[second + 1]):
            table[_SQUARE, column], table[_SQUARE_LOW, column] = square, square_low
    betas, squares, lows = start_of(table[_BETA]), start_of(table[_SQUARE]), start_of(table[_SQUARE_LOW])
    for i in range(a.exponent_counts[first]):
        alpha, inverse, overlap = a.exponents[first, i], start_of(inverses[i]), start_of(overlaps[i])
        for column in range((end + WIDTH - 1) // WIDTH * WIDTH):
            inverse[column], overlap[column] = pair_of(alpha, betas[column], squares[column], lows[column])


@helper
def _place_pairs(
    work: Pointer,
    a: GeneralContractions,
    first: int,
    i: int,
    table: Pointer,
    column: int,
    stride: int,
    inverse: Lanes,
    overlap: Lanes,
    points: Floats,
    point: int,
) -> None:
    """Write the rows of pairs.py for eight pairs into the work array, with P measured from the nucleus or origin."""
    alpha, beta, zero = splat(a.exponents[first, i]), load(table, _BETA * stride + column), splat(0.0)
    share_a, share_b = alpha * inverse, beta * inverse
    store(work, (INNER + INVERSE) * WIDTH, inverse)
    store(work, (INNER + SHARE_A) * WIDTH, share_a)
    store(work, (INNER + SHARE_B) * WIDTH, share_b)
    store(work, (INNER + CURVATURE) * WIDTH, splat(2.0) * alpha * share_b)
    for axis in range(3):
        at_a, at_b = splat(a.centres[first, axis]), load(table, (_AT_B + axis) * stride + column)
        # Where the overlap underflows, the powers of the distance could overflow.
        gap = if_less(zero, overlap, at_a - at_b, zero)
        store(work, (INNER + GAP + axis) * WIDTH, gap)
        # P is a step of at most a few dozen widths from the tighter primitive, so doubles suffice for 1/r.
        store(work, (INNER + CENTRE + axis) * WIDTH, if_less(alpha, beta, at_b, at_a) - splat(points[point, axis]))
        store(work, (INNER + CENTRE_LOW + axis) * WIDTH, if_less(alpha, beta, share_a, zero - share_b) * gap)


@helper
def _refine_centres(
    work: Pointer,
    a: GeneralContractions,
    first: int,
    i: int,
    table: Pointer,
    column: int,
    stride: int,
    inverse: Lanes,
    points: Floats,
    point: int,
) -> None:
    """Add the roundings of `_place_pairs` back to P − O, since a moment about an origin near P is mostly those."""
    alpha, beta, zero = splat(a.exponents[first, i]), load(table, _BETA * stride + column), splat(0.0)
    p, p_low = two_sum(alpha, beta)
    looser = if_less(alpha, beta, alpha, zero - beta)
    share = looser * inverse
    share_low = (fused(zero - share, p, looser) - share * p_low) * inverse
    for axis in range(3):
        at_a, at_b = splat(a.centres[first, axis]), load(table, (_AT_B + axis) * stride + column)
        start, start_low = two_sum(if_less(alpha, beta, at_b, at_a), splat(-points[point, axis]))
        gap, gap_low = two_sum(at_a, zero - at_b)
        step = share * gap
        step_low = fused(share, gap, zero - step) + (share_low * gap + share * gap_low)
        store(work, (INNER + CENTRE + axis) * WIDTH, start + step)
        store(work, (INNER + CENTRE_LOW + axis) * WIDTH, start_low + step_low)


@helper
def _move(
    contracted: Pointer,
    a: GeneralContractions,
    first: int,
    b: GeneralContractions,
    second: int,
    sizes: tuple[int, int],
    offsets: np.ndarray,
    mirrors: np.ndarray,
    out: Floats,
) -> None:
    """Move the blocks of two contractions from the buffer `contracted` to both halves of `out`, and clear it."""
    into, side, at = start_of(out), out.shape[1], 0
    for m in range(b.shell_counts[second]):
        for k in range(a.shell_counts[first]):
            top, left = offsets[a.shells[first, k]], offsets[b.shells[second, m]]
            for matrix in range(len(out)):
                own, mirror = matrix * side * side, mirrors[matrix] * side * side
                for row in range(top, top + sizes[0]):
                    for column in range(left, left + sizes[1]):
                        value, contracted[at] = contracted[at] * (1 / _SCALE), 0.0
                        into[own + row * side + column] = into[mirror + column * side + row] = value
                        at += 1
