"""Collects the calls at which a finished study has seen a method break its limits, so that they can be explained."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from integrals.analysis.searching import call_at
from integrals.analysis.trials import UNSTEADY, Trial
from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.written_calls import parsed
from integrals.external.runner import HUNG
from integrals.study.call_cases import scope_of
from integrals.study.study import Study
from integrals.sweep.overview import MethodFacts, Overview

_MOST_OF_A_MAP, _MOST_OF_A_SEARCH = 120, 200


class Suspect(NamedTuple):
    """A call that had the scaled `error` in a study. `calls` has it in each order of shells that was tried.

    If the call hung, `hang` has the message, and the call must not be made again.
    """

    calls: list[Arguments]
    error: float
    study: str
    is_unsteady: bool = False
    hang: str = ""


def suspects_of(study: Study, overview: Overview, method: int = 0) -> list[Suspect]:
    """List a method's worst calls in a study, and an even sample of the other calls that break its limits."""
    trial, facts = Trial.of(study, study.candidates[method]), overview.methods[method]
    hang = next((reason for reason in facts.reasons if HUNG in reason), "")
    found = []
    for error, case, position in _on_the_map(trial, study, overview, method):
        points = study.grid.at([case], {name: np.array([value]) for name, value in position.items()})
        batch = points.calls(case)[0][1]
        calls = [batches.at(study.quantity.shells.reordered(batch, order), 0) for order in case.shell_orders]
        found.append(Suspect(calls, error, study.name, hang=hang if error == math.inf else ""))
    # After a hang, the other failed points may be ones that were never tried.
    hung = [suspect for suspect in found if suspect.hang][:1]
    return [*hung, *(suspect for suspect in found if not suspect.hang), *_of_the_search(trial, study, facts)]


def _on_the_map(
    trial: Trial, study: Study, overview: Overview, method: int
) -> Iterator[tuple[float, Case, dict[str, float]]]:
    facts, errors = overview.methods[method], {metric: cells[method] for metric, cells in overview.errors.items()}
    if facts.first_failure:
        yield math.inf, study.cases[facts.first_failure[0]], overview.position(facts.first_failure)
    for metric, limit in trial.limits.items():
        error, index = facts.worst_above_floor.get(metric, (0.0, []))
        if error > limit:
            yield error, study.cases[index[0]], overview.position(index)
        if facts.found and not facts.found["is_below_floor"] and facts.found[metric] > limit:
            case = study.cases[overview.cases.index(facts.found["case"])]
            yield facts.found["scaled_error"], case, facts.found["position"]
    if overview.is_thinned:
        return
    with np.errstate(divide="ignore"):
        breaks = np.any([errors[metric] > np.log10(limit) for metric, limit in trial.limits.items()], axis=0)
        breaks &= errors["abs_error"] >= np.log10(trial.candidate.floor)
    for cell in _sample(np.argwhere(breaks).tolist(), _MOST_OF_A_MAP):
        logarithm = float(errors["scaled_error"][tuple(cell)])
        yield (
            (10 ** min(logarithm, 300) if logarithm < math.inf else math.inf),
            study.cases[cell[0]],
            overview.position(cell),
        )


def _of_the_search(trial: Trial, study: Study, facts: MethodFacts) -> Iterator[Suspect]:
    if not facts.searched:
        return
    hang = facts.searched["hang"]
    if hang:
        yield Suspect([parsed(study.quantity, hang[1])], math.inf, study.name, hang=hang[0])
    for metric, (error, call) in facts.searched["worst"].items():
        if not (hang and error == math.inf) and (metric == UNSTEADY or error > trial.limits.get(metric, math.inf)):
            yield Suspect([parsed(study.quantity, call)], error, study.name, metric == UNSTEADY)
    scope, seed = scope_of(study.settings), study.settings.seed or 0
    for place, error, symptom in _sample(facts.searched["suspects"], _MOST_OF_A_SEARCH):
        if not (hang and error == math.inf):
            yield Suspect([call_at(trial, scope, seed, place)], error, study.name, symptom == UNSTEADY)


def _sample(items: list, most: int) -> list:
    return [items[place * len(items) // most] for place in range(most)] if len(items) > most else items
