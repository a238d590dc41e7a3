"""Reference values of Slater overlaps in mpmath, for the orbitals that `integrals.slater` defines.

A float stands for that exact double, and a str, Fraction or mpf for that exact number. Results are right to `digits`
significant digits, or to mpmath's working precision if that is higher.
"""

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
    """Compute the overlap ∫ χ_a(r) χ_b(r − R ẑ) d³r of two normalised Slater orbitals, as an mpf with `digits` digits.

    The orbitals have the quantum numbers (n_a, l_a, m) and (n_b, l_b, m) and the exponents `zeta_a` and `zeta_b`, and R
    is `distance` in bohr.

    >>> import mpmath
    >>> mpmath.nstr(slater_overlap(1, 0, 1, 0, 0, zeta_a=1, zeta_b=1, distance=2), 25)  # (1 + R + R²/3) exp(−R)
    '0.5864528940253216648739978'
    """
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
    """Compute all overlaps ∫ χ_a(r − A) χ_b(r − B) d³r of two Slater shells, as an array of mpf with `digits` digits.

    The shells are (n_a, l_a) and (n_b, l_b) with the exponents `zeta_a` and `zeta_b`, and `displacement` is B − A in
    bohr. The result has the shape (2 l_a + 1, 2 l_b + 1), and both axes run m = −l…l, so a p shell is y, z, x.

    >>> block = slater_overlap_block(2, 1, 2, 1, 1, 1, displacement=(0, 0, 2))
    >>> block.diagonal().astype(float).round(6).tolist()  # π, σ, π
    [0.694721, 0.225559, 0.694721]
    """
    numbers = quantum_numbers(n_a, l_a, n_b, l_b, 0)[:4]
    zetas = exact("zeta_a", zeta_a, "positive"), exact("zeta_b", zeta_b, "positive")
    step = [exact("displacement", x) for x in checks.exact_list("each coordinate of displacement", displacement)]
    if len(step) != 3:
        raise ValueError(f"displacement must be three numbers (x, y, z), not {len(step)}")
    # The rotation is a polynomial in the inputs, so their bit lengths bound how small a non-zero element can be.
    lengths = (value.numerator.bit_length() + value.denominator.bit_length() for value in (*zetas, *step))
    expected_loss = (numbers[1] + numbers[3]) * sum(lengths)

    def evaluate(ctx: Any) -> tuple[list[Any], float]:
        elements = overlap_block(*numbers, *zetas, step, ctx.prec)[0]
        largest = max(map(ctx.mag, elements))
        return elements, max((cancelled_bits(ctx, element, largest) for element in elements if element), default=0)

    elements = to_precision(evaluate, bits_for_users(digits), "a block of Slater overlaps", expected_loss)
    return np.array(list(map(published, elements)), dtype=object).reshape(2 * numbers[1] + 1, -1)
