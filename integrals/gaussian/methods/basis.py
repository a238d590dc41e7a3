"""Whole Gaussian matrices of a molecule. Functions are in the order of their shells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell, ShellBatch, checked_position, checked_shells
from integrals.gaussian.methods.stable.blocks import ShellList, blocks_of
from integrals.gaussian.methods.stable.placing import (
    ELECTRONS,
    FIRST_PAIR,
    SECOND_PAIR,
    exchanges,
    place_pairs,
    unpacked,
)
from integrals.gaussian.methods.stable.whole import families, matrices
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.readers.geometry.atoms import Atom

Shells = Iterable[Shell] | Mapping[str, Shell]

# Beyond it, a search finds errors of 1e-13 in the derivatives of the kinetic energy in plain doubles.
_HIGHEST_L_IN_DOUBLES = 6


class _Blocks(NamedTuple):
    """Of two kinds: the shells of one triangle, and the corner of each block in the matrix."""

    lists: list[ShellList]
    members: list[np.ndarray]
    corners: np.ndarray


class Basis:
    """Gaussian shells, sorted once into the batches that the kernels take.

    `derivative=1` adds a first axis, as for a block: x, y, z of the centre of each index's function, and then of all
    nuclei together. `packed=True` keeps one of the elements that symmetry makes equal, in PySCF's order.
    """

    def __init__(self, shells: Shells) -> None:
        self._shells = list(shells.values() if isinstance(shells, Mapping) else shells)
        for shell in self._shells:
            checked_shells(shell=shell)
        self._corners = np.cumsum([0, *(shell.size for shell in self._shells)])
        self.size = int(self._corners[-1])

    def overlap(self, *, derivative: int = 0) -> Floats:
        return self._about_origin(_operator("overlap", derivative), np.zeros((1, 3)))

    def kinetic(self, *, derivative: int = 0) -> Floats:
        return self._about_origin(_operator("kinetic", derivative), np.zeros((1, 3)))

    def dipole(self, origin: ArrayLike = (0.0, 0.0, 0.0), *, derivative: int = 0) -> Floats:
        """⟨a|r − origin|b⟩; shape (3, size, size)."""
        return self._about_origin(_operator("dipole", derivative), _positions("origin", [origin]))

    def nuclear(self, atoms: Sequence[Atom], *, derivative: int = 0) -> Floats:
        """The attraction to all nuclei, with their charges: −Σ Z ⟨a|1/|r − C||b⟩."""
        nuclei = [(getattr(atom, "charge", number), position) for atom in atoms for number, position in [atom]]
        charges = checks.reals("each atom's number", [charge for charge, _ in nuclei])
        positions = _positions("an atom's position", [position for _, position in nuclei])
        return self._one_electron(_operator("nuclear", derivative), positions, -charges)

    def repulsion_3c(self, auxiliary: "Basis | Shells", *, packed: bool = False, derivative: int = 0) -> Floats:
        """(ab|c) with c from the auxiliary basis; shape (size, size, its size), or packed (pairs a ≥ b, its size)."""
        operator, is_packed = _operator("repulsion_3c", derivative), _flag("packed", packed)
        if isinstance(auxiliary, str) or not isinstance(auxiliary, Basis | Iterable):
            raise ValueError(f"auxiliary must be a Basis or its shells, as from gaussian_shells, not {auxiliary!r}")
        other = auxiliary if isinstance(auxiliary, Basis) else Basis(auxiliary)
        found = matrices.of_three_centres(operator, self._pairs, other._lone)
        return _led(operator, found if is_packed else unpacked(found, 1, self.size, exchanges(operator)[FIRST_PAIR]))

    def repulsion(self, *, packed: bool = False, derivative: int = 0) -> Floats:
        """(ab|cd) as an array of size⁴ doubles, or packed: a ≥ b, c ≥ d and ab ≥ cd."""
        operator, is_packed = _operator("repulsion", derivative), _flag("packed", packed)
        for shell in self._shells:
            checked_shells(a=shell, b=shell, c=shell, d=shell)
        found = matrices.of_four_centres(operator, self._pairs)
        steps = ((1, self._pairs.rows, ELECTRONS), (2, self.size, SECOND_PAIR), (1, self.size, FIRST_PAIR))
        for axis, side, exchange in () if is_packed else steps:
            found = unpacked(found, axis, side, exchanges(operator)[exchange])
        return _led(operator, found)

    @cached_property
    def _families(self) -> dict[Kind, families.Families]:
        return families.by_kind(self._shells)

    @cached_property
    def _pairs(self) -> matrices.Electron:
        return matrices.Electron(families.triangle(self._families, self._corners), math.comb(self.size + 1, 2))

    @cached_property
    def _lone(self) -> matrices.Electron:
        return matrices.Electron(families.lone(self._families, self._corners), self.size)

    @cached_property
    def _blocks(self) -> list[_Blocks]:
        by_kind: dict[Kind, list[int]] = {}
        for index, shell in enumerate(self._shells):
            by_kind.setdefault(shell.kind, []).append(index)
        groups = [
            (ShellList.of([ShellBatch.of(self._shells[index]) for index in members]), self._corners[members])
            for members in by_kind.values()
        ]
        found = []
        for (a, rows), (b, columns) in combinations_with_replacement(groups, 2):
            firsts, seconds = map(
                np.ascontiguousarray, np.triu_indices(len(rows), 0 if a is b else -len(rows), len(columns))
            )
            found.append(_Blocks([a, b], [firsts, seconds], np.column_stack([rows[firsts], columns[seconds]])))
        return found

    def _about_origin(self, operator: Operator, origin: Floats) -> Floats:
        """Without derivatives the kernels for single blocks are as quick, since there is no root to share."""
        if operator.derivative and all(kind.l <= _HIGHEST_L_IN_DOUBLES for kind in self._families):
            return self._one_electron(operator, origin, np.ones(1))
        found = np.empty((math.prod(operator.leading_shape), self.size, self.size))
        for lists, members, corners in self._blocks:
            blocks = blocks_of(operator, lists, members, origin)
            place_pairs(
                blocks.reshape(len(corners), -1, *blocks.shape[-2:]), corners, exchanges(operator)[SECOND_PAIR], found
            )
        return _led(operator, found)

    def _one_electron(self, operator: Operator, positions: Floats, weights: Floats) -> Floats:
        found = matrices.of_one_electron(operator, self._pairs, positions, weights)
        return _led(operator, unpacked(found, 1, self.size, exchanges(operator)[SECOND_PAIR]))


def _led(operator: Operator, array: Floats) -> Floats:
    return array.reshape((*operator.leading_shape, *array.shape[1:]))


def _operator(name: str, derivative: Any) -> Operator:
    return OPERATORS[name].varied(checks.integer("derivative of a whole matrix", derivative, 0, 1))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _positions(name: str, given: Sequence[Any]) -> Floats:
    found = np.array([checks.vector(name, each) for each in given]).reshape(-1, 3)
    checked_position(name, found if given else 0)
    return found
