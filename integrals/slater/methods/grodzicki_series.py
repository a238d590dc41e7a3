"""Slater overlaps by Grodzicki's series for nearly equal exponents (eqs. 14–15), with ζ_j ≥ ζ_i and ñ = n + n′ − 1:

    W^(l,1)_(n n′) = (R/2ζ_j)^ñ ζ_j^(l+1)
                     Σ_μ C(n−1+μ, μ) (1 − ζ_i²/ζ_j²)^μ (ζ_j R/2)^μ k_(ñ+μ−l−1)(ζ_j R) / (ñ+μ)!

It converges like (1 − ζ_i²/ζ_j²)^μ, so it is slow for small or very unequal exponents.
"""

import numpy as np

from integrals.core.checks import Floats
from integrals.slater.methods.fourier import assemble, one_exponent_w

# Past this many terms the result is NaN: a sum that has not converged must not pass for one that has.
MAX_TERMS = 10_000
_NEGLIGIBLE = 2.0**-54


def overlap(
    n_a: int,
    l_a: int,
    n_b: int,
    l_b: int,
    m: int,
    zeta_a: Floats,
    zeta_b: Floats,
    distance: Floats,
    terms: int | None = None,
) -> Floats:
    zeta_i, zeta_j = np.minimum(zeta_a, zeta_b), np.maximum(zeta_a, zeta_b)
    ratio = 1 - (zeta_i / zeta_j) ** 2
    x = zeta_j * distance
    leading = one_exponent_w(zeta_j, distance)

    def w(l: int, n: int, n_prime: int) -> Floats:
        first = leading(l, n + n_prime)
        # The second term without its binomial factor; eq. 14 shows it to be W_(0, n+n′+1).
        second = leading(l, n + n_prime + 1) * zeta_j**2 * ratio
        n_i = np.where(zeta_a <= zeta_b, float(n), float(n_prime))
        return _sum(n_i * second, first, l, n_i, n + n_prime - 1, ratio, x, terms)

    return assemble(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance, w)


def _sum(
    term: Floats, previous: Floats, l: int, n: Floats, n_tilde: int, ratio: Floats, x: Floats, terms: int | None
) -> Floats:
    """Sum Grodzicki's series from its first two terms, `previous` and `term`, to `terms` terms or to convergence.

    The recurrence of the Hankel functions k is applied to whole terms, since k and the factorials overflow on their
    own.
    """
    total = previous.copy()
    result = np.full_like(total, np.nan)
    points: np.ndarray = np.arange(len(total))
    step = ratio * n / (n_tilde + 1)
    for mu in range(1, terms or MAX_TERMS):
        total = total + term
        if terms is None:
            going = term > _NEGLIGIBLE * (1 - ratio) * total
            if not going.all():
                result[points[~going]] = total[~going]
                points, total, term, previous, n, ratio, x, step = (
                    array[going] for array in (points, total, term, previous, n, ratio, x, step)
                )
            if not len(points):
                break
        order = n_tilde + mu - l - 1
        next_step = ratio * (n + mu) / ((mu + 1) * (n_tilde + mu + 1))
        term, previous = next_step * ((order + 0.5) * term + step * (x / 2) ** 2 * previous), term
        step = next_step
    return total if terms else result
