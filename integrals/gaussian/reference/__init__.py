"""Gaussian integrals, the Boys function and Rys quadrature in mpmath."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.precision import Number, bits_for_users, exact, published
from integrals.core.shells import MAX_BOYS_ORDER, MAX_RYS_ROOTS, Shell, checked_position, checked_shells
from integrals.gaussian.calls import Call, check_omega
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import boys_function, routes, rys_rule
from integrals.gaussian.reference.blocks import Request


def boys(m: int, t: Number, digits: int = 30) -> Any:
    """F_m(t), as an mpf."""
    m = checks.integer("m", m, 0, MAX_BOYS_ORDER)
    return published(boys_function.boys(m, exact("t", t, "non-negative"), bits_for_users(digits)))


def rys(n: int, t: Number, digits: int = 30) -> tuple[np.ndarray, np.ndarray]:
    """The roots u, rising within (0, 1), and the weights w, as object arrays of mpf: Σ w uᵐ = F_m(t) for m < 2n."""
    n = checks.integer("n", n, 1, MAX_RYS_ROOTS)
    values = np.array(list(map(published, rys_rule.rys(n, exact("t", t, "non-negative"), bits_for_users(digits)))))
    return values[:n], values[n:]


def gaussian_overlap(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """⟨a|b⟩ as an object array of mpf. Every block here has the axes and keywords of `integrals.gaussian`."""
    return _block("overlap", digits, a=a, b=b, derivative=derivative)


def gaussian_kinetic(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """⟨a|−½∇²|b⟩."""
    return _block("kinetic", digits, a=a, b=b, derivative=derivative)


def gaussian_nuclear(
    a: Shell, b: Shell, center: Sequence[Number], digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """⟨a|1/|r − center||b⟩."""
    return _block("nuclear", digits, a=a, b=b, center=center, omega=omega, derivative=derivative)


def gaussian_dipole(
    a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """⟨a|r − origin|b⟩; shape (3, size of a, size of b)."""
    return _block("dipole", digits, a=a, b=b, origin=origin, derivative=derivative)


def gaussian_multipole(
    a: Shell, b: Shell, origin: Sequence[Number], order: int, digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """The monomials of r − origin of that order."""
    return _block("multipole", digits, a=a, b=b, origin=origin, order=order, derivative=derivative)


def gaussian_momentum(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """⟨a|∇|b⟩."""
    return _block("momentum", digits, a=a, b=b, derivative=derivative)


def gaussian_angular_momentum(
    a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """⟨a|(r − origin) × ∇|b⟩."""
    return _block("angular_momentum", digits, a=a, b=b, origin=origin, derivative=derivative)


def gaussian_repulsion_2c(
    a: Shell, b: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """(a|b)."""
    return _block("repulsion_2c", digits, a=a, b=b, omega=omega, derivative=derivative)


def gaussian_repulsion_3c(
    a: Shell, b: Shell, c: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """(ab|c)."""
    return _block("repulsion_3c", digits, a=a, b=b, c=c, omega=omega, derivative=derivative)


def gaussian_repulsion(
    a: Shell, b: Shell, c: Shell, d: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """(ab|cd) in chemists' order."""
    return _block("repulsion", digits, a=a, b=b, c=c, d=d, omega=omega, derivative=derivative)


def _block(operator_name: str, digits: int, omega: Number = 0.0, **arguments: Any) -> np.ndarray:
    operator, shells, position, _, _ = Call.of(OPERATORS[operator_name], arguments)
    shells = checked_shells(**dict(zip(operator.shells, shells, strict=True)))
    name = operator.position or "the origin"
    coordinates = checks.exact_list(f"each coordinate of {name}", position if operator.position else (0, 0, 0))
    checked_position(name, checks.vector(name, coordinates))
    check_omega(checks.real("omega", checks.exact("omega", omega)))
    at = tuple(exact(name, value) for value in coordinates)
    block = routes.blocks([Request(operator, shells, at, exact("omega", omega))], bits_for_users(digits))[0]
    return np.vectorize(published, otypes=[object])(block.values)
