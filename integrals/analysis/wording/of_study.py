"""Writes the sentences about one method of a study, from its map and from further calls between the grid points."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from integrals.analysis.wording import phrases
from integrals.analysis.wording.method_map import MethodMap
from integrals.analysis.wording.phrases import NOTEWORTHY
from integrals.analysis.wording.sentences import sentences
from integrals.compare.errors import floors, judge
from integrals.compare.references import compute_references
from integrals.core.checks import Floats
from integrals.core.precision import NoReference
from integrals.study.candidates import Candidate
from integrals.study.grid import Grid
from integrals.sweep.overview import MethodFacts, Overview, Sentence


def has_findings(facts: MethodFacts) -> bool:
    return bool(facts.failed) or facts.worst_above_floor.get("scaled_error", (0.0,))[0] > 10**NOTEWORTHY


def method_map(grid: Grid, overview: Overview, method: int, candidate: Candidate) -> MethodMap:
    """Take one method's errors from the overview, leaving out large scaled errors whose absolute size is below the
    floor."""
    quantity, (starts, ends) = grid.quantity, overview.cell_ranges()
    scaled = overview.errors["scaled_error"][method].astype(float)
    if candidate.floor:
        cells = grid.points((slice(None), *(slice(None, None, step) for step in overview.factors)))
        with np.errstate(divide="ignore"):
            is_below = overview.errors["abs_error"][method] < np.log10(floors(cells, candidate)).reshape(scaled.shape)
        scaled[is_below & (scaled > NOTEWORTHY)] = np.nan
    return MethodMap(
        overview.methods[method],
        scaled,
        overview.errors["rel_error"][method].astype(float),
        dict(zip(overview.shell_orders, np.moveaxis(overview.by_order[method], -1, 0), strict=True)),
        {case.label: quantity.cases.traits(case) for case in grid.cases},
        starts,
        ends,
        [name for name in starts if quantity.axes[name].integers is not None],
    )


def in_words(view: MethodMap, grid: Grid, digits: int, may_call: bool, candidate: Candidate) -> list[Sentence]:
    """Describe a method's errors in sentences, on a worker. With `may_call`, jumps are located by further calls."""
    return sentences(view, partial(_errors_along, grid, digits, candidate) if may_call else None)


def _errors_along(
    grid: Grid, digits: int, candidate: Candidate, case: str, axis: str, position: Mapping[str, float], values: Floats
) -> Floats:
    axes = {name: np.full(len(values), at) for name, at in position.items()} | {axis: values}
    points = grid.at([next(known for known in grid.cases if known.label == case)], axes)
    try:
        errors = judge(points, compute_references(points, digits), candidate)["scaled_error"][0]
    except NoReference:
        errors = np.full(len(points), np.nan)
    return np.log10(np.maximum(errors, 1e-16))


def with_what_the_search_found(facts: MethodFacts) -> list[Sentence]:
    """Return a method's sentences, with one more if the search found a far worse error between the grid points."""
    found, known = facts.found, max((said.error for said in facts.sentences if said.error < np.inf), default=0.0)
    if not found or found["is_below_floor"] or known >= 10**phrases.NO_RIGHT_DIGIT:
        return facts.sentences
    error = found["scaled_error"]
    if error <= max(10**NOTEWORTHY, 1000 * known) or (error == np.inf and facts.failed):
        return facts.sentences
    words = "no value" if error == np.inf else phrases.level(np.log10(error), is_even=False)
    sentence = Sentence(
        f"{words} between the grid points", error, found["case"], found["position"], "", [found["case"]]
    )
    return sorted([sentence, *facts.sentences], key=lambda said: -said.error)
