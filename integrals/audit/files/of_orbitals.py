"""The verdict on a file's orbitals, and on its density matrix."""

import numpy as np

from integrals.analysis.programs import blame
from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.programs.orbitals import Judged
from integrals.analysis.wording import phrases
from integrals.audit.files.allowances import Allowance
from integrals.audit.files.comparing import confirmed_alone
from integrals.audit.files.integrands import Integrand
from integrals.audit.files.outcome import Part, assumptions, convention_in_words
from integrals.core.shells import LETTERS
from integrals.core.whole_matrix import WholeMatrix, packed
from integrals.external.conventions.convention import Convention
from integrals.readers.programs.records import Calculation

# Shells whose coefficients could be off by more than this share, unnoticed, count as not judged.
_TOO_FAINT = 0.01
_TINY = 1e-6


def refuse_if_without_overlap(fit: Judged) -> None:
    values = fit.orbitals.coefficients.values
    if not fit.passes and np.abs(values.T @ values - np.eye(values.shape[1])).max() < 1e-3 and values.shape[1] > 1:
        raise ValueError(
            f"its {fit.orbitals.name} are orthonormal without an overlap matrix, as those of semi-empirical methods "
            "are, so the audit cannot test them against the overlap integrals"
        )


def part_of_orbitals(found: Calculation, fit: Judged, of_format: Convention, is_first: bool) -> Part:
    """Word the verdict on one set of orbitals. For the first set, the references check our overlap matrix."""
    count, deviations = len(fit.deviations), np.abs(fit.deviations)
    worst = np.unravel_index(np.argmax(deviations / np.minimum(fit.tolerance, 0.5)), deviations.shape)
    subject = f"All {count:,} are" if count > 1 else "The one orbital is"
    part = Part(
        fit.orbitals.name, f"{subject} orthonormal to {phrases.at_most(max(deviations.max(), 1e-16))}.", fit.limit
    )
    part.convention, part.departs = convention_in_words(found, fit.basis, fit.convention, of_format)
    part.assumed = assumptions(fit.basis)
    if not fit.passes:
        first, second = (int(index) + 1 for index in worst)
        what = f"the orbital {first} with itself" if first == second else f"the orbitals {first} and {second}"
        part.summary = "They are not orthonormal in any convention that we know."
        size, allowed = phrases.number(deviations[worst], 2), phrases.number(min(fit.tolerance[worst], 0.5), 2)
        part.findings = [
            *blame.causes(fit),
            f"The overlap of {what} is off by {size}, where rounding allows {allowed}.",
            *(
                ["The basis set was looked up by name, and the program's own copy may differ."]
                if fit.basis.is_by_name
                else []
            ),
            *(
                ["So small a deviation may come from the program's screening; a larger --limit lets it pass."]
                if deviations.max() < _TINY
                else []
            ),
        ]
    elif fit.basis.is_renormalised and not found.is_renormalised and (shells := blame.doubtful_norms(fit.basis)):
        part.convention = []
        part.summary = "They are orthonormal only if some contractions are scaled to the norm 1."
        letters = phrases.listed([LETTERS[l] for l in sorted({fit.basis.kinds[at].l for at in shells})])
        examples = phrases.listed([fit.basis.labels[at] for at in shells[:3]])
        norm = phrases.number(fit.basis.written_norms[shells[0]], 8)
        part.findings = [
            f"The contraction coefficients of {letters} shells are off, as in {examples}. As written, "
            f"{fit.basis.labels[shells[0]]} has the norm {norm}, which no convention explains."
        ]
    _add_limits(part, fit)
    part.unjudged += _missing_orbitals(found, fit)
    if is_first:
        part.references = confirmed_alone(
            Integrand.named("overlap"), fit.basis, WholeMatrix(fit.overlap[np.newaxis], fit.overlap.shape)
        )
    return part


def _missing_orbitals(found: Calculation, fit: Judged) -> list[str]:
    """A file that ends between two orbitals looks whole, so the verdict says how many it has."""
    count, size = len(fit.deviations), fit.basis.size
    if count >= size:
        return []
    words = f"any further {fit.orbitals.name}, since the file has {count} for {size} basis functions"
    electrons = sum(sum(own.occupations) for own in found.orbitals)
    if 0 < electrons < 0.7 * sum(fit.basis.geometry.nuclear_charges) and min(fit.orbitals.occupations, default=0):
        words += f" (they hold only {electrons:g} electrons, so it may be cut short)"
    return [words]


def _add_limits(part: Part, fit: Judged) -> None:
    if (most := fit.allowance.max()) > fit.limit / 10:
        part.allowed, part.rounded = f"Rounding allows errors of up to {phrases.at_most(most)}.", fit.precision
        part.hidden = most
    if part.findings:
        return
    visible = blame.least_visible_factors(fit)
    if faint := [LETTERS[l] for l, least in visible.items() if least > _TOO_FAINT]:
        part.unjudged.append(f"the {phrases.listed(faint)} shells, which the {part.title} hardly use")
    if seen := [least for least in visible.values() if least <= _TOO_FAINT]:
        part.allowed += (
            " A wrong factor in the shells of one l would be detected if it lay outside 1 ± "
            f"{phrases.at_most(max(seen))}."
        )
        part.allowed = part.allowed.strip()
    if unsigned := [LETTERS[l] for l in blame.untested_signs(fit) if LETTERS[l] not in faint]:
        shells = phrases.listed(unsigned)
        part.unjudged.append(f"in the orbitals, the signs of some {shells} components, which change no overlap here")


def part_of_density(found: Calculation, fit: Judged) -> Part:
    """Judge a file's total density matrix by Tr(P S), which must be the number of electrons."""
    assert found.density is not None
    assert found.electrons is not None
    basis: ProgramBasis = fit.basis
    places, factors, shells = fit.functions
    values, rounding = (own[packed(*np.ogrid[: basis.size, : basis.size])] for own in found.density[:2])
    scales = np.outer(factors, factors)
    overlap = fit.overlap[np.ix_(places, places)] * scales
    allowance = Allowance.of(Integrand.named("overlap"), [basis] * 2).total(np.ix_(shells, shells))
    allowed = np.sum(np.abs(values * scales) * (allowance + fit.limit) + rounding * np.abs(overlap))
    electrons = float(np.sum(values * overlap))
    part = Part("number of electrons", f"The density matrix holds {electrons:.10g} electrons, by Tr(P S).", fit.limit)
    if abs(electrons - found.electrons) <= allowed:
        return part
    # For a restricted open shell, Gaussian 03 writes that in place of the total density.
    if (
        not fit.orbitals.spin
        and abs(electrons - np.count_nonzero(fit.orbitals.occupations)) <= allowed
        and 1 in fit.orbitals.occupations
    ):
        part.summary += f" That is the alpha density alone, and not the total one of {found.electrons} electrons."
        part.departs = True
    else:
        part.findings = [
            f"The file says that there are {found.electrons} electrons; "
            f"rounding allows a difference of {phrases.at_most(allowed)}."
        ]
    return part
