"""Ordinary inputs, on which any formula is accurate, with their references."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.fitting import Observation
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity, Settings
from integrals.core.scope import Scope
from integrals.core.shells import ShellBatch

_POINTS, _BITS = 5, 64
# Far enough apart for the formulas that divide by the exponents' difference.
_RANGES = {"zeta_a": (2.2, 3.0), "zeta_b": (0.6, 0.9), "distance": (1.6, 2.4), "t": (0.5, 12.0)}
_OTHER_RANGE = (0.4, 1.3)
_KNOWN_REFERENCES: dict[tuple[str, str], tuple[Floats, float]] = {}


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
        """An integral far below its scale would agree with its own negative, so a number is its own scale."""
        ours, scale = self._references
        scale = np.minimum(scale, np.abs(ours).reshape(len(ours), -1).max(axis=1))
        return Observation(self.label, self.arguments, theirs, ours, np.maximum(scale, max(least_scale, 1e-300)))

    def contracted(self, second_exponent: float = 0.37) -> "Probe":
        """Each shell gains a primitive, and coefficients that leave it far from the norm 1."""
        shells = {
            name: replace(each, exponents=each.exponents * [1, second_exponent], coefficients=np.array([0.7, 1.1]))
            for name, each in self.arguments.items()
            if isinstance(each, ShellBatch)
        }
        return replace(self, label="contracted", arguments=self.arguments | shells)


def _reference(quantity: Quantity, call: Arguments) -> tuple[Floats, float]:
    """The probes are the same for all code, so a process that tries many codes computes their references once."""
    if (key := (quantity.name, repr(call))) not in _KNOWN_REFERENCES:
        ((elements, scale),) = quantity.references([call], _BITS)
        _KNOWN_REFERENCES[key] = np.array(elements, float), float(scale)
    return _KNOWN_REFERENCES[key]


def ordinary_probes(
    quantity: Quantity, labels: Sequence[str], orders: Sequence[int], scope: Scope | None = None
) -> list[Probe]:
    """One for each case, or for each order of the Boys function. Every point has a geometry of its own."""
    generator = random.Random(0)
    names = [name for name, axis in quantity.axes.items() if axis.group in (None, name) and name not in ("m", "shift")]
    axes = {
        name: np.array([generator.uniform(*_RANGES.get(name, _OTHER_RANGE)) for _ in range(_POINTS)]) for name in names
    }
    if "omega" in axes:
        axes["omega"] *= quantity.variant.omega_sign
    if quantity.name == "boys":
        return [Probe(quantity, f"m = {m}", {"m": m, "t": axes["t"]}, ()) for m in orders]

    def moved(value: object) -> object:
        if isinstance(value, ShellBatch):
            return replace(value, centers=_positions(generator, 0.6))
        return _positions(generator, 1.1) if np.ndim(value) == 2 else value  # type: ignore[arg-type]

    cases = quantity.cases(Settings(cases=list(labels)))
    probes = []
    for case in cases:
        arguments = {name: moved(value) for name, value in quantity.arguments(case, axes).items()}
        arguments = _with_exponents_in(arguments, *scope.exponents) if scope and scope.exponents else arguments
        probes.append(Probe(quantity, case.label, arguments, case.shape))
    return probes


def _with_exponents_in(arguments: Arguments, low: float, high: float) -> Arguments:
    """The same integrals in another unit of length, in which the exponents lie in this range, or are clipped to it."""
    is_slater = "zeta_a" in arguments
    least, most = (0.6, 3.0) if is_slater else (0.14, 1.3)
    factor = min(max(1.0, low / least), high / most)
    length = 1 / factor if is_slater else factor**-0.5

    def in_new_units(name: str, value: Any) -> Any:
        if isinstance(value, ShellBatch):
            return replace(
                value, exponents=np.clip(value.exponents * factor, low, high), centers=value.centers * length
            )
        if name.startswith("zeta"):
            return np.clip(value * factor, low, high)
        return value * (1 / length if name == "omega" else length) if batches.varies(value) else value

    return {name: in_new_units(name, value) for name, value in arguments.items()}


def _positions(generator: random.Random, length: float) -> Floats:
    """No coordinate is small, so that every component of a shell matters."""
    return length * np.array(
        [[math.copysign(generator.uniform(0.4, 1.4), generator.random() - 0.5) for _ in "xyz"] for _ in range(_POINTS)]
    )
