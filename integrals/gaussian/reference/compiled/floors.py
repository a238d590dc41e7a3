"""The scales of the compiled route's blocks. They are the same doubles as those of the exact route; see ../scale.py.

A scale has two floors that are costly to find. Both are first bounded from above, and mostly lie below the block.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from integrals.core.balls import conversion
from integrals.core.checks import Floats
from integrals.core.precision import context
from integrals.core.shells import Kind, shell_size
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import scale
from integrals.gaussian.reference.blocks import component_norms
from integrals.gaussian.reference.compiled import hermite
from integrals.gaussian.reference.compiled.batch import Batch
from integrals.gaussian.reference.compiled.groups import groups_of
from integrals.gaussian.reference.compiled.pairs import PairInputs, Pairs

# This covers the roundings of the bounds, and the two digits to which the scale takes the decay of erfc.
_MARGIN = 1.05
_NUMBERS_AT_ONCE = 500_000
# A floor must be this certain, for its nearest double to be as certain as an element's.
_TOLERANCE = 2.0**-90


def scales(batch: Batch, blocks: list[int], largest: list[Any], sizes: Floats, magnitudes: Floats) -> list[Any]:
    """Compute the scales of some of a batch's blocks as mpf. A scale is None if the limbs do not suffice for it.

    `largest` is each block's largest absolute element as an mpf. `sizes` has the same and `magnitudes` the sums over
    its products, both in the batch's shifted doubles.
    """
    most_typical, most_of_groups = (
        own * scale.FLOOR_SHARE * _MARGIN for own in (_most_typical(batch)[blocks], magnitudes)
    )
    found = list(largest)
    for at in np.flatnonzero(~((most_typical < sizes) & (most_of_groups < sizes))).tolist():
        operator, shells, position, omega = batch.requests[block := blocks[at]]
        if not most_typical[at] < sizes[at]:
            found[at] = max(found[at], scale.typical(operator, shells, position, omega, as_s=False) * scale.FLOOR_SHARE)
        if not sizes[at]:
            found[at] = found[at] or scale.typical(operator, shells, position, omega, as_s=True)
        elif not context(64).ldexp(most_of_groups[at], -int(batch.shifts[block])) < found[at]:
            floor = _sum_over_groups(batch, block)
            found[at] = floor and max(found[at], floor * scale.FLOOR_SHARE)
    return found


def _most_typical(batch: Batch) -> Floats:
    """Bound `scale.typical` from above for each block, by the same formulas in doubles."""
    operator, found = batch.operator, np.zeros(len(batch.requests))
    sides = list(zip((batch.bra, batch.ket), [*operator.by_electron(batch.kinds), []], strict=False))
    bra, ket = (PairInputs.of(pairs.table[..., 0].T) for pairs, _ in sides)
    of_bra, of_ket = (_overlaps(pairs, tuple(kinds)) for pairs, kinds in sides)
    for _, blocks, bras, kets in batch.parts(0, batch.products.count):
        weights, inverses = of_bra[bras] * of_ket[kets], [2 * bra.spread[bras], 2 * ket.spread[kets]]
        if operator.is_coulomb:
            steps = [batch.between[blocks, :, 0].T, bra.from_centres[0][:, bras], -ket.from_centres[0][:, kets]]
            # The scale rounds P and Q, which can bring them this much closer.
            separations = np.maximum(np.abs(np.sum(steps, axis=0)) - 1e-15 * np.abs(steps).sum(axis=0), 0)
            ls = [kind.l for kind in batch.kinds]
            terms = scale.coulomb_terms(operator, ls, weights, separations, inverses, batch.omega, as_s=False)
        else:
            reduced = bra.doubled_exponents[0][bras] * bra.doubled_exponents[1][bras] * inverses[0] / 4
            terms = scale.one_electron_terms(operator, weights, reduced, 1 / inverses[0])
        found += np.bincount(blocks, terms, len(found))
    # The batch has merged the primitives of a repeated exponent, which the scale counts one by one.
    found[[any(len(set(own._exact[0])) < len(own.exponents) for own in each.shells) for each in batch.requests]] = (
        np.inf
    )
    return found


def _overlaps(pairs: Pairs, kinds: tuple[Kind, ...]) -> Floats:
    """Bound the largest overlap of each pair of primitives, or for an auxiliary shell its charge as an s shell."""
    inputs, limbs = PairInputs.of(conversion.sizes(pairs.table).T), pairs.table.shape[-1] - 1
    if not any(kind.l for kind in kinds):
        return inputs.weight
    if len(kinds) == 1:
        l = kinds[0].l
        return inputs.weight * np.sqrt(math.prod(range(1, 2 * l, 2)) / (2 * inputs.doubled_exponents[0]) ** l)
    program, zeros = hermite.block_program(OPERATORS["overlap"], kinds, limbs), np.zeros(len(pairs.table), int)
    no_origin = (np.zeros((1, 3, limbs + 1)), zeros)
    return program.add_to(program.blank(1), zeros, (pairs.table, np.arange(len(zeros))), no_origin)


def _sum_over_groups(batch: Batch, block: int) -> Any:
    """Sum the largest absolute elements of a block's groups of products, or return None if that sum is uncertain."""
    parts, doubt = list[float](), 0.0
    for sums in batch.sums_of_groups(block, groups_of(batch.requests[block]), _NUMBERS_AT_ONCE):
        high, low, _ = conversion.two_doubles(sums)
        low = np.sign(high) * low + np.abs(high) * np.resize(_errors_of_norms(batch.kinds), high.shape[1])
        leading = np.abs(high).max(axis=1)
        parts += [*leading.tolist(), *(np.abs(high) - leading[:, np.newaxis] + low).max(axis=1).tolist()]
        doubt += sums[..., -1].max(axis=1).sum()
    if not (np.isfinite(parts).all() and doubt < _TOLERANCE * (total := math.fsum(parts))):
        return None
    ctx = context(128)
    return ctx.ldexp(ctx.mpf(total) + math.fsum([*parts, -total]), -int(batch.shifts[block]))


@lru_cache(maxsize=256)
def _errors_of_norms(kinds: tuple[Kind, ...]) -> Floats:
    """Return the relative error of each element's angular norm in 64 bits, with which the floor is defined."""
    errors = component_norms(kinds, 192) ** -1 * component_norms(kinds, 64) - 1
    sizes = [shell_size(*kind) for kind in kinds]
    return np.broadcast_to(np.array(errors, float), sizes).ravel()
