"""Normalises all the shells of a general contraction at once, in double-double arithmetic."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import callee, dd_product, dd_quotient, dd_sum, fma, kernel, two_product, two_sum
from integrals.gaussian.methods.contraction_weights import weights_of

# Up to this cancellation of the squared norm's terms, double-double leaves it all the digits of a double.
_MOST_CANCELLATION = 1e13


def shared_primitives(l: int, shells: Sequence[tuple[tuple[float, ...], ...]]) -> tuple[list[float], Floats, float]:
    """Merge shells, each given as its exponents and its coefficients, into one list of exponents.

    Also return each shell's weights of those unnormalised primitives, and the largest factor by which the cancellation
    within one of the shells magnifies rounding.
    """
    rows = [dict(zip(*shell, strict=True)) for shell in shells]
    exponents = list(dict.fromkeys(chain.from_iterable(rows)))
    coefficients = np.array([[row.get(exponent, 0.0) for exponent in exponents] for row in rows])
    weights, cancellations = _normalised(l, np.array(exponents), coefficients)
    losses = cancellations.tolist()
    for at, (own, given) in enumerate(shells):
        # The kernel has seen only one coefficient of a repeated exponent.
        if len(rows[at]) < len(own) or not losses[at] < _MOST_CANCELLATION:
            found, weights[at] = weights_of(l, np.array([own]), np.array(given)), 0
            np.add.at(weights[at], list(map(exponents.index, own)), found.high[0])
            losses[at] = found.cancellation[0]
    return exponents, weights, math.sqrt(max(losses))


@kernel
def _normalised(l: int, exponents: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    shells, count = coefficients.shape
    weights, sums = np.empty((shells, count)), np.zeros((shells, 3))
    for k in range(shells):
        largest = 0.0
        for i in range(count):
            largest = max(largest, abs(coefficients[k, i]))
        # A power of two keeps the coefficients exact.
        for i in range(count):
            weights[k, i] = math.ldexp(coefficients[k, i], -math.frexp(largest)[1])
    for i in range(count):
        for j in range(i + 1):
            overlap, overlap_low = _overlap(l, exponents[i], exponents[j])
            for k in range(shells):
                product, product_low = two_product(weights[k, i] * (1 + (j < i)), weights[k, j])
                term, term_low = dd_product(product, product_low, overlap, overlap_low)
                sums[k, 0], sums[k, 1] = dd_sum(sums[k, 0], sums[k, 1], term, term_low)
                sums[k, 2] += abs(term)
    cancellations, odd_product = np.empty(shells), 1.0
    for odd in range(1, 2 * l, 2):
        odd_product *= odd
    for k in range(shells):
        cancellations[k] = sums[k, 2] / sums[k, 0] if sums[k, 0] > 0 else math.inf
        for i in range(count):
            root = math.sqrt(2 * exponents[i] / math.pi)
            weights[k, i] *= root * math.sqrt(root) / math.sqrt(sums[k, 0] * odd_product)
            for _ in range(l):
                weights[k, i] *= 2 * math.sqrt(exponents[i])
    return weights, cancellations


@callee
def _overlap(l: int, alpha: float, beta: float) -> tuple[float, float]:
    """Compute (2√(αβ)/(α + β))^(l + 3/2), the overlap of two normalised primitives on one centre."""
    (mean, mean_low), (total, total_low) = _root(*two_product(alpha, beta)), two_sum(alpha, beta)
    ratio, ratio_low = dd_quotient(2 * mean, 2 * mean_low, total, total_low)
    found, found_low = _root(ratio, ratio_low)
    for _ in range(l + 1):
        found, found_low = dd_product(found, found_low, ratio, ratio_low)
    return found, found_low


@callee
def _root(x: float, x_low: float) -> tuple[float, float]:
    root = math.sqrt(x)
    return root, (fma(-root, root, x) + x_low) / (2 * root)
