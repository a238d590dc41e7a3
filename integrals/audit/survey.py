"""Calls the audited code once for each class of shells, to learn which classes it declines and how fast it is."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from integrals.analysis.diagnosis.probes import Probe, ordinary_probes
from integrals.analysis.wording import phrases
from integrals.core import batches
from integrals.core.batches import Answers, Status
from integrals.core.scope import Demand, Refusal, Scope, block_size, primitive_counts
from integrals.core.shells import LETTERS
from integrals.external.adapting import Adapter
from integrals.external.forms import UNWRITTEN_ORDERS, is_fault, is_misfit
from integrals.external.runner import HUNG

# Code that has given no number for this many of the smallest classes is not asked any further.
_PATIENCE = 24
# The audit makes some tens of calls for each one of the survey, so larger classes than these would take too long.
_MOST_SECONDS = 12.0
# A call that takes this long, and ten times as long as the class before it suggests, may have compiled something.
_SUSPICIOUS_SECONDS, _MOST_SECONDS_OF_COMPILING = 0.02, 120.0
_MOST_NAMED_CLASSES = 3
_TOO_SHORT = "its blocks are too short"


class Visit(NamedTuple):
    """What the code did with one class of shells. `reason` says why it gave no values, and is empty if it gave any."""

    probe: Probe
    demand: Demand
    reason: str
    is_finite: bool
    seconds: float


@dataclass
class Survey:
    """The results of calling the code once for each class. `refusals` maps what it declines to a description.

    If the survey stopped early, `too_large` is the first block size that it left out. `seconds_of_a_product` is the
    time for each further product of primitives in the smallest block. `compilations` has the extra seconds that first
    calls took.
    """

    visits: list[Visit] = field(default_factory=list)
    refusals: dict[Refusal, str] = field(default_factory=dict)
    too_large: int | None = None
    seconds_of_a_product: float = 0.0
    compilations: list[float] = field(default_factory=list)

    @property
    def faults(self) -> list[Visit]:
        """The classes for which the code gave no number, although they are not among those that it declines."""
        declined = (visit for visit in self.visits if not visit.is_finite)
        return [visit for visit in declined if not any(refusal.applies_to(visit.demand) for refusal in self.refusals)]

    def refusals_in_words(self) -> list[str]:
        return list(dict.fromkeys(" ".join(words.split()) for words in self.refusals.values() if words))


def surveyed(adapter: Adapter, scope: Scope, may_end_early: bool = True) -> Survey:
    """Call the code for each class of shells, smallest first. With `may_end_early`, slow code is spared the largest."""
    auditor, survey, spent = adapter.quantity.auditor, Survey(), 0.0
    probes = ordinary_probes(adapter.quantity, auditor.classes(scope), auditor.ordinary_orders(scope), scope)
    for probe in (probe for probe in probes if scope.has_class_of(probe.arguments)):
        size, visits = block_size(probe.arguments), survey.visits
        growth = size / block_size(visits[-1].probe.arguments) if visits else 1
        expected = visits[-1].seconds * growth if visits else 0.0
        is_too_slow = spent + expected > _MOST_SECONDS or sum(survey.compilations) > _MOST_SECONDS_OF_COMPILING
        if may_end_early and growth > 1 and is_too_slow:
            survey.too_large = size
            break
        visit = _visit(adapter, probe, visits)
        if visit.is_finite and visit.seconds > max(10 * expected, _SUSPICIOUS_SECONDS):
            steady = min(adapter.call(batches.select(probe.arguments, slice(1)), probe.shape).seconds, visit.seconds)
            survey.compilations.append(visit.seconds - steady)
            visit = visit._replace(seconds=steady)
        visits.append(visit)
        spent += visit.seconds
        if HUNG in visits[-1].reason:
            survey.too_large = size if size > 1 else None
            break
        if len(visits) == _PATIENCE and not any(visit.is_finite for visit in visits):
            break
    survey.refusals = dict(_refusals(survey.visits)) if auditor.may_decline else {}
    if smallest := next((visit.probe for visit in survey.visits if visit.is_finite), None):
        survey.seconds_of_a_product = _seconds_of_a_product(adapter, smallest, scope)
    return survey


def _seconds_of_a_product(adapter: Adapter, probe: Probe, scope: Scope) -> float:
    contracted = probe.contracted()
    further = math.prod(primitive_counts(contracted.arguments)) - 1
    if not further or not scope.has_class_of(contracted.arguments):
        return 0.0
    # The lesser of two times leaves out any compilation.
    short, long = (
        min(adapter.call(batches.select(timed.arguments, slice(3)), timed.shape).seconds for _ in range(2))
        for timed in (probe, contracted)
    )
    return max(long - short, 0.0) / further / min(batches.count(probe.arguments), 3)


def _visit(adapter: Adapter, probe: Probe, earlier: Sequence[Visit]) -> Visit:
    demand = Demand.of(probe.arguments)
    answers = adapter.call(batches.select(probe.arguments, slice(1)), probe.shape)
    reason, is_finite = answers.reasons.get(0, ""), bool(np.isfinite(answers.values).all())
    if adapter.code.kind == "library" and not reason and np.isfinite(answers.values[0, 0]) and not is_finite:
        reason = _TOO_SHORT if np.isnan(answers.values[0, -1]) else ""
    is_first_of_its_sort = not any(visit.reason and demand.covers(visit.demand) for visit in earlier)
    if _is_deliberate(reason) and is_first_of_its_sort and any(map(_has_a_value, _other_calls(adapter, probe))):
        reason = f"{reason}{_ONLY_SOMETIMES}"
    return Visit(probe, demand, reason, is_finite, answers.seconds)


# To decline s–p and answer p–s is a fault, and so is to decline one ordinary geometry and answer another.
_ONLY_SOMETIMES = ", though it answers other calls with these shells"


def _other_calls(adapter: Adapter, probe: Probe) -> Iterator[Answers]:
    quantity = adapter.quantity
    yield adapter.call(batches.select(probe.arguments, slice(1, 3)), probe.shape)
    case = quantity.auditor.case("", batches.at(probe.arguments, 0), in_every_order=True)
    for order in case.shell_orders[1:]:
        yield adapter.call(
            quantity.shells.reordered(batches.select(probe.arguments, slice(1)), order), case.shape_in(order)
        )


def _has_a_value(answers: Answers) -> bool:
    return bool((answers.status == Status.OK).any())


def _is_deliberate(reason: str) -> bool:
    is_accident = is_fault(reason) or is_misfit(reason) or reason == _TOO_SHORT or reason.endswith(_ONLY_SOMETIMES)
    return bool(reason) and not is_accident


def _refusals(visits: Sequence[Visit]) -> Iterator[tuple[Refusal, str]]:
    """Work out what the code declines on purpose: Cartesian or spherical shells, one l, or all from some size up.

    Any other class without a value is a fault.
    """
    # A Boys function that is one order short at every m has a fault. One that stops at a fixed order has a limit.
    stops_at_one_order = len({visit.reason for visit in visits if visit.reason.startswith(UNWRITTEN_ORDERS)}) == 1
    declined = [
        visit
        for visit in visits
        if _is_deliberate(visit.reason) and (stops_at_one_order or not visit.reason.startswith(UNWRITTEN_ORDERS))
    ]
    labels = {visit.probe.label for visit in declined}
    answered = [visit.demand for visit in visits if visit.probe.label not in labels]
    for spherical, form in ((False, "Cartesian"), (True, "spherical")):
        own = [visit for visit in declined if visit.demand.spherical == spherical]
        is_declined = own and not any(demand.spherical == spherical for demand in answered)
        if reason := own[0].reason if is_declined else _of_the_other_size(visits, spherical):
            yield Refusal(spherical), f"{form} shells ({reason})"
            declined = [visit for visit in declined if visit.demand.spherical != spherical]
    shells = {(visit.demand.spherical, l): visit.reason for visit in reversed(declined) for l in visit.demand.ls}
    for demand in answered:
        shells = {
            shell: reason
            for shell, reason in shells.items()
            if shell[0] != demand.spherical or shell[1] not in demand.ls
        }
    for spherical, l in sorted(shells):
        yield Refusal(spherical, l), _shells_in_words(shells, visits)
    rest = [
        visit
        for visit in declined
        if not any((visit.demand.spherical, l) in shells for l in visit.demand.ls)
        and not any(demand.covers(visit.demand) for demand in answered)
    ]
    yield from _smallest_declined(rest)


def _of_the_other_size(visits: Sequence[Visit], spherical: bool) -> str:
    """Detect code that ignores `spherical` and so returns blocks of the wrong size from d on. Return
    its error, or ""."""
    from_d = [visit for visit in visits if max(visit.demand.ls, default=0) > 1]
    own = [visit for visit in from_d if visit.demand.spherical == spherical]
    others_work = any(not visit.reason for visit in from_d if visit.demand.spherical != spherical)
    # Classes that fail in both families show some other limit or fault.
    failing = {visit.demand.sizes for visit in from_d if visit.reason and visit.demand.spherical != spherical}
    telling = [visit for visit in own if visit.demand.sizes not in failing]
    is_other_size = all(visit.reason and not is_fault(visit.reason) for visit in telling)
    return telling[0].reason if telling and others_work and is_other_size else ""


def _shells_in_words(shells: dict[tuple[bool, int], str], visits: Sequence[Visit]) -> str:
    forms = {spherical for spherical, _ in shells}
    working = {visit.demand.spherical for visit in visits if visit.is_finite and max(visit.demand.ls, default=0) > 1}
    form = "" if working <= forms else "spherical " if True in forms else "Cartesian "
    ls, highest = sorted({l for _, l in shells}), max(l for visit in visits for l in visit.demand.ls)
    if ls[1:] and ls == list(range(ls[0], highest + 1)):
        return f"{form}shells from {LETTERS[ls[0]]} up ({shells[min(shells)]})"
    return f"{form}{phrases.listed([LETTERS[l] for l in ls])} shells ({shells[min(shells)]})"


def _smallest_declined(declined: Sequence[Visit]) -> Iterator[tuple[Refusal, str]]:
    smallest: list[Visit] = []
    for visit in sorted(declined, key=lambda visit: math.fsum(visit.demand.sizes)):
        if not any(visit.demand.covers(other.demand) for other in smallest):
            smallest.append(visit)
    labels = list(dict.fromkeys(visit.probe.label.removesuffix("-spherical") for visit in smallest))
    named = ", ".join(labels[:_MOST_NAMED_CLASSES]) + (", …" if labels[_MOST_NAMED_CLASSES:] else "")
    order = re.fullmatch(r"(m|n)(?: = )?(\d+)", named)
    who = f"{order[1]} ≥ {order[2]}" if order else f"{named} and larger"
    for visit in smallest:
        yield Refusal(visit.demand.spherical, None, visit.demand.sizes), f"{who} ({smallest[0].reason})"
