"""Puts a fault into words: what goes wrong and when, one call that shows it, and a program that repeats that call."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis.trials import FAILS, NOT_FINITE, UNSTEADY, ZERO, Trial
from integrals.analysis.wording import phrases
from integrals.audit import history
from integrals.audit.exploring import SIZE
from integrals.audit.failed_calls import FailedCall
from integrals.audit.faults import Fault
from integrals.audit.reproducers import Reproducer
from integrals.core import files
from integrals.core.batches import Answers, Arguments
from integrals.core.compound import as_compound
from integrals.core.scope import shells_of
from integrals.core.shells import LETTERS, Shell
from integrals.external.adapting import Adapter
from integrals.external.forms import STOPPED
from integrals.external.runner import HUNG, NoLongerLoads, forget_earlier_calls
from integrals.external.tracing import Term, Trace, traced

_MOST_LISTED_PRIMITIVES = 3
_LONGEST_REASON = 200
_HARMLESS_ERROR = 1e-12
_ROOM_FOR_UNSEEN_CALLS = 2
_CUT_SHORT = (
    "Time ran out before all similar calls were tried, so the conditions of this finding may be too narrow or too few."
)


@dataclass(frozen=True)
class Finding:
    """One fault as the audit prints it: a headline, the lines of `details` below it, and its reproducer."""

    headline: str
    details: list[str]
    reproducer: Reproducer
    worst_error: float
    failed_call: FailedCall

    def saved(self, stem: Path) -> "Finding":
        """Write the reproducer's programs to files, and return this finding with a line that names them."""
        try:
            programs = self.reproducer.files(stem)
        except NoLongerLoads:
            return replace(self, details=[*self.details, "There is no reproducer, since the code no longer loads."])
        for path, text in programs.items():
            files.write_text(path, text)
        return replace(self, details=[*self.details, f"Reproducer: {' or '.join(map(str, programs))}"])


def finding_of(fault: Fault, trial: Trial) -> Finding:
    """Word a fault as a finding. Its example is called once more, to quote the value in the code's own convention."""
    candidate, example, headline = trial.candidate, fault.example, _headline(fault)
    assert candidate.code is not None
    adapter = Adapter(
        trial.quantity, candidate.code, dict(candidate.options), candidate.convention, candidate.boys_orders
    )
    if is_hang := HUNG in example.reason:
        adapter = replace(adapter, run=lambda code, arguments, options, expected: Answers.blank(1, expected.size))
    if not example.is_sure and example.symptom != UNSTEADY:
        blank = Answers.blank(1, trial.case(example.call).elements)
        judged = trial.by_reference(example.call, blank)
        example = replace(example, right=judged.right, element=judged.element, size=judged.size, scale=judged.scale)

    def trace(call: Arguments, element: int = 0) -> Trace:
        return traced(adapter, call, trial.case(call).shape, element, example.right)

    forget_earlier_calls(candidate.code)
    same_element = example.element if example.symptom == UNSTEADY else 0
    earlier = [term for call in fault.earlier for term in trace(call, same_element).terms]
    shown = trace(example.call, example.element)
    # Of a Boys function that returns all orders, the call to show may be one with a higher m.
    call = example.call if shown.terms[0].expected.order is None else shown.terms[0].arguments
    details = [f"Earlier call: {call_in_words(other)}" for other in fault.earlier[:2] if example.symptom != UNSTEADY]
    details += [f"{'Simplest call' if fault.wrong else 'Call'}: {call_in_words(call)}"]
    if len(fault.earlier) == 1 and (parts := history.differences(fault.earlier[0], example.call)):
        details += [f"The two calls differ only in {phrases.listed(parts)}."]
    details += [] if is_hang or fault.only_in else [_values(fault, shown)]
    details += [_CUT_SHORT] if fault.is_cut_short else []
    details += list(_hints(fault, trial, is_in_other_units=not 0.5 < abs(shown.unit) < 2))
    allowed = _allowed(fault, trial, example.size) * shown.unit
    right = None if example.symptom == UNSTEADY else shown.right
    stops, arrays = example.reason.startswith((STOPPED, "SystemExit")), trial.quantity.calling.arrays
    reproducer = Reproducer(candidate.code, headline, earlier, shown.terms, right, allowed, arrays, stops)
    elements = sorted({term.expected.order or term.element for term in shown.terms})
    spread = allowed if example.symptom == UNSTEADY else None
    failed = FailedCall(call, headline, fault.earlier, elements, spread, example.symptom != FAILS)
    return Finding(headline, details, reproducer, fault.worst_error, failed)


def _allowed(fault: Fault, trial: Trial, size: float) -> float:
    """Convert the audit's limits into the absolute error that the example's worst element may have."""
    example = fault.example
    if example.symptom == UNSTEADY:
        return min(example.absolute / 2, 1e-14 * abs(example.right))
    scale = abs(example.right) if trial.case(example.call).is_relative else example.scale
    return max(trial.limits.get("scaled_error", 0.0) * (scale if scale > 0 else size), trial.floor_at(example.call))


def _headline(fault: Fault) -> str:
    example = fault.example
    if fault.only_in:
        size = "had no value" if example.error == math.inf else f"had a scaled error of {phrases.rough(example.error)}"
        return (
            f"In the study {fault.only_in} this call {size}, but it is right when it is made again. "
            "So the result depends on earlier calls, on chance, or on the other points of an array."
        )
    if example.symptom == UNSTEADY:
        return "Two equal calls give different results."
    if fault.earlier:
        before = "one other call" if len(fault.earlier) == 1 else f"{len(fault.earlier)} other calls"
        return (
            "The result depends on earlier calls. "
            f"This call is right at first, but after {before} your code {_what(fault)}."
        )
    if fault.drops_primitives:
        worst = _two_digits_up(max(fault.worst_absolute, fault.worst_in_part))
        return (
            "Your code screens: it leaves out small products of primitives, "
            f"which makes absolute errors of up to {worst}."
        )
    what = _what(fault)
    conditions = [condition.in_words() for condition in fault.conditions if condition.name != SIZE]
    if conditions and fault.screens:
        # The wrong calls lie in a thin band of sizes, so they can share a condition by chance.
        when = f". That was seen when {phrases.listed(conditions)}, and may happen in other calls too"
    elif conditions:
        when = f", only when {phrases.listed(conditions)}"
    else:
        when = ", at every similar call that was tried" if fault.wrong[1:] and not fault.right else ""
    return f"Your code {what}{when}."


def _what(fault: Fault) -> str:
    """Say what goes wrong, in words that can follow the subject "your code"."""
    example = fault.example
    if example.symptom == FAILS:
        reason = " ".join(example.reason.split())
        return f"gives no value ({reason[:_LONGEST_REASON]}{'…' if reason[_LONGEST_REASON:] else ''})"
    if example.symptom == NOT_FINITE:
        return "returns NaN or infinity"
    if example.symptom == ZERO:
        cause = "screens: it " if fault.screens else ""
        return f"{cause}returns zero for integrals of up to {_two_digits_up(fault.worst_absolute)}"
    if not fault.wrong:
        return f"has a scaled error of {phrases.rough(example.error)}"
    if fault.worst_error > 1:
        return "is wrong, at worst in every digit"
    return f"is wrong by a scaled error of up to {phrases.at_most(fault.worst_error)}"


def _two_digits_up(value: float) -> str:
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return phrases.number(math.ceil(value / step - 1e-6) * step, 2)


def _values(fault: Fault, shown: Trace) -> str:
    which = _element(shown.terms)
    if fault.example.symptom == UNSTEADY:
        first, later = fault.example.right, fault.example.value
        return f"{which} was {first!r} at first and {later!r} later, a difference of {_size(fault.example.absolute)}."
    if fault.example.symptom == FAILS:
        return f"{which} should be {shown.right!r}."
    error = abs(shown.value - shown.right)
    ending = f", so the absolute error is {_size(error)}" if math.isfinite(error) else ""
    return f"{which} is {shown.value!r}. The right value is {shown.right!r}{ending}."


def _size(value: float) -> str:
    return phrases.number(value, 2) if math.isfinite(value) else str(value)


def _element(terms: list[Term]) -> str:
    expected = terms[0].expected
    if terms[1:]:
        return f"A sum of {len(terms)} of its values"
    if expected.order is not None:
        return f"Its F_{expected.order}"
    if expected.size == 1:
        return "Its value"
    return f"Its element {[int(place) for place in np.unravel_index(terms[0].element, expected.shape)]}"


def _hints(fault: Fault, trial: Trial, is_in_other_units: bool) -> Iterator[str]:
    """Suggest the audit's flags by which the user can declare that this behaviour is intended."""
    floor = max(fault.worst_in_part, fault.worst_absolute) * _ROOM_FOR_UNSEEN_CALLS
    limits = trial.quantity.auditor.limits
    if fault.drops_primitives:
        yield f"If this screening is intended, pass --floor {phrases.at_most(floor)}."
    elif fault.screens and fault.worst_in_part:
        yield (
            f"Other calls have absolute errors of up to {_two_digits_up(fault.worst_in_part)}, as if terms of their "
            f"sums were screened too. If all this screening is intended, pass --floor {phrases.at_most(floor)}."
        )
    elif fault.screens:
        yield f"If this screening is intended, pass --screening {phrases.at_most(fault.worst_absolute * 1.001)}."
    elif shells_of(fault.example.call) and fault.wrong and all(seen.result.has_point_charge for seen in fault.wrong):
        yield (
            "A shell this tight stands for a point charge, and callers multiply its integrals by a large number. "
            "If the code is not meant for point charges, limit the exponents with --exponents."
        )
    elif fault.wrong and fault.worst_absolute < _HARMLESS_ERROR and trial.floor_at(fault.example.call):
        yield f"If errors this small do not matter, pass --floor {phrases.at_most(fault.worst_absolute * 1.001)}."
        if is_in_other_units:
            yield "The floor applies to integrals over normalised shells, not to the numbers that your code returns."
    elif fault.example.symptom == FAILS and limits and any(condition.name != "t" for condition in fault.conditions):
        flags = [f"--{limit.replace('_', '-')}" for limit in limits]
        flags = [flag for flag in flags if flag not in ("--omega", "--largest-block")]
        yield f"If the code is not meant for such calls, you can leave them out: see {phrases.listed(flags)}."


def call_in_words(call: Arguments) -> str:
    return "; ".join(f"{name} = {_in_words(value)}" for name, value in call.items())


def _in_words(value: Any) -> str:
    if isinstance(value, Shell):
        kind = f"{'spherical ' if value.spherical else ''}{LETTERS[value.l]} shell at {_in_words(value.center)}"
        if len(value.exponents) > _MOST_LISTED_PRIMITIVES:
            return f"{kind} with {len(value.exponents)} primitives"
        if len(value.exponents) > 1:
            return (
                f"{kind} with exponents {_in_words(value.exponents)} and coefficients {_in_words(value.coefficients)}"
            )
        coefficient = "" if value.coefficients[0] == 1 else f" and coefficient {_in_words(value.coefficients[0])}"
        return f"{kind} with exponent {_in_words(value.exponents[0])}{coefficient}"
    if compound := as_compound(value):
        return compound.in_words()
    if isinstance(value, tuple):
        return f"({', '.join(map(_in_words, value))})"
    return repr(value + 0).removesuffix(".0")
