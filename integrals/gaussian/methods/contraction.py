"""From unnormalised primitives to shells: the contraction sum, norms and spherical components."""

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
    """Σ weights · formula(primitives…, positions…), where the formula returns (…, sizes, N).

    Unless `cartesian` is False, the formula's components are Cartesian and are transformed here.
    `width` is about the number of plain blocks that the formula holds at once.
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
        weight = math.prod(each[point, member] for each, member in zip(weights, members, strict=True))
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
    """From table[i, j, …, axis, …] of powers along one axis to the x, y and z factors of a block."""
    powers = [np.array(cartesian_powers(l)) for l in ls]
    return [table[(*np.ix_(*(each[:, axis] for each in powers)), axis)] for axis in range(3)]
