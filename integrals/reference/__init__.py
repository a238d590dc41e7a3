"""References in mpmath, right to the digits asked for.

A float stands for that exact double, and a str or Fraction for that exact number. An exact zero is
returned as zero. A value that cannot be settled raises an ArithmeticError.
"""

from fractions import Fraction
from typing import Any

from integrals.orbitals import quantum_numbers
from integrals.reference.precision import bits_for, exact, published
from integrals.reference.slater import SlaterPoint

__all__ = ["slater_overlap"]

Number = float | str | Fraction


def slater_overlap(
    n_a: int,
    l_a: int,
    n_b: int,
    l_b: int,
    m: int,
    zeta_a: Number,
    zeta_b: Number,
    distance: Number,
    digits: int = 30,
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
