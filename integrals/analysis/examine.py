"""Analyses a finished study: each method is timed, searched for its worst case, described, and if need be diagnosed."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis import cost, searching, worst_cases
from integrals.analysis.diagnosis.of_study import advice_on_code, advice_on_saved, has_no_right_digit
from integrals.analysis.regimes import steady_costs
from integrals.analysis.trials import Trial
from integrals.analysis.wording import phrases
from integrals.analysis.wording.of_study import has_findings, in_words, method_map, with_what_the_search_found
from integrals.cluster.workers import Task, Workers
from integrals.core.batches import Status
from integrals.core.cases import Case
from integrals.external.runner import HUNG
from integrals.saved.matrices import Matrix
from integrals.store.maps import open_map
from integrals.study.call_cases import has_calls, scope_of, steps_of_search
from integrals.study.candidates import Candidate
from integrals.study.schema import AnalysisSettings
from integrals.study.study import Study
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.overview import MethodFacts, Overview

# The references of a condition number, and the time that a method is timed for.
_CONDITION_POINTS, _TIMING_SECONDS = 10, 0.05
_SECONDS_OF_A_STEP = 2e-3


def points_off_the_grid(study: Study, usual_search: int) -> int:
    """Estimate how many further references the search for one method's worst case needs."""
    return (study.search_budget(usual_search) if study.grid.swept else 0) + _CONDITION_POINTS


def examine(
    study: Study,
    overview: Overview,
    path: Path,
    settings: AnalysisSettings,
    dependencies: Dependencies,
    workers: Workers,
) -> None:
    """Add each method's worst case, timing, sentences and advice to the overview. `path` is the study's map."""
    budget = study.search_budget(settings.search)
    tasks = list(_tasks(study, overview, budget, settings.seed))
    seconds_of_a_method = points_off_the_grid(study, settings.search) * study.seconds_per_reference + _TIMING_SECONDS
    title = f"{study.name}: worst cases"
    for (facts, name), (result, loaded) in workers.run(
        tasks, len(tasks), title, seconds_of_a_method * len(overview.methods)
    ):
        dependencies.add(loaded)
        setattr(facts, name, result)
    steady_costs(overview.methods)
    search_generated_calls(study, overview, workers, dependencies.add)
    matrices = {
        method: Matrix(candidate.saved, study, candidate.convention)
        for method, candidate in enumerate(study.candidates)
        if candidate.saved and candidate.saved.is_matrix
    }
    faintest = _of_whole_molecule(study, overview, matrices, workers, dependencies) if study.settings.molecule else {}
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        matrix = matrices.get(method)
        facts.sentences, facts.notes = with_what_the_search_found(facts), list(_notes(study, candidate, facts, matrix))
        if matrix and matrix.precision:
            with open_map(path) as dataset:
                blocks = [*zip(study.cases, dataset["scale"].values.ravel(), strict=True), *faintest.get(method, ())]
            facts.least_visible = matrix.least_visible(blocks, candidate.floor)
        # Here, since the workers may not see the file. No convention explains a NaN.
        errors = overview.errors["scaled_error"][method]
        if candidate.saved and has_no_right_digit(np.where(errors == np.inf, np.nan, errors)):
            facts.advice = advice_on_saved(study, candidate)


def _of_whole_molecule(
    study: Study, overview: Overview, matrices: dict[int, Matrix], workers: Workers, dependencies: Dependencies
) -> dict[int, list[tuple[Case, float]]]:
    """Screen the saved matrices beyond the study's sample, and add each method's change of the energy.

    Return for each matrix the blocks in which its printed digits are likely to hide most, with their scales.
    """
    # Imported late, since these load the compiled kernels.
    from integrals.analysis.energy_of_study import add_energies
    from integrals.analysis.whole_files import screened

    whole = study.quantity.shells.whole_molecule(study.case_settings)
    faintest = {}
    for method, matrix in matrices.items() if study.reading.blocks else ():
        if found := screened(study, study.candidates[method], matrix, whole):
            overview.methods[method].beyond_sample, faintest[method] = found
            overview.methods[method].floor_beyond_sample = study.candidates[method].floor
    if whole and whole.enters_energy:
        add_energies(study, overview, whole, matrices, workers, dependencies.add)
    return faintest


def search_generated_calls(
    study: Study, overview: Overview, workers: Workers, note_loaded: Callable[[set[str]], None] = lambda _: None
) -> None:
    """Try many more generated calls on each method that has a limit, and store the outcome in its `searched`.

    This applies only to a study with `draws`.
    """
    steps, tasks, found = steps_of_search(study.quantity, study.settings), [], {}
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        trial = Trial.of(study, candidate)
        if study.settings.draws and steps and trial.limits and _may_call(candidate, facts):
            found[method] = searching.Searched()
            shared = scope_of(study.settings), study.settings.seed or 0
            tasks += [Task(method, _search, trial, *shared, part) for part in searching.parts(steps)]
    seconds = len(found) * steps * _SECONDS_OF_A_STEP
    for method, (part, loaded) in workers.run(tasks, len(tasks), f"{study.name}: search", seconds):
        note_loaded(loaded)
        found[method].add(part)
    for method, searched in found.items():
        overview.methods[method].searched = vars(searched)


def _search(trial: Trial, *arguments: Any) -> tuple[searching.Searched, set[str]]:
    return searching.search(trial, *arguments), trial.candidate.newly_loaded_files()


def _may_call(candidate: Candidate, facts: MethodFacts) -> bool:
    """Decide whether a method may be called at new points. Saved results cannot be, and code that hung should not."""
    return not candidate.saved and not any(HUNG in reason for reason in facts.reasons)


def _notes(study: Study, candidate: Candidate, facts: MethodFacts, matrix: Matrix | None) -> Iterator[str]:
    if screened := facts.statuses[Status.SCREENED]:
        yield f"screens out {screened:,} points, with absolute errors up to {phrases.rough(facts.largest_screened)}"
    worst, above_floor = (kept.get("scaled_error", (0.0,))[0] for kept in (facts.worst, facts.worst_above_floor))
    if worst > max(above_floor, 10**phrases.NOTEWORTHY):
        size, floor = phrases.at_most(worst), f"{candidate.floor:g}"
        yield f"has scaled errors up to {size} where the absolute error is below the floor of {floor}"
    may_screen = study.quantity.auditor.has_usual_floor
    if (candidate.code or candidate.saved) and facts.worst_points and not screened and may_screen:
        error, _, outcome = facts.worst_points[0]
        if outcome["value"] == 0 and error > 0.1:
            yield (
                f"returns zero for an integral of {phrases.rough(abs(outcome['reference']))}; "
                "if it screens small integrals on purpose, set its key `screening`"
            )
    blocks = study.quantity.shells.count_in_molecule(study.case_settings) if matrix else study.reading.blocks
    if matrix and matrix.precision:
        yield f"is written with {matrix.precision}, so a smaller error cannot show"
    if facts.beyond_sample is not None:
        error, label = facts.beyond_sample["scaled_error"]
        size = "an element without a value" if error == math.inf else f"a scaled error of {phrases.rough(error)}"
        found = f", and the worst has {size} ({label})" if error > 10**phrases.NOTEWORTHY else ""
        down_to = f" for absolute errors above {candidate.floor:g}" if candidate.floor else ""
        yield (
            f"has {len(study.cases):,} of its {blocks:,} blocks in the map. "
            f"The others were compared with our own integrals{down_to}{found}"
        )
    elif (candidate.code or candidate.saved) and blocks > len(study.cases):
        yield f"was judged on {len(study.cases):,} of its {blocks:,} blocks; `sample: all` takes every one"
    if facts.energy:
        yield facts.energy


def _tasks(study: Study, overview: Overview, budget: int, seed: int) -> Iterator[Task]:
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        may_call = _may_call(candidate, facts)
        if has_findings(facts):
            wording = (
                method_map(study.grid, overview, method, candidate),
                study.grid,
                study.digits,
                may_call and budget > 0,
            )
            yield Task((facts, "sentences"), _with_loaded_files, in_words, wording, candidate)
        is_mapped = may_call and candidate.is_users_code and not has_calls(study.settings)
        if is_mapped and has_no_right_digit(overview.errors["scaled_error"][method]):
            yield Task((facts, "advice"), _with_loaded_files, advice_on_code, (study.grid,), candidate)
        if not facts.worst_points:
            continue
        # A table cannot be run, and code that failed on the grid could hang at every new point.
        searchable = not candidate.saved and not (candidate.code and facts.statuses[Status.FAILED])
        search = worst_cases.starts_from(study.grid, facts.worst_points), budget * searchable, seed, study.digits
        yield Task((facts, "found"), _with_loaded_files, worst_cases.search, search, candidate)
        if not candidate.saved:
            timing = (cost.samples(study.grid, overview, method, seed),)
            yield Task((facts, "seconds_per_value"), _with_loaded_files, cost.seconds_per_value, timing, candidate)


def _with_loaded_files(
    function: Callable[..., Any], arguments: tuple[Any, ...], candidate: Candidate
) -> tuple[Any, set[str]]:
    """Run an analysis of a method, and also return the files that the user's code loaded for the first
    time during it."""
    return function(*arguments, candidate), candidate.newly_loaded_files()
