"""The parts that Grodzicki's three Fourier-transform formulas for Slater overlaps share.

Each formula supplies only the radial integrals W^(l,λ) for λ = 1. The equation numbers are those of M. Grodzicki,
"Calculation of Overlap Integrals over Slater Orbitals with Nearly Equal Exponents", CCA-1723 (received 1986).
docs/slater.md lists where this code departs from the print.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, prod

import numpy as np

from integrals.core.checks import Floats
from integrals.slater.methods.integrand import angular_norm_squared, legendre_derivative, radial_norm, square_root

# W^(l,1)_(n n′) as a function of l, n and n′.
FirstW = Callable[[int, int, int], Floats]


def hankel_functions(x: Floats) -> Callable[[int], Floats]:
    """Return a function of l that gives the modified spherical Hankel function k_l(x), with k_0 = exp(−x)/x.

    It takes any integer l, and uses k_(l+1) = (2l+1)/x k_l + k_(l−1) and k_(−l−1) = k_l.
    """
    decay = np.exp(-x)
    known = [decay / x, (1 / x + 1 / x**2) * decay]

    def k(order: int) -> Floats:
        order = max(order, -order - 1)
        for l in range(len(known) - 1, order):
            known.append((2 * l + 1) / x * known[l] + known[l - 1])
        return known[order]

    return k


def b_coefficients(n: int, l: int, zeta: Floats) -> dict[int, Floats]:
    """Compute the weights of (k² + ζ²)^−p in a Slater orbital's Fourier transform, by p.

    They are B_p(n + 1, l; ζ) in Grodzicki's eqs. 6 and 7.
    """
    previous: dict[int, Floats] = {}
    current = {l + 1: np.full_like(zeta, float(prod(range(2, 2 * l + 1, 2))))}
    for order in range(l + 1, n + 1):
        following = {p + 1: 2 * order * zeta * value for p, value in current.items()}
        for p, value in previous.items():
            following[p + 1] = following.get(p + 1, 0.0) - (order + l) * (order - l - 1) * value
        previous, current = current, following
    return current


@cache
def angular_factors(l_a: int, l_b: int, m: int) -> dict[int, float]:
    """Compute the angular weight of each radial integral A_l in Grodzicki's eq. 17, for parallel axes and B at +z.

    The weight is (−1)^((l_a − l_b − l)/2) (2l + 1) ∫ Y_a Y_b P_l dΩ.
    """
    product: dict[int, int] = {}
    for power_a, weight_a in legendre_derivative(l_a, m).items():
        for power_b, weight_b in legendre_derivative(l_b, m).items():
            for k in range(m + 1):
                power = power_a + power_b + 2 * k
                product[power] = product.get(power, 0) + (-1) ** k * comb(m, k) * weight_a * weight_b
    norm = square_root(angular_norm_squared(l_a, l_b, m))
    factors = {}
    for l in range(abs(l_a - l_b), l_a + l_b + 1, 2):
        gaunt = norm * sum(
            Fraction(2 * weight * legendre, (power + degree + 1) * 2**l)
            for power, weight in product.items()
            for degree, legendre in legendre_derivative(l, 0).items()
        )
        factors[l] = float((-1) ** (abs(l_a - l_b - l) // 2) * (2 * l + 1) * gaunt)
    return factors


def assemble(
    n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats, first_w: FirstW
) -> Floats:
    """Assemble a Slater overlap from the radial integrals W^(l,1) that `first_w` gives (Grodzicki's eqs. 11, 8, 17)."""

    @cache
    def w(l: int, lam: int, n: int, n_prime: int) -> Floats:
        if lam == 1:
            return first_w(l, n, n_prime)
        return (2 * l + 3) / distance * w(l + 1, lam - 1, n, n_prime) - w(l + 2, lam - 1, n, n_prime)

    b_a, b_b = b_coefficients(n_a, l_a, zeta_a), b_coefficients(n_b, l_b, zeta_b)
    norms = radial_norm(n_a, zeta_a) * radial_norm(n_b, zeta_b)
    total = np.zeros_like(distance)
    for l, factor in angular_factors(l_a, l_b, m).items():
        lam = 1 + (l_a + l_b - l) // 2
        radial = norms * sum(b_a[n] * w(l, lam, n, n_prime) * b_b[n_prime] for n in b_a for n_prime in b_b)
        total += factor * radial
    w.cache_clear()  # the closure refers to itself, which would keep its arrays alive
    return total


def one_exponent_w(zeta: Floats, distance: Floats) -> Callable[[int, int], Floats]:
    """Return a function of l and n that gives Grodzicki's radial integral W^(l,1)_(n 0) of one exponent (eq. 10)."""
    k = hankel_functions(zeta * distance)

    @cache
    def w(l: int, n: int) -> Floats:
        return (distance / (2 * zeta)) ** (n - 1) * zeta ** (l + 1) / prod(range(1, n), start=1.0) * k(n - 2 - l)

    return w
