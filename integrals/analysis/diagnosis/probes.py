"""Probes are ordinary inputs, on which any sound formula is accurate. This module makes them and their references."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from integrals.analysis.diagnosis.fitting import Observation
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.core.scope import Scope
from integrals.core.shells import ShellBatch

_BITS = 64
_KNOWN_REFERENCES: dict[tuple[Quantity, str], tuple[Floats, float]] = {}


@dataclass(frozen=True)
class Probe:
    quantity: Quantity
    label: str
    arguments: Arguments
    shape: tuple[int, ...]

    @cached_property
    def _references(self) -> tuple[Floats, Floats]:
        calls = (batches.at(self.arguments, point) for point in range(batches.count(self.arguments)))
        elements, scales = zip(*(_reference(self.quantity, call) for call in calls), strict=True)
        return np.array(elements, float).reshape(-1, *self.shape), np.array(scales, float)

    def observed(self, theirs: Floats, least_scale: float = 0.0) -> Observation:
        """Pair a program's values for this probe with the references.

        The scale is at most the largest reference value, since on a larger scale a tiny integral would pass with any
        sign.
        """
        ours, scale = self._references
        scale = np.minimum(scale, np.abs(ours).reshape(len(ours), -1).max(axis=1))
        return Observation(self.label, self.arguments, theirs, ours, np.maximum(scale, max(least_scale, 1e-300)))

    def contracted(self, second_exponent: float = 0.37) -> "Probe":
        """Return this probe with a second primitive in each shell, and coefficients that are far from normalised."""
        shells = {
            name: replace(shell, exponents=shell.exponents * [1, second_exponent], coefficients=np.array([0.7, 1.1]))
            for name, shell in self.arguments.items()
            if isinstance(shell, ShellBatch)
        }
        return replace(self, label="contracted", arguments=self.arguments | shells)


def _reference(quantity: Quantity, call: Arguments) -> tuple[Floats, float]:
    """Compute a probe's reference and scale. They are cached, since every audited code gets the same probes."""
    if (key := (quantity, repr(call))) not in _KNOWN_REFERENCES:
        ((elements, scale),) = quantity.references([call], _BITS)
        _KNOWN_REFERENCES[key] = np.array(elements, float), float(scale)
    return _KNOWN_REFERENCES[key]


def ordinary_probes(
    quantity: Quantity, labels: Sequence[str], orders: Sequence[int], scope: Scope | None = None
) -> list[Probe]:
    """Make one probe for each case in `labels`, or for each of the `orders` of the Boys function."""
    calls = quantity.auditor.ordinary_calls(labels, orders, scope or Scope())
    return [Probe(quantity, case.label, arguments, case.shape) for case, arguments in calls]
