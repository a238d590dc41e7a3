"""Slater overlaps in mpmath."""

from typing import Any

from integrals.core.precision import Number, bits_for, exact, published
from integrals.core.shells import quantum_numbers
from integrals.slater.reference.aligned import SlaterPoint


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
