"""Slater overlaps by Grodzicki's formula for equal exponents (eq. 16), which is eq. 10 at the order n + n′."""

from integrals.core.checks import Floats
from integrals.slater.methods.fourier import assemble, one_exponent_w


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    w = one_exponent_w(zeta_a, distance)
    return assemble(n_a, l_a, n_b, l_b, m, zeta_a, zeta_b, distance, lambda l, n, n_prime: w(l, n + n_prime))
