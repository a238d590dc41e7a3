"""Reference values of Gaussian integrals, the Boys function and Rys quadrature, right to `digits` significant digits.

A block is an object array of mpf. Its axes, and the keywords `derivative` and `omega`, are those of
`integrals.gaussian`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.potentials import CorePotential, checked_call
from integrals.core.precision import Number, bits_for_users, exact, published
from integrals.core.shells import MAX_BOYS_ORDER, MAX_RYS_ROOTS, Shell, checked_position, checked_shells
from integrals.gaussian.calls import Call, check_omega
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import boys_function, routes, rys_rule
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.ecp import blocks as ecp


def boys(m: int, t: Number, digits: int = 30) -> Any:
    """Compute the Boys function F_m(t) = ∫ x^(2m) exp(−t x²) dx, with x from 0 to 1, as an mpf.

    >>> import mpmath
    >>> mpmath.nstr(boys(0, 1), 25)  # ½√π erf(1)
    '0.7468241328124270253994674'
    """
    m = checks.integer("m", m, 0, MAX_BOYS_ORDER)
    return published(boys_function.boys(m, exact("t", t, "non-negative"), bits_for_users(digits)))


def rys(n: int, t: Number, digits: int = 30) -> tuple[np.ndarray, np.ndarray]:
    """Compute the n roots u and weights w of Rys quadrature, for which Σ w uᵐ = F_m(t) holds for every m < 2n.

    Both are object arrays of n mpf, and the roots rise within (0, 1).

    >>> [float(values[0]) for values in rys(1, 0)]  # F_1/F_0, and F_0
    [0.3333333333333333, 1.0]
    """
    n = checks.integer("n", n, 1, MAX_RYS_ROOTS)
    values = np.array(list(map(published, rys_rule.rys(n, exact("t", t, "non-negative"), bits_for_users(digits)))))
    return values[:n], values[n:]


def gaussian_overlap(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """Compute the reference overlaps ⟨a|b⟩ of two shells, with the shape (a.size, b.size).

    >>> import mpmath
    >>> a, b = Shell(0, [1], [1], (0, 0, 0)), Shell(0, [1], [1], (0, 0, 1))
    >>> mpmath.nstr(gaussian_overlap(a, b)[0, 0], 25)  # exp(−R²/2)
    '0.6065306597126334236037995'
    """
    return _block("overlap", digits, a=a, b=b, derivative=derivative)


def gaussian_kinetic(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """Compute the reference kinetic energy integrals ⟨a|−½∇²|b⟩, with the shape (a.size, b.size).

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> float(gaussian_kinetic(s, s)[0, 0])  # 3α/2
    1.5
    """
    return _block("kinetic", digits, a=a, b=b, derivative=derivative)


def gaussian_nuclear(
    a: Shell, b: Shell, center: Sequence[Number], digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """Compute the references ⟨a|1/|r − C||b⟩ for a unit charge at C = `center`, with the shape (a.size, b.size).

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> float(gaussian_nuclear(s, s, center=(0, 0, 100))[0, 0])  # 1/R, far from the charge cloud
    0.01
    """
    return _block("nuclear", digits, a=a, b=b, center=center, omega=omega, derivative=derivative)


def gaussian_dipole(
    a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """Compute the reference dipole integrals ⟨a|r − origin|b⟩, with the shape (3, a.size, b.size).

    >>> s = Shell(0, [1], [1], (1, 2, 3))
    >>> gaussian_dipole(s, s, origin=(0, 0, 0)).astype(float).ravel().tolist()  # the centre of the function
    [1.0, 2.0, 3.0]
    """
    return _block("dipole", digits, a=a, b=b, origin=origin, derivative=derivative)


def gaussian_multipole(
    a: Shell, b: Shell, origin: Sequence[Number], order: int, digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """Compute the reference moments ⟨a|x^i y^j z^k|b⟩ with i + j + k = `order`, for x, y and z measured from `origin`.

    The shape is (monomials, a.size, b.size), with the monomials ordered like a Cartesian shell.

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> gaussian_multipole(s, s, (0, 0, 0), order=2).astype(float).ravel().tolist()  # ⟨x²⟩ = 1/4α
    [0.25, 0.0, 0.0, 0.25, 0.0, 0.25]
    """
    return _block("multipole", digits, a=a, b=b, origin=origin, order=order, derivative=derivative)


def gaussian_momentum(a: Shell, b: Shell, digits: int = 30, *, derivative: int = 0) -> np.ndarray:
    """Compute the references ⟨a|∇|b⟩, the momentum without its factor −i, with the shape (3, a.size, b.size).

    >>> s, p = Shell(0, [1], [1], (0, 0, 0)), Shell(1, [1], [1], (0, 0, 0))
    >>> float(gaussian_momentum(s, p)[0, 0, 0])  # ⟨s|∂/∂x|p_x⟩ = √α
    1.0
    """
    return _block("momentum", digits, a=a, b=b, derivative=derivative)


def gaussian_angular_momentum(
    a: Shell, b: Shell, origin: Sequence[Number], digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """Compute the references ⟨a|(r − origin) × ∇|b⟩, with the shape (3, a.size, b.size).

    >>> p = Shell(1, [1], [1], (0, 0, 0))
    >>> float(gaussian_angular_momentum(p, p, (0, 0, 0))[2, 0, 1])  # x ∂/∂y − y ∂/∂x turns p_y into p_x
    1.0
    """
    return _block("angular_momentum", digits, a=a, b=b, origin=origin, derivative=derivative)


def gaussian_repulsion_2c(
    a: Shell, b: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """Compute the reference two-centre repulsion (a|b) of two auxiliary shells, with the shape (a.size, b.size).

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> float(gaussian_repulsion_2c(s, s)[0, 0])  # 4π/α
    12.566370614359172
    """
    return _block("repulsion_2c", digits, a=a, b=b, omega=omega, derivative=derivative)


def gaussian_repulsion_3c(
    a: Shell, b: Shell, c: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """Compute the reference three-centre repulsion (ab|c), with the shape (a.size, b.size, c.size).

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> round(float(gaussian_repulsion_3c(s, s, s)[0, 0, 0]), 5)  # 4 (2π)^¼ / √3
    3.65632
    """
    return _block("repulsion_3c", digits, a=a, b=b, c=c, omega=omega, derivative=derivative)


def gaussian_repulsion(
    a: Shell, b: Shell, c: Shell, d: Shell, digits: int = 30, *, omega: Number = 0.0, derivative: int = 0
) -> np.ndarray:
    """Compute the reference electron repulsion (ab|cd) in chemists' order, with one axis for each shell.

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> float(gaussian_repulsion(s, s, s, s)[0, 0, 0, 0])  # 2√(α/π)
    1.1283791670955126
    """
    return _block("repulsion", digits, a=a, b=b, c=c, d=d, omega=omega, derivative=derivative)


def gaussian_core_potential(
    a: Shell, b: Shell, potential: CorePotential, digits: int = 30, *, derivative: int = 0
) -> np.ndarray:
    """Compute the references ⟨a|U_local + Σ_lm |lm⟩ U_l ⟨lm||b⟩ of a core potential, with the shape (a.size, b.size).

    >>> s = Shell(0, [1], [1], (0, 0, 0))
    >>> float(gaussian_core_potential(s, s, CorePotential(channels={0: [(2, 6, 8)]}))[0, 0])  # c (2α/(2α + ζ))^(3/2)
    1.0
    """
    order, bits = checks.integer("derivative", derivative, 0, 1), bits_for_users(digits)
    values = ecp.block(*checked_call(a, b, potential), order, bits, is_by_element=True)
    return np.vectorize(published, otypes=[object])(values)


def _block(operator_name: str, digits: int, omega: Number = 0.0, **arguments: Any) -> np.ndarray:
    operator, shells, position, _, _ = Call.of(OPERATORS[operator_name], arguments)
    shells = checked_shells(**dict(zip(operator.shells, shells, strict=True)))
    name = operator.position or "the origin"
    coordinates = checks.exact_list(f"each coordinate of {name}", position if operator.position else (0, 0, 0))
    checked_position(name, checks.vector(name, coordinates))
    check_omega(checks.real("omega", checks.exact("omega", omega)))
    at = tuple(exact(name, value) for value in coordinates)
    block = routes.blocks([Request(operator, shells, at, exact("omega", omega))], bits_for_users(digits))[0]
    return np.vectorize(published, otypes=[object])(block)
