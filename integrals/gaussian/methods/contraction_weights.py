"""The weights that give a contraction of Gaussian primitives the norm 1.

The squared norm is a double sum over the primitives. With coefficients of both signs its terms cancel, by a factor of
up to 1.6e6 in published basis sets. Such a sum is taken again in MPFR, so that the weights keep all their digits.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import gmpy2
import numpy as np

from integrals.core.checks import Floats

# Up to this cancellation, the sum in doubles is right to a few units in the last place.
_HARMLESS_CANCELLATION = 8
_KEPT_BITS = 128


class Weights(NamedTuple):
    """Weights of unnormalised primitives, each the sum of `high` and `low`; both have the shape (points, primitives).

    `cancellation` is the sum of the magnitudes of the squared norm's terms over that norm, at each point.
    `low` is zero where the cancellation is harmless.
    """

    high: Floats
    low: Floats
    cancellation: Floats


def normalised_coefficients(l: int, exponents: Floats, coefficients: Floats) -> Floats:
    """Return the weights of unnormalised primitives in a contraction of norm 1, with the shape (points, primitives)."""
    return weights_of(l, exponents, coefficients).high


def weights_of(l: int, exponents: Floats, coefficients: Floats) -> Weights:
    """Normalise one contraction for each row of `exponents`.

    Only arithmetic and square roots are used, which round in the same way on every machine.
    """
    left, right = exponents[:, :, None], exponents[:, None, :]
    ratio = 2 * np.sqrt(left) * np.sqrt(right) / (left + right)
    overlap = np.where(left == right, 1.0, math.prod([ratio] * (l + 1), start=np.sqrt(ratio)))
    unit = coefficients / np.abs(coefficients).max()
    terms = overlap * np.outer(unit, unit)
    squared_norm, root = terms.sum(axis=(1, 2)), np.sqrt(2 * exponents / np.pi)
    magnitudes = np.abs(terms).sum(axis=(1, 2))
    cancels = magnitudes > _HARMLESS_CANCELLATION * squared_norm
    squared_norm[cancels] = 1
    divisor = np.sqrt(squared_norm[:, None] * math.prod(range(1, 2 * l, 2)))
    high = math.prod([2 * np.sqrt(exponents)] * l, start=unit * root * np.sqrt(root) / divisor)
    low, cancellation = np.zeros_like(high), magnitudes / squared_norm
    for point in np.flatnonzero(cancels):
        high[point], low[point], cancellation[point] = _in_mpfr(l, tuple(exponents[point]), tuple(coefficients))
    return Weights(high, low, cancellation)


@lru_cache(maxsize=4096)
def _in_mpfr(l: int, exponents: Sequence[float], coefficients: Sequence[float]) -> tuple[Floats, Floats, float]:
    # Equal exponents are merged exactly, so that the norm is known not to be zero and the loop below ends.
    merged = dict.fromkeys(exponents, gmpy2.mpq(0))
    for exponent, coefficient in zip(exponents, coefficients, strict=True):
        merged[exponent] += gmpy2.mpq(float(coefficient))
    if not any(merged.values()):
        raise ValueError("rounded to doubles, the exponents and coefficients give a function that is zero everywhere")
    bits = 2 * _KEPT_BITS
    while True:
        with gmpy2.context(precision=bits):
            members = [(gmpy2.mpfr(float(exponent)), coefficient) for exponent, coefficient in merged.items()]
            terms = [
                first * second * gmpy2.sqrt(2 * gmpy2.sqrt(alpha * beta) / (alpha + beta)) ** (2 * l + 3)
                for alpha, first in members
                for beta, second in members
            ]
            squared_norm, magnitudes = gmpy2.fsum(terms), gmpy2.fsum(map(abs, terms))
            if squared_norm > gmpy2.mul_2exp(magnitudes, _KEPT_BITS - bits):
                divisor = gmpy2.sqrt(squared_norm * math.prod(range(1, 2 * l, 2)))
                weight_of = {
                    float(alpha): coefficient
                    * (2 * alpha / gmpy2.const_pi()) ** 0.75
                    * (4 * alpha) ** (l / 2)
                    / divisor
                    for alpha, coefficient in members
                }
                weights = [weight_of.pop(exponent, 0) for exponent in exponents]
                high, low = np.array([(float(weight), float(weight - float(weight))) for weight in weights]).T
                return high, low, float(magnitudes / squared_norm)
        bits *= 2
