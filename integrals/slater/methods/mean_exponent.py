"""Approximate Slater overlaps by Grodzicki's shortcut: give both orbitals the mean exponent, and use his eq. 16."""

from integrals.core.checks import Floats
from integrals.slater.methods import grodzicki_equal


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    mean = (zeta_a + zeta_b) / 2
    return grodzicki_equal.overlap(n_a, l_a, n_b, l_b, m, mean, mean, distance)
