"""The roots and weights of Rys quadrature as a quantity. Each number of roots is a case."""

import re
from collections.abc import Sequence

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.keys import CaseKeys
from integrals.core.precision import Reference, exact
from integrals.core.quantity import Axis, Calling, Cases, Quantity, Scale, parse_cases, work_of
from integrals.core.shells import MAX_RYS_ROOTS
from integrals.gaussian.audit.boys_and_rys import RysAuditor
from integrals.gaussian.methods.registry import RYS_METHODS
from integrals.gaussian.reference.rys_rule import rys

EVERY_CASE = [f"n{n}" for n in range(1, MAX_RYS_ROOTS + 1)]


def _cases(keys: CaseKeys) -> list[Case]:
    return parse_cases(CaseKeys(cases=EVERY_CASE) if keys.cases is None else keys, _case, "n5")


def _case(label: str) -> Case:
    if not (written := re.fullmatch(r"n([0-9]{1,9})", label.lower())):
        raise ValueError(f"{label!r} must give the number of roots, such as 'n5'")
    n = checks.integer(f"n of {label!r}", int(written[1]), 1, MAX_RYS_ROOTS)
    return Case(label, n, (2, n), is_relative=True)


def _traits(case: Case) -> list[str]:
    at_least = (f"n ≥ {n}" for n in range(2, case.data + 1))
    return [f"n = {case.data}", *at_least, *(f"n ≤ {n}" for n in range(case.data, MAX_RYS_ROOTS))]


def _references(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    rules = [rys(call["n"], exact("t", call["t"]), bits) for call in calls]
    return [(rule, max(rule)) for rule in rules]


RYS = Quantity(
    name="rys",
    heading="Boys function and Rys roots",
    summary="the n roots u = t² and the weights w of Rys quadrature, with Σ w uᵐ = F_m(T)",
    axes={"t": Axis("the argument T", "non-negative", symbol="T")},
    cases=Cases(
        "n5",
        _cases,
        lambda case, axes: {"n": case.data, "t": axes["t"]},
        not_axes={"n": "each number of roots is a case, as in `cases: [n1, n5]`"},
        traits=_traits,
    ),
    references=_references,
    work=work_of(lambda case: 2e-3 + 1.5e-4 * case.data**2),
    # The smallest weight can be 1e-16 of the largest, and still carries the highest moments.
    scale=Scale("each root and each weight itself"),
    audit=RysAuditor,
    methods=RYS_METHODS,
    method_folders=("gaussian",),
    calling=Calling(("rys_roots",), arrays=("roots", "weights"), synonyms={"x": "t"}),
)
