"""Two-centre overlaps of normalised Slater orbitals, r^(n−1) exp(−ζr) Y_lm."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.methods import call
from integrals.core.shells import quantum_numbers
from integrals.slater.methods.registry import METHODS

__all__ = ["overlap", "overlap_block"]


def overlap(
    n_a: int,
    l_a: int,
    n_b: int,
    l_b: int,
    m: int,
    zeta_a: ArrayLike,
    zeta_b: ArrayLike,
    distance: ArrayLike,
    method: str = "stable",
    **options: Any,
) -> Any:
    """The overlap with B at +`distance` on z. The exponents and the distance broadcast."""
    n_a, l_a, n_b, l_b, m = quantum_numbers(n_a, l_a, n_b, l_b, m)
    given = {
        "zeta_a": checks.reals("zeta_a", zeta_a, "positive"),
        "zeta_b": checks.reals("zeta_b", zeta_b, "positive"),
        "distance": checks.reals("distance", distance, "non-negative"),
    }
    with checks.blaming("zeta_a, zeta_b and distance"):
        shape = np.broadcast_shapes(*(array.shape for array in given.values()))
    flat = {name: np.broadcast_to(array, shape).ravel() for name, array in given.items()}
    values = call(METHODS, method, options, n_a=n_a, l_a=l_a, n_b=n_b, l_b=l_b, m=m, **flat)
    return values.reshape(shape)[()]


def overlap_block(
    n_a: int, l_a: int, n_b: int, l_b: int, zeta_a: float, zeta_b: float, displacement: ArrayLike
) -> Floats:
    """All overlaps of two shells with B − A = `displacement`; shape (2 l_a + 1, 2 l_b + 1), m = −l…l."""
    n_a, l_a, n_b, l_b, _ = quantum_numbers(n_a, l_a, n_b, l_b, 0)
    zeta_a, zeta_b = checks.real("zeta_a", zeta_a, "positive"), checks.real("zeta_b", zeta_b, "positive")
    # Imported late, like every method: Numba takes a second to load.
    from integrals.slater.methods.stable_rotation import blocks

    step = checks.vector("displacement", displacement)
    return blocks(n_a, l_a, n_b, l_b, np.array([zeta_a]), np.array([zeta_b]), step[np.newaxis])[0]
