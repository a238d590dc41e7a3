"""Integrals over Gaussian shells, block by block, and the Boys function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.methods import call
from integrals.core.shells import MAX_BOYS_ORDER, Shell, ShellBatch, checked_position, checked_shells
from integrals.gaussian.methods.registry import BOYS_METHODS, METHODS

__all__ = ["boys", "dipole", "kinetic", "nuclear", "overlap", "repulsion"]


def overlap(a: Shell, b: Shell, method: str = "stable") -> Floats:
    """⟨a|b⟩; shape (size of a, size of b)."""
    return _block("overlap", method, {"a": a, "b": b})


def kinetic(a: Shell, b: Shell, method: str = "stable") -> Floats:
    """⟨a|−½∇²|b⟩."""
    return _block("kinetic", method, {"a": a, "b": b})


def nuclear(a: Shell, b: Shell, center: ArrayLike, method: str = "stable") -> Floats:
    """⟨a|1/|r − center||b⟩, without charges."""
    return _block("nuclear", method, {"a": a, "b": b}, center=center)


def dipole(a: Shell, b: Shell, origin: ArrayLike, method: str = "stable") -> Floats:
    """⟨a|r − origin|b⟩; shape (3, size of a, size of b)."""
    return _block("dipole", method, {"a": a, "b": b}, origin=origin)


def repulsion(a: Shell, b: Shell, c: Shell, d: Shell, method: str = "stable") -> Floats:
    """(ab|cd) in chemists' order."""
    return _block("repulsion", method, {"a": a, "b": b, "c": c, "d": d})


def boys(m: int, t: ArrayLike, method: str = "stable", **options: Any) -> Any:
    """F_m(t) = ∫ x^(2m) exp(−t x²) dx from 0 to 1; `t` may be an array."""
    m, t = checks.integer("m", m, 0, MAX_BOYS_ORDER), checks.reals("t", t, "non-negative")
    return call(BOYS_METHODS, method, options, m=m, t=t.ravel()).reshape(t.shape)[()]


def _block(operator: str, method: str, shells: dict[str, Shell], **positions: ArrayLike) -> Floats:
    batches = dict(zip(shells, map(ShellBatch.of, checked_shells(**shells)), strict=True))
    points = {
        name: np.array([checked_position(name, checks.vector(name, position))]) for name, position in positions.items()
    }
    return call(METHODS[operator], method, {}, **batches, **points)[0]
