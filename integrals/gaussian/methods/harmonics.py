"""Real solid harmonics in Cartesian monomials (Helgaker, Jørgensen and Olsen, eqs. 6.4.47–50)."""

from functools import cache
from math import comb, factorial, sqrt

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import cartesian_powers


@cache
def solid_harmonics(l: int) -> Floats:
    """Return the matrix from Cartesian monomials to spherical functions. Row l + m has the harmonic m,
    normed as z^l."""
    matrix, norms = unnormalised_harmonics(l)
    return matrix * norms[:, np.newaxis]


@cache
def unnormalised_harmonics(l: int) -> tuple[Floats, Floats]:
    """Return the Cartesian-to-spherical matrix with entries that are exact in doubles, and the norm of each row."""
    norms = np.empty(2 * l + 1)
    matrix = np.zeros((2 * l + 1, len(cartesian_powers(l))))
    for signed in range(-l, l + 1):
        m, sine = abs(signed), int(signed < 0)
        for t in range((l - m) // 2 + 1):
            for u in range(t + 1):
                for v in range(sine, m + 1, 2):
                    column = cartesian_powers(l).index((2 * t + m - 2 * u - v, 2 * u + v, l - 2 * t - m))
                    weight = comb(l, t) * comb(l - t, m + t) * comb(t, u) * comb(m, v) / 4**t
                    matrix[l + signed, column] += (-1) ** (t + v // 2) * weight
        norms[l + signed] = sqrt((2 if m else 1) * factorial(l + m) * factorial(l - m)) / (2**m * factorial(l))
    return matrix, norms
