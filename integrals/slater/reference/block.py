"""Reference blocks of Slater overlaps in any orientation, accurate relative to the scale of the block.

The rotation matrices come from evaluating the harmonics on a ring about the bond, on which the harmonics of the bond's
own frame are orthogonal.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

from gmpy2 import mpq

from integrals.core.exact_harmonics import solid_norm_squared, solid_polynomial
from integrals.core.precision import GUARD_BITS, context, real
from integrals.slater.reference.aligned import SlaterPoint


def overlap_block(
    n_a: int, l_a: int, n_b: int, l_b: int, zeta_a: Any, zeta_b: Any, displacement: Sequence[Any], bits: int
) -> tuple[list[Any], Any]:
    """Compute the reference overlaps of two Slater shells as a flat list in C order, and the s–s overlap as scale."""
    ctx = context(bits + 2 * GUARD_BITS + 8 * max(l_a, l_b))
    x, y, z = (real(ctx, component) for component in displacement)
    # The distance enters exp(−ζR), so it needs extra bits for the integer part of ζR.
    precise = context(ctx.prec + int(max(zeta_a, zeta_b) * sum(map(abs, displacement))).bit_length())
    mantissa, exponent = precise.sqrt(real(precise, sum(component**2 for component in displacement))).man_exp
    distance = mantissa * mpq(2) ** exponent
    point = SlaterPoint(zeta_a, zeta_b, distance, n_a + n_b, bits + GUARD_BITS)
    polar, azimuth = ctx.atan2(ctx.hypot(x, y), z), ctx.atan2(y, x)
    rotation_a, rotation_b = (_rotation(ctx, l, min(l_a, l_b), polar, azimuth) for l in (l_a, l_b))
    aligned = [point.overlap(n_a, l_a, n_b, l_b, abs(m)) for m in range(-min(l_a, l_b), min(l_a, l_b) + 1)]
    elements = [ctx.fsum(map(prod, zip(a, aligned, b, strict=True))) for a in rotation_a for b in rotation_b]
    noise = ctx.ldexp(max(map(abs, aligned)), -bits)
    return [element if abs(element) > noise else ctx.zero for element in elements], point.overlap(n_a, 0, n_b, 0, 0)


def _rotation(ctx: Any, l: int, shared: int, polar: Any, azimuth: Any) -> list[list[Any]]:
    """Compute the matrix whose row l + m expands the real harmonic Y_lm in those of the bond's frame, |μ| ≤ shared."""
    # The ring lies at the transcendental height π/4, at which no associated Legendre function vanishes.
    ring = [(ctx.cospi(angle), ctx.sinpi(angle), ctx.pi / 4) for angle in ctx.linspace(0, 2, 2 * l + 2)[:-1]]
    tilted = [(x * ctx.cos(polar) + z * ctx.sin(polar), y, z * ctx.cos(polar) - x * ctx.sin(polar)) for x, y, z in ring]
    cosine, sine = ctx.cos(azimuth), ctx.sin(azimuth)
    rotated = [(x * cosine - y * sine, x * sine + y * cosine, z) for x, y, z in tilted]
    in_bond_frame = [_harmonic(ctx, l, m, ring) for m in range(-shared, shared + 1)]
    rows = (_harmonic(ctx, l, m, rotated) for m in range(-l, l + 1))
    return [[ctx.fdot(row, column) / ctx.fdot(column, column) for column in in_bond_frame] for row in rows]


def _harmonic(ctx: Any, l: int, m: int, points: list[tuple[Any, Any, Any]]) -> list[Any]:
    """Evaluate the real solid harmonic (l, m) at each of the points (x, y, z)."""
    norm, terms = ctx.sqrt(real(ctx, solid_norm_squared(l, m))), solid_polynomial(l, m).items()
    return [norm * ctx.fsum(weight * x**i * y**j * z**k for (i, j, k), weight in terms) for x, y, z in points]
