"""The compiled loops: gather primitives into lanes, fill the recurrence's rows, and run its program."""

import math

import numpy as np
from numba import uint64

from integrals.core.checks import Floats
from integrals.core.compiled import (
    exp_of_minus,
    fma,
    helper,
    kernel,
    two_product,
    two_sum,
    wide_product,
    wide_quotient,
    wide_sum,
)
from integrals.gaussian.methods.boys.stable import fill_orders
from integrals.gaussian.methods.stable.program import (
    ADD,
    CROSS_SLOPE,
    DIPOLE,
    DRIFT,
    INPUT,
    KET_SPREAD,
    KET_SPREAD_SLOPE,
    KINETIC,
    LANES,
    MEAN,
    NUCLEAR,
    SET,
    SPREAD,
    SPREAD_SLOPE,
    WEIGHTS,
)

# Each pair is scaled up by 2^128 until the end, so that its exponential does not underflow before the block.
HEADROOM = 128.0
_UNSCALE = 2.0**-HEADROOM
_ROOT_PI = math.sqrt(math.pi)

# Where the gathered inputs lie in the work array.
_ALPHA, _BETA, _WEIGHT, _SQUARE, _SQUARE_LOW, _AB, _, _, _PC = (LANES * (INPUT + row) for row in range(9))
# The rows of a table of primitive pairs; the last four take three rows each.
_INVERSE, _SIZE, _FROM_A, _FROM_B, _CENTRE, _CENTRE_LOW, _PAIR_ROWS = 0, 1, 2, 5, 8, 11, 14

# starts, exponents, weights and centres of a list of shells.
Shells = tuple[np.ndarray, Floats, Floats, Floats]


@helper
def squared_distance(first: Floats, i: int, second: Floats, j: int) -> tuple[float, float]:
    total, total_low = 0.0, 0.0
    for axis in range(3):
        gap, gap_low = two_sum(first[i, axis], -second[j, axis])
        square, square_low = wide_product(gap, gap_low, gap, gap_low)
        total, total_low = wide_sum(total, total_low, square, square_low)
    return total, total_low


@helper
def pair_of(alpha: float, beta: float, square: float, square_low: float) -> tuple[float, float]:
    """1/p and the s–s overlap of two unnormalised primitives."""
    p, p_low = two_sum(alpha, beta)
    inverse = 1 / p
    product, product_low = two_product(alpha, beta)
    mu = product * inverse
    mu_low = (fma(-mu, p, product) + fma(-mu, p_low, product_low)) * inverse
    x, x_low = wide_product(mu, mu_low, square, square_low)
    return inverse, math.pi * _ROOT_PI * inverse * math.sqrt(inverse) * exp_of_minus(x, x_low, HEADROOM)


@helper
def centre_of(alpha: float, beta: float, a: float, b: float) -> tuple[float, float]:
    """A coordinate of P in two doubles, as a step from the tighter centre."""
    tight, loose = (a, b) if alpha >= beta else (b, a)
    p, p_low = two_sum(alpha, beta)
    share, share_low = wide_quotient(min(alpha, beta), 0.0, p, p_low)
    gap, gap_low = two_sum(loose, -tight)
    step, step_low = wide_product(share, share_low, gap, gap_low)
    return wide_sum(tight, 0.0, step, step_low)


@helper
def _run(steps: np.ndarray, work: Floats, lanes: int, ends: np.ndarray, first: int, last: int, out: Floats) -> None:
    """Lanes up to ends[0] belong to the block `first`, those up to ends[1] to the next, and so on."""
    for step in range(len(steps)):
        action, target, factor = steps[step, 0], uint64(steps[step, 1]), float(steps[step, 4])
        into, left, right = (target * uint64(LANES), uint64(steps[step, 2] * LANES), uint64(steps[step, 3] * LANES))
        if action == ADD:
            for lane in range(uint64(lanes)):
                work[into + lane] = fma(factor * work[left + lane], work[right + lane], work[into + lane])
        elif action == SET:
            for lane in range(uint64(lanes)):
                work[into + lane] = factor * work[left + lane] * work[right + lane]
        else:
            start = uint64(0)
            for block in range(uint64(last - first + 1)):
                total = out[uint64(first) + block, target]
                for lane in range(start, ends[block]):
                    total += work[left + lane]
                out[uint64(first) + block, target], start = total, ends[block]


@helper
def _prepare_pairs(operator: int, degree: int, boys: Floats, work: Floats, lanes: int) -> None:
    # Rows as arrays of their own, and few stores to a loop: otherwise the compiler does not vectorise.
    alphas, betas, sizes, spreads = (work[_ALPHA:], work[_BETA:], work[LANES * WEIGHTS :], work[LANES * SPREAD :])
    weights, squares, squares_low = work[_WEIGHT:], work[_SQUARE:], work[_SQUARE_LOW:]
    for lane in range(lanes):
        inverse, size = pair_of(alphas[lane], betas[lane], squares[lane], squares_low[lane])
        sizes[lane], spreads[lane] = size * weights[lane], 0.5 * inverse
    for axis in range(3):
        gaps, from_a, from_b = (
            work[_AB + LANES * axis :],
            work[LANES * (MEAN + axis) :],
            work[LANES * (MEAN + 3 + axis) :],
        )
        for lane in range(lanes):
            from_a[lane] = -2 * betas[lane] * spreads[lane] * gaps[lane]
        for lane in range(lanes):
            from_b[lane] = 2 * alphas[lane] * spreads[lane] * gaps[lane]
    for lane in range(lanes if operator in (KINETIC, NUCLEAR, DIPOLE) else 0):
        alpha, beta, size = work[_ALPHA + lane], work[_BETA + lane], work[LANES * WEIGHTS + lane]
        p = alpha + beta
        if operator == KINETIC:
            mu = alpha * beta / p
            work[LANES * WEIGHTS + lane] = size * mu * fma(-2 * mu, work[_SQUARE + lane], 3.0)
            if degree:
                work[LANES * (WEIGHTS + 1) + lane] = size
            work[LANES * SPREAD_SLOPE + lane] = -((beta / p) ** 2)
            work[LANES * KET_SPREAD_SLOPE + lane] = -((alpha / p) ** 2)
            work[LANES * CROSS_SLOPE + lane] = mu / p
            for row in range(6):
                work[LANES * (DRIFT + row) + lane] = 2 * mu * work[LANES * (MEAN + row) + lane]
            continue
        t = 0.0
        for axis in range(3):
            pc = work[_PC + LANES * axis + lane]
            work[LANES * (MEAN + 6 + axis) + lane], work[LANES * (DRIFT + axis) + lane] = pc, -pc
            t = fma(pc, pc, t)
        if operator == NUCLEAR:
            work[LANES * SPREAD_SLOPE + lane] = -work[LANES * SPREAD + lane]
            factor = size * 2 / _ROOT_PI * math.sqrt(p)
            fill_orders(0, degree, p * t, factor, boys, work, LANES * WEIGHTS + lane, LANES)


@kernel
def one_electron(
    operator: int,
    left: Shells,
    right: Shells,
    firsts: np.ndarray,
    seconds: np.ndarray,
    positions: Floats,
    steps: np.ndarray,
    rows: int,
    degree: int,
    elements: int,
    boys: Floats,
) -> Floats:
    """Cartesian blocks of the shells left[firsts] and right[seconds]; shape (blocks, elements).

    `positions` has a row for each block, or one for all.
    """
    starts_a, alphas, weights_a, centres_a = left
    starts_b, betas, weights_b, centres_b = right
    out, work = np.zeros((len(firsts), elements)), np.empty(rows * LANES)
    work[:LANES] = 1.0
    ends, lane, first = np.zeros(LANES + 1, dtype=np.uint64), uint64(0), 0
    for block in range(len(firsts)):
        a, b = firsts[block], seconds[block]
        square, square_low = squared_distance(centres_a, a, centres_b, b)
        i, j = uint64(starts_a[a]), uint64(starts_b[b])
        j_start, j_end = j, uint64(starts_b[b + 1])
        waiting = (starts_a[a + 1] - starts_a[a]) * (starts_b[b + 1] - starts_b[b])
        while waiting:
            start, taken = lane, min(waiting, LANES - np.int64(lane))
            lane, waiting = lane + uint64(taken), waiting - taken
            for at in range(start, lane):
                work[uint64(_ALPHA) + at], work[uint64(_BETA) + at] = alphas[i], betas[j]
                work[uint64(_WEIGHT) + at] = weights_a[i] * weights_b[j]
                work[uint64(_SQUARE) + at], work[uint64(_SQUARE_LOW) + at] = square, square_low
                j += uint64(1)
                if j == j_end:
                    i, j = i + uint64(1), j_start
            for axis in range(3):
                at_a, at_b = centres_a[a, axis], centres_b[b, axis]
                for at in range(start, lane):
                    work[uint64(_AB + LANES * axis) + at] = at_a - at_b
                for at in range(start, lane if operator in (NUCLEAR, DIPOLE) else start):
                    centre, low = centre_of(work[uint64(_ALPHA) + at], work[uint64(_BETA) + at], at_a, at_b)
                    position = positions[min(block, len(positions) - 1), axis]
                    work[uint64(_PC + LANES * axis) + at] = (centre - position) + low
            ends[block - first] = lane
            if lane == LANES or block == len(firsts) - 1:
                _prepare_pairs(operator, degree, boys, work, np.int64(lane))
                _run(steps, work, lane, ends, first, block, out)
                lane, first = uint64(0), block
                ends[0] = 0
    out *= _UNSCALE
    return out


@kernel
def primitive_pairs(left: Shells, right: Shells, firsts: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, Floats]:
    """Where each shell pair starts, and a table with a column per primitive pair."""
    starts_a, alphas, weights_a, centres_a = left
    starts_b, betas, weights_b, centres_b = right
    starts = np.zeros(len(firsts) + 1, dtype=np.int64)
    for pair in range(len(firsts)):
        a, b = firsts[pair], seconds[pair]
        starts[pair + 1] = starts[pair] + (starts_a[a + 1] - starts_a[a]) * (starts_b[b + 1] - starts_b[b])
    table, column = np.empty((_PAIR_ROWS, starts[-1])), 0
    for pair in range(len(firsts)):
        a, b = firsts[pair], seconds[pair]
        square, square_low = squared_distance(centres_a, a, centres_b, b)
        for i in range(starts_a[a], starts_a[a + 1]):
            for j in range(starts_b[b], starts_b[b + 1]):
                inverse, size = pair_of(alphas[i], betas[j], square, square_low)
                table[_INVERSE, column], table[_SIZE, column] = inverse, size * (weights_a[i] * weights_b[j])
                for axis in range(3):
                    gap = centres_a[a, axis] - centres_b[b, axis]
                    table[_FROM_A + axis, column] = -betas[j] * inverse * gap
                    table[_FROM_B + axis, column] = alphas[i] * inverse * gap
                    centre, low = centre_of(alphas[i], betas[j], centres_a[a, axis], centres_b[b, axis])
                    table[_CENTRE + axis, column], table[_CENTRE_LOW + axis, column] = centre, low
                column += 1
    return starts, table


@helper
def _prepare_quartets(degree: int, boys: Floats, work: Floats, lanes: int) -> None:
    for lane in range(lanes):
        inverse_p, inverse_q = work[_ALPHA + lane], work[_BETA + lane]
        rho = 1 / (inverse_p + inverse_q)
        square = 0.0
        for axis in range(3):
            pq = work[_PC + LANES * axis + lane]
            work[LANES * (DRIFT + axis) + lane] = -rho * inverse_p * pq
            work[LANES * (DRIFT + 3 + axis) + lane] = rho * inverse_q * pq
            square = fma(pq, pq, square)
        work[_SQUARE + lane] = rho * square
        work[_WEIGHT + lane] *= 2 / _ROOT_PI * math.sqrt(rho)
        work[LANES * SPREAD + lane], work[LANES * KET_SPREAD + lane] = 0.5 * inverse_p, 0.5 * inverse_q
        work[LANES * SPREAD_SLOPE + lane] = -0.5 * inverse_p * (rho * inverse_p)
        work[LANES * KET_SPREAD_SLOPE + lane] = -0.5 * inverse_q * (rho * inverse_q)
        work[LANES * CROSS_SLOPE + lane] = 0.5 * inverse_p * (rho * inverse_q)
    for lane in range(lanes):
        fill_orders(0, degree, work[_SQUARE + lane], work[_WEIGHT + lane], boys, work, LANES * WEIGHTS + lane, LANES)


@kernel
def two_electron(
    bra_starts: np.ndarray,
    bra: Floats,
    ket_starts: np.ndarray,
    ket: Floats,
    steps: np.ndarray,
    rows: int,
    degree: int,
    elements: int,
    boys: Floats,
) -> Floats:
    """Cartesian blocks of each bra with the ket in its place; shape (blocks, elements)."""
    count = len(bra_starts) - 1
    out, work = np.zeros((count, elements)), np.empty(rows * LANES)
    work[:LANES] = 1.0
    ends, lane, first = np.zeros(LANES + 1, dtype=np.uint64), uint64(0), 0
    for block in range(count):
        final = block == count - 1
        i_end = uint64(bra_starts[block + 1])
        j_start, j_end = uint64(ket_starts[block]), uint64(ket_starts[block + 1])
        for i in range(uint64(bra_starts[block]), i_end):
            for j in range(j_start, j_end):
                work[uint64(_ALPHA) + lane], work[uint64(_BETA) + lane] = bra[_INVERSE, i], ket[_INVERSE, j]
                work[uint64(_WEIGHT) + lane] = bra[_SIZE, i] * ket[_SIZE, j]
                for axis in range(3):
                    low = bra[_CENTRE_LOW + axis, i] - ket[_CENTRE_LOW + axis, j]
                    work[uint64(_PC + LANES * axis) + lane] = (bra[_CENTRE + axis, i] - ket[_CENTRE + axis, j]) + low
                if degree:
                    for row in range(6):
                        work[uint64(LANES * (MEAN + row)) + lane] = bra[_FROM_A + row, i]
                        work[uint64(LANES * (MEAN + 6 + row)) + lane] = ket[_FROM_A + row, j]
                lane += uint64(1)
                if lane == LANES or (final and i + uint64(1) == i_end and j + uint64(1) == j_end):
                    ends[block - first] = lane
                    _prepare_quartets(degree, boys, work, np.int64(lane))
                    _run(steps, work, lane, ends, first, block, out)
                    lane, first = uint64(0), block
        ends[block - first] = lane
    out *= _UNSCALE**2
    return out


@kernel
def transformed(blocks: Floats, matrix: Floats) -> Floats:
    """matrix @ blocks[i] for every i, in a fixed order of summation."""
    out = np.zeros((blocks.shape[0], matrix.shape[0], blocks.shape[2]))
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            if matrix[row, column]:
                for before in range(blocks.shape[0]):
                    for after in range(blocks.shape[2]):
                        out[before, row, after] += matrix[row, column] * blocks[before, column, after]
    return out
