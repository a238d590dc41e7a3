"""Slater overlaps by Grodzicki's whole scheme, which picks one of his three formulas at each point.

It uses eq. 16 at equal exponents, the series for |ζ_j² − ζ_i²| < 1, and otherwise the recurrence of eq. 12.
"""

from collections.abc import Callable

import numpy as np

from integrals.core.checks import Floats
from integrals.slater.methods import grodzicki_equal, grodzicki_recurrence, grodzicki_series


def overlap(n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Floats, zeta_b: Floats, distance: Floats) -> Floats:
    equal = zeta_a == zeta_b
    apart = np.abs(zeta_b**2 - zeta_a**2) >= 1
    regions: list[tuple[np.ndarray, Callable[..., Floats]]] = [
        (equal, grodzicki_equal.overlap),
        (~equal & ~apart, grodzicki_series.overlap),
        (apart, grodzicki_recurrence.overlap),
    ]
    values = np.empty_like(distance)
    for region, formula in regions:
        if region.any():
            values[region] = formula(n_a, l_a, n_b, l_b, m, zeta_a[region], zeta_b[region], distance[region])
    return values
