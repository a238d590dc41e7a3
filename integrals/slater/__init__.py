"""Two-centre overlap integrals of Slater orbitals, in double precision.

An orbital is χ_nlm = N r^(n−1) exp(−ζr) Y_lm with norm 1, in atomic units. The harmonics are real, have no
Condon–Shortley phase, and use parallel axes on both centres. n goes up to 50. Bad input raises a ValueError.
"""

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
    """Compute the overlap ∫ χ_a(r) χ_b(r − R ẑ) d³r of two Slater orbitals, with B at R = `distance` on the z axis.

    The orbitals have the quantum numbers (n_a, l_a, m) and (n_b, l_b, m), and the exponents `zeta_a` and `zeta_b`. The
    exponents and the distance broadcast: the result has their common shape, or is a float. `method` names a formula
    that `integrals list` shows, and `options` are its own, such as `terms` for "grodzicki_series".

    >>> print(f"{overlap(1, 0, 1, 0, 0, zeta_a=1.0, zeta_b=1.0, distance=2.0):.10f}")  # (1 + R + R²/3) exp(−R)
    0.5864528940
    """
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
    """Compute all overlaps ∫ χ_a(r − A) χ_b(r − B) d³r of two Slater shells, for B − A = `displacement` in bohr.

    The shells are (n_a, l_a) and (n_b, l_b), with the exponents `zeta_a` and `zeta_b`. The result has the shape (2 l_a
    + 1, 2 l_b + 1), and both axes run m = −l…l, so a p shell is y, z, x.

    >>> overlap_block(2, 1, 2, 1, 1.0, 1.0, displacement=(0, 0, 2)).diagonal().round(6).tolist()  # π, σ, π
    [0.694721, 0.225559, 0.694721]
    """
    n_a, l_a, n_b, l_b, _ = quantum_numbers(n_a, l_a, n_b, l_b, 0)
    zeta_a, zeta_b = checks.real("zeta_a", zeta_a, "positive"), checks.real("zeta_b", zeta_b, "positive")
    # Imported late, like every method: Numba takes a second to load.
    from integrals.slater.methods.stable_rotation import blocks

    step = checks.vector("displacement", displacement)
    return blocks(n_a, l_a, n_b, l_b, np.array([zeta_a]), np.array([zeta_b]), step[np.newaxis])[0]
