"""Turns a formula for unnormalised primitives into blocks of contracted, normalised and spherical shells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch, cartesian_powers
from integrals.gaussian.methods.contraction_weights import normalised_coefficients
from integrals.gaussian.methods.harmonics import solid_harmonics

# Bounds the arrays of one call, and so the memory that high l takes.
_ELEMENTS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Primitives:
    """Unnormalised Cartesian primitives: `exponent` has the shape (N,), and `center` (3, N)."""

    l: int
    exponent: Floats
    center: Floats


def contracted(
    formula: Callable[..., Floats],
    shells: Sequence[ShellBatch],
    *positions: Floats,
    cartesian: bool = True,
    width: int = 1,
) -> Floats:
    """Sum a formula for primitives over the contractions of the shells, and return one block for each point.

    `formula(primitives…, positions…)` returns an array with an axis for each shell, followed by an axis over the
    products of primitives. Its components are Cartesian and are made spherical here, unless `cartesian` is False.
    `width` is about the number of blocks that the formula holds in memory at once.
    """
    counts = [len(shell.coefficients) for shell in shells]
    weights = [normalised_coefficients(shell.l, shell.exponents, shell.coefficients) for shell in shells]
    step = max(_ELEMENTS_AT_ONCE // width // math.prod(len(cartesian_powers(shell.l)) for shell in shells), 1)
    points, combinations = len(shells[0]), math.prod(counts)
    total = None
    for start in range(0, points * combinations, step):
        point, *members = np.unravel_index(
            np.arange(start, min(start + step, points * combinations)), (points, *counts)
        )
        primitives = [
            Primitives(shell.l, shell.exponents[point, member], shell.centers[point].T.copy())
            for shell, member in zip(shells, members, strict=True)
        ]
        weight = math.prod(of_shell[point, member] for of_shell, member in zip(weights, members, strict=True))
        block = formula(*primitives, *(position[point].T for position in positions)) * weight
        if combinations > 1:
            block = np.add.reduceat(block, np.flatnonzero(np.diff(point, prepend=-1)), axis=-1)
        if total is None:
            total = np.zeros((*block.shape[:-1], points))
        total[..., point[0] : point[-1] + 1] += block
    assert total is not None
    for axis, shell in enumerate(shells, total.ndim - 1 - len(shells)):
        if cartesian and shell.spherical and shell.l:
            total = _spherical(total, axis, shell.l)
    return np.moveaxis(total, -1, 0)


def _spherical(block: Floats, axis: int, l: int) -> Floats:
    parts = np.moveaxis(block, axis, 0)
    rows = [sum(row[column] * parts[column] for column in np.flatnonzero(row)) for row in solid_harmonics(l)]
    return np.stack(rows, axis=axis)


def by_component(table: Floats, *ls: int) -> list[Floats]:
    """Pick the x, y and z factors of each Cartesian element from table[i, j, …, axis, …], which is
    indexed by powers."""
    powers = [np.array(cartesian_powers(l)) for l in ls]
    return [table[(*np.ix_(*(of_shell[:, axis] for of_shell in powers)), axis)] for axis in range(3)]
