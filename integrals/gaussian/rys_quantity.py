"""The roots and weights of Rys quadrature."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import exact
from integrals.core.quantity import Axis, Case, Quantity, Reference, Settings, Work
from integrals.core.shells import MAX_RYS_ROOTS
from integrals.gaussian.audit.boys_and_rys import RysAuditor
from integrals.gaussian.methods.registry import RYS_METHODS
from integrals.gaussian.reference.rys_rule import rys

EVERY_CASE = [f"n{n}" for n in range(1, MAX_RYS_ROOTS + 1)]


class Rys(Quantity):
    name = "rys"
    summary = "the n roots u = t² and the weights w of Rys quadrature, with Σ w uᵐ = F_m(T)"
    # The smallest weight can be 1e-16 of the largest, and still carries the highest moments.
    scale_summary = "each root and each weight itself"
    example_case = "n5"
    axes: Mapping[str, Axis] = {"t": Axis("the argument T", "non-negative")}
    methods = RYS_METHODS
    families = ("gaussian",)
    convention_keys = ("rys_roots",)
    arrays = ("roots", "weights")
    not_axes: Mapping[str, str] = {"n": "each number of roots is a case, as in `cases: [n1, n5]`"}

    @cached_property
    def auditor(self) -> RysAuditor:
        return RysAuditor(self)

    def cases(self, settings: Settings) -> list[Case]:
        settings.allow_only("cases", where=self.name)
        return self.parse_cases(settings if settings.cases is not None else Settings(EVERY_CASE), _case)

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        return {"n": case.data, "t": axes["t"]}

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        rules = [rys(call["n"], exact("t", call["t"]), bits) for call in calls]
        return [(rule, max(rule)) for rule in rules]

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return [Work(list(range(len(cases))), sum(2e-3 + 1.5e-4 * case.data**2 for case in cases))]

    def traits(self, case: Case) -> list[str]:
        n = case.data
        return [
            f"n = {n}",
            *(f"n ≥ {each}" for each in range(2, n + 1)),
            *(f"n ≤ {each}" for each in range(n, MAX_RYS_ROOTS)),
        ]


def _case(label: str) -> Case:
    if not (written := re.fullmatch(r"n([0-9]{1,9})", label.lower())):
        raise ValueError(f"{label!r} must give the number of roots, such as 'n5'")
    n = checks.integer(f"n of {label!r}", int(written[1]), 1, MAX_RYS_ROOTS)
    return Case(label, n, (2, n), is_relative=True)
