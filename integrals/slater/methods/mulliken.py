"""Slater overlaps by the classical formula of Mulliken, Rieke, Orloff and Orloff, J. Chem. Phys. 17 (1949) 1248.

    S = N_a N_b (R/2)^(N+1) Σ c_kj A_k(p) B_j(q),    p = R(ζa + ζb)/2,   q = R(ζa − ζb)/2

A and B come from their upward recurrences. That of B divides by q, so it fails as the exponents meet.
"""

from functools import cache

import numpy as np

from integrals.core.checks import Floats
from integrals.slater.methods.integrand import Coordinates, angular_norm_squared, polynomial, radial_norm, square_root

# Elliptic coordinates: rows are powers of ξ and columns powers of η, in units of R/2.
ELLIPTIC = Coordinates(
    r_a=[[0, 1], [1, 0]],
    r_b=[[0, -1], [1, 0]],
    z_a=[[1, 0], [0, 1]],
    z_b=[[-1, 0], [0, 1]],
    rho_squared=[[-1, 0, 1], [0, 0, 0], [1, 0, -1]],
)


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    degree = n_a + n_b
    a = _auxiliary_a(degree, distance * (zeta_a + zeta_b) / 2)
    b = _auxiliary_b(degree, distance * (zeta_a - zeta_b) / 2)
    total = sum(coefficient * a[k] * b[j] for k, j, coefficient in _terms(n_a, l_a, n_b, l_b, m))
    return radial_norm(n_a, zeta_a) * radial_norm(n_b, zeta_b) * (distance / 2) ** (degree + 1) * total


@cache
def _terms(n_a: int, l_a: int, n_b: int, l_b: int, m: int) -> list[tuple[int, int, float]]:
    """List (k, j, c_kj) for the non-zero coefficients of A_k B_j in Mulliken's sum."""
    norm = square_root(angular_norm_squared(l_a, l_b, m))
    exact = polynomial(n_a, l_a, n_b, l_b, m, ELLIPTIC)
    return [(k, j, float(norm * coefficient)) for (k, j), coefficient in np.ndenumerate(exact) if coefficient]


def _auxiliary_a(degree: int, p: Floats) -> list[Floats]:
    """Compute Mulliken's auxiliary functions A_k(p) = ∫ ξ^k exp(−pξ) dξ over [1, ∞), for k = 0…degree."""
    decay = np.exp(-p)
    a = [decay / p]
    for k in range(1, degree + 1):
        a.append((decay + k * a[-1]) / p)
    return a


def _auxiliary_b(degree: int, q: Floats) -> list[Floats]:
    """Compute Mulliken's auxiliary functions B_j(q) = ∫ η^j exp(−qη) dη over [−1, 1], for j = 0…degree."""
    growth, decay = np.exp(q), np.exp(-q)
    b = [(growth - decay) / q]
    for j in range(1, degree + 1):
        b.append(((-1) ** j * growth - decay + j * b[-1]) / q)
    return [np.where(q == 0, 0.0 if j % 2 else 2 / (j + 1), value) for j, value in enumerate(b)]
