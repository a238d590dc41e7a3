"""Builds the `Quantity` record of the integrals over core potentials."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.potentials import LOCAL, terms_of
from integrals.core.precision import Reference
from integrals.core.quantity import Calling, Quantity, Scale, Variant, length_axis, work_of
from integrals.core.shells import shell_size
from integrals.gaussian.ecp import cases, scale
from integrals.gaussian.ecp.audit import PotentialAuditor
from integrals.gaussian.methods.registry import CORE_POTENTIAL_METHODS
from integrals.gaussian.quantity import quantity_of
from integrals.gaussian.reference.ecp.blocks import block


@cache
def core_potential(variant: Variant) -> Quantity:
    """Build the record for blocks of a core potential, with the derivative of `variant`."""
    variant, attraction = Variant(variant.derivative), quantity_of(cases.ATTRACTION, Variant())
    axes = {name: axis for name, axis in attraction.axes.items() if name.startswith("exponent")}
    return Quantity(
        name="gaussian_core_potential",
        heading="Core potentials",
        summary="⟨a|U_local + Σ |lm⟩ U_l ⟨lm||b⟩, an effective core potential over Gaussian shells",
        axes=axes | {"distance": length_axis("from the core to A and to B, in bohr; it scales the whole geometry")},
        cases=replace(
            attraction.cases,
            build=partial(cases.build, variant.derivative),
            arguments=cases.arguments,
            reading=cases.reading,
        ),
        references=_references,
        work=work_of(_seconds),
        scale=Scale(scale.SUMMARY, refined=scale.element_scales),
        audit=PotentialAuditor,
        methods=CORE_POTENTIAL_METHODS,
        method_folders=("gaussian", "slater"),
        shells=cases.PotentialBlocks(variant),
        calling=Calling(("derivative_sign",) if variant.derivative else (), synonyms={"ecp": "potential"}),
        variant=variant,
        vary=core_potential,
    )


def _references(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    found: list[Reference] = []
    for call in calls:
        parts = [
            block(own["a"], own["b"], own["potential"], own.get("derivative", 0), bits, is_by_element=False)
            for _, own in cases.terms(call) or [(1, call)]
        ]
        # A method rounds the block of each core, so their scales add up.
        found.append((list(sum(parts[1:], parts[0]).flat), sum(np.abs(part).max() for part in parts)))
    return found


def _seconds(case: Case) -> float:
    """Estimate the time for a reference, from its radial series and from the sizes of its angular tables."""
    (a, b), seconds = case.data.shells, 1e-3
    products, size = len(a.exponents) * len(b.exponents), shell_size(a.l, False) * shell_size(b.l, False)
    for potential in [case.call["potential"]] if case.call else case.data.potentials:
        terms = terms_of(potential)
        seconds += products * len(terms) * (2e-4 + 2e-5 * (a.l + b.l))
        seconds += sum(
            (products + 8) * size * (3e-6 if l == LOCAL else 2e-6 * (l + 1)) for l in {term.l for term in terms}
        )
    return seconds * (1 + 4 * case.data.derivative)
