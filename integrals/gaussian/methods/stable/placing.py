"""Writes blocks into whole matrices and tensors, together with the elements that symmetry makes equal to them."""

import math
from functools import cache

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import helper, kernel
from integrals.gaussian.operators import Operator

# The exchanges of a with b, c with d, and bra with ket. A sum of them is an index into `exchanges`. The pair of a
# one-electron operator counts as the second pair.
FIRST_PAIR, SECOND_PAIR, ELECTRONS = 4, 2, 1


@cache
def exchanges(operator: Operator) -> np.ndarray:
    """Tabulate how exchanging shells permutes a block's leading axes, as the derivative by A becomes that by B.

    The row is a sum of FIRST_PAIR, SECOND_PAIR and ELECTRONS, and gives the new index of each component or derivative.
    """
    places, found = np.arange(math.prod(operator.leading_shape)), []
    for first, second, electrons in np.ndindex(2, 2, 2):
        centres = list(range(operator.centres))
        pairs = (first, second) if operator.electrons[1:] else (second,)
        for start, own, is_exchanged in zip((0, 2), operator.electrons, pairs, strict=False):
            if is_exchanged and len(own) == 2:
                centres[start : start + 2] = start + 1, start
        if electrons and len(centres) == 4:
            centres = [(centre + 2) % 4 for centre in centres]
        found.append(places.reshape(len(centres), -1)[centres].ravel() if operator.derivative else places)
    return np.array(found)


@kernel
def place_pairs(blocks: Floats, offsets: np.ndarray, mirrors: np.ndarray, matrices: Floats) -> None:
    """Copy two-index blocks into the matrices at their `offsets`. The transpose for matrix k goes into mirrors[k]."""
    for block, matrix, i, j in np.ndindex(blocks.shape):
        row, column = offsets[block, 0] + i, offsets[block, 1] + j
        matrices[matrix, row, column] = matrices[mirrors[matrix], column, row] = blocks[block, matrix, i, j]


@kernel
def place_triples(
    blocks: Floats, offsets: np.ndarray, columns: np.ndarray, mirrors: np.ndarray, packed: Floats
) -> None:
    """Copy (ab|c) blocks into packed[matrix, pair a ≥ b, c], at the `offsets` of a and b and the `columns` of c."""
    for block, matrix, i, j, k in np.ndindex(blocks.shape):
        a, b = offsets[block, 0] + i, offsets[block, 1] + j
        packed[matrix if a >= b else mirrors[matrix], in_triangle(a, b), columns[block] + k] = blocks[
            block, matrix, i, j, k
        ]


@kernel
def place_quartets(blocks: Floats, offsets: np.ndarray, exchanged: np.ndarray, packed: Floats) -> None:
    """Copy (ab|cd) blocks into packed[tensor, pair of pairs]. `exchanged` is the table from `exchanges`."""
    for block, matrix, i, j, k, m in np.ndindex(blocks.shape):
        a, b, c, d = offsets[block, 0] + i, offsets[block, 1] + j, offsets[block, 2] + k, offsets[block, 3] + m
        bra, ket = in_triangle(a, b), in_triangle(c, d)
        within_pairs = exchanged[FIRST_PAIR * (b > a) + SECOND_PAIR * (d > c), matrix]
        target = exchanged[ELECTRONS * (ket > bra), within_pairs]
        packed[target, in_triangle(bra, ket)] = blocks[block, matrix, i, j, k, m]


def unpacked(packed: Floats, side: int, mirrors: np.ndarray) -> Floats:
    """Expand packed[k, pair, …] to [k, a, b, …]. The upper triangle of matrix k is read from matrix mirrors[k]."""
    out = np.empty((len(packed), side, side, math.prod(packed.shape[2:])))
    _unpack_pairs(packed.reshape(*packed.shape[:2], out.shape[-1]), mirrors, out)
    return out.reshape(*out.shape[:3], *packed.shape[2:])


@kernel
def _unpack_pairs(packed: Floats, mirrors: np.ndarray, out: Floats) -> None:
    for matrix, a, b in np.ndindex(out.shape[:3]):
        source, row = matrix if a >= b else mirrors[matrix], in_triangle(a, b)
        for after in range(out.shape[3]):
            out[matrix, a, b, after] = packed[source, row, after]


@kernel
def unpack_quartets(packed: Floats, exchanged: np.ndarray, out: Floats) -> None:
    """Expand packed repulsion integrals into the full tensors `out`. `exchanged` is the table from `exchanges`."""
    rows = np.empty((len(out), in_triangle(out.shape[1], 0)))
    for a in range(out.shape[1]):
        for b in range(a + 1):
            bra = in_triangle(a, b)
            for matrix, ket in np.ndindex(rows.shape):
                rows[matrix, ket] = packed[exchanged[ELECTRONS * (ket > bra), matrix], in_triangle(bra, ket)]
            for matrix, c, d in np.ndindex(out.shape[:3]):
                of_ket, ket = SECOND_PAIR * (d > c), in_triangle(c, d)
                out[matrix, b, a, c, d] = rows[exchanged[of_ket + FIRST_PAIR, matrix], ket]
                out[matrix, a, b, c, d] = rows[exchanged[of_ket, matrix], ket]


@helper
def in_triangle(i: int, j: int) -> int:
    return max(i, j) * (max(i, j) + 1) // 2 + min(i, j)
