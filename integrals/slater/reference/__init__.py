"""Slater overlaps in mpmath."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.precision import Number, bits_for_users, cancelled_bits, exact, published, to_precision
from integrals.core.shells import quantum_numbers
from integrals.slater.reference.aligned import SlaterPoint
from integrals.slater.reference.block import overlap_block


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
        bits_for_users(digits),
    )
    return published(point.overlap(*numbers))


def slater_overlap_block(
    n_a: int,
    l_a: int,
    n_b: int,
    l_b: int,
    zeta_a: Number,
    zeta_b: Number,
    displacement: Sequence[Number],
    digits: int = 30,
) -> np.ndarray:
    """All overlaps of two shells with B − A = `displacement`, as mpf; shape (2 l_a + 1, 2 l_b + 1), m = −l…l."""
    numbers = quantum_numbers(n_a, l_a, n_b, l_b, 0)[:4]
    zetas = exact("zeta_a", zeta_a, "positive"), exact("zeta_b", zeta_b, "positive")
    step = [exact("displacement", x) for x in checks.exact_list("each coordinate of displacement", displacement)]
    if len(step) != 3:
        raise ValueError(f"displacement must be three numbers (x, y, z), not {len(step)}")
    # The rotation is a polynomial in the inputs, so their lengths say how small an element can be without being zero.
    lengths = (value.numerator.bit_length() + value.denominator.bit_length() for value in (*zetas, *step))
    expected_loss = (numbers[1] + numbers[3]) * sum(lengths)

    def evaluate(ctx: Any) -> tuple[list[Any], float]:
        elements = overlap_block(*numbers, *zetas, step, ctx.prec)[0]
        largest = max(map(ctx.mag, elements))
        return elements, max((cancelled_bits(ctx, element, largest) for element in elements if element), default=0)

    elements = to_precision(evaluate, bits_for_users(digits), "a block of Slater overlaps", expected_loss)
    return np.array(list(map(published, elements)), dtype=object).reshape(2 * numbers[1] + 1, -1)
