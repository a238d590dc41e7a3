"""Tests the tables and statements of da Costa and Micha on expanding hydrogenic orbitals in Gaussians."""

import math
from collections.abc import Iterator

import numpy as np

from integrals.claims.claim import Claim, all_equal, equal, within
from integrals.core.precision import context
from integrals.core.quadrature import unit_legendre
from integrals.hydrogenic import Expansion, expand
from integrals.hydrogenic.methods.registry import unit_expansion
from integrals.hydrogenic.methods.transform import l2_error

SOURCE = "da Costa and Micha, atomic orbital basis sets for molecular interactions (1994)"

TABLE_II = {
    "weights": (0.085662, 0.180381, 0.233957, 0.233957, 0.180381, 0.085662),
    "nodes": (0.033765, 0.169395, 0.380690, 0.619310, 0.830605, 0.966235),
}
TABLE_III = {
    "c 1s": (0.052469, 0.152629, 0.268416, 0.381074, 0.472074, 0.521129),
    "a 1s": (0.073783, 0.140804, 0.258861, 0.521758, 1.346976, 7.278401),
    "c 2s": (-0.093888, -0.406076, 0.006884, 0.148709, 0.288046, 0.377034),
    "a 2s": (0.018446, 0.035201, 0.064715, 0.130439, 0.336744, 1.819600),
    "c 2p": (0.063778, 0.081931, 0.052614, -0.003344, -0.062462, -0.102124),
    "c 2p Cartesian": (0.002621, 0.007626, 0.013412, 0.019041, 0.023588, 0.026039),
}
# The paper's Cartesian coefficients include the angular factor.
P_HARMONIC = math.sqrt(3 / (4 * math.pi))


def six_gaussians(normalize: bool, charge: float = 1.0) -> list[Expansion]:
    """Expand the paper's four orbitals in six Gaussians each: 1s, 2s, radial 2p and Cartesian 2p."""
    forms = (("1s", "radial"), ("2s", "radial"), ("2p", "radial"), ("2p", "cartesian"))
    return [expand(label, charge, 6, normalize=normalize, form=form) for label, form in forms]


def claims() -> Iterator[Claim]:
    yield from _tables()
    s1, s2, p2, _ = six_gaussians(normalize=False)
    yield equal("⟨1s|2s⟩ with six Gaussians", 0.015976, s1.overlap(s2), 1e-6)
    yield equal("⟨1s|1s⟩", 1.0015, s1.overlap(s1), 1e-4)
    yield equal("⟨2s|2s⟩", 0.892141, s2.overlap(s2), 2e-6)
    yield equal("⟨2p|2p⟩", 0.942533, p2.overlap(p2), 2e-6)
    yield equal("The Gram–Schmidt coefficient β", -0.015963, -s2.overlap(s1.normalized()), 1e-6)

    ctx = context(64)
    norm = ctx.quad(lambda r: (ctx.sqrt(2) * r * ctx.exp(-r) / (2 * ctx.sqrt(6))) ** 2 * r**2, [0, 10, ctx.inf])
    yield equal("Eq. 8, with λ^½, has norm 1 (λ = 2)", 1, norm)
    yield equal("Eq. 12, without the weight ρ², gives 1", 1, ctx.quad(lambda r: 4 * ctx.exp(-2 * r), [0, ctx.inf]))
    for radius in (5, 10, 20):
        error = abs(s1.radial(radius) / (2 * math.exp(-radius)) - 1)
        yield within(f"Relative error of 1s in the long range, at ρ = {radius}", "very small", error, high=0.05)
    radii = np.linspace(0, 20, 2001)
    where = radii[np.abs(s1.radial(radii) - 2 * np.exp(-radii)).argmax()]
    yield within("The radius of the largest absolute error of 1s", "near 0", where, high=0.1)
    errors = [l2_error(1, unit_expansion("gauss_legendre", 1, 0, 0, order)) for order in (6, 12, 24, 48, 96)]
    yield within(
        "The least gain in the L2 error of 1s as N doubles, up to 96",
        "systematic",
        min(np.divide(errors[:-1], errors[1:])),
        low=2,
    )


def _tables() -> Iterator[Claim]:
    eta, w = unit_legendre(6)
    log, charge = np.log(eta), 2.0
    share = w / np.sqrt(-log)
    printed = [
        2 / math.sqrt(math.pi) * share,
        share * (2 + 2 * log) / math.sqrt(2 * math.pi),
        share * (-1 - 2 * log) / math.sqrt(6 * math.pi),
        share * charge / (4 * math.pi * math.sqrt(2)) / P_HARMONIC,
    ]
    pairs: list[tuple[float, float]] = []
    for expansion, coefficients, divisor in zip(six_gaussians(False, charge), printed, (4, 16, 16, 16), strict=True):
        pairs += zip(coefficients, expansion.coefficients / charge**1.5, strict=True)
        pairs += zip(-(charge**2) / (divisor * log), expansion.exponents, strict=True)
    yield all_equal("Table I follows from the general transform (λ = 2)", pairs)
    yield all_equal("Table II", zip(TABLE_II["weights"] + TABLE_II["nodes"], [*w, *eta], strict=True), 1e-6)
    s1, s2, p2, cartesian = six_gaussians(normalize=True)
    exponents = zip(TABLE_III["a 1s"] + TABLE_III["a 2s"], [*s1.exponents, *s2.exponents], strict=True)
    yield all_equal("Table III, exponents", exponents, 2e-5, relative=True)
    columns = {"c 1s": s1.coefficients, "c 2s": s2.coefficients, "c 2p": p2.coefficients}
    columns["c 2p Cartesian"] = cartesian.coefficients * P_HARMONIC
    entries = {
        (name, row): (TABLE_III[name][row], value) for name in columns for row, value in enumerate(columns[name])
    }
    misprint = entries.pop(("c 2s", 1))
    yield all_equal("Table III, all coefficients but the next", entries.values(), 2e-6)
    yield equal("Table III, the second coefficient of 2s", *misprint, tolerance=2e-6)
