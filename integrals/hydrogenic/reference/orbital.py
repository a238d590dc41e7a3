"""Exact hydrogenic orbitals, from the power series of the radial equation."""

from math import factorial
from typing import Any

from gmpy2 import mpq

from integrals.core.precision import GUARD_BITS, context, exp_of_minus, real
from integrals.slater.reference.aligned import Radial, SlaterPoint


class Orbital:
    """An exact hydrogenic radial function: R(r) = √norm_squared · Σ_k terms[k] r^(k−1) exp(−ζr), with ζ = charge/n.

    It is positive near the nucleus.
    """

    def __init__(self, n: int, l: int, charge: Any) -> None:
        self.n, self.l, self.zeta = n, l, charge / n
        self.terms: Radial = {l + 1: mpq(1)}
        for k in range(l + 1, n):
            self.terms[k + 1] = self.terms[k] * 2 * self.zeta * (k - n) / (k * (k + 1) - l * (l + 1))
        self.norm_squared = 1 / sum(
            first * second * factorial(i + j) / (2 * self.zeta) ** (i + j + 1)
            for i, first in self.terms.items()
            for j, second in self.terms.items()
        )

    def radial(self, radius: Any, bits: int) -> tuple[Any, Any]:
        """Evaluate R(r) and its local amplitude, the scale for errors, which does not vanish at the radial nodes.

        In the amplitude, the Laguerre polynomial p of R is replaced by √(p² + (p′/ζ)²).
        """
        ctx = context(bits + GUARD_BITS)
        powers = {k - self.l - 1: coefficient for k, coefficient in self.terms.items()}
        value = sum(coefficient * radius**k for k, coefficient in powers.items())
        slope = sum(k * coefficient * radius ** (k - 1) for k, coefficient in powers.items() if k) / self.zeta
        front = ctx.sqrt(real(ctx, self.norm_squared * radius ** (2 * self.l))) * exp_of_minus(ctx, self.zeta * radius)
        return front * real(ctx, value), front * ctx.sqrt(real(ctx, value**2 + slope**2))


def overlap(a: Orbital, b: Orbital, m: int, distance: Any, bits: int) -> tuple[Any, Any]:
    """Compute the overlap of two exact hydrogenic orbitals, with B at `distance` on the z axis, and its scale.

    The scale is the overlap of two Slater s orbitals with the same n and exponents.
    """
    ctx = context(bits + GUARD_BITS)
    point = SlaterPoint(a.zeta, b.zeta, distance, a.n + b.n, bits)
    norm = ctx.sqrt(real(ctx, a.norm_squared * b.norm_squared))
    return norm * point.combination(a.terms, a.l, b.terms, b.l, m), point.overlap(a.n, 0, b.n, 0, 0)
