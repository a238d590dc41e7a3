"""Many blocks of one kind in one call."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch, cartesian_powers, shell_size
from integrals.gaussian.methods.boys.stable import table
from integrals.gaussian.methods.contraction import normalised_coefficients
from integrals.gaussian.methods.harmonics import solid_harmonics
from integrals.gaussian.methods.stable import kernels
from integrals.gaussian.methods.stable.program import DIPOLE, REPULSION, Kind, program


class ShellList(NamedTuple):
    """Shells of one kind, in the flat arrays that the kernels take."""

    kind: Kind
    arrays: kernels.Shells

    @classmethod
    def of(cls, batches: Sequence[ShellBatch]) -> "ShellList":
        counts = np.concatenate([np.full(len(batch), len(batch.coefficients)) for batch in batches])
        weights = [normalised_coefficients(batch.l, batch.exponents, batch.coefficients) for batch in batches]
        arrays = (
            np.cumsum([0, *counts]),
            np.concatenate([batch.exponents.ravel() for batch in batches]),
            np.concatenate([each.ravel() for each in weights]),
            np.array(np.concatenate([batch.centers for batch in batches]), order="C"),
        )
        return cls((batches[0].l, batches[0].spherical), arrays)


class PairData(NamedTuple):
    kinds: tuple[Kind, Kind]
    starts: np.ndarray
    table: Floats


def one_electron_blocks(
    operator: int, a: ShellList, b: ShellList, firsts: np.ndarray, seconds: np.ndarray, positions: Floats
) -> Floats:
    """The blocks of a[firsts] with b[seconds]. `positions` holds each block's nucleus or origin."""
    kinds = ((1, False), a.kind, b.kind) if operator == DIPOLE else (a.kind, b.kind)
    positions = np.array(positions, order="C")
    blocks = kernels.one_electron(
        operator, a.arrays, b.arrays, firsts, seconds, positions, *program(operator, kinds), table()
    )
    return _in_components(blocks, kinds)


def pair_data(a: ShellList, b: ShellList, firsts: np.ndarray, seconds: np.ndarray) -> PairData:
    return PairData((a.kind, b.kind), *kernels.primitive_pairs(a.arrays, b.arrays, firsts, seconds))


def repulsion_blocks(bra: PairData, ket: PairData, bras: np.ndarray, kets: np.ndarray) -> Floats:
    kinds = (*bra.kinds, *ket.kinds)
    blocks = kernels.two_electron(
        bra.starts, bra.table, ket.starts, ket.table, bras, kets, *program(REPULSION, kinds), table()
    )
    return _in_components(blocks, kinds)


def _in_components(blocks: Floats, kinds: tuple[Kind, ...]) -> Floats:
    count, after = blocks.shape
    for l, spherical in kinds:
        size = len(cartesian_powers(l))
        after //= size
        if spherical and l:
            blocks = kernels.transformed(blocks.reshape(-1, size, after), solid_harmonics(l))
    return blocks.reshape(count, *(shell_size(*kind) for kind in kinds))
