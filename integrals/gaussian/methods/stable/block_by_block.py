"""A basis's matrices from the kernels for single blocks."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell, ShellBatch
from integrals.gaussian.methods.stable.blocks import MOST_LOSS_IN_DOUBLES, ShellList, blocks_of, losses_of
from integrals.gaussian.methods.stable.placing import (
    FIRST_PAIR,
    SECOND_PAIR,
    exchanges,
    place_pairs,
    place_quartets,
    place_triples,
)
from integrals.gaussian.operators import Operator

# Beyond it, a search finds errors near 1e-13 with two or three centres, so such pairs take the general kernel.
HIGHEST_L_OF_THE_VECTOR_KERNEL = 5


class Group(NamedTuple):
    """The shells of one kind, and the index of each one's first function."""

    shells: ShellList
    corners: np.ndarray


class Blocks(NamedTuple):
    """Of two kinds: the shells of one triangle, and the corner of each block in the matrix."""

    lists: list[ShellList]
    members: list[np.ndarray]
    corners: np.ndarray

    @property
    def losses(self) -> Floats:
        return losses_of(self.lists, self.members)

    @property
    def has_high_l(self) -> bool:
        return max(shells.kind.l for shells in self.lists) > HIGHEST_L_OF_THE_VECTOR_KERNEL


def by_kind(shells: Sequence[Shell], corners: np.ndarray) -> list[Group]:
    indices: dict[Kind, list[int]] = {}
    for index, shell in enumerate(shells):
        indices.setdefault(shell.kind, []).append(index)
    return [Group(ShellList.of([ShellBatch.of(shells[at]) for at in own]), corners[own]) for own in indices.values()]


def triangle(groups: Sequence[Group]) -> list[Blocks]:
    found = []
    for (a, rows), (b, columns) in combinations_with_replacement(groups, 2):
        indices = np.triu_indices(len(rows), 0 if a is b else -len(rows), len(columns))
        firsts, seconds = map(np.ascontiguousarray, indices)
        found.append(Blocks([a, b], [firsts, seconds], np.column_stack([rows[firsts], columns[seconds]])))
    return found


def beyond_the_vector_kernel(pairs: Sequence[Blocks]) -> list[Blocks]:
    """The blocks of a one-electron matrix whose l or whose cancellation is too high for the vector kernel."""
    found = []
    for blocks in pairs:
        if (chosen := (blocks.losses > MOST_LOSS_IN_DOUBLES) | blocks.has_high_l).any():
            found.append(Blocks(blocks.lists, [each[chosen] for each in blocks.members], blocks.corners[chosen]))
    return found


def fill_one_electron(
    operator: Operator, pairs: Sequence[Blocks], positions: Floats, weights: Floats, out: Floats
) -> None:
    """Into square matrices, summed over the nuclei. Any other operator has one position."""
    for lists, members, corners in pairs if len(positions) else ():
        each = (blocks_of(operator, lists, members, position[np.newaxis]) for position in positions)
        blocks = reduce(np.add, map(np.multiply, weights, each)) if operator.is_coulomb else next(each)
        place_pairs(
            blocks.reshape(len(corners), -1, *blocks.shape[-2:]), corners, exchanges(operator)[SECOND_PAIR], out
        )


def mend_three_centres(operator: Operator, pairs: Sequence[Blocks], auxiliary: Sequence[Group], out: Floats) -> None:
    """Write the blocks that are beyond the vector kernel into its packed matrices."""
    for bra, (shells, columns) in product(pairs, auxiliary):
        bras, kets = _pairs_above(0 if bra.has_high_l else MOST_LOSS_IN_DOUBLES, bra.losses, shells.losses)
        if bras.size:
            blocks = blocks_of(operator, [*bra.lists, shells], [*(each[bras] for each in bra.members), kets])
            blocks = blocks.reshape(len(bras), -1, *blocks.shape[-3:])
            place_triples(blocks, bra.corners[bras], columns[kets], exchanges(operator)[FIRST_PAIR], out)


def mend_four_centres(operator: Operator, pairs: Sequence[Blocks], out: Floats) -> None:
    """Write the blocks that cancel too much for the vector kernel into its packed tensors."""
    for bra, ket in combinations_with_replacement(pairs, 2):
        bras, kets = _pairs_above(MOST_LOSS_IN_DOUBLES, bra.losses, ket.losses)
        if bra is ket:
            bras, kets = bras[bras >= kets], kets[bras >= kets]
        if bras.size:
            members = [*(each[bras] for each in bra.members), *(each[kets] for each in ket.members)]
            blocks = blocks_of(operator, [*bra.lists, *ket.lists], members)
            corners = np.hstack([bra.corners[bras], ket.corners[kets]])
            place_quartets(blocks.reshape(len(bras), -1, *blocks.shape[-4:]), corners, exchanges(operator), out)


def _pairs_above(limit: float, bra_losses: Floats, ket_losses: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The indices of each bra and ket whose product of losses exceeds the limit."""
    # Few blocks cancel, so most rows and columns are dropped before their product is formed.
    rows = np.flatnonzero(bra_losses * ket_losses.max() > limit)
    columns = np.flatnonzero(ket_losses * bra_losses.max() > limit)
    bras, kets = np.nonzero(np.outer(bra_losses[rows], ket_losses[columns]) > limit)
    return rows[bras], columns[kets]
