"""Gathers what the user's files hold, and judges each part of it. This is the whole audit of a file."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from integrals.analysis.programs import blame, orbitals
from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.programs.orbitals import Judged
from integrals.analysis.wording import phrases
from integrals.audit.files import of_orbitals
from integrals.audit.files.comparing import Limits
from integrals.audit.files.gathering import Gathered, Request, gathered
from integrals.audit.files.integrands import Integrand
from integrals.audit.files.of_matrices import judged_matrix, part_of_matrix, refuse_if_cut_short
from integrals.audit.files.outcome import Part, text_of
from integrals.audit.files.over_orbitals import parts_over_orbitals
from integrals.audit.files.readings import Search
from integrals.core import files
from integrals.external.conventions.convention import Convention
from integrals.gaussian.whole_matrices import are_over_functions
from integrals.readers.matrix_labels import CORE_POTENTIAL
from integrals.readers.programs.records import Calculation, Integrals
from integrals.saved.packing import WrongSize


@dataclass
class Verdict:
    """The outcome of the audit of a file: the lines to print, and whether it has passed."""

    lines: list[str] = field(default_factory=list)
    passes: bool = True


def audit_file(request: Request, limits: Limits) -> Verdict:
    """Judge each geometry of a file that has results. The text is that of the first that fails, or else of the last."""
    steps, verdict, unjudged = gathered(request), Verdict(), list[str]()
    for number, step in enumerate(steps, 1):
        # A file may hold NaN or infinity, which becomes a finding and needs no warning from NumPy.
        with files.blaming(request.path), np.errstate(all="ignore"):
            parts = list(_parts(step, request, limits))
            if not parts:
                raise ValueError(
                    "it holds nothing that can be judged; "
                    f"the audit had to leave out {phrases.listed(step.found.unjudged)}"
                )
        unjudged += step.found.unjudged
        later = [f"the {len(steps) - number} later geometries or steps"] if number < len(steps) else []
        which = [
            f"The file has results for {len(steps)} geometries or steps, and this verdict is on number {number}."
        ] * (len(steps) > 1)
        verdict = Verdict(
            [*step.lines, *which, *text_of(parts, [*unjudged, *later])],
            not any(part.findings for part in parts),
        )
        if not verdict.passes:
            break
    return verdict


def _convention_of(found: Calculation, basis: ProgramBasis) -> Convention:
    return orbitals.convention_of(found, is_basis_listed=not basis.is_by_name)


def _judged_orbitals(found: Calculation, bases: Sequence[ProgramBasis], limits: Limits) -> list[Judged]:
    sets = []
    for own in map(orbitals.without_empty, found.orbitals):
        if not np.isfinite(own.coefficients.values).all() or np.abs(own.coefficients.values).max() > 1e30:
            raise ValueError(f"some coefficients of its {own.name} are not numbers, or are too wide for their columns")
        # A basis set that the file only names may be any variant of that name.
        rows, fits = len(own.coefficients.values), list[Judged]()
        for basis in [basis for basis in bases if basis.title and basis.size == rows] or bases[:1]:
            fits.append(orbitals.judged(own, basis, _convention_of(found, basis), limits.limit or orbitals.USUAL_LIMIT))
            if fits[-1].passes:
                break
        best = fits[-1] if fits[-1].passes else min(fits, key=lambda fit: fit.misfit)
        # One wrong factor in the format's own convention is a plainer cause than another convention and a factor.
        if not best.passes and bases[0].size == best.basis.size:
            declared = orbitals.as_declared(own, bases[0], _convention_of(found, bases[0]), best.limit)
            best = declared if blame.has_one_wrong_factor(declared) else best
        sets.append(best)
        of_orbitals.refuse_if_without_overlap(sets[-1])
    return sets


def _parts(step: Gathered, request: Request, limits: Limits) -> Iterator[Part]:
    found, source = step.found, step.with_orbitals
    over_functions, over_orbitals = _sorted_out(step, request)
    is_asked_for = bool(over_orbitals or request.orbitals or (source is found and not request.operator))
    sets: list[Judged] = []
    # Orbitals that only came with the geometry serve for the energy, and are no part of the verdict.
    with nullcontext() if is_asked_for else suppress(ValueError):
        sets = _judged_orbitals(source, step.bases_of_orbitals, limits) if source else []
    if source and is_asked_for:
        for fit in sets:
            yield of_orbitals.part_of_orbitals(source, fit, _convention_of(source, fit.basis), fit is sets[0])
        if source is found and found.density is not None and sets and sets[0].passes:
            yield of_orbitals.part_of_density(found, sets[0])
    # The orbitals may have shown already how the file's basis set is meant.
    bases = [*(fit.basis for fit in sets[:1] if fit.passes and source is found), *step.bases]
    preferred = [_convention_of(found, bases[0]), *(fit.convention for fit in sets[:1])]
    auxiliaries: Sequence[ProgramBasis | None] = [*step.auxiliary] or [None]
    for held in over_functions:
        integrand = Integrand.named(held.operator, held.order or request.order)
        choices = [integrand.bases(basis, own) for basis in bases for own in auxiliaries if _go_together(basis, own)]
        try:
            judged = judged_matrix(Search(integrand, held.dump, choices, preferred, request.path), limits)
        except WrongSize as error:
            raise ValueError(_misfit(integrand, error, choices)) from None
        reading, _, comparison = judged
        refuse_if_cut_short(held, reading, comparison, is_loose=not found.convention)
        of_format = _convention_of(found, reading.bases[0]) if found.convention else None
        density = partial(orbitals.density_over, source or found, sets, reading.bases[0].shells)
        yield part_of_matrix(found, judged, of_format, density, step.is_geometry_apart)
        if not comparison.wrong_integrals:
            bases, preferred = (
                [reading.bases[0], *bases],
                [preferred[0], reading.convention] if of_format else [reading.convention],
            )
    if over_orbitals:
        yield from _over_orbitals(over_orbitals, step, sets, limits)


def _go_together(basis: ProgramBasis, auxiliary: ProgramBasis | None) -> bool:
    return auxiliary is None or (2 in basis.spherical) == (2 in auxiliary.spherical) or max(basis.kinds).l < 2


def _sorted_out(step: Gathered, request: Request) -> tuple[list[Integrals], list[Integrals]]:
    """Split the file's integrals into those over basis functions and those over orbitals. Drop what we cannot do."""
    found, wanted = step.found, []
    for held in found.integrals:
        if request.operator and held.operator != request.operator:
            continue
        integrand, cores = Integrand.named(held.operator, held.order or request.order), step.bases[0].cores
        if held.operator == CORE_POTENTIAL and not (cores and cores.by_element):
            found.unjudged.append(
                "the core potential's integrals, since its terms are not known (see --core-potential)"
            )
        elif found.other_potential and integrand.has_nuclei and not cores:
            hint = " (see --core-potential)" if "core potential" in found.other_potential else ""
            found.unjudged.append(
                f"the {integrand.title} integrals, since the calculation has {found.other_potential}{hint}"
            )
        else:
            wanted.append(held)
    is_unknown = any(held.dump.may_be_over_orbitals for held in wanted)
    if is_unknown and not any(_is_over(held, step.bases) for held in found.integrals):
        return [], wanted
    return [own for own in wanted if not own.is_over_orbitals], [own for own in wanted if own.is_over_orbitals]


def _is_over(held: Integrals, bases: Sequence[ProgramBasis]) -> bool:
    indices = held.dump.indices
    if indices is None or indices.shape[1] != 4:
        return False
    diagonal = held.dump.values[(indices == indices[:, :1]).all(axis=1)]
    return any(are_over_functions(diagonal, basis.shells) for basis in bases if basis.size == indices.max())


def _over_orbitals(held: list[Integrals], step: Gathered, sets: list[Judged], limits: Limits) -> Iterator[Part]:
    sets = [fit for fit in sets if "orbitals" in fit.orbitals.name]
    if not sets:
        raise ValueError(
            "its integrals are over molecular orbitals, or over another basis set than the one given. To judge them, "
            "give the orbitals too: --orbitals takes a Molden file, a formatted checkpoint or a TREXIO file"
        )
    if not sets[0].passes:
        step.found.unjudged.append("the integrals over orbitals, since those orbitals are wrong")
        return
    source, fit = step.with_orbitals, sets[0]
    assert source is not None
    # Some programs list the orbitals of a closed shell once for each spin.
    occupied = sum(sum(own.orbitals.occupations) for own in sets)
    protons = sum(charge for charge, _ in fit.basis.nuclei)
    electrons = source.electrons or (occupied if abs(occupied - protons) < 0.4 * protons else protons)
    frozen = round(electrons) - (step.found.electrons or round(electrons))
    yield from parts_over_orbitals(held, fit, frozen, limits)


def _misfit(integrand: Integrand, error: WrongSize, choices: Sequence[Sequence[ProgramBasis]]) -> str:
    sizes = dict.fromkeys(" and ".join(dict.fromkeys(str(basis.size) for basis in bases)) for bases in choices)
    count = integrand.stack([1] * len(choices[0])).matrices
    words = f"its {integrand.title} integrals have {error.found}, but the basis set has {' or '.join(sizes)} functions"
    words += f", and {count} matrices are needed" if count > 1 else ""
    if error.sides:
        fitting = " or ".join(map(str, error.sides))
        return f"{words}; the file fits {fitting} functions, so check the basis set and the molecule"
    return f"{words}; the file may be cut short, or hold more than this matrix"
