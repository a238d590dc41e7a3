"""Calls a user's code on ordinary inputs until its calling form and its convention are known."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import yaml

from integrals.analysis.diagnosis.fitting import TOLERANCE, Fit, best_fit
from integrals.analysis.diagnosis.probes import Probe
from integrals.core.batches import Answers, Status
from integrals.core.quantity import Quantity
from integrals.core.scope import shells_of
from integrals.core.shells import Kind
from integrals.external import widening
from integrals.external.adapting import Adapter
from integrals.external.conventions import keys
from integrals.external.conventions.convention import OURS, Convention
from integrals.external.forms import Form, is_fault
from integrals.study.candidates import Candidate

# The wrong form hands a library any number at all, on which it may never end.
_WRONG_FORM_SECONDS = 3.0
_LIBRARY_FORMS = [frozenset(words) for words in ((), ["by_reference"], ["float32"], ["by_reference", "float32"])]


@dataclass(frozen=True)
class Diagnosis:
    """The calling form and the convention that were found for some code, from shells of these `kinds`.

    `choices` has the parts of a convention that matter for the quantity, each with its default. `declared` is the
    convention that the user has given.
    """

    form: Form
    fit: Fit
    kinds: frozenset[Kind]
    choices: dict[str, Any]
    declared: Convention = OURS

    @property
    def keeps_declared_name(self) -> bool:
        """Whether the components follow the program that the user has named, so that only other keys need to change."""
        return bool(keys.amended(self.fit.convention, self.declared, self.kinds, self.choices))

    @property
    def names(self) -> list[str]:
        return keys.names_of(self.fit.convention, self.kinds, self.choices)

    @property
    def name(self) -> str:
        if self.is_ours:
            return "ours, which is that of cca" if self.kinds else "ours"
        if self.lacks_only_norms:
            return "ours, except that the code leaves the norms of primitives to its caller"
        return " or ".join(self.names[:3]) or "one without a name; check that your code means it"

    @property
    def lacks_only_norms(self) -> bool:
        return keys.spelled(self.fit.convention, self.kinds, self.choices) == {"coefficients": "with_norms"}

    @property
    def is_inverted(self) -> bool:
        signs = [np.sign(self.fit.convention.factors(kind)) * (-1) ** kind.l for kind in self.kinds]
        return any(kind.l % 2 for kind in self.kinds) and all((of_kind > 0).all() for of_kind in signs)

    @property
    def is_ours(self) -> bool:
        return not keys.spelled(self.fit.convention, self.kinds, self.choices)

    @property
    def keys(self) -> dict[str, Any]:
        """The config keys `form` and `convention` that this code needs."""
        parts = keys.amended(self.fit.convention, self.declared, self.kinds, self.choices)
        parts = parts or keys.spelled(self.fit.convention, self.kinds, self.choices)
        found = {"form": sorted(self.form), "convention": parts["like"] if list(parts) == ["like"] else parts}
        return {key: value for key, value in found.items() if value}

    def yaml_lines(self) -> list[str]:
        return [f"{key}: {_in_one_line(value)}" for key, value in self.keys.items()]


def _in_one_line(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=10**6).strip()[1:-1]


def call_probes(
    quantity: Quantity, candidate: Candidate, probes: Sequence[Probe]
) -> tuple[Adapter, dict[str, Answers]]:
    """Find out how the code must be called, and return that adapter with its answers to the probes by label."""
    adapter = adapter_for(quantity, candidate, probes)
    return adapter, {probe.label: adapter.call(probe.arguments, probe.shape) for probe in probes}


def adapter_for(quantity: Quantity, candidate: Candidate, probes: Sequence[Probe]) -> Adapter:
    """Try the known calling forms on the code, and return an adapter for the one that works.

    The first probe must have only s shells.
    """
    assert candidate.code is not None
    adapter = _with_its_parameters(Adapter(quantity, candidate.code, dict(candidate.options), probing=True), probes[0])
    # Code for spherical shells alone declines the Cartesian s shells.
    firsts = (probes[0], *(probe for probe in probes if re.fullmatch("(s-)+(order.-)?spherical", probe.label)))
    answering = list[Adapter]()
    for first, trial in itertools.product(firsts, _with_other_leading_axes(adapter)):
        found = _with_its_coefficients(_with_its_number_types(trial, first), first)
        answers = found.call(first.arguments, first.shape)
        # A library that gives less than the block leaves the rest unwritten, so an answer alone is not enough.
        if np.isfinite(answers.values).all(axis=1).any():
            answering.insert(0, found)
            break
        answering += [found] if (answers.status == Status.OK).any() else []
    return next(iter(answering), adapter)


def _with_its_parameters(adapter: Adapter, probe: Probe) -> Adapter:
    """If a function's parameters do not fit our shells, try calling it with one Cartesian primitive for each shell."""

    def misfits(trial: Adapter) -> bool:
        reason = trial.call(probe.arguments, probe.shape).reasons.get(0, "")
        return reason.startswith("its parameters") or (reason.startswith("TypeError") and "argument" in reason)

    if adapter.code.kind != "function" or not shells_of(probe.arguments) or not misfits(adapter):
        return adapter
    other = replace(adapter, code=adapter.code.called(form=adapter.code.form | {"components"}))
    return adapter if misfits(other) else other


def diagnosis_of(adapter: Adapter, probes: Sequence[Probe], answers: Mapping[str, Answers]) -> Diagnosis:
    quantity = adapter.quantity
    working = [probe for probe in probes if np.isfinite(answers[probe.label].values).all(axis=1).any()]
    observations = [probe.observed(answers[probe.label].values) for probe in working]
    given, free = {"coefficients": adapter.convention.coefficients}, free_choices(quantity, layouts=True)
    fit = best_fit(quantity, observations, free, given) if observations else Fit(OURS, {})
    kinds = frozenset(kind for probe in working for kind in quantity.shells.kinds(probe.arguments))
    return Diagnosis(adapter.code.form, fit, kinds, dict.fromkeys([*free, *given], 1))


def free_choices(quantity: Quantity, layouts: bool) -> list[str]:
    """List the parts of a convention, other than the shells' components, that can affect this quantity's results."""
    case, arguments = quantity.example()
    axes = ["layout"] if case.shape else []
    axes += ["operator_axis"] if len(case.shape) > len(quantity.shells.kinds(arguments)) > 0 else []
    return [*(axes if layouts else []), *quantity.calling.convention_keys]


def _with_other_leading_axes(adapter: Adapter) -> list[Adapter]:
    """List an adapter for each way in which code may lay out derivatives and multipoles, with the plainest first."""
    if not (words := widening.forms_for(adapter.quantity)):
        return [adapter]
    forms = ({*chosen} for count in range(len(words) + 1) for chosen in itertools.combinations(words, count))
    return [replace(adapter, code=adapter.code.called(form=adapter.code.form - {*words} | form)) for form in forms]


def _with_its_number_types(adapter: Adapter, probe: Probe) -> Adapter:
    """Detect whether the code works in single precision, and whether a library takes its arguments by reference."""
    code = adapter.code
    if code.kind != "library":
        values = adapter.call(probe.arguments, probe.shape).values
        with np.errstate(over="ignore"):
            is_single = (values == values.astype(np.float32)).all() and len(np.unique(values)) >= len(values) > 1
        return replace(adapter, code=replace(code, form=code.form | {"float32"})) if is_single else adapter
    answering = []
    for form in dict.fromkeys([code.form, *(code.form - _LIBRARY_FORMS[-1] | words for words in _LIBRARY_FORMS)]):
        trial = replace(adapter, code=code.called(form=form, timeout=_WRONG_FORM_SECONDS, max_hangs=0))
        if _is_proportional(_with_its_coefficients(trial, probe), [probe]):
            return replace(adapter, code=code.called(form=form))
        values = np.abs(trial.call(probe.arguments, probe.shape).values)
        if ((values > 1e-12) & (values < 1e6)).all() and len(np.unique(values)) >= len(values):
            answering.append(form)
    return replace(adapter, code=code.called(form=next(iter(answering), code.form)))


def _with_its_coefficients(adapter: Adapter, probe: Probe) -> Adapter:
    """Detect how the code expects contraction coefficients, or whether it takes only single primitives.

    If no way fits contracted shells, the code has a fault, and the results for primitives decide.
    """
    if not shells_of(probe.arguments):
        return adapter
    contracted = probe.contracted()

    def trials() -> Iterator[Adapter]:
        for word in ("as_given", "rescaled", "with_norms"):
            yield replace(adapter, convention=Convention(coefficients=word))
        if "components" in adapter.code.form:
            return
        first, second = (
            adapter.call(version.arguments, version.shape) for version in (contracted, probe.contracted(0.61))
        )
        # Only code that refuses further primitives, or never looks at them, has us contract. A wrong sum stays wrong.
        reason = first.reasons[0] if (first.status == Status.FAILED).all() else ""
        # That includes code which begins with `(exponent,) = a.exponents`.
        refuses = reason.startswith("ValueError") or (reason and not is_fault(reason))
        if refuses or np.array_equal(first.values, second.values):
            code = replace(adapter.code, form=adapter.code.form | {"primitives"})
            yield from (
                replace(adapter, code=code, convention=Convention(coefficients=word))
                for word in ("as_given", "with_norms")
            )

    tried = ((trial, probes) for probes in ([probe, contracted], [probe]) for trial in trials())
    return next((trial for trial, probes in tried if _is_proportional(trial, probes)), adapter)


def _is_proportional(adapter: Adapter, probes: Sequence[Probe]) -> bool:
    """Decide whether the code's results are the references times one common factor, at most points of each probe."""
    with np.errstate(all="ignore"):
        observed = [probe.observed(adapter.call(probe.arguments, probe.shape).values) for probe in probes]
        ratios = [
            np.abs(observation.theirs).max(axis=1)
            / np.abs(observation.ours).reshape(len(observation.ours), -1).max(axis=1)
            for observation in observed
        ]
        return all(np.mean(np.abs(ratio / np.median(ratios[0]) - 1) < TOLERANCE) > 0.7 for ratio in ratios)
