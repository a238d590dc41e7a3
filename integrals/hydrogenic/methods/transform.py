"""The Gaussian transform of any hydrogenic orbital, in the variable x = Zr/n.

Differentiating the transform of exp(−x) (eqs. 13–15) by the exponent gives, with α = 1/4y²,

    x^k exp(−x) = (1/√π) ∫ H_(k+1)(y) y^(k−1) exp(−y²) exp(−αx²) dy

over y > 0. A quadrature rule in y therefore turns R(x) / x^power into Gaussians.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from integrals.core.checks import Floats
from integrals.hydrogenic.methods.expansion import Expansion


@cache
def _laguerre(n: int, l: int) -> dict[int, Fraction]:
    """R(x) is `_norm` · exp(−x) · Σ coefficient x^k."""
    return {l + k: Fraction((-2) ** k * math.comb(n + l, n - l - 1 - k), math.factorial(k)) for k in range(n - l)}


def _norm(n: int, l: int) -> float:
    return math.sqrt(Fraction(4 ** (l + 1) * math.factorial(n - l - 1), n * math.factorial(n + l)))


@cache
def weight_polynomial(n: int, l: int, power: int) -> list[Fraction]:
    """The coefficients of Σ_k b_k H_(k+1)(y) y^(k−1) in y², highest first."""
    coefficients = [Fraction(0)] * (n - power)
    for degree, weight in _laguerre(n, l).items():
        k = degree - power
        for j in range((k + 1) // 2 + 1):
            hermite = (-1) ** j * math.perm(k + 1, 2 * j) // math.factorial(j) * 2 ** (k + 1 - 2 * j)
            coefficients[k - j] += weight * hermite
    return coefficients[::-1]


def from_nodes(n: int, l: int, power: int, y_squared: Floats, weights: Floats, exactly: bool = True) -> Expansion:
    """The expansion in x for the rule Σ weights · f(y) ≈ ∫ f(y) exp(−y²) dy."""
    kind = object if exactly else float
    nodes = np.array([Fraction(node) for node in y_squared]) if exactly else y_squared
    polynomial = np.polyval(np.array(weight_polynomial(n, l, power), dtype=kind), nodes).astype(float)
    return Expansion(l, power, 1 / (4 * y_squared), _norm(n, l) / math.sqrt(math.pi) * weights * polynomial)


def l2_error(n: int, expansion: Expansion) -> float:
    """‖expansion − R‖ for an expansion in x, by the trapezoid rule in ln x.

    The difference is formed before it is squared: the closed form would bottom out at 1e-8.
    """
    x, exact, step = _exact_on_grid(n, expansion.l)
    with np.errstate(all="ignore"):
        return math.sqrt(step * np.sum((expansion.radial(x) - exact) ** 2 * x**3))


@cache
def _exact_on_grid(n: int, l: int) -> tuple[Floats, Floats, float]:
    from scipy.special import eval_genlaguerre

    step = 1 / max(16, 2 * n)
    x = np.exp(np.arange(-18, math.log(120 + 12 * n), step))
    return x, _norm(n, l) * x**l * np.exp(-x) * eval_genlaguerre(n - l - 1, 2 * l + 1, 2 * x), step
