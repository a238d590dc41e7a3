"""The verdict on one saved matrix over basis functions, from the search for its convention to the words."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from integrals.analysis.energy import EnergyChange
from integrals.analysis.programs import blame, departures
from integrals.analysis.wording import phrases
from integrals.audit.files import causes
from integrals.audit.files.allowances import Allowance
from integrals.audit.files.comparing import Comparison, Limits, compared, confirmed
from integrals.audit.files.outcome import Part, assumptions, convention_in_words
from integrals.audit.files.readings import Block, Reading, Search, sample_of
from integrals.external.conventions import keys
from integrals.external.conventions.convention import OURS, Convention
from integrals.gaussian import hartree_fock
from integrals.readers import file_kinds
from integrals.readers.programs.records import Calculation, Integrals
from integrals.saved.elements import distinct

_MOST_EXAMPLES, _BLOCKS_FOR_A_REFIT, _MOST_REFITS = 3, 40, 2
_SORTED_BY_L = "the shells of each atom are sorted by l, and not in the order in which they are listed"


def judged_matrix(search: Search, limits: Limits) -> tuple[Reading, Allowance, Comparison]:
    """Find the best reading of a matrix, and compare all its numbers."""
    best = _compared_in_best_convention(search, search.best(), limits)
    # With few printed digits, the versions of a basis set differ only in some integrals that the sample may lack.
    for other in search.others_than(best[0]) if causes.is_near_rounding(best[0], best[2]) else ():
        if (trial := _compared_in_best_convention(search, other, limits))[2].wrong_integrals < best[2].wrong_integrals:
            best = trial
        if not best[2].wrong_integrals:
            break
    return best


def _compared_in_best_convention(
    search: Search, reading: Reading, limits: Limits
) -> tuple[Reading, Allowance, Comparison]:
    blocks = sample_of(reading)
    for refits in range(_MOST_REFITS + 1):
        allowance = _needed_allowance(reading)
        comparison = compared(reading, allowance, limits)
        if comparison.wrong_integrals < 2 or refits == _MOST_REFITS:
            break
        # The sample may have missed the few blocks in which two conventions differ.
        blocks = [*dict.fromkeys([*blocks, *worst_blocks(reading, comparison, _BLOCKS_FOR_A_REFIT)])]
        other = search.with_best_convention(reading, blocks)
        if (other.convention, other.sign) == (reading.convention, reading.sign):
            break
        reading = other
    return reading, allowance, comparison


def _needed_allowance(reading: Reading) -> Allowance:
    slab, count = reading.witnesses(), reading.ours.sides[0]
    factors = np.abs(slab.factors(reading.functions))
    right = reading.right_values(slab)
    ours, errors = right / factors, np.nan_to_num(np.abs(slab.values - right), nan=np.inf) / factors
    shells = (own.shells[index] for own, index in zip(reading.functions, slab.indices, strict=True))
    *shells_by_row, ours, errors = (
        np.broadcast_to(array, ours.shape).swapaxes(0, 1).reshape(count, -1) for array in (*shells, ours, errors)
    )
    is_printed = reading.dump.resolution is not None
    return Allowance.of(reading.integrand, reading.bases, is_printed).as_needed(shells_by_row, ours, errors)


def worst_blocks(reading: Reading, comparison: Comparison, most: int) -> list[Block]:
    worst = np.argsort(-comparison.errors)[: 200 * most]
    shells = [own.shells[index[worst]] for own, index in zip(reading.functions, comparison.wrong.indices, strict=False)]
    return list(dict.fromkeys(zip(*(own.tolist() for own in shells), strict=True)))[:most]


def part_of_matrix(
    found: Calculation,
    judged: tuple[Reading, Allowance, Comparison],
    of_format: Convention | None,
    given: Callable[[], hartree_fock.Density | None],
    is_geometry_apart: bool,
) -> Part:
    """Word the verdict on a matrix. `of_format` is None for a loose file, and `given` has the file's own density."""
    reading, allowance, comparison = judged
    basis = reading.bases[0]
    part = part_of_comparison(f"{reading.integrand.title} integrals", reading, allowance, comparison, basis.precision)
    others = list(_layout_in_words(reading, of_format))
    if of_format is None:
        part.convention = _loose_convention(reading, others)
        if causes.is_mostly_far_off(reading, comparison):
            part.convention[0] = f"none that we know fits these numbers. The nearest is {part.convention[0]}"
        if found.kind == file_kinds.FCIDUMP and reading.is_physicists:
            part.convention.append("  - an FCIDUMP must have the chemists' order, so other programs would misread it")
            part.departs = True
    else:
        part.convention, part.departs = convention_in_words(found, basis, reading.convention, of_format, others)
    part.assumed += [
        *assumptions(basis),
        *dict.fromkeys(causes.form_in_words(own) for own in reading.bases if own.title),
    ]
    suspects = []
    if comparison.wrong_integrals:
        shown = examples(reading, comparison)
        suspects = [
            tuple(
                int(own.shells[index[at]])
                for own, index in zip(reading.functions, comparison.wrong.indices, strict=True)
            )
            for at in shown
        ]

        def label(axis: int, index: int) -> str:
            return blame.function_label(reading.bases[axis], reading.functions[axis].places[index])

        part.findings = [
            *causes.pattern_of(reading, comparison),
            *(example_in_words(reading, comparison, at, label) for at in shown),
            *causes.likely_causes(reading, allowance, comparison, is_geometry_apart),
            *_energy(reading, comparison, given, found),
        ]
    part.references = confirmed(reading, allowance, suspects, sample_of(reading))
    return part


def part_of_comparison(
    title: str, reading: Reading, allowance: Allowance, comparison: Comparison, inputs: Sequence[str]
) -> Part:
    """Start the verdict with its counts, and with what was allowed for the rounded `inputs` and values."""
    numbers = f"{comparison.numbers:,} number{'s' if comparison.numbers != 1 else ''}"
    error = phrases.at_most(max(comparison.largest_error, 1e-16))
    part = Part(title, f"All {numbers} agree to {error}.", comparison.limit)
    if count := comparison.wrong_integrals:
        worst = comparison.errors.max()
        size = f", by up to {phrases.number(worst, 2)}" if np.isfinite(worst) else ""
        part.summary = f"{count:,} distinct integral{'s are' if count > 1 else ' is'} wrong{size}, among its {numbers}."
    slab = reading.witnesses()
    shells = [own.shells[index] for own, index in zip(reading.functions, slab.indices, strict=True)]
    allowed, dump = [], reading.dump
    if dump.resolution is not None and (most := float(np.nanmax(dump.resolution))) > comparison.limit / 10:
        allowed.append(f"{phrases.at_most(most)} for the {dump.precision} of the values")
        part.hidden = most
    if (most := float(np.max(allowance.total(shells)))) > comparison.limit / 10:
        allowed.append(f"{phrases.at_most(most)} for the digits of the inputs")
        part.rounded, part.hidden = list(inputs), max(part.hidden, most)
    part.allowed = (
        f"Rounding allows errors of up to {', and '.join(allowed)}; less for most integrals." if allowed else ""
    )
    if comparison.largest_zeroed:
        size = phrases.at_most(comparison.largest_zeroed)
        part.assumed.append(f"the {title} of up to {size} that are zero or left out are screened (see --screening)")
    return part


def examples(reading: Reading, comparison: Comparison) -> list[int]:
    """Choose the worst wrong numbers, by their places in `comparison.wrong`, of which no two are the same integral."""
    wrong, worst = comparison.wrong, np.argsort(-comparison.errors, kind="stable")[: 8 * _MOST_EXAMPLES]
    numbers = distinct(reading.stack, wrong.component[worst], [index[worst] for index in wrong.indices]).tolist()
    return [int(worst[numbers.index(number)]) for number in list(dict.fromkeys(numbers))[:_MOST_EXAMPLES]]


def example_in_words(reading: Reading, comparison: Comparison, at: int, label: Callable[[int, int], str]) -> str:
    """Quote one wrong number with its indices as the file counts them. `label` names a function by axis and index."""
    wrong, listed = comparison.wrong, reading.dump.indices
    base = 1 if listed is None and reading.dump.is_text else 0 if listed is None else min(int(listed[:, -1].min()), 1)
    indices = [int(index[at]) for index in wrong.indices]
    labels = [label(axis, index) for axis, index in enumerate(indices)]
    electrons = reading.integrand.operator.by_electron(labels)
    name = f"({' | '.join(map(' '.join, electrons))})" if electrons[1:] else f"⟨{' | '.join(labels)}⟩"
    indices = [indices[axis] for axis in (0, 2, 1, 3)] if reading.is_physicists else indices
    place = ", ".join(str(index + base) for index in indices) + f", counted from {base}"
    place += f", in the matrix {wrong.component[at] + base}" if reading.stack.matrices > 1 else ""
    value = "is left out" if comparison.is_left_out[at] else f"is {float(wrong.values[at])!r}"
    return f"{name} at {place}, {value} and should be {comparison.right[at] + 0:.13g}."


def _layout_in_words(reading: Reading, of_format: Convention | None) -> Iterator[str]:
    convention, operator = reading.convention, reading.integrand.operator
    # Ours is the attraction of electrons, which is negative, and `nuclear_sign: 1` has the opposite sign.
    usual = -1 if of_format and operator.has_nucleus and of_format.nuclear_sign == 1 else 1
    if reading.sign != usual and (of_format is None or operator.has_nucleus):
        yield f"the {reading.integrand.title} has the opposite sign{' to ours' if of_format is None else ''}"
    if reading.is_physicists:
        yield "the integrals are in the physicists' order ⟨ik|jl⟩"
    if of_format and not reading.bases[0].title and convention.shell_order != "as_listed":
        yield _SORTED_BY_L
    if convention.triangle == "upper" and not reading.dump.triangle:
        yield "the packed triangle is the upper one"
    if operator.of_order and convention.monomial_order != "cca":
        yield f"the moments are in the order of {convention.monomial_order}'s Cartesian shells"


def _loose_convention(reading: Reading, others: Sequence[str]) -> list[str]:
    per_basis = [departures.names_of(reading.convention, basis) for basis in reading.bases]
    if names := [name for name in per_basis[0] if all(name in own for own in per_basis)]:
        name = "ours, which is that of cca" if "cca" in names else " or ".join(names[:3])
        return [f"{name}.", *(f"  - {clause}" for clause in others)]
    kinds = {kind for basis in reading.bases for kind in basis.kinds}
    parts = keys.spelled(reading.convention, kinds, {"shell_order": "as_listed"})
    clauses = departures.departures(reading.bases[0], reading.convention, reading.bases[0], OURS)
    if reading.convention.shell_order == "by_l":
        clauses = [*clauses, _SORTED_BY_L]
    name = f"that of {parts['like']}, changed" if "like" in parts else "one without a name; check that this is intended"
    in_config = ", ".join(f"{key}: {value}" for key, value in parts.items()).replace("'", "")
    return [
        f"{name}. It differs from ours as follows:",
        *(f"  - {clause}" for clause in (*clauses, *others)),
        f"    convention: {{{in_config}}}",
    ]


def _energy(
    reading: Reading, comparison: Comparison, given: Callable[[], hartree_fock.Density | None], found: Calculation
) -> list[str]:
    operator, basis, wrong = reading.integrand.operator, reading.bases[0], comparison.wrong
    # Where a large part is wrong, the cause is no small perturbation.
    is_perturbation = comparison.is_complete and np.isfinite(comparison.errors).all()
    if not (hartree_fock.enters_energy(operator) and is_perturbation) or causes.is_mostly_far_off(reading, comparison):
        return []
    try:
        density = hartree_fock.density_for(
            operator, given(), basis.shells, basis.nuclei, found.other_potential, found.electrons
        )
    except hartree_fock.NoDensity as reason:
        return [f"The change of the Hartree-Fock energy is not known, since {reason}."]
    own, change = reading.functions[0], EnergyChange()
    errors = (wrong.values - comparison.right) * reading.sign / wrong.factors(reading.functions)
    weights = density.weights(operator, *(own.places[index] for index in wrong.indices))
    change.add_elements([own.shells[index] for index in wrong.indices], basis.labels, errors * weights * wrong.copies)
    return [f"The error in these integrals {change.in_words(density.source)}."]


def refuse_if_cut_short(held: Integrals, reading: Reading, comparison: Comparison, is_loose: bool = False) -> None:
    """Refuse a list that is right as far as it goes, and lacks only what would have come last."""
    dump, wrong = reading.dump, comparison.wrong
    if dump.indices is None or not comparison.is_left_out.any() or (~comparison.is_left_out).sum() > 1:
        return
    base, rank = min(int(dump.indices[:, -1].min()), 1), len(reading.bases)
    last = dump.indices[-1] - base
    end = distinct(reading.stack, last[0] if reading.stack.matrices > 1 else 0, list(last[-rank:]))
    is_tail = (distinct(reading.stack, wrong.component, wrong.indices) >= end).all() and comparison.wrong_integrals > 1
    if held.may_be_cut_short or (is_loose and is_tail and not dump.may_be_over_orbitals):
        raise ValueError(
            f"its list lacks {comparison.wrong_integrals:,} integrals and does not end as it should, "
            "so the file is cut short"
        )
