"""Blocks of Gaussian integrals: between primitives, shells of a basis set, or the shells of a molecule."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import islice
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import exact
from integrals.core.quantity import (
    Axis,
    Case,
    Quantity,
    Reading,
    Reference,
    Settings,
    Variant,
    Work,
    second_value,
    second_value_axes,
)
from integrals.core.shells import (
    Kind,
    Shell,
    ShellBatch,
    checked_exponents,
    checked_position,
    shell_traits,
)
from integrals.gaussian import all_nuclei, cases, costs, molecule_blocks, part_scales
from integrals.gaussian.audit.auditor import GaussianAuditor
from integrals.gaussian.calls import Call, check_omega
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import routes, scale
from integrals.gaussian.reference.blocks import Request
from integrals.readers.molecule_cases import MOLECULE_KEYS

_EXPONENT = ("exponent", "exponent_a", "exponent_b")
# B lies one unit from A, and no three centres share a line or a plane of the axes.
_GEOMETRY = ((0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7), (0.6, 0.5, 0.3), (-0.2, 0.4, 0.9))


class GaussianBlocks(Quantity):
    scale_summary = (
        "the largest magnitude in the block, or in its part for one centre's derivative or one moment, "
        "with a floor where that can vanish"
    )
    refines_scale = True
    families = ("gaussian",)

    def __init__(self, operator: Operator, variant: Variant = Quantity.variant) -> None:
        self._operator, self._names, self.variant = operator, operator.shells, variant
        self.name, self.methods = f"gaussian_{operator.name}", METHODS[operator.name]
        self.summary = f"{operator.symbol} over Gaussian shells"
        self.shell_count, self.has_order = len(self._names), bool(operator.of_order)
        self.example_case = "-".join("pdsp"[: self.shell_count]) + "-order2" * (
            self.has_order and variant.order is None
        )
        self.mirror_sign = 0 if variant.derivative else operator.exchange_sign
        self.convention_keys = (
            *filter(None, [operator.sign_key]),
            *["derivative_sign"] * (variant.derivative == 1),
            *["monomial_order"] * self.has_order,
        )
        self.keys = (
            "derivative",
            *["order"] * self.has_order,
            *["auxiliary_basis"] * (1 in map(len, operator.electrons)),
        )
        self.not_axes = {key: f"it is a key of the study, as in `{key}: 1`" for key in self.keys[: 1 + self.has_order]}
        like = zip(self._names[2:], "ab", strict=False)
        self.axes: dict[str, Axis] = {
            "exponent_a": Axis("the first exponent", "positive"),
            **second_value_axes(*_EXPONENT),
            **{
                f"exponent_{name}": Axis(f"that of {other} unless given", "positive", optional=True)
                for name, other in like
            },
            "distance": Axis("from A to B, in bohr; it scales the whole geometry", "non-negative"),
            "shift": Axis("added to every coordinate, in bohr", default=0.0),
        }
        if operator.is_coulomb:
            self.axes["omega"] = Axis("above 0 for erf(ωr)/r, below for erfc(|ω|r)/r; 1/r unless given", optional=True)

    @cached_property
    def auditor(self) -> GaussianAuditor:
        return GaussianAuditor(self, self._operator)

    def varied(self, variant: Variant) -> Quantity:
        return _varied(self._operator, variant._replace(omega_sign=variant.omega_sign * self._operator.is_coulomb))

    def axes_for(self, settings: Settings) -> Mapping[str, Axis]:
        if settings.molecule:
            return {name: axis for name, axis in self.axes.items() if name == "omega"}
        has_basis = settings.basis or settings.auxiliary_basis
        return {name: axis for name, axis in self.axes.items() if not (has_basis and name.startswith("exponent"))}

    def cases(self, settings: Settings) -> list[Case]:
        operator, (derivative, order, _), keys = (
            self._operator,
            self.variant,
            ("basis", "spherical", "scale", *self.keys),
        )
        if settings.molecule:
            settings.allow_only(
                *MOLECULE_KEYS, *keys, *["nuclei"] * operator.has_nucleus, where=f"{self.name} of a molecule"
            )
            return molecule_blocks.cases(operator, settings, derivative, order)
        settings.allow_only("cases", "geometry", *keys, where=f"{self.name} without a molecule")
        if isinstance(settings.spherical, str):
            raise ValueError(f"spherical: {settings.spherical!r} is for a molecule; give true or false here")
        positions = settings.positions(_GEOMETRY[: len(self._names) + bool(self._operator.position)])
        return self.parse_cases(
            settings, lambda label: cases.named(operator, label, settings, positions, derivative, order)
        )

    def molecule_shells(self, settings: Settings, as_in_library: bool = False) -> list[dict[str, Kind]]:
        if not settings.molecule:
            return super().molecule_shells(settings)
        bases = molecule_blocks.bases_of(self._operator, settings)
        return [basis.kinds_as_in_library if as_in_library else basis.kinds for basis in bases]

    def molecule_blocks(self, settings: Settings) -> int:
        return molecule_blocks.count(self._operator, settings)

    def reading(self, settings: Settings) -> Reading:
        return (molecule_blocks if settings.molecule else cases).reading(self._operator, settings)

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        layout, count = case.data, max(map(len, axes.values()), default=1)
        shells, positions = layout.shells, layout.positions
        distance, shift = axes.get("distance", np.ones(count)), axes.get("shift", np.zeros(1))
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
        if layout.charges:
            arguments |= all_nuclei.as_arguments(layout.charges, centers[len(shells) :])
        elif self._operator.position:
            arguments[self._operator.position] = centers[-1]
        if self.has_order:
            arguments["order"] = layout.order
        if self.variant.omega_sign:
            check_omega(axes["omega"])
            arguments["omega"] = axes["omega"]
        return arguments | ({"derivative": layout.derivative} if layout.derivative else {})

    def traits(self, case: Case) -> list[str]:
        shells, order = case.data.shells, case.data.order
        family, plain = "spherical" if shells[0].spherical else "Cartesian", shell_traits([shell.l for shell in shells])
        contracted = ["contracted shells"] * any(shell.exponents[1:] for shell in shells)
        orders = (
            [] if order is None else [f"order {order}", *(f"orders from {each} up" for each in range(1, order + 1))]
        )
        return [
            *orders,
            *plain,
            f"{family} shells",
            *(f"{family} {each}" for each in plain if "shells" in each),
            *contracted,
        ]

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        return all_nuclei.terms(arguments)

    def exchanged(self, blocks: Floats, shell_order: str) -> Floats:
        if shell_order in ("", self._names):
            return blocks
        centres = [*map(shell_order.index, self._names), *range(len(self._names), self._operator.centres)]
        for axis in range(1, 1 + self.variant.derivative):
            blocks = blocks.take([3 * centre + xyz for centre in centres for xyz in range(3)], axis)
        return self._operator.exchange_sign * blocks

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        if any(terms := [self.terms(call) for call in calls]):
            parts = iter(self.references([call for own in terms for _, call in own], bits + all_nuclei.EXTRA_BITS))
            return [
                all_nuclei.summed([weight for weight, _ in own], list(islice(parts, len(own))), bits) for own in terms
            ]
        requests = list(map(self._exact, calls))
        return [
            (list(block.values.flat), scale.scale(operator, shells, position, block, omega))
            for (operator, shells, position, omega), block in zip(
                requests, routes.blocks(requests, bits, with_floor=True), strict=True
            )
        ]

    def least_scale(self, case: Case, arguments: Arguments) -> Any:
        if case.call:
            # A single call may come near a symmetry by which the whole block vanishes.
            return scale.typical(*self._exact(arguments), as_s=True)
        if not case.data.has_cartesian_scale:
            return 0
        if terms := self.terms(arguments):
            return sum(abs(weight) * self.least_scale(case, call) for weight, call in terms)
        operator, shells, position, omega = self._exact(arguments)
        # A lone Cartesian shell can have a charge, as an s shell has.
        shells = [
            Shell(each.l if own[1:] else 0, each.exponents, each.coefficients, each.center)
            for own in operator.by_electron(shells)
            for each in own
        ]
        return scale.typical(operator, shells, position, omega, as_s=False)

    def element_scales(
        self, case: Case, arguments: Arguments, magnitudes: Floats, stored: Floats, is_zero: np.ndarray | bool = False
    ) -> Floats:
        terms = self.terms(arguments) or [(1, arguments)]
        operator, shells, *_ = Call.of(self._operator, terms[0][1])
        if case.is_outside:
            return stored[:, np.newaxis]
        # The stored scale of a single call has the floor of s shells everywhere, and so needs no other.
        if case.call and not part_scales.has_parts(operator):
            return part_scales.with_capped_cancellation(operator, shells, magnitudes, stored[:, np.newaxis])
        if not case.call and part_scales.has_vanishing_overlap(operator, shells):
            # At an exact zero the stored scale jumps to that of s shells.
            stored = np.where(is_zero, 0, stored)
        as_cartesian = not case.call and case.data.has_cartesian_scale
        return part_scales.element_scales(self._operator, terms, magnitudes, stored, as_cartesian)

    def _exact(self, arguments: Arguments) -> Request:
        operator, shells, position, omega, _ = Call.of(self._operator, arguments)
        return Request(
            operator,
            shells,
            tuple(exact("a coordinate", x) for x in position or (0, 0, 0)),
            exact("omega", omega or 0),
        )

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return costs.work(self._operator, [case.data for case in cases], bool(self.variant.omega_sign))


@cache
def _varied(operator: Operator, variant: Variant) -> GaussianBlocks:
    return GaussianBlocks(operator, variant)
