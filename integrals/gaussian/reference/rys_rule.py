"""Rys roots and weights from the Boys functions, which are their moments.

Chebyshev's algorithm turns the moments into the recurrence p_(k+1) = (u − α_k) p_k − β_k p_(k−1), and loses about
five bits a root on the way. Newton's method then refines the eigenvalues that double precision gives.
"""

import math
from typing import Any

import numpy as np

from integrals.core.precision import GUARD_BITS, context, exp_of_minus, real, to_precision
from integrals.gaussian.reference.boys_function import boys


def rys(n: int, t: Any, bits: int) -> list[Any]:
    """Compute the reference Rys rule to `bits` bits, as a list of the n roots in rising order and then
    their weights."""

    def evaluate(ctx: Any) -> tuple[list[Any], float]:
        rough, values = (_rule(working, n, t) for working in (ctx, context(ctx.prec + GUARD_BITS)))
        changes = (ctx.mag(value - other) - ctx.mag(value) for value, other in zip(values, rough, strict=True))
        return values, max(ctx.prec + max(changes), 0)

    return to_precision(evaluate, bits, "a Rys quadrature", expected_loss=5 * n)


def _rule(ctx: Any, n: int, t: Any) -> list[Any]:
    # In this unit the roots are of order 1 for every T.
    unit = 1 / real(ctx, max(t, 1))
    moments, decay, twice = [ctx.mpf(boys(2 * n - 1, t, ctx.prec))], exp_of_minus(ctx, t), 2 * real(ctx, t)
    for m in range(2 * n - 2, -1, -1):
        moments.insert(0, (twice * moments[0] + decay) / (2 * m + 1))
    alphas, betas = _recurrence([moment / unit**m for m, moment in enumerate(moments)])
    jacobi = np.diag(np.array(alphas, float)) + np.diag(np.sqrt(np.array(betas[1:], float)), -1)
    roots, weights = [], []
    for guess in np.linalg.eigvalsh(jacobi).tolist():
        root = ctx.mpf(guess)
        # Each step doubles the 30 or more bits that are right.
        for _ in range(math.ceil(math.log2(ctx.prec / 30)) + 1):
            value, slope, lower = _polynomial(root, alphas, betas)
            root -= value / slope
        roots.append(root * unit)
        weights.append(ctx.fprod(betas) / (slope * lower))
    return roots + weights


def _recurrence(moments: list[Any]) -> tuple[list[Any], list[Any]]:
    """Compute the recurrence coefficients α_k and β_k of the Rys polynomials from the moments, as Chebyshev did.

    In each round, `row` holds the integrals of p_k u^j for j ≥ k.
    """
    alphas, betas = [moments[1] / moments[0]], [moments[0]]
    before, row = [0] * (len(moments) + 2), moments
    while len(row) > 2:
        after = [row[j + 2] - alphas[-1] * row[j + 1] - betas[-1] * before[j + 2] for j in range(len(row) - 2)]
        alphas.append(after[1] / after[0] - row[1] / row[0])
        betas.append(after[0] / row[0])
        before, row = row, after
    return alphas, betas


def _polynomial(u: Any, alphas: list[Any], betas: list[Any]) -> tuple[Any, Any, Any]:
    """Evaluate the Rys polynomial p_n, its derivative, and p_(n−1) at u, by their three-term recurrence."""
    lower, value, lower_slope, slope = 0, 1, 0, 0
    for alpha, beta in zip(alphas, betas, strict=True):
        gap = u - alpha
        lower_slope, slope = slope, value + gap * slope - beta * lower_slope
        lower, value = value, gap * value - beta * lower
    return value, slope, lower
