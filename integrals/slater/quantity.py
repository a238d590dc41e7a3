"""The Slater quantities: single integrals along the bond, and `slater_block` for overlaps in any orientation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.precision import ProvedDoubles, Reference, exact, real
from integrals.core.quantity import (
    Arbiter,
    Axis,
    Calling,
    Cases,
    Quantity,
    Scale,
    Variant,
    length_axis,
    two_value_axes,
    work_of,
)
from integrals.core.shell_blocks import ShellBlocks
from integrals.core.shells import Kind
from integrals.readers.molecule_cases import triangle_size
from integrals.slater import cases
from integrals.slater.audit import SlaterAuditor, with_ends_swapped
from integrals.slater.keys import SlaterKeys
from integrals.slater.methods import registry
from integrals.slater.reference import compiled, operators
from integrals.slater.reference.aligned import SlaterPoint
from integrals.slater.reference.block import gradient_block, overlap_block, scale_of_derivative

_AXES = {
    **two_value_axes(*cases.ZETA, Axis("the first exponent", "positive", symbol=r"\zeta", unit=r"\mathrm{bohr}^{-1}")),
    "distance": length_axis("between the centres, in bohr"),
}

# The compiled route pays from this many points on, and if the exact one would take this long.
_FEWEST_POINTS, _LEAST_SECONDS = 16, 0.07


class _Bonds(ShellBlocks):
    """Describes how a single Slater integral along the bond changes when its two orbitals are swapped."""

    def __init__(self, cases_of_a_bond: int = 1) -> None:
        self._cases_of_a_bond = cases_of_a_bond

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        return with_ends_swapped(arguments) if shell_order == "ba" else arguments

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        # Swapping the centres reverses the bond's axis, which multiplies each orbital by (−1)^(l − m).
        numbers = case.data.numbers
        return -blocks if shell_order == "ba" and (numbers.get("l_a", 0) + numbers.get("l_b", 0)) % 2 else blocks

    def shell_labels(self, keys: SlaterKeys) -> list[str]:
        return list(cases.shells_of(keys))

    def count_in_molecule(self, keys: SlaterKeys) -> int:
        pairs = combinations_with_replacement(cases.shells_of(keys).values(), 2)
        return self._cases_of_a_bond * sum(min(a.l, b.l) + 1 for a, b in pairs)


class _Densities(_Bonds):
    """Describes the Coulomb integrals of a molecule, which are those of its s orbitals."""

    def count_in_molecule(self, keys: SlaterKeys) -> int:
        return triangle_size(len(cases.s_shells_of(keys)))


class _Blocks(ShellBlocks):
    """Describes how a block of Slater overlaps changes when its shells are swapped, and a molecule's matrix of them."""

    def __init__(self, derivative: int) -> None:
        # Swapping the shells reverses the displacement, and so the sign of the gradient.
        self.mirror_sign = -1 if derivative else 1

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        return self.mirror_sign * blocks if shell_order == "ba" else blocks

    def kinds(self, arguments: Arguments) -> list[Kind]:
        return [Kind(arguments["l_a"], True), Kind(arguments["l_b"], True)]

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        if shell_order != "ba":
            return arguments
        return with_ends_swapped(arguments) | {"displacement": 0.0 - arguments["displacement"]}

    def of_molecule(self, keys: SlaterKeys, as_in_library: bool = False) -> list[dict[str, Kind]]:
        if not keys.molecule:
            return super().of_molecule(keys)
        return [{label: Kind(shell.l, True) for label, shell in cases.shells_of(keys).items()}] * 2

    def count_in_molecule(self, keys: SlaterKeys) -> int:
        return triangle_size(len(cases.shells_of(keys)))


def _exact(zeta_a: float, zeta_b: float, distance: float) -> tuple[Any, Any, Any]:
    return exact("zeta_a", zeta_a), exact("zeta_b", zeta_b), exact("distance", distance)


def _references_of_bonds(
    of_point: Callable[..., tuple[Any, Any]], calls: Sequence[Arguments], bits: int
) -> list[Reference]:
    """Compute references along the bond. `of_point` takes a SlaterPoint and the other arguments, and gives the value
    and its scale.
    """
    degree = max(call["n_a"] + call["n_b"] + call.get("derivative", 0) for call in calls)
    point_at = cache(lambda *inputs: SlaterPoint(*_exact(*inputs), degree, bits))
    found: list[Reference] = []
    for call in calls:
        numbers = {name: value for name, value in call.items() if name not in _AXES}
        value, scale = of_point(point_at(call["zeta_a"], call["zeta_b"], call["distance"]), **numbers)
        found.append(([value], scale))
    return found


def _overlaps_of_grid(calls: Sequence[Arguments], bits: int) -> list[ProvedDoubles]:
    """Compute overlaps by the compiled route, if they are enough to pay for its start."""
    inputs = np.column_stack([calls[0][name] for name in ("zeta_a", "zeta_b", "distance")])
    if len(inputs) < _FEWEST_POINTS or len(inputs) * sum(map(_seconds_of_overlap, calls)) < _LEAST_SECONDS:
        return []
    return compiled.overlaps(
        [(own["n_a"], own["l_a"], own["n_b"], own["l_b"], own["m"]) for own in calls], inputs, bits
    )


def _overlap(
    point: SlaterPoint, n_a: int, l_a: int, n_b: int, l_b: int, m: int, derivative: int = 0
) -> tuple[Any, Any]:
    if not derivative:
        return point.overlap(n_a, l_a, n_b, l_b, m), point.overlap(n_a, 0, n_b, 0, 0)
    value = point.derivative(n_a, l_a, n_b, l_b, m, derivative)
    return value, max(abs(value), scale_of_derivative(point, n_a, n_b, derivative))


def _kinetic(point: SlaterPoint, n_a: int, l_a: int, n_b: int, l_b: int, m: int) -> tuple[Any, Any]:
    value, overlap = operators.kinetic(point, n_a, l_a, n_b, l_b, m), point.overlap(n_a, 0, n_b, 0, 0)
    floor = overlap * real(overlap.context, min(point.zetas) ** 2 / 2)
    return value, max(abs(value), abs(operators.kinetic(point, n_a, 0, n_b, 0, 0)), floor)


def _nuclear(point: SlaterPoint, n_a: int, l_a: int, n_b: int, l_b: int, m: int, nucleus: str) -> tuple[Any, Any]:
    return operators.nuclear(point, n_a, l_a, n_b, l_b, m, nucleus), operators.nuclear(
        point, n_a, 0, n_b, 0, 0, nucleus
    )


def _references_of_densities(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    values = (
        operators.coulomb(call["n_a"], call["n_b"], *_exact(call["zeta_a"], call["zeta_b"], call["distance"]), bits)
        for call in calls
    )
    return [([value], value) for value in values]


def _references_of_blocks(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    found: list[Reference] = []
    for call in calls:
        n_a, l_a, n_b, l_b, zeta_a, zeta_b, displacement, *derivative = call.values()
        zeta_a, zeta_b, *step = (exact("an input", value) for value in (zeta_a, zeta_b, *displacement))
        found.append((gradient_block if derivative else overlap_block)(n_a, l_a, n_b, l_b, zeta_a, zeta_b, step, bits))
    return found


def _seconds(overlaps: float) -> Callable[[Case], float]:
    """Model the cost of a reference that takes as long as this many overlaps."""
    return lambda case: overlaps * _seconds_of_overlap(case.data.numbers)


def _seconds_of_overlap(numbers: Mapping[str, Any]) -> float:
    """Estimate the seconds for one overlap on the exact route, which any point may need."""
    return 6e-5 + 6e-7 * (numbers["n_a"] + numbers["n_b"]) ** 2


_OF_A_DERIVATIVE = (
    "the largest of the value, that of s orbitals, and their overlap times a power of the smaller exponent"
)


@cache
def _overlap_quantity(variant: Variant) -> Quantity:
    derivative, references = variant.derivative, partial(_references_of_bonds, _overlap)
    return Quantity(
        name="slater_overlap",
        heading="Slater integrals",
        summary="the overlap of two Slater orbitals, with B on the z axis",
        axes=_AXES,
        cases=Cases(
            "2p-3d-pi",
            partial(cases.of_bonds, "slater_overlap", derivative),
            cases.arguments,
            SlaterKeys,
            ("derivative",),
            fixed_axes=lambda keys: _AXES if keys.molecule else (),
            traits=cases.traits,
            reading=cases.reading,
        ),
        references=references,
        references_of_grid=None if derivative else _overlaps_of_grid,
        arbiter=None if derivative else Arbiter(references, _seconds_of_overlap),
        work=work_of(_seconds(1 + 4 * derivative)),
        scale=Scale(_OF_A_DERIVATIVE if derivative else "the s–s overlap with the same n, exponents and distance"),
        audit=SlaterAuditor,
        methods=registry.METHODS,
        method_folders=("slater",),
        shells=_Bonds(),
        calling=Calling(("derivative_sign", "bond_axis") if derivative == 1 else ("bond_axis",)),
        variant=Variant(derivative),
        vary=_overlap_quantity,
    )


@cache
def _block_quantity(variant: Variant) -> Quantity:
    along_bond, derivative = _overlap_quantity(variant), variant.derivative
    return replace(
        along_bond,
        name="slater_block",
        summary="all overlaps of two Slater shells, in any orientation",
        cases=replace(along_bond.cases, example="2p-3d", build=partial(cases.of_blocks, derivative)),
        references=_references_of_blocks,
        references_of_grid=None,
        arbiter=None,
        work=work_of(lambda case: 8e-4 + 3e-4 * case.elements),
        methods=registry.BLOCK_METHODS,
        shells=_Blocks(derivative),
        calling=Calling(("derivative_sign",) if derivative else ()),
        vary=_block_quantity,
    )


def _without_derivatives(example: str, build: Callable[[SlaterKeys], list[Case]], **fields: Any) -> Quantity:
    """Build the record of another integral along the bond, from the overlap's and the `fields` that differ."""
    overlap = _overlap_quantity(Variant())
    own_cases = replace(overlap.cases, example=example, build=build, extra_keys=())
    return replace(overlap, cases=own_cases, vary=None, references_of_grid=None, arbiter=None, **fields)


SLATER = [
    _overlap_quantity(Variant()),
    _block_quantity(Variant()),
    _without_derivatives(
        "2p-3d-pi",
        partial(cases.of_bonds, "slater_kinetic", 0),
        name="slater_kinetic",
        summary="⟨a|−½∇²|b⟩ of two Slater orbitals, with B on the z axis",
        references=partial(_references_of_bonds, _kinetic),
        work=work_of(_seconds(6)),
        scale=Scale("the largest of the value, that of s orbitals, and their overlap times ζ²/2 for the smaller ζ"),
        methods=registry.KINETIC_METHODS,
    ),
    _without_derivatives(
        "2p-3d-pi@a",
        cases.of_attractions,
        name="slater_nuclear",
        summary="⟨a|1/r|b⟩ of two Slater orbitals, for r from the nucleus A or B, with B on the z axis",
        references=partial(_references_of_bonds, _nuclear),
        work=work_of(_seconds(2)),
        scale=Scale("the same integral over s orbitals, with the same n, exponents and distance"),
        methods=registry.NUCLEAR_METHODS,
        shells=_Bonds(cases_of_a_bond=2),
        calling=Calling(("nuclear_sign", "bond_axis")),
    ),
    _without_derivatives(
        "1s-2s",
        cases.of_coulomb_integrals,
        name="slater_coulomb",
        summary="the repulsion (aa|bb) of two Slater s orbitals",
        references=_references_of_densities,
        work=work_of(_seconds(10)),
        scale=Scale("the integral itself"),
        methods=registry.COULOMB_METHODS,
        shells=_Densities(),
        calling=Calling(),
    ),
]
