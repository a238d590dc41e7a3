"""The attraction to all of a molecule's nuclei, −Σ Z ⟨a|1/|r − C||b⟩, which is what programs save."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.precision import GUARD_BITS, Reference, context

# Each nucleus's term is computed with this many more bits. A sum that cancels further is taken as zero by symmetry.
EXTRA_BITS = 4 * GUARD_BITS


def as_arguments(charges: Sequence[int], centers: Sequence[np.ndarray]) -> Arguments:
    """Name the nuclei's charges and positions as the arguments charge_1, center_1, charge_2 and so on."""
    arguments: Arguments = {}
    for number, (charge, center) in enumerate(zip(charges, centers, strict=True), 1):
        arguments |= {f"charge_{number}": charge, f"center_{number}": center}
    return arguments


def terms(arguments: Arguments) -> list[tuple[int, Arguments]]:
    """Split a call for all nuclei into one call for each nucleus, with its weight −Z. Any other call gives no terms."""
    shells = {name: arguments[name] for name in "ab"}
    keywords = {name: value for name, value in arguments.items() if name not in shells and "_" not in name}
    numbers = [name.removeprefix("charge_") for name in arguments if name.startswith("charge_")]
    return [(-arguments[f"charge_{n}"], shells | {"center": arguments[f"center_{n}"]} | keywords) for n in numbers]


def summed(weights: Sequence[int], references: Sequence[Reference], bits: int) -> Reference:
    """Add up the weighted references of the single nuclei, which must have been computed with `EXTRA_BITS` more bits.

    The scale of the sum is the sum of their scales, since a method rounds every term.
    """
    ctx = context(bits + EXTRA_BITS + GUARD_BITS)

    def total(values: Sequence[Any]) -> Any:
        parts = [weight * ctx.mpf(value) for weight, value in zip(weights, values, strict=True)]
        found = ctx.fsum(parts)
        return found if abs(found) > ctx.ldexp(ctx.fsum(parts, absolute=True), -bits - EXTRA_BITS // 2) else ctx.zero

    elements = zip(*(elements for elements, _ in references), strict=True)
    return list(map(total, elements)), abs(total([scale for _, scale in references]))
