"""Writing elements into a matrix, together with their images under its symmetry."""

import math
from functools import cache

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel
from integrals.gaussian.operators import Operator

# Indices of `exchanges`. The only pair of one electron counts as the second.
FIRST_PAIR, SECOND_PAIR, ELECTRONS = 4, 2, 1


@cache
def exchanges(operator: Operator) -> np.ndarray:
    """For each sum of those three, the place on the leading axes that an element takes after these exchanges."""
    places, found = np.arange(math.prod(operator.leading_shape)), []
    for first, second, electrons in np.ndindex(2, 2, 2):
        centres = list(range(operator.centres))
        if len(operator.shells) == 4:
            centres = [centre ^ (first if centre < 2 else second) ^ 2 * electrons for centre in centres]
        elif first if operator.electrons[1:] else second:
            centres[:2] = 1, 0
        found.append(places.reshape(len(centres), -1)[centres].ravel() if operator.derivative else places)
    return np.array(found)


@kernel
def place_pairs(blocks: Floats, corners: np.ndarray, mirrors: np.ndarray, matrices: Floats) -> None:
    """blocks[block, k, i, j] goes to matrices[k] from corners[block] on, and its image to matrices[mirrors[k]]."""
    for block, matrix, i, j in np.ndindex(blocks.shape):
        row, column = corners[block, 0] + i, corners[block, 1] + j
        matrices[matrix, row, column] = matrices[mirrors[matrix], column, row] = blocks[block, matrix, i, j]


@kernel
def place_triples(
    blocks: Floats, corners: np.ndarray, columns: np.ndarray, mirrors: np.ndarray, packed: Floats
) -> None:
    """Likewise into packed[k, pair, column]."""
    for block, matrix, i, j, k in np.ndindex(blocks.shape):
        a, b = corners[block, 0] + i, corners[block, 1] + j
        row = max(a, b) * (max(a, b) + 1) // 2 + min(a, b)
        packed[matrix if a >= b else mirrors[matrix], row, columns[block] + k] = blocks[block, matrix, i, j, k]


def unpacked(array: Floats, axis: int, side: int, mirrors: np.ndarray) -> Floats:
    """That axis, a packed triangle, as two. Above the diagonal, array[k] comes from array[mirrors[k]]."""
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    out = np.empty((len(array), math.prod(before[1:]), side, side, math.prod(after)))
    _unpack(array.reshape(*out.shape[:2], array.shape[axis], out.shape[-1]), mirrors, out)
    return out.reshape(*before, side, side, *after)


@kernel
def _unpack(packed: Floats, mirrors: np.ndarray, out: Floats) -> None:
    for matrix, before, i in np.ndindex(out.shape[:3]):
        for j in range(out.shape[3]):
            source, row = (matrix, i * (i + 1) // 2 + j) if j <= i else (mirrors[matrix], j * (j + 1) // 2 + i)
            for after in range(out.shape[4]):
                out[matrix, before, i, j, after] = packed[source, before, row, after]
