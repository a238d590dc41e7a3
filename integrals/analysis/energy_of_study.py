"""Works out how much each method of a molecule study changes the Hartree-Fock energy through its errors."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from integrals.analysis.energy import EnergyChange
from integrals.analysis.programs import orbitals
from integrals.analysis.programs.basis import ProgramBasis
from integrals.cluster.workers import Task, Workers
from integrals.core.batches import Answers, Status
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.gaussian.hartree_fock import Density, NoDensity
from integrals.readers import file_kinds
from integrals.readers.programs import reading
from integrals.saved.matrices import Matrix
from integrals.saved.tables import Table
from integrals.study.candidates import Candidate
from integrals.study.grid import Points
from integrals.study.study import Study
from integrals.sweep.overview import Overview

# The errors are taken against our method `stable`, whose own reach this share of an integral.
_OUR_ROUNDING = 1e-14
_CASES_IN_A_TASK, _SECONDS_OF_A_CALL = 500, 3e-4
_METRICS = ("scaled_error", "abs_error")
_STABLE = Candidate("stable", {})


def add_energies(
    study: Study,
    overview: Overview,
    whole: Any,
    matrices: dict[int, Matrix],
    workers: Workers,
    note_loaded: Callable[[set[str]], None],
) -> None:
    """Give each method its sentence on the energy. `whole` is the family's object for the whole molecule."""
    try:
        density = whole.density(lambda shells: _of_file(study, shells))
    except NoDensity as reason:
        for facts in overview.methods:
            facts.energy = f"has no estimate of its change of the Hartree-Fock energy, since {reason}"
        return
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        change, blocks = EnergyChange(), study.quantity.shells.count_in_molecule(study.case_settings)
        judged = len(study.cases) - facts.statuses[Status.OUTSIDE_DOMAIN]
        if facts.failed:
            change.total = np.nan
        elif method in matrices and whole.matrix and not study.settings.cases:
            _add_whole_matrix(change, study, matrices[method], whole, density)
            judged = blocks
        elif candidate.saved:
            saved = matrices.get(method) or Table(candidate.saved.path, study, candidate.convention)
            answers, weights = saved.answers((slice(0, len(study.cases)),)), _weights(whole, density, study.cases)
            _add_cases(change, study.cases, _contributions(study.grid.at(study.cases, {}), weights, answers))
        else:
            scaled, absolute = (10.0 ** overview.errors[name][method].astype(float).ravel() for name in _METRICS)
            errors = list(zip(scaled.tolist(), absolute.tolist(), strict=True))
            _add_code(change, study, candidate, errors, partial(_weights, whole, density), workers, note_loaded)
        part = f"; this estimate is from {judged:,} of {blocks:,} blocks" if judged < blocks else ""
        facts.energy = change.in_words(density.source) + part if judged else ""


def _add_code(
    change: EnergyChange,
    study: Study,
    candidate: Candidate,
    errors: Sequence[tuple[float, float]],
    weights_of: Callable[[Sequence[Case]], list[Floats]],
    workers: Workers,
    note_loaded: Callable[[set[str]], None],
) -> None:
    """Add the change of the energy that a method's code causes. `errors` has each block's scaled and absolute error.

    The code is called again for the blocks that are off by more than rounding. The others only add to the noise.
    """
    wrong = []
    for case, (scaled, absolute) in zip(study.cases, errors, strict=True):
        if scaled <= _OUR_ROUNDING and not candidate.screening:
            change.noise += absolute * float(np.abs(weights_of([case])[0]).sum())
        else:
            wrong.append(case)
    parts = [wrong[at : at + _CASES_IN_A_TASK] for at in range(0, len(wrong), _CASES_IN_A_TASK)]
    tasks = (
        Task(at, _of_code, study.grid.at(cases, {}), weights_of(cases), candidate) for at, cases in enumerate(parts)
    )
    seconds = len(wrong) * len(study.cases[0].shell_orders) * _SECONDS_OF_A_CALL
    results = dict(workers.run(tasks, len(parts), f"{study.name}: energy", seconds))
    # In the cases' order, so that the sum does not depend on which task ends first.
    for at, cases in enumerate(parts):
        _add_cases(change, cases, results[at][0])
        note_loaded(results[at][1])


def _of_file(study: Study, shells: Sequence[Shell]) -> Density | None:
    """Return the density of the orbitals in the study's file for the molecule, if it has some that fit these shells."""
    path = study.case_settings.molecule_file
    with suppress(ValueError):
        if file_kinds.kind_of(path) in reading.READERS and (found := reading.read_steps(path)[-1]).shells:
            basis, convention = ProgramBasis.of(found), orbitals.convention_of(found)
            sets = [
                orbitals.judged(orbitals.without_empty(own), basis, convention, orbitals.USUAL_LIMIT)
                for own in found.orbitals
            ]
            return orbitals.density_over(found, sets, shells)
    return None


def _weights(whole: Any, density: Density, cases: Sequence[Case]) -> list[Floats]:
    return [whole.weights(density, case) for case in cases]


def _of_code(points: Points, weights: Sequence[Floats], candidate: Candidate) -> tuple[Floats, set[str]]:
    answers = [candidate.evaluate(points, case) for case in points.cases]
    return _contributions(points, weights, answers), candidate.newly_loaded_files()


def _contributions(points: Points, weights: Sequence[Floats], answers: Sequence[Answers]) -> Floats:
    """Return each case's change of the energy, and the sum of its terms' sizes. Its shell orders count equally."""
    found = np.zeros((len(answers), 2))
    for row, case, weight, own in zip(found, points.cases, weights, answers, strict=True):
        if own.status[0] != Status.OUTSIDE_DOMAIN:
            right = _STABLE.call(points.quantity, case, points.calls(case)[0][1], "").values[0]
            row[:] = (
                (own.values.reshape(-1, case.elements) - right).mean(axis=0) @ weight,
                np.abs(right) @ np.abs(weight),
            )
    return found


def _add_cases(change: EnergyChange, cases: Sequence[Case], contributions: Floats) -> None:
    for case, (contribution, size) in zip(cases, contributions.tolist(), strict=True):
        change.add(case.label, contribution)
        change.noise += _OUR_ROUNDING * size


def _add_whole_matrix(change: EnergyChange, study: Study, matrix: Matrix, whole: Any, density: Density) -> None:
    labels = list(study.quantity.shells.of_molecule(study.case_settings)[0])
    shell_of = np.repeat(np.arange(len(labels)), [shell.size for shell in whole.shells[0]])
    for slab, right in matrix.errors_against(whole.matrix):
        weights = density.weights(whole.operator, *slab.indices) * slab.copies
        change.noise += _OUR_ROUNDING * float(np.abs(weights * right).sum())
        terms = slab._replace(values=weights * slab.values)
        # Only the terms that can matter are sorted into their blocks.
        is_large = ~(np.abs(terms.values) <= _OUR_ROUNDING)
        large = terms.where(is_large)
        change.total += float(terms.values[~is_large].sum())
        change.add_elements([shell_of[index] for index in large.indices], labels, large.values)
