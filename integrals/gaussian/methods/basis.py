"""Whole matrices of Gaussian integrals over a molecule's basis, from the vector kernel."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.potentials import CorePotential, checked_call, checked_potential
from integrals.core.shells import Kind, Shell, checked_position, checked_shells
from integrals.gaussian.methods.ecp import stable as ecp
from integrals.gaussian.methods.stable import block_by_block
from integrals.gaussian.methods.stable.block_by_block import HIGHEST_L_OF_THE_VECTOR_KERNEL
from integrals.gaussian.methods.stable.blocks import MOST_LOSS_IN_DOUBLES
from integrals.gaussian.methods.stable.placing import (
    FIRST_PAIR,
    exchanges,
    unpack_quartets,
    unpacked,
)
from integrals.gaussian.methods.stable.vector import general_contractions, matrices, one_electron
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.readers.geometry.atoms import Atom
from integrals.readers.molecule_cases import triangle_size

Shells = Iterable[Shell] | Mapping[str, Shell]

_ORIGIN, _ONE = np.zeros((1, 3)), np.ones(1)


class Basis:
    """A Gaussian basis that computes whole matrices of integrals. `shells` is a list or a dict of `Shell` objects.

    The `size` functions are in the order of their shells. `derivative=1` adds a first axis: x, y and z of the centre of
    each index's function, and then of all nuclei moved together. `packed=True` keeps only one of the elements that
    symmetry makes equal, in PySCF's order.

    >>> basis = Basis([Shell(0, [1.0], [1.0], (0, 0, z)) for z in (0, 1)])
    >>> basis.overlap().round(6).tolist()  # exp(−R²/2) off the diagonal
    [[1.0, 0.606531], [0.606531, 1.0]]
    """

    def __init__(self, shells: Shells) -> None:
        given = shells.values() if isinstance(shells, Mapping) else shells
        self._shells = [shell if type(shell) is Shell else checked_shells(shell=shell)[0] for shell in given]
        self._offsets = np.cumsum([0, *(shell.size for shell in self._shells)])
        self.size = int(self._offsets[-1])

    def overlap(self, *, derivative: int = 0) -> Floats:
        """Compute the overlap matrix ⟨a|b⟩, with the shape (size, size)."""
        return self._one_electron(_operator("overlap", derivative))

    def kinetic(self, *, derivative: int = 0) -> Floats:
        """Compute the kinetic energy matrix ⟨a|−½∇²|b⟩, with the shape (size, size)."""
        return self._one_electron(_operator("kinetic", derivative))

    def dipole(self, origin: ArrayLike = (0.0, 0.0, 0.0), *, derivative: int = 0) -> Floats:
        """Compute the dipole matrices ⟨a|r − origin|b⟩, with the shape (3, size, size)."""
        return self._one_electron(_operator("dipole", derivative), _positions("origin", [origin]))

    def nuclear(self, atoms: Sequence[Atom], *, derivative: int = 0) -> Floats:
        """Compute the attraction −Σ Z ⟨a|1/|r − C||b⟩ to all `atoms`, with the shape (size, size).

        An atom is a pair of its charge Z and its position C in bohr, as `read_xyz` returns them.
        """
        nuclei = [(getattr(atom, "charge", number), position) for atom in atoms for number, position in [atom]]
        charges = np.array([checks.real("an atom's number", charge) for charge, _ in nuclei])
        positions = _positions("an atom's position", [position for _, position in nuclei])
        return self._one_electron(_operator("nuclear", derivative), positions, -charges)

    def core_potential(
        self, potentials: CorePotential | Iterable[CorePotential] | Mapping[str, CorePotential], *, derivative: int = 0
    ) -> Floats:
        """Compute the matrix of one core potential or of a sum of them, with the shape (size, size).

        `potentials` may be the dict that `molecules.core_potentials` returns. The shells go up to l = 6.
        """
        operator = _operator("nuclear", derivative)
        given = potentials.values() if isinstance(potentials, Mapping) else potentials
        total = np.zeros((*operator.leading_shape, self.size, self.size))
        for potential in map(
            checked_potential, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        ):
            for shell in self._shells:
                checked_call(shell, shell, potential)
            total += ecp.matrix(self._shells, potential, operator.derivative)
        return total

    def repulsion_3c(self, auxiliary: "Basis | Shells", *, packed: bool = False, derivative: int = 0) -> Floats:
        """Compute the three-centre repulsion (ab|c), with c from the `auxiliary` basis.

        The shape is (size, size, auxiliary size). With `packed`, the first two axes become one, for the pairs a ≥ b.
        """
        operator, is_packed = _operator("repulsion_3c", derivative), _flag("packed", packed)
        if isinstance(auxiliary, str) or not isinstance(auxiliary, Basis | Iterable):
            raise ValueError(f"auxiliary must be a Basis or its shells, as from gaussian_shells, not {auxiliary!r}")
        other = auxiliary if isinstance(auxiliary, Basis) else Basis(auxiliary)
        found = matrices.of_three_centres(operator, self._low_pairs, other._auxiliary)
        if self._has_high_l or self._worst_loss**2 * other._worst_loss > MOST_LOSS_IN_DOUBLES:
            block_by_block.mend_three_centres(operator, self._blocks, other._groups, found)
        return _with_leading_axes(
            operator, found if is_packed else unpacked(found, self.size, exchanges(operator)[FIRST_PAIR])
        )

    def repulsion(self, *, packed: bool = False, derivative: int = 0) -> Floats:
        """Compute the electron repulsion (ab|cd), with the shape (size, size, size, size).

        With `packed`, the result is a flat array of the elements with a ≥ b, c ≥ d and ab ≥ cd.
        """
        operator, is_packed = _operator("repulsion", derivative), _flag("packed", packed)
        for shell in self._shells:
            checked_shells(a=shell, b=shell, c=shell, d=shell)
        if is_packed:
            return _with_leading_axes(operator, self._packed_repulsion(operator))
        # First, so that a tensor too large for the memory fails at once.
        tensor = np.empty((math.prod(operator.leading_shape), *[self.size] * 4))
        unpack_quartets(self._packed_repulsion(operator), exchanges(operator), tensor)
        return _with_leading_axes(operator, tensor)

    def _packed_repulsion(self, operator: Operator) -> Floats:
        packed = matrices.of_four_centres(operator, self._pairs)
        if self._worst_loss**2 > math.sqrt(MOST_LOSS_IN_DOUBLES):
            block_by_block.mend_four_centres(operator, self._blocks, packed)
        return packed

    @cached_property
    def _contractions_and_loss(self) -> tuple[dict[Kind, general_contractions.GeneralContractions], float]:
        return general_contractions.by_kind(self._shells)

    @property
    def _worst_loss(self) -> float:
        """The largest factor by which the cancellation in one of the contractions magnifies rounding."""
        return self._contractions_and_loss[1]

    @property
    def _has_high_l(self) -> bool:
        return any(shell.l > HIGHEST_L_OF_THE_VECTOR_KERNEL for shell in self._shells)

    @property
    def _contractions(self) -> dict[Kind, general_contractions.GeneralContractions]:
        return self._contractions_and_loss[0]

    @cached_property
    def _pairs(self) -> matrices.Electron:
        return matrices.Electron(
            general_contractions.triangle(self._contractions, self._offsets), triangle_size(self.size)
        )

    @cached_property
    def _low_contractions(self) -> dict[Kind, general_contractions.GeneralContractions]:
        return {kind: group for kind, group in self._contractions.items() if kind.l <= HIGHEST_L_OF_THE_VECTOR_KERNEL}

    @cached_property
    def _low_pairs(self) -> matrices.Electron:
        if not self._has_high_l:
            return self._pairs
        return matrices.Electron(
            general_contractions.triangle(self._low_contractions, self._offsets), triangle_size(self.size)
        )

    @cached_property
    def _auxiliary(self) -> matrices.Electron:
        return matrices.Electron(general_contractions.auxiliary(self._contractions, self._offsets), self.size)

    @cached_property
    def _groups(self) -> list[block_by_block.Group]:
        return block_by_block.by_kind(self._shells, self._offsets)

    @cached_property
    def _blocks(self) -> list[block_by_block.Blocks]:
        return block_by_block.triangle(self._groups)

    @cached_property
    def _left_blocks(self) -> list[block_by_block.Blocks]:
        """The one-electron blocks that the vector kernel cannot compute to 1e-13, which are left to the
        general kernel."""
        if self._has_high_l or self._worst_loss**2 > MOST_LOSS_IN_DOUBLES:
            return block_by_block.beyond_the_vector_kernel(self._blocks)
        return []

    def _one_electron(self, operator: Operator, positions: Floats = _ORIGIN, weights: Floats = _ONE) -> Floats:
        """Compute the operator's matrices, summed with these `weights` over the nuclei or origins at `positions`."""
        found = one_electron.matrices(operator, self._low_contractions, self._offsets, positions, weights)
        block_by_block.fill_one_electron(operator, self._left_blocks, positions, weights, found)
        return _with_leading_axes(operator, found)


def _with_leading_axes(operator: Operator, array: Floats) -> Floats:
    return array.reshape((*operator.leading_shape, *array.shape[1:]))


def _operator(name: str, derivative: Any) -> Operator:
    return OPERATORS[name].varied(checks.integer("derivative of a whole matrix", derivative, 0, 1))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _positions(name: str, given: Sequence[Any]) -> Floats:
    found = np.array([checks.vector(name, position) for position in given]).reshape(-1, 3)
    checked_position(name, found if given else 0)
    return found
