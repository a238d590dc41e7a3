"""Says what the wrong numbers of a saved matrix have in common, and whether its inputs are a likelier cause."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from integrals.analysis.programs import blame, departures
from integrals.analysis.programs.basis import ProgramBasis
from integrals.analysis.wording import phrases
from integrals.audit.files.allowances import Allowance
from integrals.audit.files.comparing import Comparison
from integrals.audit.files.integrands import Integrand
from integrals.audit.files.readings import Reading, sample_of
from integrals.readers.geometry.atoms import BOHR_IN_ANGSTROM
from integrals.readers.matrix_labels import CORE_HAMILTONIAN

_ONE_ELECTRON = ("overlap", "kinetic", "nuclear", CORE_HAMILTONIAN)
_SIZEABLE = 1e-3


def form_in_words(basis: ProgramBasis) -> str:
    """Describe a basis set that the file does not hold, with the forms of its shells that fit the file."""
    high = {kind for kind in basis.kinds if kind.l > 1}
    forms = [
        departures.shells_in_words(own) for form in (False, True) if (own := [k for k in high if k.spherical == form])
    ]
    return f"the basis set is {basis.title}" + (f", with {' and '.join(forms)}" if forms else "")


def is_mostly_far_off(reading: Reading, comparison: Comparison) -> bool:
    is_far_off = comparison.errors > 0.1 * np.maximum(np.abs(comparison.right), _SIZEABLE)
    return comparison.numbers > 20 and is_far_off.sum() > 0.05 * comparison.numbers and is_far_off.sum() > 8


def is_near_rounding(reading: Reading, comparison: Comparison) -> bool:
    """Decide whether the values have few digits, and most wrong ones are off only in the last three of those."""
    if reading.dump.resolution is None or not comparison.wrong_integrals:
        return False
    return bool(np.median(comparison.errors) < 1000 * np.nanmax(reading.dump.resolution) > 1e-7)


def pattern_of(reading: Reading, comparison: Comparison) -> Iterator[str]:
    """Name the smallest groups of shells that every wrong integral involves, and any factor that they share."""
    if comparison.wrong_integrals < 2:
        return
    wrong, basis = comparison.wrong, reading.bases[0]
    if comparison.is_left_out.all():
        yield (
            "The wrong integrals are all missing from the file's list. "
            "If the program lists only the integrals that are distinct by symmetry, run it without symmetry."
        )
        return
    places = [own.places[index] for own, index in zip(reading.functions, wrong.indices, strict=True)]
    places = [own for own, its in zip(places, reading.bases, strict=True) if its is basis]
    of_first = {int(np.sort(reading.functions[0].shells)[own[0]]) for own in places}
    groups = [*blame.groups_of(basis), *(blame.shell_group(basis, shell) for shell in sorted(of_first))]

    def is_in_all(group: blame.Group) -> bool:
        is_member = np.isin(np.arange(basis.size), group.functions)
        return all(np.any([is_member[own[part]] for own in places], axis=0).all() for part in (slice(100), slice(None)))

    common = [group for group in groups if len(group.functions) < basis.size and is_in_all(group)]
    if common:
        yield f"Each wrong integral involves {', and also '.join(blame.smallest_of(common))}."
    if (typical := _common_excess(comparison)) is not None:
        sign, size = "+-"[typical < 0], phrases.number(abs(typical), 2)
        factor = f"{1 + typical:.6g}" if abs(typical) > 1e-4 else f"1 {sign} {size}"
        yield f"Most of the wrong integrals are {factor} times the right value."


def _common_excess(comparison: Comparison) -> float | None:
    """Return x if most wrong integrals are 1 + x times the right value."""
    is_sizeable = np.abs(comparison.right) > 1e-4 * np.abs(comparison.right).max()
    ratios = comparison.wrong.values[is_sizeable] / comparison.right[is_sizeable] - 1
    if len(ratios) <= 2 or not np.isfinite(ratios).all():
        return None
    typical = float(np.quantile(ratios, 0.5, method="nearest"))
    return typical if np.mean(np.abs(ratios - typical) <= 0.02 * abs(typical)) > 0.6 else None


def likely_causes(
    reading: Reading, allowance: Allowance, comparison: Comparison, is_geometry_apart: bool
) -> Iterator[str]:
    """Name what is likelier than a fault of the program. That needs errors in most large integrals of some shell."""
    slab, basis, integrand = reading.witnesses(), reading.bases[0], reading.integrand
    shells = [own.shells[index] for own, index in zip(reading.functions, slab.indices, strict=True)]
    right, sizes = reading.right_values(slab), allowance.sizes(shells) * np.abs(slab.factors(reading.functions))
    allowed = comparison.limit * sizes + slab.resolution + allowance.total(shells)
    is_wrong = ~(np.abs(slab.values - right) <= allowed)
    is_large = (np.maximum(np.abs(right), np.abs(slab.values)) > _SIZEABLE * sizes) & (
        slab.indices[0] != slab.indices[1]
    )
    by_shell = [np.bincount(shells[0].ravel(), own.sum(axis=(0, 2))) for own in (is_wrong & is_large, is_large)]
    is_widespread = (by_shell[0] >= np.maximum(0.4 * by_shell[1], 2)).any()
    if not (is_widespread and comparison.wrong_integrals > 1) and comparison.numbers > 6:
        if basis.is_by_name and is_near_rounding(reading, comparison):
            yield (
                f"So small an error may come from the basis set, since {basis.title} was looked up by name, "
                "and the program's own copy may differ."
            )
        return
    # No other basis set or geometry multiplies many integrals by one factor.
    if comparison.is_left_out.all() or (comparison.wrong_integrals > 20 and _common_excess(comparison) is not None):
        return
    if other := _other_operator(reading):
        yield f"The likely cause is a mix-up: these numbers are the {other} integrals."
        return
    is_diagonal = np.broadcast_to(slab.indices[0] == slab.indices[1], right.shape) & (np.abs(right) > _SIZEABLE)
    if is_diagonal.any() and not integrand.operator.position and np.mean((slab.values * right)[is_diagonal] < 0) > 0.8:
        yield "The diagonal has the opposite sign, so the likely cause is the sign of the operator, or of a term in it."
        return
    if unit := _other_unit(reading):
        yield f"The likely cause is the unit of the geometry: these integrals fit it if {unit}. See --units."
        return
    if integrand.has_nuclei and basis.potentials and (by_shell[0] > 0).mean() > 0.5:
        yield (
            "The likely cause is the core potentials: give the program's own by --core-potential, or `none` if its "
            "nuclei have their full charges. Here the nuclear attraction has the reduced charges alone, and the core "
            "Hamiltonian has the potentials too."
        )
        return
    is_one_centre = basis.atoms[shells[0]] == reading.bases[1].atoms[shells[1]]
    depends_on_place = integrand.has_nuclei or integrand.operator.position
    # Another version of a basis set moves the integrals on one atom a little too.
    errors = np.nan_to_num(np.abs(slab.values - right) / sizes)
    is_local_part_right = not (is_wrong & is_one_centre & (errors > 1e-4 * errors.max())).any()
    blames_geometry = is_geometry_apart and (is_local_part_right or depends_on_place)
    if is_geometry_apart and _is_turned(reading):
        yield (
            "The likely cause is the geometry: these integrals fit the molecule in another orientation. "
            "Programs often turn a molecule, so give the geometry that the program printed. "
            "If you have already done so, the components of some shells are mixed up."
        )
        return
    if blames_geometry and is_local_part_right and (by_shell[0] > 0).mean() > 0.8:
        yield (
            "The likely cause is the geometry, since the integrals on one atom are right. "
            "Check its unit (see --units) and its digits, and that it is the one that the program used."
        )
    elif basis.is_by_name:
        yield (
            f"The likely cause is the basis set: {basis.title} was looked up by name, "
            "and programs round and recontract "
            "the sets that they ship. Give --basis the program's own file, or one in which it printed its basis set."
        )
    elif basis.title:
        yield f"Check that {basis.title} is the basis set that the program used."
    if integrand.has_nuclei and not basis.potentials:
        yield "A core potential, point charges, a finite nucleus or relativistic terms would cause such errors too."
    elif integrand.operator.position:
        yield (
            "Moments are taken about the origin of the coordinates here, so another origin would cause such errors too."
        )


def _other_operator(reading: Reading) -> str:
    if reading.integrand.name not in _ONE_ELECTRON:
        return ""
    slab = reading.witnesses()
    for other in (Integrand.named(name) for name in _ONE_ELECTRON if name != reading.integrand.name):
        trial = replace(reading, integrand=other, ours=other.matrix(reading.bases))
        # The diagonal elements of s functions are the same in every convention.
        is_s = np.array([not kind.l for kind in reading.bases[0].kinds])[reading.functions[0].shells]
        theirs, ours = (np.abs(values[0].diagonal()[is_s]) for values in (slab.values, trial.right_values(slab)))
        if is_s.any() and np.isclose(theirs, ours, rtol=1e-3, atol=0).mean() > 0.6:
            return other.title
    return ""


def _other_unit(reading: Reading) -> str:
    """Say which confusion of bohr and ångström explains the integrals between s functions on different atoms."""
    slab = reading.witnesses()
    shells = [own.shells[index] for own, index in zip(reading.functions, slab.indices, strict=True)]
    basis = reading.bases[0]
    if len(shells) > 2 or reading.bases[1] is not basis:
        return ""
    is_s = np.array([not kind.l for kind in basis.kinds])
    is_witness = is_s[shells[0]] & is_s[shells[1]] & (basis.atoms[shells[0]] != basis.atoms[shells[1]])
    confusions = {
        BOHR_IN_ANGSTROM: "the program took as bohr what we took as ångström",
        1 / BOHR_IN_ANGSTROM: "the program took as ångström what we took as bohr",
    }
    for stretch, words in confusions.items():
        bases = [replace(basis, stretch=stretch)] * 2
        right = replace(reading, bases=bases, ours=reading.integrand.matrix(bases)).right_values(slab)
        is_telling = is_witness & (np.abs(right) > _SIZEABLE)
        if is_telling.any() and np.isclose(slab.values[is_telling], right[is_telling], rtol=1e-3).mean() > 0.8:
            return words
    return ""


def _is_turned(reading: Reading) -> bool:
    """Decide whether blocks of s, p and spherical shells have our sums of squares, but other elements."""
    has_sum, has_elements = [], []
    for block in sample_of(reading):
        kinds = [basis.kinds[at] for basis, at in zip(reading.bases, block, strict=True)]
        if any(kind.l for kind in kinds) and all(kind.l < 2 or kind.spherical for kind in kinds):
            slab = reading.block_in_file(block)
            right = reading.right_values(slab)
            if (size := np.linalg.norm(right)) > _SIZEABLE:
                has_sum.append(abs(np.linalg.norm(slab.values) - size) < 1e-4 * size)
                has_elements.append(np.linalg.norm(slab.values - right) < 1e-3 * size)
    return bool(has_sum and np.mean(has_sum) > 0.95 and np.mean(has_elements) < 0.95)
