"""The quantities `slater_overlap`, for single overlaps along the bond, and `slater_block`, for any orientation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.methods import Method
from integrals.core.precision import exact
from integrals.core.quantity import Axis, Calling, Cases, Quantity, Reference, Scale, second_value_axes, work_of
from integrals.core.shell_blocks import ShellBlocks
from integrals.core.shells import Kind
from integrals.readers.molecule_cases import triangle_size
from integrals.slater import cases
from integrals.slater.audit import SlaterAuditor, with_ends_swapped
from integrals.slater.keys import SlaterKeys
from integrals.slater.methods.registry import METHODS
from integrals.slater.reference.aligned import SlaterPoint
from integrals.slater.reference.block import overlap_block

_AXES = {
    "zeta_a": Axis("the first exponent", "positive"),
    **second_value_axes(*cases.ZETA),
    "distance": Axis("between the centres, in bohr", "non-negative"),
}


class _Bonds(ShellBlocks):
    """Describes how a single Slater overlap along the bond changes when its two orbitals are swapped."""

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        return with_ends_swapped(arguments) if shell_order == "ba" else arguments

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        # Swapping the centres reverses the bond's axis, which multiplies each orbital by (−1)^(l − m).
        numbers = case.data.numbers
        return -blocks if shell_order == "ba" and (numbers["l_a"] + numbers["l_b"]) % 2 else blocks

    def count_in_molecule(self, keys: SlaterKeys) -> int:
        return sum(min(a.l, b.l) + 1 for a, b in combinations_with_replacement(cases.shells_of(keys).values(), 2))


class _Blocks(ShellBlocks):
    """Describes how a block of Slater overlaps changes when its shells are swapped, and a molecule's matrix of them."""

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


def _references_of_bonds(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    degree = max(call["n_a"] + call["n_b"] for call in calls)
    points: dict[tuple[float, ...], SlaterPoint] = {}
    found: list[Reference] = []
    for call in calls:
        n_a, l_a, n_b, l_b, m, *inputs = call.values()
        if (key := tuple(inputs)) not in points:
            zeta_a, zeta_b, distance = (exact("an input", value) for value in inputs)
            points[key] = SlaterPoint(zeta_a, zeta_b, distance, degree, bits)
        found.append(([points[key].overlap(n_a, l_a, n_b, l_b, m)], points[key].overlap(n_a, 0, n_b, 0, 0)))
    return found


def _references_of_blocks(calls: Sequence[Arguments], bits: int) -> list[Reference]:
    found: list[Reference] = []
    for call in calls:
        n_a, l_a, n_b, l_b, zeta_a, zeta_b, displacement = call.values()
        zeta_a, zeta_b, *step = (exact("an input", value) for value in (zeta_a, zeta_b, *displacement))
        found.append(overlap_block(n_a, l_a, n_b, l_b, zeta_a, zeta_b, step, bits))
    return found


SLATER_OVERLAP = Quantity(
    name="slater_overlap",
    summary="the overlap of two Slater orbitals, with B on the z axis",
    axes=_AXES,
    cases=Cases(
        "2p-3d-pi",
        cases.of_bonds,
        cases.arguments,
        SlaterKeys,
        fixed_axes=lambda keys: _AXES if keys.molecule else (),
        traits=cases.traits,
        reading=cases.reading,
    ),
    references=_references_of_bonds,
    work=work_of(lambda case: 6e-5 + 6e-7 * (case.data.numbers["n_a"] + case.data.numbers["n_b"]) ** 2),
    scale=Scale("the s–s overlap with the same n, exponents and distance"),
    audit=SlaterAuditor,
    methods=METHODS,
    method_folders=("slater",),
    shells=_Bonds(),
    calling=Calling(("bond_axis",)),
)
SLATER_BLOCK = replace(
    SLATER_OVERLAP,
    name="slater_block",
    summary="all overlaps of two Slater shells, in any orientation",
    cases=replace(SLATER_OVERLAP.cases, example="2p-3d", build=cases.of_blocks),
    references=_references_of_blocks,
    work=work_of(lambda case: 8e-4 + 3e-4 * case.elements),
    methods={"stable": Method("integrals.slater.methods.stable_rotation:blocks", "slater.overlap_block")},
    shells=_Blocks(),
    calling=Calling(),
)
