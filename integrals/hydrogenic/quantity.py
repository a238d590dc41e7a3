"""The quantities that measure how well a sum of Gaussians approximates a hydrogenic orbital, against the exact one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gmpy2 import mpq

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.precision import Reference, context, real
from integrals.core.quantity import (
    Axis,
    Cases,
    Quantity,
    Scale,
    length_axis,
    parse_cases,
    second_value,
    two_value_axes,
    work_of,
)
from integrals.core.shells import MAX_GAUSSIAN_L, parse_aligned_pair, parse_orbital
from integrals.hydrogenic.audit import HydrogenicAuditor
from integrals.hydrogenic.methods.measures import methods_for
from integrals.hydrogenic.reference.orbital import Orbital, overlap

_CHARGE = Axis("the effective nuclear charge", "positive", default=1.0, symbol="Z")
_CHARGES = ("charge", "charge_a", "charge_b")
_TWO_CHARGES = two_value_axes(*_CHARGES, _CHARGE)
_TWO_CHARGES["charge_difference"] = replace(_TWO_CHARGES["charge_difference"], default=0.0)


def _orbital(label: str) -> dict[str, int]:
    return dict(zip("nl", parse_orbital(label), strict=True))


def _pair_on_one_centre(label: str) -> dict[str, int]:
    orbitals = [parse_orbital(part) for part in label.split("-")]
    if len(orbitals) != 2 or orbitals[0][1] != orbitals[1][1]:
        raise ValueError(f"{label!r} must be two orbitals with the same l, such as '1s-2s'")
    return {"n_a": orbitals[0][0], "n_b": orbitals[1][0], "l": orbitals[0][1]}


def _pair_on_two_centres(label: str) -> dict[str, int]:
    numbers = dict(zip(("n_a", "l_a", "n_b", "l_b", "m"), parse_aligned_pair(label), strict=True))
    checks.integer(f"l in {label!r}", max(numbers["l_a"], numbers["l_b"]), 0, MAX_GAUSSIAN_L)
    return numbers


def _arguments(case: Case, axes: Mapping[str, Floats]) -> Arguments:
    values = {**axes, "charge_b": second_value(axes, *_CHARGES)} if "charge_a" in axes else axes
    return case.data | {name: values[name] for name in (*_CHARGES, "radius", "distance") if name in values}


def _quantity(
    measure: str,
    summary: str,
    reference: Callable[..., tuple[Any, Any]],
    scale: str = "1",
    axes: Mapping[str, Axis] = {"charge": _CHARGE},
    example: str = "2s",
    quantum_numbers: Callable[[str], dict[str, int]] = _orbital,
) -> Quantity:
    """Build the quantity `hydrogenic_<measure>`, whose methods are the expansion rules.

    `reference` takes the bits wanted and the exact arguments of one call, and returns the value and its scale.
    """

    def references(calls: Sequence[Arguments], bits: int) -> list[Reference]:
        exact = ([mpq(value) if isinstance(value, float) else value for value in call.values()] for call in calls)
        return [([value], size) for value, size in (reference(bits, *arguments) for arguments in exact)]

    def case(label: str) -> Case:
        return Case(label, quantum_numbers(label))

    return Quantity(
        name=f"hydrogenic_{measure}",
        heading="Hydrogenic orbitals",
        summary=summary,
        axes=axes,
        cases=Cases(example, lambda keys: parse_cases(keys, case, example), _arguments),
        references=references,
        work=work_of(lambda case: 4e-4),
        scale=Scale(scale),
        audit=HydrogenicAuditor,
        methods=methods_for(measure),
        method_folders=("hydrogenic", "gaussian"),
    )


def _energy(bits: int, n: int, l: int, charge: Any) -> tuple[Any, Any]:
    binding = real(context(bits), charge**2 / (2 * n**2))
    return -binding, binding


def _one_centre_overlap(bits: int, n_a: int, n_b: int, l: int, charge_a: Any, charge_b: Any) -> tuple[Any, Any]:
    return overlap(Orbital(n_a, l, charge_a), Orbital(n_b, l, charge_b), 0, mpq(0), bits)[0], context(bits).one


def _two_centre_overlap(
    bits: int, n_a: int, l_a: int, n_b: int, l_b: int, m: int, charge_a: Any, charge_b: Any, distance: Any
) -> tuple[Any, Any]:
    return overlap(Orbital(n_a, l_a, charge_a), Orbital(n_b, l_b, charge_b), m, distance, bits)


HYDROGENIC = (
    _quantity(
        "radial",
        "the radial function R(r) of the normalised expansion",
        lambda bits, n, l, charge, radius: Orbital(n, l, charge).radial(radius, bits),
        scale="the local amplitude of the exact function, which has no nodes",
        axes={"charge": _CHARGE, "radius": length_axis("in bohr", "r")},
    ),
    _quantity("norm", "∫ R² r² dr of the expansion before it is normalised", lambda bits, *_: (context(bits).one,) * 2),
    _quantity(
        "orthogonality",
        "the overlap of two expansions on one centre, before normalising",
        _one_centre_overlap,
        axes=_TWO_CHARGES,
        example="1s-2s",
        quantum_numbers=_pair_on_one_centre,
    ),
    _quantity(
        "l2_error",
        "the L2 distance from the exact orbital, before normalising; the reference is 0",
        lambda bits, *_: (context(bits).zero, context(bits).one),
    ),
    _quantity(
        "energy",
        "the energy of the expansion in the field of its nucleus",
        _energy,
        scale="the exact binding energy, Z²/2n²",
    ),
    _quantity(
        "overlap",
        "the overlap of two normalised expansions, with B on the z axis",
        _two_centre_overlap,
        scale="the overlap of Slater s orbitals with the same n, exponents and distance",
        axes=_TWO_CHARGES | {"distance": length_axis("between the centres, in bohr")},
        example="1s-2p-sigma",
        quantum_numbers=_pair_on_two_centres,
    ),
)
