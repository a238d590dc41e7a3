"""The overlap of two Slater s orbitals by the single-centre expansion of P. O. Löwdin, Adv. Phys. 5 (1956) 1.

Orbital B is expanded about A. Only the spherical term α₀ overlaps an s orbital, which leaves

    S = N_a N_b / 2R · ∫ r^n_a exp(−ζa r) [G(|r − R|) − G(r + R)] dr,    G(s) = ∫ t^n_b exp(−ζb t) dt from s

The part r < R is singular at equal exponents in closed form, so there it is summed as a series.
"""

from math import comb, factorial, perm

import numpy as np

from integrals.core.checks import Floats
from integrals.slater.methods.integrand import radial_norm

_SERIES_BELOW = 3.0
_NEGLIGIBLE = 2.0**-54


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    p = (zeta_a + zeta_b) * distance
    # All lengths are in units of R.
    to_infinity = [float(factorial(k)) / p ** (k + 1) for k in range(n_a + n_b + 1)]
    inner = _moments(n_a + n_b, (zeta_a - zeta_b) * distance)
    decay_a, decay_b = np.exp(-zeta_a * distance), np.exp(-zeta_b * distance)
    total = np.zeros_like(distance)
    for k in range(n_b + 1):
        inside = sum(float(comb(k, j)) * ((-1) ** j * inner[n_a + j] - to_infinity[n_a + j]) for j in range(k + 1))
        outside = sum(float(comb(n_a, j)) * to_infinity[k + j] for j in range(n_a + 1))
        total += (
            float(perm(n_b, n_b - k)) / (zeta_b * distance) ** (n_b - k + 1) * (decay_b * inside + decay_a * outside)
        )
    return radial_norm(n_a, zeta_a) * radial_norm(n_b, zeta_b) * distance ** (n_a + n_b + 1) * total / 2


def _moments(degree: int, x: Floats) -> list[Floats]:
    """Compute the integrals ∫ u^k exp(−xu) du over [0, 1] for k = 0…degree, by a downward recurrence at small x."""
    decay, near = np.exp(-x), np.abs(x) < _SERIES_BELOW
    upward = [(1 - decay) / x]
    for k in range(1, degree + 1):
        upward.append((k * upward[-1] - decay) / x)
    small = np.where(near, x, 0.0)
    term, total, index = np.full_like(x, 1 / (degree + 1)), np.zeros_like(x), degree + 1
    while np.abs(term).max(initial=0.0) > _NEGLIGIBLE / (degree + 1):
        total, index = total + term, index + 1
        term = term * small / index
    downward = [decay * total]
    for k in range(degree, 0, -1):
        downward.append((small * downward[-1] + decay) / k)
    return [np.where(near, down, up) for down, up in zip(downward[::-1], upward, strict=True)]
