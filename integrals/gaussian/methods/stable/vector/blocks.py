"""The vector kernel's inner steps, which compute the blocks of eight products of primitives at once.

All intermediate values live in parts of one work array.
"""

import math
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import helper
from integrals.gaussian.methods.stable.vector.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    fused,
    load,
    root,
    splat,
    start_of,
    store,
)
from integrals.gaussian.methods.stable.vector.pairs import CENTRE, CENTRE_LOW, INVERSE
from integrals.gaussian.methods.stable.vector.recurrence import (
    FIXED_ROWS,
    INNER,
    ONE,
    OUTER,
    SEPARATION,
    VectorRecurrence,
)
from integrals.gaussian.methods.stable.vector.roots import fill_rule, table

_NO_TABLE = np.empty((0, 0, 0, 0))
_TWO_OVER_ROOT_PI = 2 / math.sqrt(math.pi)
_X, _Y, _Z = (axis * WIDTH for axis in range(3))


class Places(NamedTuple):
    """The index at which each part of the work array starts.

    For each Rys root, a state and a mean take three vectors (x, y and z), and a covariance takes one.
    """

    rule: int
    scratch: int
    means: int
    covariances: int
    states: int
    blocks: int
    transformed: int
    end: int


@helper
def laid_out(recurrence: VectorRecurrence, block_vectors: int) -> Places:
    per_root, rule = recurrence.roots * WIDTH, FIXED_ROWS * WIDTH
    scratch = rule + 2 * per_root
    means = scratch + 2 * per_root + (1 + WIDTH) * WIDTH
    covariances = means + 3 * per_root * len(recurrence.means)
    states = covariances + per_root * len(recurrence.covariances)
    blocks = states + 3 * per_root * (len(recurrence.steps) + 1)
    transformed = blocks + block_vectors * WIDTH
    return Places(rule, scratch, means, covariances, states, blocks, transformed, transformed + block_vectors * WIDTH)


def roots_of(recurrence: VectorRecurrence) -> Floats:
    """Return the table of Rys roots and weights that the recurrence needs. It is empty for an operator without 1/r."""
    return table(recurrence.roots) if recurrence.is_coulomb else _NO_TABLE


@helper
def started(work_array: Floats, recurrence: VectorRecurrence, places: Places) -> Pointer:
    """Write the constants into a new work array, and return a pointer to its first aligned element.

    The array must be one vector longer than `places` needs, to leave room for the alignment.
    """
    # A vector that straddles two cache lines takes twice as long to load.
    work = start_of(work_array[-np.int64(work_array.ctypes.data) // work_array.itemsize % WIDTH :])
    # Without 1/r there is one root, which is 0 and has the weight 1.
    store(work, ONE * WIDTH, splat(1.0))
    store(work, places.rule, splat(0.0))
    for row in range(3 * recurrence.roots):
        store(work, places.states + row * WIDTH, splat(1.0))
    return work


@helper
def fill_states(
    recurrence: VectorRecurrence, known: Pointer, last: int, work: Pointer, places: Places, weight: Lanes
) -> None:
    """Compute the Rys roots and every state of the recurrence for the pairs in the work array, times their `weight`."""
    square = splat(0.0)
    for axis in range(3):
        gap = _difference(work, CENTRE + axis) + _difference(work, CENTRE_LOW + axis)
        store(work, (SEPARATION + axis) * WIDTH, gap)
        square = fused(gap, gap, square)
    if recurrence.is_coulomb:
        rho = splat(1.0) / (load(work, (OUTER + INVERSE) * WIDTH) + load(work, (INNER + INVERSE) * WIDTH))
        fill_rule(rho * square, recurrence.roots, known, last, work, places.rule, places.scratch)
        factor = root(rho) * splat(_TWO_OVER_ROOT_PI) * weight
        for at in range(recurrence.roots):
            u = places.rule + at * WIDTH
            store(work, u, load(work, u) * (rho * splat(-2.0)))
            store(work, places.states + 3 * at * WIDTH + _Z, factor * load(work, u + recurrence.roots * WIDTH))
    else:
        store(work, places.states + _Z, weight)
    _fill_coefficients(recurrence, work, places)
    _recur(recurrence, work, places)


@helper
def _difference(work: Pointer, row: int) -> Lanes:
    return load(work, (OUTER + row) * WIDTH) - load(work, (INNER + row) * WIDTH)


@helper
def _fill_coefficients(recurrence: VectorRecurrence, work: Pointer, places: Places) -> None:
    inputs, factors, roots = start_of(recurrence.means), start_of(recurrence.mean_factors), recurrence.roots
    for mean in range(len(recurrence.means)):
        slope = splat(factors[2 * mean]) * load(work, inputs[3 * mean])
        pull = splat(factors[2 * mean + 1]) * load(work, inputs[3 * mean + 2])
        for axis in (_X, _Y, _Z):
            base, drift = slope * load(work, inputs[3 * mean + 1] + axis), pull * load(work, SEPARATION * WIDTH + axis)
            for at in range(roots):
                force = load(work, places.rule + at * WIDTH)
                store(work, places.means + 3 * (mean * roots + at) * WIDTH + axis, fused(force, drift, base))
    inputs, factors = start_of(recurrence.covariances), start_of(recurrence.covariance_factors)
    for covariance in range(len(recurrence.covariances)):
        base = splat(factors[2 * covariance]) * load(work, inputs[3 * covariance])
        drift = (
            splat(factors[2 * covariance + 1])
            * load(work, inputs[3 * covariance + 1])
            * load(work, inputs[3 * covariance + 2])
        )
        for at in range(roots):
            force = load(work, places.rule + at * WIDTH)
            store(work, places.covariances + (covariance * roots + at) * WIDTH, fused(force, drift, base))


@helper
def _recur(recurrence: VectorRecurrence, work: Pointer, places: Places) -> None:
    steps, terms, first = start_of(recurrence.steps), start_of(recurrence.terms), 0
    for step in range(len(recurrence.steps)):
        for at in range(recurrence.roots):
            states, covariances = places.states + 3 * at * WIDTH, places.covariances + at * WIDTH
            mean, parent = places.means + 3 * at * WIDTH + steps[3 * step], states + steps[3 * step + 1]
            x = load(work, mean + _X) * load(work, parent + _X)
            y = load(work, mean + _Y) * load(work, parent + _Y)
            z = load(work, mean + _Z) * load(work, parent + _Z)
            for term in range(first, steps[3 * step + 2]):
                covariance, source = load(work, covariances + terms[2 * term]), states + terms[2 * term + 1]
                x = fused(covariance, load(work, source + _X), x)
                y = fused(covariance, load(work, source + _Y), y)
                z = fused(covariance, load(work, source + _Z), z)
            target = states + 3 * (step + 1) * recurrence.roots * WIDTH
            store(work, target + _X, x)
            store(work, target + _Y, y)
            store(work, target + _Z, z)
        first = steps[3 * step + 2]


@helper
def add_blocks(
    recurrence: VectorRecurrence,
    work: Pointer,
    places: Places,
    targets: Pointer,
    weights: Pointer,
    first: int,
    end: int,
) -> None:
    """Multiply the x, y and z states, and add them to blocks[pair of shells, component, Cartesian element].

    The contraction `weights` from the index `first` to `end` are applied, each for the pair of shells in `targets`.
    """
    elements, offsets, count = start_of(recurrence.elements), start_of(recurrence.offsets), len(recurrence.elements)
    block_size = (recurrence.targets[-1] + 1) * count * WIDTH
    for product in range(len(recurrence.targets)):
        on_x = places.states + offsets[3 * product] + _X
        on_y = places.states + offsets[3 * product + 1] + _Y
        on_z = places.states + offsets[3 * product + 2] + _Z
        sum_start, factor = (
            places.blocks + recurrence.targets[product] * count * WIDTH,
            splat(recurrence.weights[product]),
        )
        for element in range(count):
            x, y, z = on_x + elements[3 * element], on_y + elements[3 * element + 1], on_z + elements[3 * element + 2]
            total = splat(0.0)
            for at in range(0, 3 * recurrence.roots * WIDTH, 3 * WIDTH):
                total = fused(load(work, x + at) * load(work, y + at), load(work, z + at), total)
            total = total * factor
            for entry in range(first, end):
                place = sum_start + targets[entry] * block_size + element * WIDTH
                store(work, place, fused(splat(weights[entry]), total, load(work, place)))


@helper
def to_spherical(recurrence: VectorRecurrence, work: Pointer, places: Places, vectors: int) -> int:
    """Transform the blocks from Cartesian to spherical components, and return their new start in the work array.

    `vectors` is the number of vectors that the Cartesian blocks take.
    """
    source, target = places.blocks, places.transformed
    starts, columns, weights = (
        start_of(recurrence.row_starts),
        start_of(recurrence.row_columns),
        start_of(recurrence.row_weights),
    )
    for transform in range(len(recurrence.transforms)):
        cartesian, spherical, behind = (
            recurrence.transforms[transform, 0],
            recurrence.transforms[transform, 1],
            recurrence.transforms[transform, 2] * WIDTH,
        )
        first_row, outer = recurrence.transforms[transform, 3], vectors * WIDTH // (cartesian * behind)
        for before in range(outer):
            for row in range(spherical):
                into, start = target + (before * spherical + row) * behind, source + before * cartesian * behind
                for after in range(0, behind, WIDTH):
                    total = splat(0.0)
                    for term in range(starts[first_row + row], starts[first_row + row + 1]):
                        total = fused(splat(weights[term]), load(work, start + columns[term] * behind + after), total)
                    store(work, into + after, total)
        source, target, vectors = target, source, vectors // cartesian * spherical
    return source
