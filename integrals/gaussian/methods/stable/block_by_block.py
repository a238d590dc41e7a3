"""Computes one by one those blocks of a molecule's matrices that the vector kernel cannot get to 1e-13."""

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
    """The shells of one l and form, and the index in the matrix of each shell's first function."""

    shells: ShellList
    offsets: np.ndarray


class Blocks(NamedTuple):
    """The distinct blocks between two groups of shells.

    `members` has each block's shell within each group, and `offsets` the row and column at which the block starts.
    """

    lists: list[ShellList]
    members: list[np.ndarray]
    offsets: np.ndarray

    @property
    def losses(self) -> Floats:
        return losses_of(self.lists, self.members)

    @property
    def has_high_l(self) -> bool:
        return max(shells.kind.l for shells in self.lists) > HIGHEST_L_OF_THE_VECTOR_KERNEL


def by_kind(shells: Sequence[Shell], offsets: np.ndarray) -> list[Group]:
    indices: dict[Kind, list[int]] = {}
    for index, shell in enumerate(shells):
        indices.setdefault(shell.kind, []).append(index)
    return [Group(ShellList.of([ShellBatch.of(shells[at]) for at in own]), offsets[own]) for own in indices.values()]


def triangle(groups: Sequence[Group]) -> list[Blocks]:
    found = []
    for (a, rows), (b, columns) in combinations_with_replacement(groups, 2):
        indices = np.triu_indices(len(rows), 0 if a is b else -len(rows), len(columns))
        firsts, seconds = map(np.ascontiguousarray, indices)
        found.append(Blocks([a, b], [firsts, seconds], np.column_stack([rows[firsts], columns[seconds]])))
    return found


def beyond_the_vector_kernel(pairs: Sequence[Blocks]) -> list[Blocks]:
    """Select the blocks of a one-electron matrix whose l or whose cancellation is too high for the vector kernel."""
    found = []
    for blocks in pairs:
        if (chosen := (blocks.losses > MOST_LOSS_IN_DOUBLES) | blocks.has_high_l).any():
            found.append(Blocks(blocks.lists, [indices[chosen] for indices in blocks.members], blocks.offsets[chosen]))
    return found


def fill_one_electron(
    operator: Operator, pairs: Sequence[Blocks], positions: Floats, weights: Floats, out: Floats
) -> None:
    """Compute these blocks and write them into the square matrices `out`.

    The nuclear attraction is summed over the `positions` with the `weights`. Any other operator has one position.
    """
    for lists, members, offsets in pairs if len(positions) else ():
        terms = (blocks_of(operator, lists, members, position[np.newaxis]) for position in positions)
        blocks = reduce(np.add, map(np.multiply, weights, terms)) if operator.is_coulomb else next(terms)
        place_pairs(
            blocks.reshape(len(offsets), -1, *blocks.shape[-2:]), offsets, exchanges(operator)[SECOND_PAIR], out
        )


def mend_three_centres(operator: Operator, pairs: Sequence[Blocks], auxiliary: Sequence[Group], out: Floats) -> None:
    """Compute the (ab|c) blocks that are beyond the vector kernel, and write them into its packed result `out`."""
    for bra, (shells, columns) in product(pairs, auxiliary):
        bras, kets = _pairs_above(0 if bra.has_high_l else MOST_LOSS_IN_DOUBLES, bra.losses, shells.losses)
        if bras.size:
            blocks = blocks_of(operator, [*bra.lists, shells], [*(indices[bras] for indices in bra.members), kets])
            blocks = blocks.reshape(len(bras), -1, *blocks.shape[-3:])
            place_triples(blocks, bra.offsets[bras], columns[kets], exchanges(operator)[FIRST_PAIR], out)


def mend_four_centres(operator: Operator, pairs: Sequence[Blocks], out: Floats) -> None:
    """Recompute the (ab|cd) blocks that cancel too much for the vector kernel, in its packed result `out`."""
    for bra, ket in combinations_with_replacement(pairs, 2):
        bras, kets = _pairs_above(MOST_LOSS_IN_DOUBLES, bra.losses, ket.losses)
        if bra is ket:
            bras, kets = bras[bras >= kets], kets[bras >= kets]
        if bras.size:
            members = [*(indices[bras] for indices in bra.members), *(indices[kets] for indices in ket.members)]
            blocks = blocks_of(operator, [*bra.lists, *ket.lists], members)
            offsets = np.hstack([bra.offsets[bras], ket.offsets[kets]])
            place_quartets(blocks.reshape(len(bras), -1, *blocks.shape[-4:]), offsets, exchanges(operator), out)


def _pairs_above(limit: float, bra_losses: Floats, ket_losses: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Find the pairs of a bra and a ket whose contractions together magnify rounding by more than `limit`."""
    # Few blocks cancel, so most rows and columns are dropped before their product is formed.
    rows = np.flatnonzero(bra_losses * ket_losses.max() > limit)
    columns = np.flatnonzero(ket_losses * bra_losses.max() > limit)
    bras, kets = np.nonzero(np.outer(bra_losses[rows], ket_losses[columns]) > limit)
    return rows[bras], columns[kets]
