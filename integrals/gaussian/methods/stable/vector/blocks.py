"""The blocks of one pair of primitives with the eight in the lanes. Every array here is a part of one work array."""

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
from integrals.gaussian.methods.stable.vector.recurrence import FIXED_ROWS, INNER, ONE, OUTER, SEPARATION, Recipe
from integrals.gaussian.methods.stable.vector.roots import fill_rule, table

_NO_TABLE = np.empty((0, 0, 0, 0))
_TWO_OVER_ROOT_PI = 2 / math.sqrt(math.pi)
_X, _Y, _Z = (axis * WIDTH for axis in range(3))


class Places(NamedTuple):
    """Where the parts start. A state and a mean have x, y and z for each root; a covariance has one vector."""

    rule: int
    scratch: int
    means: int
    covariances: int
    states: int
    blocks: int
    turned: int
    end: int


@helper
def laid_out(recipe: Recipe, block_vectors: int) -> Places:
    per_root, rule = recipe.roots * WIDTH, FIXED_ROWS * WIDTH
    scratch = rule + 2 * per_root
    means = scratch + 2 * per_root + (1 + WIDTH) * WIDTH
    covariances = means + 3 * per_root * len(recipe.means)
    states = covariances + per_root * len(recipe.covariances)
    blocks = states + 3 * per_root * (len(recipe.steps) + 1)
    turned = blocks + block_vectors * WIDTH
    return Places(rule, scratch, means, covariances, states, blocks, turned, turned + block_vectors * WIDTH)


def roots_of(recipe: Recipe) -> Floats:
    """The table of Rys roots and weights that the recipe needs. It is empty for an operator without 1/r."""
    return table(recipe.roots) if recipe.is_coulomb else _NO_TABLE


@helper
def started(work_array: Floats, recipe: Recipe, places: Places) -> Pointer:
    """Fill in the constants of a new work array, which has one vector more than `places`, and point to its start."""
    # A vector that straddles two cache lines takes twice as long to load.
    work = start_of(work_array[-np.int64(work_array.ctypes.data) // work_array.itemsize % WIDTH :])
    # Without 1/r there is one root, which is 0 and has the weight 1.
    store(work, ONE * WIDTH, splat(1.0))
    store(work, places.rule, splat(0.0))
    for row in range(3 * recipe.roots):
        store(work, places.states + row * WIDTH, splat(1.0))
    return work


@helper
def fill_states(recipe: Recipe, known: Pointer, last: int, work: Pointer, places: Places) -> None:
    square = splat(0.0)
    for axis in range(3):
        gap = _difference(work, CENTRE + axis) + _difference(work, CENTRE_LOW + axis)
        store(work, (SEPARATION + axis) * WIDTH, gap)
        square = fused(gap, gap, square)
    if recipe.is_coulomb:
        rho = splat(1.0) / (load(work, (OUTER + INVERSE) * WIDTH) + load(work, (INNER + INVERSE) * WIDTH))
        fill_rule(rho * square, recipe.roots, known, last, work, places.rule, places.scratch)
        factor = root(rho) * splat(_TWO_OVER_ROOT_PI)
        for at in range(recipe.roots):
            u = places.rule + at * WIDTH
            store(work, u, load(work, u) * (rho * splat(-2.0)))
            store(work, places.states + 3 * at * WIDTH + _Z, factor * load(work, u + recipe.roots * WIDTH))
    _fill_coefficients(recipe, work, places)
    _recur(recipe, work, places)


@helper
def _difference(work: Pointer, row: int) -> Lanes:
    return load(work, (OUTER + row) * WIDTH) - load(work, (INNER + row) * WIDTH)


@helper
def _fill_coefficients(recipe: Recipe, work: Pointer, places: Places) -> None:
    inputs, factors, roots = start_of(recipe.means), start_of(recipe.mean_factors), recipe.roots
    for mean in range(len(recipe.means)):
        slope = splat(factors[2 * mean]) * load(work, inputs[3 * mean])
        pull = splat(factors[2 * mean + 1]) * load(work, inputs[3 * mean + 2])
        for axis in (_X, _Y, _Z):
            base, drift = slope * load(work, inputs[3 * mean + 1] + axis), pull * load(work, SEPARATION * WIDTH + axis)
            for at in range(roots):
                force = load(work, places.rule + at * WIDTH)
                store(work, places.means + 3 * (mean * roots + at) * WIDTH + axis, fused(force, drift, base))
    inputs, factors = start_of(recipe.covariances), start_of(recipe.covariance_factors)
    for each in range(len(recipe.covariances)):
        base = splat(factors[2 * each]) * load(work, inputs[3 * each])
        drift = splat(factors[2 * each + 1]) * load(work, inputs[3 * each + 1]) * load(work, inputs[3 * each + 2])
        for at in range(roots):
            force = load(work, places.rule + at * WIDTH)
            store(work, places.covariances + (each * roots + at) * WIDTH, fused(force, drift, base))


@helper
def _recur(recipe: Recipe, work: Pointer, places: Places) -> None:
    steps, terms, first = start_of(recipe.steps), start_of(recipe.terms), 0
    for step in range(len(recipe.steps)):
        for at in range(recipe.roots):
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
            target = states + 3 * (step + 1) * recipe.roots * WIDTH
            store(work, target + _X, x)
            store(work, target + _Y, y)
            store(work, target + _Z, z)
        first = steps[3 * step + 2]


@helper
def add_blocks(
    recipe: Recipe, work: Pointer, places: Places, targets: Pointer, weights: Pointer, first: int, end: int
) -> None:
    """To blocks[pair of shells, sum, Cartesian element], with the weights from `first` to `end`."""
    elements, offsets, count = start_of(recipe.elements), start_of(recipe.offsets), len(recipe.elements)
    block_size = (recipe.targets[-1] + 1) * count * WIDTH
    for product in range(len(recipe.targets)):
        on_x = places.states + offsets[3 * product] + _X
        on_y = places.states + offsets[3 * product + 1] + _Y
        on_z = places.states + offsets[3 * product + 2] + _Z
        sum_start, factor = places.blocks + recipe.targets[product] * count * WIDTH, splat(recipe.weights[product])
        for element in range(count):
            x, y, z = on_x + elements[3 * element], on_y + elements[3 * element + 1], on_z + elements[3 * element + 2]
            total = splat(0.0)
            for at in range(0, 3 * recipe.roots * WIDTH, 3 * WIDTH):
                total = fused(load(work, x + at) * load(work, y + at), load(work, z + at), total)
            total = total * factor
            for each in range(first, end):
                place = sum_start + targets[each] * block_size + element * WIDTH
                store(work, place, fused(splat(weights[each]), total, load(work, place)))


@helper
def in_harmonics(recipe: Recipe, work: Pointer, places: Places, vectors: int) -> int:
    """Turn the blocks, which have that many vectors, and return where they then start."""
    source, target = places.blocks, places.turned
    starts, columns, weights = start_of(recipe.row_starts), start_of(recipe.row_columns), start_of(recipe.row_weights)
    for turn in range(len(recipe.turns)):
        cartesian, spherical, behind = recipe.turns[turn, 0], recipe.turns[turn, 1], recipe.turns[turn, 2] * WIDTH
        first_row, outer = recipe.turns[turn, 3], vectors * WIDTH // (cartesian * behind)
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
