"""Slater overlaps by Grodzicki's recurrence (eqs. 6–12). Each step divides by ζ_j² − ζ_i², which may be tiny."""

from functools import cache

from integrals.core.checks import Floats
from integrals.slater.methods.fourier import assemble, one_exponent_w


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    only_a, only_b = one_exponent_w(zeta_a, distance), one_exponent_w(zeta_b, distance)
    gap = zeta_b**2 - zeta_a**2

    @cache
    def w(l: int, n: int, n_prime: int) -> Floats:
        if n_prime == 0:
            return only_a(l, n)
        if n == 0:
            return only_b(l, n_prime)
        return (w(l, n, n_prime - 1) - w(l, n - 1, n_prime)) / gap

    values = assemble(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance, w)
    w.cache_clear()
    return values
