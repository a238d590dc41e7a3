"""The verdict on integrals over molecular orbitals, as an FCIDUMP or a TREXIO file has them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from integrals.analysis.programs.orbitals import Judged
from integrals.analysis.wording import phrases
from integrals.audit.files.allowances import Allowance
from integrals.audit.files.comparing import Limits, compared, confirmed_alone
from integrals.audit.files.integrands import Integrand
from integrals.audit.files.of_matrices import example_in_words, examples, part_of_comparison, refuse_if_cut_short
from integrals.audit.files.outcome import Part
from integrals.audit.files.readings import Reading
from integrals.core.checks import Floats
from integrals.core.whole_matrix import WholeMatrix
from integrals.external.conventions.convention import OURS
from integrals.gaussian.whole_matrices import coulomb_and_exchange, over_orbitals
from integrals.readers.matrix_labels import CORE_HAMILTONIAN
from integrals.readers.programs.records import Integrals
from integrals.saved.elements import Functions
from integrals.saved.packing import locator

_ELEMENTS_FOR_SIGNS = 20_000


@dataclass(frozen=True)
class _OrbitalReading(Reading):
    """A reading in which each of the file's indices stands for one of our orbitals, with a sign.

    `references` counts the blocks over basis functions that the references have confirmed.
    """

    orbitals: Functions | None = None
    references: int = 0

    @cached_property
    def functions(self) -> list[Functions]:
        assert self.orbitals is not None
        return [self.orbitals] * len(self.bases)


def parts_over_orbitals(held: Sequence[Integrals], fit: Judged, frozen_electrons: int, limits: Limits) -> list[Part]:
    """Judge a file's integrals over the orbitals `fit`. A core of `frozen_electrons` is folded into its Hamiltonian."""
    total, count = fit.coefficients.shape[1], max(_count_of(own) for own in held)
    frozen = frozen_electrons // 2 if count < total else 0
    if not 0 <= frozen <= total - count:
        raise ValueError(
            f"it has integrals over {count} orbitals and a frozen core of {frozen} more, "
            f"but only {total} orbitals are given"
        )
    # The core of a CASSCF need not have the lowest energies.
    orders = [np.argsort(fit.orbitals.energies, kind="stable").tolist(), list(range(total))]
    orders += [np.argsort(-np.array(fit.orbitals.occupations), kind="stable").tolist()]
    outcomes = []
    for core in dict.fromkeys(tuple(sorted(order[:frozen])) for order in orders if len(order) == total):
        outcomes.append(_parts_with_core(held, fit, list(core), count, limits))
        if not any(part.findings for part in outcomes[-1]):
            break
    return min(outcomes, key=lambda parts: sum(len(part.findings) for part in parts))


def _parts_with_core(held: Sequence[Integrals], fit: Judged, core: list[int], count: int, limits: Limits) -> list[Part]:
    active = [at for at in range(fit.coefficients.shape[1]) if at not in core]
    held = sorted(held, key=lambda own: -len(_integrand(own).operator.shells))
    readings = [_reading(own, fit, core, active, count) for own in held]
    orbitals = readings[0].functions[0]
    numbers = phrases.listed([str(at + 1) for at in core]) if 0 < len(core) < 6 else ""
    notes = [f"the frozen core has the orbital{'s' if core[1:] else ''} {numbers}"] if numbers else []
    notes += [f"{len(core)} orbitals are a frozen core"] if core and not numbers else []
    if len(readings[0].bases) == 4:
        orbitals = _matched(readings[0])
        notes += ["the integrals have the orbitals in another order"] if (np.diff(orbitals.places) < 0).any() else []
        notes += ["some orbitals have the opposite sign in the integrals"] if (orbitals.factors < 0).any() else []
    parts = [
        _part(own, replace(reading, orbitals=orbitals), fit, active, limits)
        for own, reading in zip(held, readings, strict=True)
    ]
    parts[0].assumed += notes
    return parts


def _integrand(held: Integrals) -> Integrand:
    return Integrand.named(held.operator)


def _count_of(held: Integrals) -> int:
    return held.dump.values.shape[-1] if held.dump.indices is None else int(held.dump.indices.max())


def _reading(held: Integrals, fit: Judged, core: list[int], active: list[int], count: int) -> _OrbitalReading:
    integrand = _integrand(held)
    bases = integrand.bases(fit.basis, None)
    ours = integrand.matrix(bases)
    references = confirmed_alone(integrand, fit.basis, ours)
    if core and held.operator == CORE_HAMILTONIAN:
        inner = fit.coefficients[:, core]
        coulomb, exchange = coulomb_and_exchange(Integrand.named("repulsion").matrix(bases * 2), inner @ inner.T)
        ours = WholeMatrix(ours.values + 2 * coulomb - exchange, ours.sides)
    ours = over_orbitals(ours, fit.coefficients[:, active])
    # The file may have fewer orbitals than ours, among which the lookup still goes by our own count.
    window = _Window(ours.values, (count,) * len(bases), ours)
    locate = locator(held.dump, integrand.stack(window.sides), None)
    in_order = Functions(np.arange(count), np.ones(count), np.arange(count))
    reading = _OrbitalReading(
        integrand, held.dump, locate, bases, window, OURS, orbitals=in_order, references=references
    )
    if integrand.operator.sign_key and not integrand.has_nuclei:
        slab = reading.witnesses()
        return replace(reading, sign=-1 if np.sum(slab.values * reading.right_values(slab)) < 0 else 1)
    return reading


@dataclass(frozen=True)
class _Window(WholeMatrix):
    """Our integrals over all orbitals in `whole`, for a file that has only as many as `sides` says."""

    whole: WholeMatrix

    def at(self, component: object, *indices: object) -> Floats:
        return self.whole.at(component, *indices)


def _matched(reading: _OrbitalReading) -> Functions:
    """Find which of our orbitals each index of the repulsion integrals stands for, and with which sign.

    Programs often sort the orbitals of an FCIDUMP by symmetry. The Coulomb and exchange integrals identify them.
    """
    assert isinstance(reading.ours, _Window)
    count, whole = reading.ours.sides[0], reading.ours.whole
    (p, q), (r, s) = np.ogrid[:count, :count], np.ogrid[: whole.sides[0], : whole.sides[0]]
    theirs = np.nan_to_num([reading.in_file(indices).values[0] for indices in ([p, p, q, q], [p, q, p, q])])
    ours = np.array([whole.at(0, r, r, s, s), whole.at(0, r, s, r, s)])
    places: list[int] = []
    for index in range(count):
        # A square root lets many small matches outweigh one wrong integral.
        costs = np.sqrt(np.abs(ours[0].diagonal() - theirs[0, index, index]))
        costs += np.sqrt(np.abs(ours[:, :, places] - theirs[:, index : index + 1, :index])).sum(axis=(0, 2))
        costs[places] = np.inf
        places.append(int(np.argmax(costs <= costs.min() + 1e-4 * (1 + index))))

    def misfit(order: Sequence[int]) -> float:
        return float(np.sqrt(np.abs(ours[:, order][:, :, order] - theirs)).sum())

    chosen = np.array(places if misfit(places) < 0.5 * misfit(list(range(count))) else range(count))
    return Functions(chosen, _signs(replace(reading, orbitals=Functions(chosen, np.ones(count), chosen))), chosen)


def _signs(reading: _OrbitalReading) -> Floats:
    """Solve for the signs of the orbitals that give the largest integrals their signs, by elimination modulo 2."""
    dump, count = reading.dump, reading.ours.sides[0]
    assert dump.indices is not None
    largest = np.argsort(-np.abs(np.nan_to_num(dump.values)))[:_ELEMENTS_FOR_SIGNS]
    indices = dump.indices[largest].astype(np.int64) - 1
    slab = reading.in_file(list(indices.T))
    is_opposite = (slab.values * reading.right_values(slab))[0] < 0
    equations: dict[int, tuple[int, bool]] = {}
    for row, flips, value in zip(indices.tolist(), is_opposite.tolist(), slab.values[0], strict=True):
        mask = (1 << row[0]) ^ (1 << row[1]) ^ (1 << row[2]) ^ (1 << row[3]) if abs(value) > 1e-5 else 0
        while mask.bit_length() in equations:
            other, other_flips = equations[mask.bit_length()]
            mask, flips = mask ^ other, flips ^ other_flips
        if mask:
            equations[mask.bit_length()] = mask, flips
    flipped = 0
    for length, (mask, flips) in sorted(equations.items()):
        flipped |= ((mask & flipped).bit_count() % 2 != flips) << (length - 1)
    signs = np.array([-1.0 if flipped >> at & 1 else 1.0 for at in range(count)])
    is_sizeable = np.abs(slab.values[0]) > 1e-5
    still_opposite = (is_opposite ^ (signs[indices].prod(axis=1) < 0))[is_sizeable].sum()
    return signs if 4 * still_opposite < is_opposite[is_sizeable].sum() > 1 else np.ones(count)


def _part(held: Integrals, reading: _OrbitalReading, fit: Judged, active: list[int], limits: Limits) -> Part:
    allowance = Allowance.of(reading.integrand, reading.bases).over_orbitals(fit, active)
    comparison = compared(reading, allowance, limits)
    refuse_if_cut_short(held, reading, comparison)
    title = f"{reading.integrand.title} integrals over orbitals"
    part = part_of_comparison(title, reading, allowance, comparison, fit.precision)
    part.references = reading.references

    def label(axis: int, index: int) -> str:
        return f"orbital {active[reading.functions[0].places[index]] + 1}"

    if comparison.wrong_integrals:
        part.findings = [example_in_words(reading, comparison, at, label) for at in examples(reading, comparison)]
        if comparison.wrong_integrals > max(0.05 * comparison.numbers, 8):
            part.findings.append(
                "So many integrals are wrong that the likely cause is the orbitals, "
                "which must come from the same run as the integrals. "
                "Density fitting in the program would cause such errors too."
            )
    return part
