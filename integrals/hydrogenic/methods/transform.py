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
    """Return the exact b_k in the hydrogenic radial function R(x) = `_norm` · exp(−x) Σ b_k x^k, as {k: b_k}."""
    return {l + k: Fraction((-2) ** k * math.comb(n + l, n - l - 1 - k), math.factorial(k)) for k in range(n - l)}


def _norm(n: int, l: int) -> float:
    return math.sqrt(Fraction(4 ** (l + 1) * math.factorial(n - l - 1), n * math.factorial(n + l)))


@cache
def weight_polynomial(n: int, l: int, power: int) -> list[Fraction]:
    """Return the polynomial Σ_k b_k H_(k+1)(y) y^(k−1) in an orbital's Gaussian transform, in y², highest power first.

    H is a Hermite polynomial, and b_k is the coefficient of x^(k+power) in the radial function.
    """
    coefficients = [Fraction(0)] * (n - power)
    for degree, weight in _laguerre(n, l).items():
        k = degree - power
        for j in range((k + 1) // 2 + 1):
            hermite = (-1) ** j * math.perm(k + 1, 2 * j) // math.factorial(j) * 2 ** (k + 1 - 2 * j)
            coefficients[k - j] += weight * hermite
    return coefficients[::-1]


def from_nodes(n: int, l: int, power: int, y_squared: Floats, weights: Floats, exactly: bool = True) -> Expansion:
    """Expand the orbital (n, l) in Gaussians, one for each node of a rule Σ weights · f(y) ≈ ∫ f(y) exp(−y²) dy.

    With `exactly`, the polynomial in the coefficients is evaluated in fractions, since its terms cancel.
    """
    kind = object if exactly else float
    nodes = np.array([Fraction(node) for node in y_squared]) if exactly else y_squared
    polynomial = np.polyval(np.array(weight_polynomial(n, l, power), dtype=kind), nodes).astype(float)
    return Expansion(l, power, 1 / (4 * y_squared), _norm(n, l) / math.sqrt(math.pi) * weights * polynomial)


def l2_error(n: int, expansion: Expansion) -> float:
    """Compute the L2 distance of an expansion in x = Zr/n from the exact orbital, by the trapezoid rule in ln x.

    The difference is formed before it is squared, since the closed form cannot resolve a distance below 1e-8.
    """
    x, exact, step = _exact_on_grid(n, expansion.l)
    with np.errstate(all="ignore"):
        return math.sqrt(step * np.sum((expansion.radial(x) - exact) ** 2 * x**3))


@cache
def _exact_on_grid(n: int, l: int) -> tuple[Floats, Floats, float]:
    """Return a grid that is even in ln x, the exact radial function on it, and the grid's step in ln x."""
    from scipy.special import eval_genlaguerre

    step = 1 / max(16, 2 * n)
    x = np.exp(np.arange(-18, math.log(120 + 12 * n), step))
    return x, _norm(n, l) * x**l * np.exp(-x) * eval_genlaguerre(n - l - 1, 2 * l + 1, 2 * x), step
