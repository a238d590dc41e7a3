"""Blocks of Gaussian integrals: between primitives, shells of a basis set, or the shells of a molecule."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import exact
from integrals.core.quantity import Axis, Case, Quantity, Reading, Reference, Settings, second_value, second_value_axes
from integrals.core.shells import (
    Kind,
    Shell,
    ShellBatch,
    cartesian_powers,
    checked_exponents,
    checked_position,
    shell_traits,
)
from integrals.gaussian import all_nuclei, cases
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import blocks, scale

_EXPONENT = ("exponent", "exponent_a", "exponent_b")
# B lies one unit from A, and no three centres share a line or a plane of the axes.
_GEOMETRY = ((0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7), (0.6, 0.5, 0.3), (-0.2, 0.4, 0.9))


class GaussianBlocks(Quantity):
    scale_summary = "the largest magnitude in the block, with a floor where a whole block can vanish"
    families = ("gaussian",)

    def __init__(self, operator: Operator) -> None:
        self._operator, self._names = operator, operator.shells
        self.name, self.methods = f"gaussian_{operator.name}", METHODS[operator.name]
        self.summary = f"{operator.symbol} over Gaussian shells"
        self.example_case = "-".join("pdsp"[: len(self._names)])
        like = zip(self._names[2:], "ab", strict=False)
        self.axes = {
            "exponent_a": Axis("the first exponent", "positive"),
            **second_value_axes(*_EXPONENT),
            **{
                f"exponent_{name}": Axis(f"that of {other} unless given", "positive", optional=True)
                for name, other in like
            },
            "distance": Axis("from A to B, in bohr; it scales the whole geometry", "non-negative"),
            "shift": Axis("added to every coordinate, in bohr", default=0.0),
        }

    def axes_for(self, settings: Settings) -> Mapping[str, Axis]:
        axes = super().axes_for(settings)
        return {name: axis for name, axis in axes.items() if not (settings.basis and name.startswith("exponent"))}

    def cases(self, settings: Settings) -> list[Case]:
        if settings.molecule:
            return cases.of_molecule(self._operator, settings)
        settings.allow_only("cases", "basis", "geometry", "spherical", "scale", where=f"{self.name} without a molecule")
        positions = settings.positions(_GEOMETRY[: len(self._names) + bool(self._operator.position)])
        return self.parse_cases(settings, lambda label: cases.named(self._operator, label, settings, positions))

    def molecule_shells(self, settings: Settings) -> dict[str, Kind]:
        return cases.basis_of(settings).kinds if settings.molecule else super().molecule_shells(settings)

    def reading(self, settings: Settings) -> Reading:
        return cases.reading(self._operator, settings)

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        shells, positions = case.data[:2]
        distance, shift = axes.get("distance", np.ones(1)), axes.get("shift", np.zeros(1))
        centers = [checks.reals("each centre", shift[:, None] + np.outer(distance, each)) for each in positions]
        exponents = [np.tile(shell.exponents, (len(distance), 1)) for shell in shells]
        if "exponent_a" in axes:
            pair = (axes["exponent_a"], second_value(axes, *_EXPONENT))
            exponents = [axes.get(f"exponent_{name}", pair[at % 2])[:, None] for at, name in enumerate(self._names)]
        checked_position("each centre", centers)
        for each in exponents:
            checked_exponents("each exponent", each)
        arguments: Arguments = {
            name: ShellBatch(shell.l, exponents[at], np.array(shell.coefficients), centers[at], shell.spherical)
            for at, (name, shell) in enumerate(zip(self._names, shells, strict=True))
        }
        if isinstance(case.data, cases.WithAllNuclei):
            return arguments | all_nuclei.as_arguments(case.data.charges, centers[len(shells) :])
        if self._operator.position:
            arguments[self._operator.position] = centers[-1]
        return arguments

    def traits(self, case: Case) -> list[str]:
        shells = case.data.shells
        family, plain = "spherical" if shells[0].spherical else "Cartesian", shell_traits([shell.l for shell in shells])
        contracted = ["contracted shells"] * any(shell.exponents[1:] for shell in shells)
        return [*plain, f"{family} shells", *(f"{family} {each}" for each in plain if "shells" in each), *contracted]

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        return all_nuclei.terms(arguments)

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        found: list[Reference] = []
        for call in calls:
            if terms := self.terms(call):
                weights, each = zip(*terms, strict=True)
                found.append(all_nuclei.summed(weights, self.references(each, bits + all_nuclei.EXTRA_BITS), bits))
                continue
            shells = [call[name] for name in self._names]
            position = self._position(call)
            block = blocks.block(self._operator, shells, position, bits)
            found.append((list(block.values.flat), scale.scale(self._operator, shells, position, block)))
        return found

    def least_scale(self, case: Case, arguments: Arguments) -> Any:
        if not isinstance(case.data, cases.WithCartesianScale):
            return 0
        shells = [
            Shell(each.l, each.exponents, each.coefficients, each.center)
            for each in map(arguments.__getitem__, self._names)
        ]
        return scale.typical(self._operator, shells, self._position(arguments), as_s=False)

    def _position(self, call: Arguments) -> tuple[Any, ...]:
        return tuple(exact("a coordinate", x) for x in call.get(self._operator.position or "", (0, 0, 0)))

    def reference_seconds(self, case: Case) -> float:
        shells = case.data.shells
        elements, degree = (
            math.prod(len(cartesian_powers(shell.l)) for shell in shells),
            sum(shell.l for shell in shells),
        )
        each = 3e-4 + elements * (1e-5 + (4e-7 * degree**2 if self._operator.is_coulomb else 0))
        nuclei = max(len(case.data.positions) - len(shells), 1)
        return nuclei * (5e-4 + each * math.prod(len(shell.exponents) for shell in shells))
