"""Computes many blocks of one class at once: in the vector kernel if that keeps their digits, else in
the general one."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, ShellBatch, cartesian_powers
from integrals.gaussian.expansion import expansion
from integrals.gaussian.methods.contraction_weights import weights_of
from integrals.gaussian.methods.harmonics import unnormalised_harmonics
from integrals.gaussian.methods.stable import general
from integrals.gaussian.methods.stable.measure import legendre
from integrals.gaussian.methods.stable.recurrence import recurrence_of
from integrals.gaussian.methods.stable.vector import single_blocks
from integrals.gaussian.operators import Operator

# The operators whose single blocks go to the vector kernel, each up to the l at which it still keeps 14 digits.
_HIGHEST_FAST_L = {"overlap": 5, "dipole": 5, "kinetic": 4, "nuclear": 4, "repulsion": 4}
# A block whose contractions magnify rounding by more than this factor is summed in double-double.
MOST_LOSS_IN_DOUBLES = 1e6
# Double-double arithmetic keeps about 31 digits, of which this loss leaves fewer than ten.
_MOST_LOSS_WITHOUT_WARNING = 1e21


class ShellList(NamedTuple):
    """Shells of one kind, in the flat arrays that the kernels take.

    `low_weights` has what rounding left of each weight. `losses` has the factor by which each shell's contraction
    magnifies rounding, and `worst_loss` is the largest. The loss of a block is the product of those of its shells.
    """

    kind: Kind
    arrays: single_blocks.Shells
    low_weights: Floats
    losses: Floats
    worst_loss: float

    @classmethod
    def of(cls, batches: Sequence[ShellBatch]) -> "ShellList":
        counts = np.concatenate([np.full(len(batch), len(batch.coefficients)) for batch in batches])
        weights = [weights_of(batch.l, batch.exponents, batch.coefficients) for batch in batches]
        arrays = (
            np.cumsum([0, *counts]),
            np.concatenate([batch.exponents.ravel() for batch in batches]),
            np.concatenate([of_batch.high.ravel() for of_batch in weights]),
            np.array(np.concatenate([batch.centers for batch in batches]), order="C"),
        )
        lows, kind = (
            np.concatenate([of_batch.low.ravel() for of_batch in weights]),
            Kind(batches[0].l, batches[0].spherical),
        )
        losses = np.sqrt(np.concatenate([of_batch.cancellation for of_batch in weights]))
        return cls(kind, arrays, lows, losses, float(losses.max()))


def losses_of(lists: Sequence[ShellList], members: Sequence[np.ndarray]) -> Floats:
    """Return, for each block, the factor by which the cancellation in its contractions magnifies rounding errors."""
    return np.prod([shells.losses[own] for shells, own in zip(lists, members, strict=True)], axis=0)


def _is_fast(operator: Operator, lists: Sequence[ShellList]) -> bool:
    ls = [shells.kind.l for shells in lists]
    is_low = max(ls) <= _HIGHEST_FAST_L.get(operator.name, -1) and (len(ls) == 2 or max(ls) <= 2 or sum(ls) <= 6)
    return is_low and not operator.derivative


def blocks_of(
    operator: Operator,
    lists: Sequence[ShellList],
    members: Sequence[np.ndarray],
    positions: Floats | None = None,
    omegas: Floats | None = None,
) -> Floats:
    """Compute a batch of blocks. The k-th shell of block i is the shell with the index members[k][i] in lists[k].

    `positions` has the nucleus or origin of each block, or one row for all of them.
    """
    positions = np.zeros((len(members[0]), 3)) + (0.0 if positions is None else positions)
    if omegas is not None or not _is_fast(operator, lists):
        return _general_blocks(operator, lists, members, positions, omegas)
    kinds, arrays = tuple(shells.kind for shells in lists), [shells.arrays for shells in lists]
    blocks = single_blocks.blocks(operator, kinds, arrays, members, positions)
    if math.prod(shells.worst_loss for shells in lists) > MOST_LOSS_IN_DOUBLES:
        lossy = np.flatnonzero(losses_of(lists, members) > MOST_LOSS_IN_DOUBLES)
        if lossy.size:
            again = _general_blocks(operator, lists, [indices[lossy] for indices in members], positions[lossy], None)
            blocks[lossy] = again.reshape(-1, *blocks.shape[1:])
    return blocks


def _general_blocks(
    operator: Operator,
    lists: Sequence[ShellList],
    members: Sequence[np.ndarray],
    positions: Floats,
    omegas: Floats | None,
) -> Floats:
    kinds, count = tuple(shell_list.kind for shell_list in lists), len(members[0])
    if (loss := losses_of(lists, members).max(initial=1)) > _MOST_LOSS_WITHOUT_WARNING:
        warnings.warn(
            f"the primitives of these contracted shells cancel by a factor of about {loss:.0e}, so the integrals keep "
            "fewer than ten digits, and perhaps none; the functions of integrals.reference give all digits",
            RuntimeWarning,
            stacklevel=2,
        )
    starts, *columns = zip(*(shell_list.arrays for shell_list in lists), strict=True)
    exponents, weights, centres = map(np.concatenate, columns)
    weights = weights + 1j * np.concatenate([shell_list.low_weights for shell_list in lists])
    shells = (np.cumsum([0, *np.concatenate(list(map(np.diff, starts)))]), exponents, weights, centres)
    in_slots = np.full((count, 4), -1)
    in_slots[:, operator.slots] = np.transpose(members) + np.cumsum([0, *(len(of_list) - 1 for of_list in starts[:-1])])
    blocks = general.cartesian_blocks(
        recurrence_of(operator, kinds),
        shells,
        in_slots,
        positions,
        np.zeros(count) if omegas is None else np.array(omegas, float),
        legendre(),
    )
    after, norms = blocks.shape[-1], np.array(2.0**-general.HEADROOM)
    for l, spherical in kinds:
        size = len(cartesian_powers(l))
        after //= size
        matrix, own_norms = unnormalised_harmonics(l) if spherical and l else (None, np.ones(size))
        if matrix is not None:
            blocks = general.transformed(blocks.reshape(-1, size, after), matrix)
        norms = np.multiply.outer(norms, own_norms)
    return (blocks.real.reshape(count, -1, *norms.shape) * norms).take(expansion(operator, by_shells=False).places, 1)
