"""When a study's method has no right digit, this module looks for the convention that would explain its results."""

import itertools
import math
import random
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.diagnose import Diagnosis, call_probes, diagnosis_of, free_choices
from integrals.analysis.diagnosis.fitting import TOLERANCE, Fit, best_fit
from integrals.analysis.diagnosis.probes import Probe, ordinary_probes
from integrals.analysis.wording import phrases
from integrals.core import batches
from integrals.core.cases import Case
from integrals.core.precision import NoReference
from integrals.core.scope import Demand, Scope
from integrals.core.shells import MAX_GAUSSIAN_L
from integrals.external.conventions.convention import CHOICES, OURS, Convention
from integrals.external.conventions.keys import names_of, spelled
from integrals.saved.matrices import Matrix
from integrals.saved.tables import Table
from integrals.study.candidates import Candidate
from integrals.study.grid import Grid
from integrals.study.study import Study

_OTHER_CAUSES = (
    ", unless the program used another basis set or geometry, or the file is cut short, "
    "has zeros for one triangle, lists its columns in batches or is in physicists' order"
)
_MOST_CASES, _MOST_SECONDS, _POINTS_OF_A_TABLE = 200, 15.0, 5
_OF_A_MATRIX = ("operator_axis", "triangle", "shell_order")
# Saved results may be printed to few decimals, so a small block tells nothing.
_LEAST_SAVED_SCALE = 1e-3


def has_no_right_digit(log_errors: np.ndarray) -> bool:
    """Decide whether some case is plainly wrong at most of its points, given log10 of the errors by (case, *axes)."""
    rows = log_errors.reshape(len(log_errors), -1)
    return bool((2 * (rows > np.log10(TOLERANCE)).sum(axis=1) > (rows > -np.inf).sum(axis=1)).any())


def advice_on_code(grid: Grid, candidate: Candidate) -> list[str]:
    """Advise which convention keys would mend a user's code. Code that is right on ordinary inputs gets no advice.

    This runs on a worker.
    """
    quantity, probes = grid.quantity, _probes_like(grid, candidate)
    answers = (candidate.call(quantity, Case(probe.label, shape=probe.shape), probe.arguments, "") for probe in probes)
    observed = (
        probe.observed(answer.values[:, : math.prod(probe.shape)])
        for probe, answer in zip(probes, answers, strict=True)
    )
    wrong = 0
    # The ordinary inputs may lie outside the domain of a user's own quantity.
    with suppress(NoReference):
        wrong = sum(observation.error(quantity, OURS) > TOLERANCE for observation in observed)
    if not wrong:
        return []
    adapter, called = call_probes(quantity, candidate, probes)
    return _advice(diagnosis_of(adapter, probes, called), candidate, len(probes) - wrong)


def _advice(found: Diagnosis, candidate: Candidate, right_already: int) -> list[str]:
    """Word a diagnosis as a sentence, followed by the config lines to paste if those make enough cases agree."""
    if not found.fit.errors:
        return []
    unexplained, form = found.fit.unexplained, candidate.code.form if candidate.code else frozenset()
    declared, inferred = (
        spelled(convention, found.kinds, found.choices) for convention in (candidate.convention, found.fit.convention)
    )
    inputs = "the saved blocks" if candidate.saved else "ordinary inputs"
    causes = _OTHER_CAUSES if candidate.saved and candidate.saved.is_matrix else ""
    is_of_use = len(found.fit.errors) - len(unexplained) > max(right_already, len(found.fit.errors) // 3)
    if not is_of_use or (declared == inferred and form == found.form):
        return [f"no convention that we know explains these errors, so they are a fault{causes}"] if unexplained else []
    found = replace(found, declared=candidate.convention)
    is_named = found.names and not found.is_ours and not found.keeps_declared_name
    name = f" (the convention of {phrases.listed(found.names)})" if is_named else ""
    if unexplained:
        count = f"{len(found.fit.errors) - len(unexplained)} of {len(found.fit.errors)}"
        opening = (
            f"no convention that we know explains all of these errors, so there is a fault{causes}. "
            f"These config keys{name} fit {count} cases:"
        )
    else:
        opening = (
            f"with these config keys{name}, "
            f"{inputs} agree with the references to {phrases.rough(max(*found.fit.errors.values(), 1e-16))}:"
        )
    return [opening, *(found.yaml_lines() or ["neither `form` nor `convention`"])]


def _probes_like(grid: Grid, candidate: Candidate) -> list[Probe]:
    """Make ordinary inputs that resemble a study's cases: the same forms of shells, up to the same highest l."""
    corner = grid.at(grid.cases, {name: values[:1] for name, values in grid.swept.items()})
    quantity, calls = corner.quantity, [corner.calls(case)[0][1] for case in grid.cases]
    kinds = {kind for arguments in calls for kind in quantity.shells.kinds(arguments)}
    if "highest_l" in quantity.auditor.limits:
        highest = max(l for call in calls for l in Demand.of(call).ls)
        orders = sorted({call["order"] for call in calls if "order" in call})
        labels = quantity.auditor.ordinary_cases(Scope(highest_l=min(highest, MAX_GAUSSIAN_L)), orders)
    else:
        labels = list(
            dict.fromkeys(quantity.auditor.label(case.call) if case.call else case.label for case in grid.cases)
        )
    forms = {kind.spherical for kind in kinds}
    probes = ordinary_probes(quantity, labels, candidate.boys_orders or [calls[0].get("m", 0)])
    probes = [probe for probe in probes if {kind.spherical for kind in quantity.shells.kinds(probe.arguments)} <= forms]
    is_contracted = any("contracted shells" in quantity.cases.traits(case) for case in grid.cases)
    return [*probes, probes[0].contracted()] if is_contracted else probes


def advice_on_saved(study: Study, candidate: Candidate) -> list[str]:
    """Advise which convention keys would make a saved table or matrix agree with the references."""
    assert candidate.saved is not None
    quantity, cases, is_matrix = study.quantity, _affordable(study), candidate.saved.is_matrix
    free = free_choices(quantity, layouts=not is_matrix)
    if is_matrix:
        matrix = Matrix(candidate.saved, study, candidate.convention)
        probes = [
            Probe(quantity, case.label, quantity.cases.arguments(case, study.grid.at([case], {}).axes), case.shape)
            for case in cases
        ]
        choices = itertools.product(*(CHOICES[key] for key in _OF_A_MATRIX))
        readings: list[dict[str, Any]] = [
            dict(zip(_OF_A_MATRIX, values_of_keys, strict=True)) for values_of_keys in choices
        ]
        values = [
            [matrix.as_saved(case, Convention(**reading)).reshape(1, -1) for case in cases] for reading in readings
        ]
    else:
        table = Table(candidate.saved.path, study)
        probes, rows = map(list, zip(*(_from_table(study, table, case) for case in cases), strict=True))
        readings, values = [{}], [rows]
    fits = [
        best_fit(
            quantity,
            [probe.observed(theirs, _LEAST_SAVED_SCALE) for probe, theirs in zip(probes, blocks, strict=True)],
            free,
            {},
        )
        for blocks in values
    ]
    # A part is left out if the same blocks are read with each of its values.
    telling = [
        key
        for key in (_OF_A_MATRIX if is_matrix else ())
        for other, blocks in zip(readings, values, strict=True)
        if other | {key: readings[0][key]} == readings[0] and not all(map(np.array_equal, values[0], blocks))
    ]
    # Among equally good readings, that of the declared convention is kept, or else one that a program is known for.
    declared = {key: getattr(candidate.convention, key) for key in readings[0]}
    unset = -1 if quantity.shells.terms(probes[0].arguments) else 1
    kinds = frozenset(kind for probe in probes for kind in quantity.shells.kinds(probe.arguments))

    def rank(fit: Fit, reading: dict[str, Any]) -> tuple[int, bool, bool]:
        names = names_of(replace(fit.convention, **reading), kinds, dict.fromkeys([*free, *telling], unset))
        return len(fit.unexplained), reading != declared or candidate.convention == OURS, not names

    fit, reading = min(zip(fits, readings, strict=True), key=lambda pair: rank(*pair))
    fit = replace(fit, convention=replace(fit.convention, **reading))
    return _advice(Diagnosis(frozenset(), fit, kinds, dict.fromkeys([*free, *telling], unset)), candidate, 0)


def _affordable(study: Study) -> list[Case]:
    chosen, seconds = list[Case](), 0.0
    inside = [case for case in study.cases if not case.is_outside]
    for case in random.Random(0).sample(inside, len(inside)):
        cost = study.quantity.reference_seconds(case)
        if not chosen or (len(chosen) < _MOST_CASES and seconds + cost < _MOST_SECONDS and cost < _MOST_SECONDS / 20):
            chosen.append(case)
            seconds += cost
    return chosen


def _from_table(study: Study, table: Table, case: Case) -> tuple[Probe, np.ndarray]:
    """Take a case's inputs and tabulated values at a few points in the middle of the grid, where they are ordinary."""
    number, middle = study.cases.index(case), [size // 2 for size in study.grid.shape[1:]]
    chunk = tuple(slice(at, at + 2) if axis else slice(at, at + 1) for axis, at in enumerate([number, *middle]))
    chunk = tuple(slice(part.start, min(part.stop, size)) for part, size in zip(chunk, study.grid.shape, strict=True))
    group, arguments = study.grid.points(chunk).calls(case)[0]
    probe = Probe(study.quantity, case.label, batches.select(arguments, slice(_POINTS_OF_A_TABLE)), case.shape)
    return probe, table.as_saved(chunk)[0].values[group[:_POINTS_OF_A_TABLE]]
