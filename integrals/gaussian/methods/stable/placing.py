"""Writing blocks into a matrix, together with their images under its symmetry."""

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel


@kernel
def place_pairs(blocks: Floats, corners: np.ndarray, matrices: Floats) -> None:
    """blocks[block, matrix, i, j] goes to matrices[matrix], from the row and column corners[block] on."""
    for block, matrix, i, j in np.ndindex(blocks.shape):
        row, column = corners[block, 0] + i, corners[block, 1] + j
        matrices[matrix, row, column] = matrices[matrix, column, row] = blocks[block, matrix, i, j]


@kernel
def place_quartets(blocks: Floats, bra_corners: np.ndarray, ket_corners: np.ndarray, tensor: Floats) -> None:
    for block, i, j, k, l in np.ndindex(blocks.shape):
        a, b = bra_corners[block, 0] + i, bra_corners[block, 1] + j
        c, d = ket_corners[block, 0] + k, ket_corners[block, 1] + l
        value = blocks[block, i, j, k, l]
        tensor[a, b, c, d] = tensor[b, a, c, d] = tensor[a, b, d, c] = tensor[b, a, d, c] = value
        tensor[c, d, a, b] = tensor[c, d, b, a] = tensor[d, c, a, b] = tensor[d, c, b, a] = value
