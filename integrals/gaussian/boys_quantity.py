"""The Boys function."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import exact
from integrals.core.quantity import Axis, Case, Quantity, Reference, Settings, Work
from integrals.core.shells import MAX_BOYS_ORDER
from integrals.gaussian.audit.boys_and_rys import BoysAuditor
from integrals.gaussian.methods.registry import BOYS_METHODS
from integrals.gaussian.reference.boys_function import boys


class Boys(Quantity):
    name = "boys"
    summary = "the Boys function F_m(T)"
    scale_summary = "the value itself"
    example_case = "F"
    axes: Mapping[str, Axis] = {
        "m": Axis("the order", "non-negative", integers_up_to=MAX_BOYS_ORDER),
        "t": Axis("the argument T", "non-negative"),
    }
    methods = BOYS_METHODS
    families = ("gaussian",)

    @cached_property
    def auditor(self) -> BoysAuditor:
        return BoysAuditor(self)

    def cases(self, settings: Settings) -> list[Case]:
        if settings.cases not in (None, ["F"]):
            raise ValueError("cases: boys has the one case F, and m is an axis; remove this key")
        settings.allow_only("cases", where=self.name)
        return [Case("F")]

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        return {"m": int(axes["m"][0]), "t": axes["t"]}

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        values = [boys(call["m"], exact("t", call["t"]), bits) for call in calls]
        return [([value], value) for value in values]

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return [Work(list(range(len(cases))), sum(5e-4 for case in cases))]
