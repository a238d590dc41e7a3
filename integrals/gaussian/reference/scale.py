"""The stored scale of a Gaussian block: its largest magnitude, with a floor for blocks that pass through zero.

The floor is an eighth of the larger of two sums over primitives: that of their blocks' largest magnitudes, and that of
their largest overlap times the operator's typical size. If the block and both sums vanish, the second sum is recomputed
with l = 0.

Baselines hash this scale, so it must not change. Errors are measured on the scales that ../part_scales.py makes of it.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np

from integrals.core.checks import Floats
from integrals.core.precision import context, exp_of_minus, real
from integrals.core.shells import Shell
from integrals.gaussian.operators import OPERATORS, Operator
from integrals.gaussian.reference import algebra
from integrals.gaussian.reference.algebra import Vector
from integrals.gaussian.reference.blocks import Block, auxiliary_norm, component_norms
from integrals.gaussian.reference.contractions import contraction_norm
from integrals.gaussian.reference.pieces import pieces
from integrals.gaussian.reference.primitives import weighted_pairs

FLOOR_SHARE = 1 / 8
_BITS = 64


def scale(operator: Operator, shells: Sequence[Shell], position: Vector, block: Block, omega: Any = 0) -> Any:
    floor = max(block.primitive_magnitudes, typical(operator, shells, position, omega, as_s=False)) * FLOOR_SHARE
    return max(np.abs(block.values).max(), floor) or typical(operator, shells, position, omega, as_s=True)


def typical(operator: Operator, shells: Sequence[Shell], position: Vector, omega: Any, as_s: bool) -> Any:
    """Estimate a block's size as the sum over primitives of their overlap times the operator's typical size.

    With `as_s`, every shell is treated as an s shell.
    """
    sides = operator.by_electron(shells)
    bra, *kets = (_overlaps(tuple(own), as_s or len(own) == 1) for own in sides)
    largest, pairs, weights, p = bra.largest, bra.pairs, bra.weights, bra.exponents
    if not operator.is_coulomb:
        reduced = np.array([float(math.prod(pair.exponents) / pair.p) for pair in pairs])
        return largest * math.fsum(one_electron_terms(operator, weights, reduced, p))
    # From here on the ket's primitives run along a last axis. A nucleus is one of infinite exponent.
    origin = pairs[0].a if kets else position
    separations, weights = bra.centres(origin)[:, :, None], weights[:, None]
    inverses = [1 / p[:, None], np.zeros(1)]
    for ket in kets:
        separations, inverses[1] = separations - ket.centres(origin)[:, None, :], ket.inverse_exponents
        largest, weights = largest * ket.largest, weights * ket.weights
    terms = coulomb_terms(operator, [shell.l for shell in shells], weights, separations, inverses, omega, as_s)
    return largest * math.fsum(terms.ravel().tolist())


def one_electron_terms(operator: Operator, weights: Floats, reduced: Floats, p: Floats) -> Floats:
    """Multiply the `weights` of pairs of primitives by the typical size of an operator without 1/r.

    A moment is of the size of the pair's width, and a derivative of the root of its `reduced` exponent.
    """
    moments, derivatives = operator.orders
    return weights * _power(reduced, (derivatives + operator.derivative) / 2) / _power(np.sqrt(p), moments)


def coulomb_terms(
    operator: Operator,
    ls: list[int],
    weights: Floats,
    separations: Floats,
    inverses: list[Floats],
    omega: Any,
    as_s: bool,
) -> Floats:
    """Multiply the `weights` of products of primitives by the typical size of 1/r. `inverses` has 1/p and 1/q."""
    field, sides = Field(separations, inverses[0] + inverses[1], float(omega)), operator.by_electron(ls)
    factors = [field.potential, *[field.inverse_length] * operator.derivative]
    for own, inverse, other_inverse in zip(() if as_s else sides, inverses, inverses[::-1], strict=False):
        degree = sum(own)
        # An auxiliary shell of angular momentum l acts as a multipole of that rank.
        factors += [np.sqrt(inverse) * field.inverse_length] * degree * (len(own) == 1)
        factors += [field.short_range_factor(other_inverse)] * degree
    return weights * math.prod(factors)


def _power(bases: np.ndarray, exponent: float) -> np.ndarray:
    """Raise each base to a power with correct rounding. NumPy's last digit varies by processor, and a
    scale must not."""
    with gmpy2.context(precision=53):
        return np.array([float(gmpy2.mpfr(base) ** exponent) for base in bases.tolist()])


class Field:
    """An estimate of the potential of a unit Gaussian charge, and of the inverse length over which it varies.

    It is exact at the charge's centre and far from it. For erfc it is right within a small factor.
    """

    def __init__(self, separations: np.ndarray, inverse_exponent: np.ndarray, omega: float) -> None:
        x, y, z = separations
        self._is_short_range = omega < 0
        square = x * x + y * y + z * z
        # Below ω = 1e-100 the square would overflow, and erf is proportional to ω.
        self.range_squared = 1 / max(omega * omega, 1e-200) if omega else 0.0
        self.widened = inverse_exponent + self.range_squared
        self.potential = self.inverse_length = 1 / np.sqrt(
            square + math.pi / 4 * (self.widened if omega > 0 else inverse_exponent)
        )
        if omega > 0:
            self.potential = self.potential * min(omega / 1e-100, 1)
        if omega < 0:
            # 2√(ρ/π) ∫ exp(−Tt²) dt from `start` to 1, as the integrand's first value times its reach.
            t, start = square / inverse_exponent, np.sqrt(inverse_exponent / self.widened)
            reach = 1 / ((1 + start) * self.widened / self.range_squared + np.sqrt(4 / math.pi * t) + 2 * t * start)
            # To two digits, since the last place of exp differs between machines and the scale must not.
            mantissa, exponent = np.frexp(np.exp(-square / self.widened))
            self.potential = 2 / np.sqrt(math.pi * inverse_exponent) * reach * np.ldexp(np.round(mantissa, 2), exponent)

    def short_range_factor(self, other_inverse_exponent: np.ndarray) -> Any:
        """Return the factor by which erfc shrinks an integral for each power of x − A in a pair, or 1 without erfc.

        The short-range field reaches only the region where those powers are small.
        """
        return np.sqrt((other_inverse_exponent + self.range_squared) / self.widened) if self._is_short_range else 1.0


class _Overlaps:
    """The largest overlap element of each pair of primitives in two shells, as `weights` relative to the `largest`.

    An auxiliary shell is treated as an s shell, and its charge takes the place of the overlap.
    """

    def __init__(self, shells: tuple[Shell, ...], as_s: bool) -> None:
        ctx = context(_BITS)
        ls = [0 if as_s else shell.l for shell in shells]
        kinds = tuple(shell.kind for shell in shells)
        (whole,), norms = pieces(1, kinds), component_norms(kinds, _BITS)
        weighted, sizes = weighted_pairs(shells, ls), []
        for pair, coefficient, radicand in weighted:
            size = abs(real(ctx, coefficient)) * ctx.sqrt(ctx.sqrt(real(ctx, radicand))) * exp_of_minus(ctx, pair.x)
            if any(ls):
                (part,) = algebra.one_electron(OPERATORS["overlap"], ls, pair, pair.b)(whole)
                size *= np.abs(norms * whole.in_components(part.integers)).max() / part.denominator
            sizes.append(size)
        largest = max(sizes)
        norm = contraction_norm(shells[0], _BITS) * (
            contraction_norm(shells[1], _BITS) if shells[1:] else auxiliary_norm(ctx)
        )
        self.largest, self.weights = largest * norm, np.array([float(size / (largest or 1)) for size in sizes])
        self.pairs = [member.pair for member in weighted]
        self.exponents = np.array([float(pair.p) for pair in self.pairs])
        self.inverse_exponents = np.array([float(1 / pair.p) for pair in self.pairs])
        self.centres = lru_cache(maxsize=16)(self._centres)

    def _centres(self, origin: Vector) -> np.ndarray:
        return np.array([[float(pair.centre[axis] - origin[axis]) for pair in self.pairs] for axis in range(3)])


# In a molecule each pair of shells meets every other.
_overlaps = lru_cache(maxsize=1024)(_Overlaps)
