"""The scale of each element of a Gaussian block, from the scale that is stored with the block's reference.

That stored scale is one number, and it is refined here in three ways.

- The overlap of two shells of unequal l vanishes on one centre, and takes the stored scale's floor with it. Such a
  pair gets a floor as the multipole that it is there, so that the scale is continuous in the geometry.
- The parts of a block can differ in size by any factor. A part is the derivative by one centre, or by one pair of
  centres, of one component of the operator. Each part gets its usual share of the block's scale.
- The stored scale grows with the cancellation in the contractions, as the rounding of any code in doubles does. That
  growth is capped, or a block of zeros would pass for the right one.

The sizes below are estimates within a small factor, from the inputs alone. They are cheap, and so are not stored.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch, ShellKey
from integrals.gaussian.calls import Call
from integrals.gaussian.operators import Operator, Term
from integrals.gaussian.reference.contractions import contraction_norm
from integrals.gaussian.reference.scale import FLOOR_SHARE, Field

_MOST_GROWTH_BY_CANCELLATION = 1e6


class Sizes(NamedTuple):
    """Estimated sizes at each point: a floor for the whole block's scale, and a floor and a usual size
    for each part."""

    block_floor: Floats
    part_floors: Floats
    usual: Floats


def has_parts(operator: Operator) -> bool:
    """Decide whether a block has parts of very different sizes: moments, or derivatives by three or more centres.

    The derivatives by only two centres differ in nothing but their sign.
    """
    return bool(operator.orders[0] or (operator.derivative and operator.centres > 2))


def element_scales(
    record: Operator, terms: Sequence[tuple[int, Arguments]], magnitudes: Floats, stored: Floats, as_cartesian: bool
) -> Floats:
    """Compute the scale of each element, for a block that is a weighted sum of calls, such as one for each nucleus.

    The shape is (points, elements), or (points, 1) if the block is a single part. `magnitudes` has the absolute values
    of the reference. With `as_cartesian`, a spherical pair gets the floor that a Cartesian pair would have.
    """
    operator, shells, *_ = Call.of(record, terms[0][1])
    scales = _of_parts(record, terms, magnitudes, stored, as_cartesian)
    return with_capped_cancellation(operator, shells, magnitudes, scales)


def with_capped_cancellation(
    operator: Operator, shells: Sequence[ShellBatch], magnitudes: Floats, scales: Floats
) -> Floats:
    """Limit the growth of the scales by cancelling contractions to a factor of 1e6.

    No scale is lowered below the largest reference value in its part.
    """
    signed = [shell for shell in shells if shell.coefficients.min() < 0 < shell.coefficients.max()]
    growth = math.prod((np.sqrt(_norm_of(shell)[1]) for shell in signed), start=np.ones(1))
    if growth.max() <= _MOST_GROWTH_BY_CANCELLATION:
        return scales
    largest = _largest_of_each_part(operator, magnitudes) if has_parts(operator) else magnitudes.max(1, keepdims=True)
    return np.maximum(largest, scales * np.minimum(_MOST_GROWTH_BY_CANCELLATION / growth, 1)[:, np.newaxis])


def _of_parts(
    record: Operator, terms: Sequence[tuple[int, Arguments]], magnitudes: Floats, stored: Floats, as_cartesian: bool
) -> Floats:
    operator, shells, *_ = Call.of(record, terms[0][1])
    lacks_floor = _has_vanishing_overlap(operator, shells)
    if not lacks_floor and not has_parts(operator):
        return stored[:, np.newaxis]
    with np.errstate(all="ignore"):
        weighted = [[abs(weight) * size for size in _sizes(record, call, as_cartesian)] for weight, call in terms]
        block_floor, part_floors, usual = (np.nan_to_num(sum(sizes), posinf=0) for sizes in zip(*weighted, strict=True))
        shares = np.nan_to_num(usual / usual.max(axis=1, keepdims=True), nan=1)
    floor_share = 1 if as_cartesian else FLOOR_SHARE
    block = np.maximum(stored, floor_share * block_floor * lacks_floor)[:, np.newaxis]
    if not has_parts(operator):
        return block
    floors = np.minimum(np.maximum(shares * block, floor_share * part_floors), block)
    return _largest_of_each_part(operator, magnitudes, floors)


def _largest_of_each_part(operator: Operator, magnitudes: Floats, floors: Floats | None = None) -> Floats:
    """Give each element the largest magnitude in its part of the block, or that part's floor if it is larger."""
    # The axes are the points, the centre and the direction of each derivative, the component, and the shells.
    by_part = magnitudes.reshape(
        len(magnitudes), *[operator.centres, 3] * operator.derivative, _component_count(operator), -1
    )
    largest = by_part.max(axis=(*range(2, 2 * operator.derivative + 1, 2), -1), keepdims=True)
    largest = largest if floors is None else np.maximum(largest, floors.reshape(largest.shape))
    return np.broadcast_to(largest, by_part.shape).reshape(magnitudes.shape)


def _has_vanishing_overlap(operator: Operator, shells: Sequence[ShellBatch]) -> bool:
    """Decide whether the two shells of some electron would be orthogonal if they shared a centre."""
    return any(_multipole_rank(own, as_cartesian=False) for own in operator.by_electron(shells) if own[1:])


def are_orthogonal(operator: Operator, shells: Sequence[ShellBatch]) -> Any:
    """Mark the points at which the two shells of some electron share a centre, and have no overlap there."""
    pairs = (own for own in operator.by_electron(shells) if own[1:] and _multipole_rank(own, as_cartesian=False))
    return np.any([(a.centers == b.centers).all(axis=1) for a, b in pairs], axis=0)


def _multipole_rank(shells: Sequence[ShellBatch], as_cartesian: bool) -> int:
    """Return the rank of the lowest multipole that a pair of shells has on one centre, such as 1 for s with p.

    A Cartesian shell also contains the angular momenta l − 2, l − 4, and so on.
    """
    if len(shells) == 1:
        return shells[0].l
    lower, higher = sorted(shells, key=lambda shell: shell.l)
    return higher.l - lower.l if higher.spherical and not as_cartesian else (higher.l - lower.l) % 2


def _component_count(operator: Operator) -> int:
    return len(operator.components) or 1


def _sizes(record: Operator, arguments: Arguments, as_cartesian: bool) -> Sizes:
    """Estimate the sizes for a batch of points. Points are grouped by their omega, since a `Field` takes only one."""
    if "omega" not in arguments:
        return _at_one_omega(Call.of(record, arguments), as_cartesian)
    omegas = arguments["omega"]
    groups = [np.flatnonzero(omegas == omega) for omega in np.unique(omegas)]
    found = [_at_one_omega(Call.of(record, batches.select(arguments, group)), as_cartesian) for group in groups]
    order = np.argsort(np.concatenate(groups))
    return Sizes(*(np.concatenate(parts)[order] for parts in zip(*found, strict=True)))


def _at_one_omega(call: Call, as_cartesian: bool) -> Sizes:
    """Estimate the sizes of a block and of its parts, for a batch of points that share one omega.

    The arrays here have the shape (points, the bra's pairs of primitives, the ket's pairs of primitives).
    """
    operator = call.operator
    sides = [_electron(own, at, as_cartesian) for at, own in enumerate(operator.by_electron(call.shells))]
    bra, kets = sides[0], sides[1:]
    least: Any = math.prod(side.least for side in sides)
    usual: Any = math.prod(side.usual for side in sides)
    other = kets[0].centre if kets else bra.centre if call.position is None else call.position.T[:, :, None, None]
    separation = bra.centre - other
    if operator.is_coulomb:
        inverses = [bra.inverse_exponent, kets[0].inverse_exponent if kets else np.zeros(1)]
        field = Field(separation, inverses[0] + inverses[1], 0.0 if call.omega is None else float(call.omega[0]))
        factor = field.potential
        for side, inverse, other_inverse in zip(sides, inverses, inverses[::-1], strict=False):
            as_multipole = np.minimum(np.sqrt(inverse) * field.inverse_length, 1) ** side.rank
            factor = factor * field.short_range_factor(other_inverse) ** side.degree
            least, usual = least * as_multipole, usual * (as_multipole if side.is_auxiliary else 1)
        least, usual, by_derivative = least * factor, usual * factor, field.inverse_length
        components = [(np.ones(1), field.inverse_length)]
    else:
        moments, derivatives = operator.orders
        width, by_derivative = np.sqrt(bra.inverse_exponent), bra.inverse_length
        least = least * bra.nearby * width**moments * by_derivative**derivatives
        usual = usual * bra.steepness**derivatives
        components = [_moment_sizes(terms, width + np.abs(separation)) for terms in operator.components]
    part_floors, usual_sizes = [], []
    for centres, (size, pull) in product(product(range(operator.centres), repeat=operator.derivative), components):
        # A derivative by a centre changes its pair's overlap, and moves the pair by that centre's share of it.
        moves = [(side, share * pull) for side in sides for share in side.shares]
        slow = [side.inverse_length + move * operator.is_coulomb for side, move in moves] + [pull]
        fast = [side.steepness + move for side, move in moves] + [pull]
        floor, part = (math.prod(rates[at] for at in centres) for rates in (slow, fast))
        if kets and centres:
            moved = [moves[at][0] for at in centres]
            if moved[0] is not moved[-1] and not all(side.degree % 2 for side in sides):
                # On one centre, the overlap of a pair of even parity has no slope, and so the product of both has none.
                both_slopes = bra.inverse_length * kets[0].inverse_length
                floor, part = floor - both_slopes, part - both_slopes
            # A pair that no derivative touches stays the dipole that it is near one centre.
            part = part * math.prod(side.as_dipole(field) for side in sides if side not in moved)
        part_floors.append(_total(least * floor))
        usual_sizes.append(_total(usual * size * part))
    return Sizes(_total(least * by_derivative**operator.derivative), *map(np.column_stack, (part_floors, usual_sizes)))


def _moment_sizes(terms: Sequence[Term], arms: Floats) -> tuple[Floats, Floats]:
    """Estimate the size of one multipole component, and its relative change per bohr that the pair moves.

    `arms` has the typical |r − O| along x, y and z.
    """
    size = sum(math.prod(arm**power for arm, power in zip(arms, term.moments, strict=True)) for term in terms)
    rate = sum(1 / arms[axis] for axis in range(3) if any(term.moments[axis] for term in terms))
    return np.asarray(size), np.asarray(rate)


def _total(of_primitives: Floats) -> Floats:
    return of_primitives.sum(axis=(1, 2))


def _electron(shells: Sequence[ShellBatch], electron: int, as_cartesian: bool) -> "_Electron":
    if len(shells[0]) > 1:
        return _Electron(shells, electron, as_cartesian)
    return _electron_at_one_point(tuple(shell.key(0) for shell in shells), electron, as_cartesian)


@lru_cache(maxsize=4096)
def _electron_at_one_point(keys: tuple[ShellKey, ...], electron: int, as_cartesian: bool) -> "_Electron":
    """Keep the sizes of a molecule's pairs of shells, since each pair meets every other."""
    return _Electron([key.batch() for key in keys], electron, as_cartesian)


class _Electron:
    """Estimated sizes of one electron's pairs of primitives, or of the primitives of an auxiliary shell.

    `least` is the integral of each product's absolute value on one centre, times its decay with the distance. `usual`
    also includes the growth of the shells' polynomials with that distance. `inverse_length` and `steepness` are the
    corresponding rates at which the overlap changes when one shell moves.
    """

    def __init__(self, shells: Sequence[ShellBatch], electron: int, as_cartesian: bool) -> None:
        self.is_auxiliary, self.rank = len(shells) == 1, _multipole_rank(shells, as_cartesian)
        self.degree = sum(shell.l for shell in shells)
        members = np.indices([len(shell.coefficients) for shell in shells]).reshape(len(shells), -1)

        def spread(rows: Floats) -> Floats:
            return np.expand_dims(rows, -1 - electron)

        exponents = [spread(shell.exponents[:, own]) for shell, own in zip(shells, members, strict=True)]
        weight = math.prod(
            spread(normalised_magnitudes(shell)[:, own]) for shell, own in zip(shells, members, strict=True)
        )
        centres = [shell.centers.T[:, :, None, None] for shell in shells]
        self.inverse_exponent: Floats = 1 / np.sum(exponents, axis=0)
        self.shares = [exponent * self.inverse_exponent for exponent in exponents]
        self.centre = centres[0] + self.shares[-1] * (centres[-1] - centres[0])
        if self.is_auxiliary:
            self.least = self.usual = weight * (2 * math.pi / exponents[0]) ** 0.75
            self.inverse_length = self.steepness = self.nearby = np.zeros(1)
            return
        reduced, width = exponents[0] * self.shares[1], np.sqrt(self.inverse_exponent)
        distance = np.sqrt(((centres[1] - centres[0]) ** 2).sum(axis=0))
        self.least = self.usual = (
            weight * (4 * self.shares[0] * self.shares[1]) ** 0.75 * np.exp(-reduced * distance**2)
        )
        self.inverse_length = np.sqrt(reduced)
        self._off_centre = self.inverse_length * distance
        self.steepness = self.inverse_length + 2 * reduced * distance
        for shell, exponent, other_share in zip(shells, exponents, self.shares[::-1], strict=True):
            arm = width + other_share * distance
            self.least = self.least * (np.sqrt(2 * exponent) * width) ** shell.l
            self.usual = self.usual * (np.sqrt(2 * exponent) * arm) ** shell.l
            # Near its node, a diffuse shell changes as fast as the tight one is narrow.
            self.steepness = self.steepness + bool(shell.l) * (other_share > 0.5) / arm
        # A tight shell of the higher l feels only a derivative of the other, even when they are some way apart.
        lower, higher = sorted(range(2), key=lambda at: shells[at].l)
        is_derivative = (shells[higher].spherical and not as_cartesian) or not shells[lower].l
        self.nearby = np.minimum(np.sqrt(2 * self.shares[lower]), 1) ** (self.rank * is_derivative)

    def as_dipole(self, field: Field) -> Any:
        """Estimate the factor by which a pair of odd parity interacts more weakly with the field than a charge would.

        On one centre such a pair is a dipole, and the factor grows to 1 as the shells move apart. Higher multipoles are
        not made smaller still, since code that transforms Cartesian blocks cannot resolve them.
        """
        if self.is_auxiliary or self.degree % 2 == 0:
            return 1.0
        return np.minimum(np.sqrt(self.inverse_exponent) * field.inverse_length + self._off_centre, 1)


def normalised_magnitudes(shell: ShellBatch) -> Floats:
    """Return the absolute coefficients of the normalised contraction, with the shape (points, primitives)."""
    return np.abs(shell.coefficients / np.abs(shell.coefficients).max()) / np.sqrt(_norm_of(shell)[0])[:, np.newaxis]


def _norm_of(shell: ShellBatch) -> tuple[Floats, Floats]:
    """Compute a contraction's squared norm at each point, and the factor by which the terms of that norm cancel.

    The coefficients are first divided by the largest of them.
    """
    unit = shell.coefficients / (largest := np.abs(shell.coefficients).max())
    left, right = shell.exponents[:, :, None], shell.exponents[:, None, :]
    terms = (2 * np.sqrt(left * right) / (left + right)) ** (shell.l + 1.5) * np.outer(unit, unit)
    squared_norm, magnitudes = terms.sum(axis=(1, 2)), np.abs(terms).sum(axis=(1, 2))
    for point in np.flatnonzero(squared_norm < 1e-10 * magnitudes).tolist():
        squared_norm[point] = (contraction_norm(shell.shell(point), 64) * largest) ** -2
    return squared_norm, magnitudes / squared_norm
