"""Whole Gaussian matrices of a molecule, by the `stable` method. Functions are in the order of their shells."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell, ShellBatch, checked_position, checked_shells
from integrals.gaussian.methods.stable.blocks import ShellList, blocks_of, is_fast, pair_data, repulsion_blocks
from integrals.gaussian.methods.stable.placing import place_pairs, place_quartets
from integrals.gaussian.operators import OPERATORS
from integrals.readers.geometry.atoms import Atom


class _Pairs(NamedTuple):
    """Of two kinds: the shells of one triangle, and the corner of each block in the matrix."""

    lists: list[ShellList]
    members: list[np.ndarray]
    corners: np.ndarray


class Basis:
    """Gaussian shells, sorted once into the batches that the kernels take."""

    def __init__(self, shells: Iterable[Shell] | Mapping[str, Shell]) -> None:
        self._shells = list(shells.values() if isinstance(shells, Mapping) else shells)
        for shell in self._shells:
            checked_shells(shell=shell)
        starts = np.cumsum([0, *(shell.size for shell in self._shells)])
        self.size = int(starts[-1])
        by_kind: dict[Kind, list[int]] = {}
        for index, shell in enumerate(self._shells):
            by_kind.setdefault(shell.kind, []).append(index)
        self._groups = [
            (ShellList.of([ShellBatch.of(self._shells[index]) for index in members]), starts[members])
            for members in by_kind.values()
        ]

    def overlap(self) -> Floats:
        return self._one_electron("overlap", np.zeros(3))[0]

    def kinetic(self) -> Floats:
        return self._one_electron("kinetic", np.zeros(3))[0]

    def dipole(self, origin: ArrayLike = (0.0, 0.0, 0.0)) -> Floats:
        """⟨a|r − origin|b⟩; shape (3, size, size)."""
        return self._one_electron("dipole", _position("origin", origin))

    def nuclear(self, atoms: Sequence[Atom]) -> Floats:
        """The attraction to all nuclei, with their charges: −Σ Z ⟨a|1/|r − C||b⟩."""
        total = np.zeros((self.size, self.size))
        for atom in atoms:
            number, position = atom
            total -= (
                getattr(atom, "charge", number)
                * self._one_electron("nuclear", _position("an atom's position", position))[0]
            )
        return total

    def repulsion(self) -> Floats:
        """(ab|cd) as an array of size⁴ doubles."""
        for shell in self._shells:
            checked_shells(a=shell, b=shell, c=shell, d=shell)
        tensor = np.empty((self.size,) * 4)
        operator, sides = OPERATORS["repulsion"], [(each, pair_data(each.lists, each.members)) for each in self._pairs]
        for (bra, bra_data), (ket, ket_data) in combinations_with_replacement(sides, 2):
            bras, kets = _index_pairs(len(bra.corners), len(ket.corners), bra is ket)
            if is_fast(operator, bra.lists + ket.lists):
                blocks = repulsion_blocks(bra_data, ket_data, bras, kets)
            else:
                members = [each[bras] for each in bra.members] + [each[kets] for each in ket.members]
                blocks = blocks_of(operator, bra.lists + ket.lists, members)
            place_quartets(blocks, bra.corners[bras], ket.corners[kets], tensor)
        return tensor

    @cached_property
    def _pairs(self) -> list[_Pairs]:
        pairs = []
        for (a, rows), (b, columns) in combinations_with_replacement(self._groups, 2):
            firsts, seconds = _index_pairs(len(rows), len(columns), a is b)
            pairs.append(_Pairs([a, b], [firsts, seconds], np.column_stack([rows[firsts], columns[seconds]])))
        return pairs

    def _one_electron(self, name: str, position: Floats) -> Floats:
        operator = OPERATORS[name]
        matrices = np.empty((math.prod(operator.leading_shape), self.size, self.size))
        for lists, members, corners in self._pairs:
            blocks = blocks_of(operator, lists, members, position[np.newaxis])
            place_pairs(blocks.reshape(len(corners), -1, *blocks.shape[-2:]), corners, matrices)
        return matrices


def _position(name: str, given: ArrayLike) -> Floats:
    return np.array(checked_position(name, checks.vector(name, given)))


def _index_pairs(rows: int, columns: int, triangle: bool) -> Iterator[np.ndarray]:
    return map(np.ascontiguousarray, np.triu_indices(rows, 0 if triangle else -rows, columns))
