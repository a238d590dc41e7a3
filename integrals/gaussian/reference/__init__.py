"""Gaussian integrals and the Boys function in mpmath."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.precision import Number, bits_for, exact, published
from integrals.core.shells import MAX_BOYS_ORDER, Shell, checked_position, checked_shells
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import blocks, boys_function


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
    return _block("nuclear", checked_shells(a=a, b=b), digits, center)


def gaussian_dipole(a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30) -> np.ndarray:
    """⟨a|r − origin|b⟩; shape (3, size of a, size of b)."""
    return _block("dipole", checked_shells(a=a, b=b), digits, origin)


def gaussian_repulsion(a: Shell, b: Shell, c: Shell, d: Shell, digits: int = 30) -> np.ndarray:
    """(ab|cd) in chemists' order."""
    return _block("repulsion", checked_shells(a=a, b=b, c=c, d=d), digits)


def _block(operator_name: str, shells: list[Shell], digits: int, position: Any = (0, 0, 0)) -> np.ndarray:
    operator = OPERATORS[operator_name]
    name = operator.position or "the origin"
    coordinates = checks.exact_list(f"each coordinate of {name}", position)
    checked_position(name, checks.vector(name, coordinates))
    block = blocks.block(operator, shells, tuple(exact(name, value) for value in coordinates), bits_for(digits))
    return np.vectorize(published, otypes=[object])(block.values)
