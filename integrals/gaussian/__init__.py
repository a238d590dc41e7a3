"""Integrals over Gaussian shells, block by block, the Boys function, and Rys quadrature.

Each order of `derivative`, up to 2, adds a leading axis: x, y, z of each shell's centre, and then of the nucleus.
With `omega` > 0, 1/r becomes erf(ωr)/r; with `omega` < 0, erfc(|ω|r)/r.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.methods import call
from integrals.core.shells import MAX_BOYS_ORDER, MAX_RYS_ROOTS, Shell, ShellBatch, checked_position, checked_shells
from integrals.gaussian.calls import check_omega
from integrals.gaussian.methods.registry import BOYS_METHODS, METHODS, RYS_METHODS
from integrals.gaussian.operators import OPERATORS

__all__ = [
    "angular_momentum",
    "boys",
    "dipole",
    "kinetic",
    "momentum",
    "multipole",
    "nuclear",
    "overlap",
    "repulsion",
    "repulsion_2c",
    "repulsion_3c",
    "rys",
]


def overlap(a: Shell, b: Shell, method: str = "stable", *, derivative: int = 0) -> Floats:
    """⟨a|b⟩; shape (size of a, size of b)."""
    return _block("overlap", method, derivative, a=a, b=b)


def kinetic(a: Shell, b: Shell, method: str = "stable", *, derivative: int = 0) -> Floats:
    """⟨a|−½∇²|b⟩."""
    return _block("kinetic", method, derivative, a=a, b=b)


def nuclear(
    a: Shell,
    b: Shell,
    center: ArrayLike,
    method: str = "stable",
    *,
    omega: float = 0.0,
    derivative: int = 0,
    **options: Any,
) -> Floats:
    """⟨a|1/|r − center||b⟩, without charges."""
    return _block("nuclear", method, derivative, omega, options, a=a, b=b, center=center)


def dipole(a: Shell, b: Shell, origin: ArrayLike, method: str = "stable", *, derivative: int = 0) -> Floats:
    """⟨a|r − origin|b⟩; shape (3, size of a, size of b)."""
    return _block("dipole", method, derivative, a=a, b=b, origin=origin)


def multipole(
    a: Shell, b: Shell, origin: ArrayLike, order: int, method: str = "stable", *, derivative: int = 0
) -> Floats:
    """The monomials of r − origin of that order, from 0 to 4. They come first, ordered like a Cartesian shell."""
    return _block("multipole", method, derivative, a=a, b=b, origin=origin, order=order)


def momentum(a: Shell, b: Shell, method: str = "stable", *, derivative: int = 0) -> Floats:
    """⟨a|∇|b⟩, which is real; shape (3, size of a, size of b)."""
    return _block("momentum", method, derivative, a=a, b=b)


def angular_momentum(a: Shell, b: Shell, origin: ArrayLike, method: str = "stable", *, derivative: int = 0) -> Floats:
    """⟨a|(r − origin) × ∇|b⟩, which is real; shape (3, size of a, size of b)."""
    return _block("angular_momentum", method, derivative, a=a, b=b, origin=origin)


def repulsion_2c(
    a: Shell, b: Shell, method: str = "stable", *, omega: float = 0.0, derivative: int = 0, **options: Any
) -> Floats:
    """(a|b), the repulsion of two single functions."""
    return _block("repulsion_2c", method, derivative, omega, options, a=a, b=b)


def repulsion_3c(
    a: Shell, b: Shell, c: Shell, method: str = "stable", *, omega: float = 0.0, derivative: int = 0, **options: Any
) -> Floats:
    """(ab|c), the repulsion of a product and a single function."""
    return _block("repulsion_3c", method, derivative, omega, options, a=a, b=b, c=c)


def repulsion(
    a: Shell,
    b: Shell,
    c: Shell,
    d: Shell,
    method: str = "stable",
    *,
    omega: float = 0.0,
    derivative: int = 0,
    **options: Any,
) -> Floats:
    """(ab|cd) in chemists' order."""
    return _block("repulsion", method, derivative, omega, options, a=a, b=b, c=c, d=d)


def boys(m: int, t: ArrayLike, method: str = "stable", **options: Any) -> Any:
    """F_m(t) = ∫ x^(2m) exp(−t x²) dx from 0 to 1; `t` may be an array."""
    m, t = checks.integer("m", m, 0, MAX_BOYS_ORDER), checks.reals("t", t, "non-negative")
    return call(BOYS_METHODS, method, options, m=m, t=t.ravel()).reshape(t.shape)[()]


def rys(n: int, t: ArrayLike, method: str = "stable") -> tuple[Floats, Floats]:
    """The roots u, rising within (0, 1), and the weights w: Σ w uᵐ = F_m(t) for m < 2n. Both have the shape (*t, n)."""
    n, t = checks.integer("n", n, 1, MAX_RYS_ROOTS), checks.reals("t", t, "non-negative")
    rules = call(RYS_METHODS, method, {}, n=n, t=t.ravel())
    return rules[:, 0].reshape(*t.shape, n), rules[:, 1].reshape(*t.shape, n)


def _block(
    name: str, method: str, derivative: int, omega: float = 0.0, options: Mapping[str, Any] = {}, **given: Any
) -> Floats:
    """Methods get a derivative and an omega only if those are not zero."""
    operator = OPERATORS[name].varied(derivative, given.get("order"))
    shells = checked_shells(**{each: given[each] for each in operator.shells})
    given |= zip(operator.shells, map(ShellBatch.of, shells), strict=True)
    if key := operator.position:
        given[key] = np.array([checked_position(key, checks.vector(key, given[key]))])
    check_omega(omega := checks.real("omega", omega))
    given |= ({"omega": np.array([omega])} if omega else {}) | ({"derivative": derivative} if derivative else {})
    return call(METHODS[name], method, options, **given)[0]
