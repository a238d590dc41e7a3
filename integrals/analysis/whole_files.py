"""Looks at the blocks of a saved matrix that lie outside its study's sample, so that no wrong element goes unseen.

Our own double-precision integrals can only raise a suspicion. The references then judge the suspects.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from integrals.compare.errors import compare
from integrals.compare.references import compute_references
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.scope import Demand
from integrals.core.shells import LETTERS, shell_size
from integrals.core.whole_matrix import WholeMatrix
from integrals.readers.molecule_cases import MAX_SAMPLE, atom_of
from integrals.saved.elements import distinct
from integrals.saved.matrices import Matrix
from integrals.saved.packing import Stack
from integrals.study.candidates import Candidate
from integrals.study.schema import METRICS
from integrals.study.study import Study

# Blocks are ranked by their error over their size plus each of these. In a block that vanishes by symmetry the ratio
# alone means nothing, and a large error in a tiny block is a small number.
_ADDED_SIZES = (1e3, 1e-3, 1e-6, 1e-9, 1e-12)
# For a limit on the relative error, single elements are ranked in the same way.
_ADDED_TO_AN_ELEMENT = (1e-6, 1e-9, 1e-12)
_SUSPECTS_OF_A_RANKING, _FAINTEST_OF_A_CLASS, _SECONDS_FOR_REFERENCES = 4, 2, 20.0
_STABLE = Candidate("stable", {})


class Screened(NamedTuple):
    """What was found beyond a sample: each metric's worst error among the suspects, with its block.

    `faintest` has the blocks in which a text file's rounding is likely to hide most, each with its scale.
    """

    worst: dict[str, tuple[float, str]]
    faintest: list[tuple[Case, float]]


def screened(study: Study, candidate: Candidate, matrix: Matrix, whole: Any) -> Screened | None:
    """Screen all blocks of a saved matrix, or return None if there are too many.

    `whole` is the family's object for the whole molecule.
    """
    if whole and whole.matrix:
        suspects, faintest = _by_whole_matrix(study, candidate, matrix, whole.matrix)
    elif study.reading.blocks <= MAX_SAMPLE:
        suspects, faintest = _block_by_block(study, candidate, matrix)
    else:
        return None
    worst = dict.fromkeys(METRICS, (0.0, ""))
    for case in _affordable(study, suspects):
        points = study.grid.at([case], {})
        columns = compare(points, compute_references(points, study.digits), [matrix.answers_for(case)], candidate)
        for metric in METRICS if columns["abs_error"].item() >= candidate.floor else ():
            if columns[metric].item() > worst[metric][0]:
                worst[metric] = columns[metric].item(), case.label
    return Screened(worst, [(case, _scale_of(study, case)) for case in _affordable(study, faintest)])


def _affordable(study: Study, cases: Sequence[Case]) -> Iterator[Case]:
    """Yield the first of the blocks that the sample lacks, for as long as their references take little time."""
    seconds, sampled = 0.0, {case.label for case in study.cases}
    for case in (case for case in cases if case.label not in sampled):
        if seconds > _SECONDS_FOR_REFERENCES:
            return
        seconds += study.quantity.reference_seconds(case)
        yield case


def _scale_of(study: Study, case: Case) -> float:
    points = study.grid.at([case], {})
    return float(compute_references(points, study.digits).block_scales(points).item())


def _excess(candidate: Candidate, errors: Floats, right: Floats, resolution: Any) -> Floats:
    """Return the size of each error beyond what the file's digits, its screening and the floor excuse."""
    excess = np.nan_to_num(np.abs(errors) - resolution, nan=math.inf, posinf=math.inf)
    is_screened = (errors == -right) & (np.abs(right) < candidate.screening)
    return np.where(is_screened | (excess < candidate.floor), 0, excess)


def _added_to_elements(study: Study) -> tuple[float, ...]:
    is_relative = any(metric in ("rel_error", "ulp_error") for _, metric, _ in study.limits)
    return _ADDED_TO_AN_ELEMENT if is_relative else ()


def _worst_first(errors: Floats, sizes: Floats, of_elements: Floats) -> Iterator[int]:
    ratios = [*(errors / (sizes + added) for added in _ADDED_SIZES), *of_elements]
    rankings = [np.argsort(-own, kind="stable")[:_SUSPECTS_OF_A_RANKING] for own in ratios]
    return (at for at in dict.fromkeys(np.array(rankings).T.ravel().tolist()) if errors[at] > 0)


def _faintest(roundings: Floats, sizes: Floats, classes: np.ndarray) -> Iterator[int]:
    """Pick the block with the coarsest printed digits, and in each class those that are smallest beside their digits.

    A single ranking would hold only blocks that vanish by symmetry, whose scale stays large.
    """
    yield from [int(roundings.argmax())] if roundings.any() else []
    for chosen in np.unique(classes[roundings > 0]):
        blocks = np.flatnonzero((classes == chosen) & (roundings > 0))
        yield from blocks[np.argsort(sizes[blocks] / roundings[blocks], kind="stable")[:_FAINTEST_OF_A_CLASS]]


def _class_of(ls: Sequence[Any], atoms: Sequence[Any]) -> Any:
    """Number a block by its highest and lowest l, and by whether it lies on one atom. Each entry may be an array."""
    has_one_atom = reduce(np.logical_and, [atom == atoms[0] for atom in atoms])
    return 2 * (len(LETTERS) * reduce(np.maximum, ls) + reduce(np.minimum, ls)) + has_one_atom


def _by_whole_matrix(
    study: Study, candidate: Candidate, matrix: Matrix, ours: WholeMatrix
) -> tuple[list[Case], list[Case]]:
    axes = study.quantity.shells.of_molecule(study.case_settings)
    shell_of = [np.repeat(np.arange(len(own)), [shell_size(*kind) for kind in own.values()]) for own in axes]
    blocks = Stack(1, tuple(map(len, axes)), study.quantity.shells.mirror_sign)
    errors, sizes = np.zeros((2, blocks.sizes[-1]))
    additions = _added_to_elements(study)
    of_elements = np.zeros((len(additions), len(errors)))
    places = np.zeros(blocks.sizes[-1], np.int64)
    roundings, classes = np.zeros(len(errors)), np.zeros(len(errors), np.int16)
    l_of = [np.array([kind.l for kind in own.values()]) for own in axes]
    atoms = {atom: at for at, atom in enumerate({atom_of(shell) for own in axes for shell in own})}
    on_atom = [np.array([atoms[atom_of(shell)] for shell in own]) for own in axes]
    for slab, right in matrix.errors_against(ours):
        shells = [own[index] for own, index in zip(shell_of, slab.indices, strict=True)]
        keys = np.broadcast_to(distinct(blocks, 0, shells), right.shape).ravel()
        excess = _excess(candidate, slab.values, right, slab.resolution).ravel()
        np.maximum.at(errors, keys, excess)
        for row, added in zip(of_elements, additions, strict=True):
            np.maximum.at(row, keys, excess / (np.abs(right).ravel() + added))
        np.maximum.at(sizes, keys, np.abs(right).ravel())
        places[keys] = np.broadcast_to(distinct(blocks._replace(mirror_sign=0), 0, shells), right.shape).ravel()
        if matrix.precision:
            ls, on = ([own[at] for own, at in zip(table, shells, strict=True)] for table in (l_of, on_atom))
            classes[keys] = np.broadcast_to(_class_of(ls, on), right.shape).ravel()
            np.maximum.at(roundings, keys, np.broadcast_to(slab.resolution, right.shape).ravel())
    names = [list(own) for own in axes]

    def cases(chosen: Iterator[int]) -> list[Case]:
        indices = (np.unravel_index(places[at], blocks.sides) for at in dict.fromkeys(chosen))
        labels = ["-".join(own[index] for own, index in zip(names, block, strict=True)) for block in indices]
        return study.cases_named(labels) if labels else []

    return cases(_worst_first(errors, sizes, of_elements)), cases(_faintest(roundings, sizes, classes))


def _block_by_block(study: Study, candidate: Candidate, matrix: Matrix) -> tuple[list[Case], list[Case]]:
    cases = [case for case in study.cases_named(None) if not case.is_outside]
    errors, sizes, roundings, classes = np.zeros((4, len(cases)))
    additions = _added_to_elements(study)
    of_elements = np.zeros((len(additions), len(cases)))
    for at, case in enumerate(cases):
        arguments = study.grid.at([case], {}).calls(case)[0][1]
        right = _STABLE.call(study.quantity, case, arguments, "").values
        answers, repeated = matrix.answers_for(case), np.tile(right, len(case.shell_orders))
        excess = _excess(candidate, answers.values - repeated, repeated, answers.resolution)
        errors[at], sizes[at] = excess.max(), np.abs(right).max()
        of_elements[:, at] = [(excess / (np.abs(repeated) + added)).max() for added in additions]
        if matrix.precision:
            atoms = [atom_of(shell) for shell in case.label.split("-") if "." in shell]
            roundings[at], classes[at] = np.max(answers.resolution), _class_of(Demand.of(arguments).ls, atoms)
    suspects, faintest = _worst_first(errors, sizes, of_elements), _faintest(roundings, sizes, classes)
    return [cases[at] for at in suspects], [cases[at] for at in faintest]
