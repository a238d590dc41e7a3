"""References in mpmath, right to the digits asked for.

A float stands for that exact double, and a str or Fraction for that exact number. An exact zero is
returned as zero. A value that cannot be settled raises an ArithmeticError.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from integrals import checks
from integrals.orbitals import MAX_BOYS_ORDER, Shell, checked_shells, quantum_numbers
from integrals.reference import boys_function, gaussian
from integrals.reference.precision import bits_for, exact, published
from integrals.reference.slater import SlaterPoint

__all__ = [
    "boys",
    "gaussian_dipole",
    "gaussian_kinetic",
    "gaussian_nuclear",
    "gaussian_overlap",
    "gaussian_repulsion",
    "slater_overlap",
]

Number = float | str | Fraction


def slater_overlap(
    n_a: int, l_a: int, n_b: int, l_b: int, m: int, zeta_a: Number, zeta_b: Number, distance: Number, digits: int = 30
) -> Any:
    """The overlap of two normalised Slater orbitals with B at +`distance` on z, as an mpf."""
    numbers = quantum_numbers(n_a, l_a, n_b, l_b, m)
    point = SlaterPoint(
        exact("zeta_a", zeta_a, "positive"),
        exact("zeta_b", zeta_b, "positive"),
        exact("distance", distance, "non-negative"),
        numbers[0] + numbers[2],
        bits_for(digits),
    )
    return published(point.overlap(*numbers))


def boys(m: int, t: Number, digits: int = 30) -> Any:
    """F_m(t), as an mpf."""
    m = checks.integer("m", m, 0, MAX_BOYS_ORDER)
    return published(boys_function.boys(m, exact("t", t, "non-negative"), bits_for(digits)))


def gaussian_overlap(a: Shell, b: Shell, digits: int = 30) -> np.ndarray:
    """⟨a|b⟩ as an object array of mpf, like every Gaussian block here."""
    return _block("overlap", checked_shells(a=a, b=b), digits)


def gaussian_kinetic(a: Shell, b: Shell, digits: int = 30) -> np.ndarray:
    """⟨a|−½∇²|b⟩."""
    return _block("kinetic", checked_shells(a=a, b=b), digits)


def gaussian_nuclear(a: Shell, b: Shell, center: Sequence[Number], digits: int = 30) -> np.ndarray:
    """⟨a|1/|r − center||b⟩."""
    return _block("nuclear", checked_shells(a=a, b=b), digits, "center", center)


def gaussian_dipole(a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30) -> np.ndarray:
    """⟨a|r − origin|b⟩; shape (3, size of a, size of b)."""
    return _block("dipole", checked_shells(a=a, b=b), digits, "origin", origin)


def gaussian_repulsion(a: Shell, b: Shell, c: Shell, d: Shell, digits: int = 30) -> np.ndarray:
    """(ab|cd) in chemists' order."""
    return _block("repulsion", checked_shells(a=a, b=b, c=c, d=d), digits)


def _block(operator: str, shells: list[Shell], digits: int, name: str = "", position: Any = (0, 0, 0)) -> np.ndarray:
    coordinates = checks.exact_list(f"each coordinate of {name}", position)
    checks.vector(name, coordinates)
    block = gaussian.block(operator, shells, tuple(exact(name, value) for value in coordinates), bits_for(digits))
    return np.vectorize(published, otypes=[object])(block.values)
