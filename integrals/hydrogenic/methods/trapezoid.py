"""Expansion in N Gaussians by the trapezoid rule in ln α: an even-tempered set that converges like exp(−c√N).

The range of the exponents is chosen for the smallest L2 error, by a search on a fixed lattice. A lattice, unlike a
minimiser, makes the same choice on every machine.
"""

import math
from itertools import product

import numpy as np

from integrals.hydrogenic.methods.expansion import Expansion
from integrals.hydrogenic.methods.transform import from_nodes, l2_error

# Errors below this are rounding noise, and count as equal.
_NOISE = 1e-14
_COARSE = 8
_REFINEMENTS = 4


def expansion(n: int, l: int, power: int, order: int) -> Expansion:
    def on_range(point: tuple[float, ...], exactly: bool) -> Expansion:
        # A lattice point holds the span of ln y and the largest y, each as a share of its usual maximum.
        step, top = min(3 * math.sqrt(order), 24) * point[0] / order, (6.5 + 1.5 * math.sqrt(n)) * point[1]
        y = top * np.exp(-step * np.arange(order))
        return from_nodes(n, l, power, y**2, step * y * np.exp(-(y**2)), exactly)

    def error(point: tuple[float, ...]) -> float:
        found = l2_error(n, on_range(point, exactly=False)) if min(point) > 0 else math.inf
        return max(found, _NOISE) if math.isfinite(found) else math.inf

    spacing = 1 / _COARSE
    best = min(product([spacing * index for index in range(1, _COARSE + 1)], repeat=2), key=error)
    for _ in range(_REFINEMENTS):
        spacing /= 2
        best = min(product(*([share + spacing * move for move in (0, -1, 1, -2, 2)] for share in best)), key=error)
    return on_range(best, exactly=True)
