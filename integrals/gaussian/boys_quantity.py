"""The Boys function as a quantity. It is the smallest record, and the one to copy for a new quantity."""

from collections.abc import Mapping, Sequence

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.keys import CaseKeys
from integrals.core.precision import Reference, exact
from integrals.core.quantity import Axis, Calling, Cases, Quantity, Scale, work_of
from integrals.core.shells import MAX_BOYS_ORDER
from integrals.gaussian.audit.boys_and_rys import BoysAuditor
from integrals.gaussian.methods.registry import BOYS_METHODS
from integrals.gaussian.reference.boys_function import boys


def _cases(keys: CaseKeys) -> list[Case]:
    if keys.cases not in (None, ["F"]):
        raise ValueError("cases: boys has the one case F, and m is an axis; remove this key")
    return [Case("F")]


def _arguments(case: Case, axes: Mapping[str, Floats]) -> Arguments:
    return {"m": int(axes["m"][0]), "t": axes["t"]}


def _references(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    values = [boys(call["m"], exact("t", call["t"]), bits) for call in calls]
    return [([value], value) for value in values]


BOYS = Quantity(
    name="boys",
    heading="Boys function and Rys roots",
    summary="the Boys function F_m(T)",
    axes={
        "m": Axis("the order", "non-negative", integers=range(MAX_BOYS_ORDER + 1), symbol="m"),
        "t": Axis("the argument T", "non-negative", symbol="T"),
    },
    cases=Cases("F", _cases, _arguments),
    references=_references,
    work=work_of(lambda case: 5e-4),
    scale=Scale("the value itself"),
    audit=BoysAuditor,
    methods=BOYS_METHODS,
    method_folders=("gaussian",),
    calling=Calling(may_give_all_orders=True, synonyms={"n": "m", "x": "t"}),
)
