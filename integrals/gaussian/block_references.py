"""The references and the scales of Gaussian blocks, in the form that the `Quantity` record asks for.

Each function takes the operator's `record` first. The derivative and the multipole order come with each call.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.precision import Reference, bits_for, exact
from integrals.core.shells import Shell
from integrals.gaussian import all_nuclei, costs, part_scales
from integrals.gaussian.calls import Call
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import routes, scale
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.contractions import distinct_primitives


def references(record: Operator, calls: Sequence[Arguments], bits: int, is_exact: bool = False) -> list[Reference]:
    """Compute the reference of each call. With `is_exact`, all take the exact route."""
    if any(terms := [all_nuclei.terms(call) for call in calls]):
        every = [call for own in terms for _, call in own]
        parts = iter(references(record, every, bits + all_nuclei.EXTRA_BITS, is_exact))
        return [all_nuclei.summed([weight for weight, _ in own], list(islice(parts, len(own))), bits) for own in terms]
    requests = [_exact(record, call) for call in calls]
    return [routes.by_exact_route(own, bits) for own in requests] if is_exact else routes.references(requests, bits)


def exact_seconds(record: Operator, call: Arguments) -> float:
    """Estimate the seconds that the exact route takes for one call."""
    terms = all_nuclei.terms(call) or [(1, call)]
    operator, shells, _, omega, _ = Call.of(record, terms[0][1])
    return len(terms) * costs.exact_seconds(operator, shells, bool(omega))


def cheaper(record: Operator, call: Arguments) -> Arguments | None:
    """Halve a call's longest contraction, or else lower an l. Return None for a call of s primitives.

    The shell of the highest l is lowered last, since nothing else would try its harmonics.
    """
    highest = max(record.shells, key=lambda name: call[name].l)
    others = [name for name in record.shells if name != highest and call[name].l] or [highest]
    contracted = [name for name in record.shells if call[name].exponents[1:]]
    name = max(contracted or others, key=lambda name: (len(call[name].exponents), call[name].l))
    shell = call[name]
    if not (shell.l or shell.exponents[1:]):
        return None
    kept = list(distinct_primitives(*shell._exact[:2]).items())[::2]
    l = shell.l - (not shell.exponents[1:])
    exponents, coefficients = [exponent for exponent, _ in kept], [float(coefficient) for _, coefficient in kept]
    return call | {name: Shell._of_any_size(l, exponents, coefficients, shell.center, shell.spherical)}


def block_of_molecule(operator: Operator, shells: Sequence[Shell], nuclei: Sequence[tuple[float, Any]]) -> Floats:
    """Compute the reference for one block of a molecule's matrix, as doubles of the shape (components, *sizes).

    An attraction is summed over the `nuclei`, each of which is a charge and a position. Moments are about the origin.
    """
    places = [(-charge, position) for charge, position in nuclei] if operator.has_nucleus else [(1, (0, 0, 0))]
    omega = exact("omega", 0)
    requests = [Request(operator, shells, tuple(exact("a coordinate", x) for x in at), omega) for _, at in places]
    blocks = routes.blocks(requests, bits_for(20))
    total = sum(weight * block for (weight, _), block in zip(places, blocks, strict=True))
    return np.array(total, float).reshape(-1, *(shell.size for shell in shells))


def least_scale(record: Operator, case: Case, arguments: Arguments) -> Any:
    """Return a floor for the scale of one call's block, or 0 if its case needs none beyond the reference's own."""
    if case.call:
        # A single call may come near a symmetry by which the whole block vanishes.
        return scale.typical(*_exact(record, arguments), as_s=True)
    if not case.data.has_cartesian_scale:
        return 0
    if terms := all_nuclei.terms(arguments):
        return sum(abs(weight) * least_scale(record, case, call) for weight, call in terms)
    operator, shells, position, omega = _exact(record, arguments)
    # A Cartesian auxiliary shell can carry a charge, so it counts as an s shell.
    shells = [
        Shell(shell.l if own[1:] else 0, shell.exponents, shell.coefficients, shell.center)
        for own in operator.by_electron(shells)
        for shell in own
    ]
    return scale.typical(operator, shells, position, omega, as_s=False)


def element_scales(
    record: Operator, case: Case, arguments: Arguments, magnitudes: Floats, stored: Floats, is_zero: np.ndarray | bool
) -> Floats:
    """Refine the stored scale of each block into a scale for each of its elements; see part_scales.py."""
    terms = all_nuclei.terms(arguments) or [(1, arguments)]
    operator, shells, *_ = Call.of(record, terms[0][1])
    if case.is_outside:
        return stored[:, np.newaxis]
    # The stored scale of a single call has the floor of s shells everywhere, and so needs no other.
    if case.call and not part_scales.has_parts(operator):
        return part_scales.with_capped_cancellation(operator, shells, magnitudes, stored[:, np.newaxis])
    if not case.call:
        # Where both the block and its shells' overlap are exactly zero, the stored scale jumps to that of s shells.
        stored = np.where(is_zero & part_scales.are_orthogonal(operator, shells), 0, stored)
    as_cartesian = not case.call and case.data.has_cartesian_scale
    return part_scales.element_scales(record, terms, magnitudes, stored, as_cartesian)


def _exact(record: Operator, arguments: Arguments) -> Request:
    operator, shells, position, omega, _ = Call.of(record, arguments)
    return Request(
        operator,
        shells,
        tuple(exact("a coordinate", x) for x in position or (0, 0, 0)),
        exact("omega", omega or 0),
    )
