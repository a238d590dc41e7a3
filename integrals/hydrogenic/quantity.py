"""How well a sum of Gaussians stands in for a hydrogenic orbital. The references are the exact orbitals."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import context, real
from integrals.core.quantity import Axis, Case, Quantity, Reference, Settings, Work, second_value, second_value_axes
from integrals.core.shells import MAX_GAUSSIAN_L, parse_aligned_pair, parse_orbital
from integrals.hydrogenic.audit import HydrogenicAuditor
from integrals.hydrogenic.methods.measures import methods_for
from integrals.hydrogenic.reference.orbital import Orbital, overlap

_CHARGE = Axis("the effective nuclear charge", "positive", default=1.0)
_CHARGES = ("charge", "charge_a", "charge_b")
_TWO_CHARGES = {"charge_a": _CHARGE} | second_value_axes(*_CHARGES)
_TWO_CHARGES["charge_difference"] = replace(_TWO_CHARGES["charge_difference"], default=0.0)


class _Hydrogenic(Quantity):
    """A case's data is its quantum numbers."""

    example_case = "2s"
    scale_summary = "1"
    axes: Mapping[str, Axis] = {"charge": _CHARGE}
    families = ("hydrogenic", "gaussian")

    def __init__(self) -> None:
        self.methods = methods_for(self.name.removeprefix("hydrogenic_"))

    @cached_property
    def auditor(self) -> HydrogenicAuditor:
        return HydrogenicAuditor(self)

    def cases(self, settings: Settings) -> list[Case]:
        settings.allow_only("cases", where=self.name)
        return self.parse_cases(settings, lambda label: Case(label, self._numbers(label)))

    def _numbers(self, label: str) -> dict[str, int]:
        return dict(zip("nl", parse_orbital(label), strict=True))

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        derived = {"charge_b": second_value(axes, *_CHARGES)} if "charge_a" in axes else {}
        order = ("charge", "charge_a", "charge_b", "radius", "distance")
        return case.data | {name: (derived | dict(axes))[name] for name in order if name in axes or name in derived}

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        exact = (
            {name: mpq(value) if isinstance(value, float) else value for name, value in call.items()} for call in calls
        )
        return [([value], scale) for value, scale in (self._reference(bits, **call) for call in exact)]

    @abstractmethod
    def _reference(self, bits: int, *unused: Any, **call: Any) -> tuple[Any, Any]:
        """The value and its scale."""

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return [Work(list(range(len(cases))), sum(4e-4 for case in cases))]


class Radial(_Hydrogenic):
    name = "hydrogenic_radial"
    summary = "the radial function R(r) of the normalised expansion"
    scale_summary = "the local amplitude of the exact function, which has no nodes"
    axes: Mapping[str, Axis] = {"charge": _CHARGE, "radius": Axis("in bohr", "non-negative")}

    def _reference(self, bits: int, n: int, l: int, charge: Any, radius: Any) -> tuple[Any, Any]:
        return Orbital(n, l, charge).radial(radius, bits)


class Norm(_Hydrogenic):
    name = "hydrogenic_norm"
    summary = "∫ R² r² dr of the expansion before it is normalised"

    def _reference(self, bits: int, **_: Any) -> tuple[Any, Any]:
        return context(bits).one, context(bits).one


class L2Error(_Hydrogenic):
    name = "hydrogenic_l2_error"
    summary = "the L2 distance from the exact orbital, before normalising; the reference is 0"

    def _reference(self, bits: int, **_: Any) -> tuple[Any, Any]:
        return context(bits).zero, context(bits).one


class Energy(_Hydrogenic):
    name = "hydrogenic_energy"
    summary = "the energy of the expansion in the field of its nucleus"
    scale_summary = "the exact binding energy, Z²/2n²"

    def _reference(self, bits: int, n: int, l: int, charge: Any) -> tuple[Any, Any]:
        binding = real(context(bits), charge**2 / (2 * n**2))
        return -binding, binding


class Orthogonality(_Hydrogenic):
    name = "hydrogenic_orthogonality"
    summary = "the overlap of two expansions on one centre, before normalising"
    example_case = "1s-2s"
    axes = _TWO_CHARGES

    def _numbers(self, label: str) -> dict[str, int]:
        orbitals = [parse_orbital(part) for part in label.split("-")]
        if len(orbitals) != 2 or orbitals[0][1] != orbitals[1][1]:
            raise ValueError(f"{label!r} must be two orbitals with the same l, such as '1s-2s'")
        return {"n_a": orbitals[0][0], "n_b": orbitals[1][0], "l": orbitals[0][1]}

    def _reference(self, bits: int, n_a: int, n_b: int, l: int, charge_a: Any, charge_b: Any) -> tuple[Any, Any]:
        return overlap(Orbital(n_a, l, charge_a), Orbital(n_b, l, charge_b), 0, mpq(0), bits)[0], context(bits).one


class TwoCentreOverlap(_Hydrogenic):
    name = "hydrogenic_overlap"
    summary = "the overlap of two normalised expansions, with B on the z axis"
    scale_summary = "the overlap of Slater s orbitals with the same n, exponents and distance"
    example_case = "1s-2p-sigma"
    axes = _TWO_CHARGES | {"distance": Axis("between the centres, in bohr", "non-negative")}

    def _numbers(self, label: str) -> dict[str, int]:
        numbers = dict(zip(("n_a", "l_a", "n_b", "l_b", "m"), parse_aligned_pair(label), strict=True))
        checks.integer(f"l in {label!r}", max(numbers["l_a"], numbers["l_b"]), 0, MAX_GAUSSIAN_L)
        return numbers

    def _reference(
        self, bits: int, n_a: int, l_a: int, n_b: int, l_b: int, m: int, charge_a: Any, charge_b: Any, distance: Any
    ) -> tuple[Any, Any]:
        return overlap(Orbital(n_a, l_a, charge_a), Orbital(n_b, l_b, charge_b), m, distance, bits)
