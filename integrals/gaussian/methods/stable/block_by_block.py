"""A basis's matrices from the kernels for single blocks."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell, ShellBatch, shell_size
from integrals.gaussian.methods.stable.blocks import ShellList, blocks_of
from integrals.gaussian.methods.stable.placing import FIRST_PAIR, SECOND_PAIR, exchanges, place_pairs, place_triples
from integrals.gaussian.operators import Operator


class Group(NamedTuple):
    """The shells of one kind, and the index of each one's first function."""

    shells: ShellList
    corners: np.ndarray


class Blocks(NamedTuple):
    """Of two kinds: the shells of one triangle, and the corner of each block in the matrix."""

    lists: list[ShellList]
    members: list[np.ndarray]
    corners: np.ndarray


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


def fill_three_centres(operator: Operator, pairs: Sequence[Blocks], auxiliary: Sequence[Group], out: Floats) -> None:
    """Into packed matrices."""
    for (lists, members, corners), (shells, columns) in product(pairs, auxiliary):
        bras, kets = map(np.ravel, np.indices((len(corners), len(columns))))
        blocks = blocks_of(operator, [*lists, shells], [*(each[bras] for each in members), kets])
        blocks = blocks.reshape(len(bras), -1, *blocks.shape[-3:])
        place_triples(blocks, corners[bras], columns[kets], exchanges(operator)[FIRST_PAIR], out)


def of_four_centres(operator: Operator, groups: Sequence[Group], size: int) -> Floats:
    """The whole tensor, with one row for each element of the leading axes. No symmetry is used."""
    tensor = np.empty((math.prod(operator.leading_shape), *[size] * 4))
    for quartet in product(groups, repeat=4):
        counts, sizes = [len(each.corners) for each in quartet], [shell_size(*each.shells.kind) for each in quartet]
        blocks = blocks_of(operator, [each.shells for each in quartet], list(map(np.ravel, np.indices(counts))))
        functions = [np.add.outer(each.corners, range(own)).ravel() for each, own in zip(quartet, sizes, strict=True)]
        by_function = blocks.reshape(*counts, -1, *sizes).transpose(4, 0, 5, 1, 6, 2, 7, 3, 8)
        tensor[:, *np.ix_(*functions)] = by_function.reshape(-1, *map(len, functions))
    return tensor
