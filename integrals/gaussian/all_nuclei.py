"""The attraction to all of a molecule's nuclei, −Σ Z ⟨a|1/|r − C||b⟩, which is what programs save."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.precision import GUARD_BITS, context
from integrals.core.quantity import Reference

# The terms' own bits beyond those asked for. A sum that cancels further is zero, as by symmetry.
EXTRA_BITS = 4 * GUARD_BITS


def as_arguments(charges: Sequence[int], centers: Sequence[np.ndarray]) -> Arguments:
    numbered = list(enumerate(zip(charges, centers, strict=True), 1))
    return {
        f"{name}_{number}": value
        for number, pair in numbered
        for name, value in zip(("charge", "center"), pair, strict=True)
    }


def terms(arguments: Arguments) -> list[tuple[int, Arguments]]:
    """The weight and the call of each nucleus."""
    shells = {name: arguments[name] for name in "ab"}
    keywords = {name: value for name, value in arguments.items() if name not in shells and "_" not in name}
    numbers = [name.removeprefix("charge_") for name in arguments if name.startswith("charge_")]
    return [
        (-arguments[f"charge_{each}"], shells | {"center": arguments[f"center_{each}"]} | keywords) for each in numbers
    ]


def summed(weights: Sequence[int], references: Sequence[Reference], bits: int) -> Reference:
    """Of references that have `EXTRA_BITS`. The scale is the sum of theirs, since a method rounds every term."""
    ctx = context(bits + EXTRA_BITS + GUARD_BITS)

    def total(values: Sequence[Any]) -> Any:
        parts = [weight * ctx.mpf(value) for weight, value in zip(weights, values, strict=True)]
        found = ctx.fsum(parts)
        return found if abs(found) > ctx.ldexp(ctx.fsum(parts, absolute=True), -bits - EXTRA_BITS // 2) else ctx.zero

    elements = zip(*(elements for elements, _ in references), strict=True)
    return list(map(total, elements)), abs(total([scale for _, scale in references]))
