"""Slater overlaps: along the bond, and as whole blocks in any orientation."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.methods import Method
from integrals.core.precision import exact
from integrals.core.quantity import (
    Axis,
    Case,
    Quantity,
    Reading,
    Reference,
    Settings,
    Work,
    second_value,
    second_value_axes,
)
from integrals.core.shells import Kind, bond_name, parse_aligned_pair, parse_orbital, shell_traits
from integrals.readers import molecules
from integrals.readers.molecule_cases import (
    MOLECULE_KEYS,
    PAIR_ORDERS,
    atoms_of,
    in_triangle,
    index_of,
    named_cases,
    rank_of,
    reading_of,
    sampled,
    triangle_size,
)
from integrals.slater.audit import SlaterAuditor
from integrals.slater.methods.registry import METHODS
from integrals.slater.reference.aligned import SlaterPoint
from integrals.slater.reference.block import overlap_block

_ZETA = ("zeta", "zeta_a", "zeta_b")
_MOST_PAIRS = 20_000


class _Slater(Quantity):
    """A case's data is its quantum numbers, and the inputs that a molecule or a geometry fixes."""

    scale_summary = "the s–s overlap with the same n, exponents and distance"
    axes: Mapping[str, Axis] = {
        "zeta_a": Axis("the first exponent", "positive"),
        **second_value_axes(*_ZETA),
        "distance": Axis("between the centres, in bohr", "non-negative"),
    }
    families = ("slater",)

    @cached_property
    def auditor(self) -> SlaterAuditor:
        return SlaterAuditor(self)

    def molecule_blocks(self, settings: Settings) -> int:
        shells = molecules.slater_shells(atoms_of(settings), settings.slater_exponents or {}).values()
        return sum(self._cases_of_a_pair(a.l, b.l) for a, b in combinations_with_replacement(shells, 2))

    def _cases_of_a_pair(self, l_a: int, l_b: int) -> int:
        return 1

    def reading(self, settings: Settings) -> Reading:
        if not settings.molecule:
            return Reading()
        shells = molecules.slater_shells(atoms_of(settings), settings.slater_exponents or {}).values()
        return reading_of(settings, f"Slater orbitals, {sum(2 * shell.l + 1 for shell in shells):,} functions")

    def traits(self, case: Case) -> list[str]:
        numbers = case.data[0]
        bonds = (
            [f"{case.label.rpartition('-')[2].lower()} bonds", *["m > 0"] * bool(numbers["m"])]
            if "m" in numbers
            else []
        )
        highest = max(numbers["n_a"], numbers["n_b"])
        return [
            *shell_traits([numbers["l_a"], numbers["l_b"]], "orbitals"),
            *bonds,
            *(f"n ≥ {n}" for n in range(2, highest + 1)),
        ]

    def _inputs(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        numbers, fixed = case.data
        if not axes:
            return numbers | {name: np.array([value]) for name, value in fixed.items()}
        return numbers | {"zeta_a": axes["zeta_a"], "zeta_b": second_value(axes, *_ZETA)}

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        if shell_order != "ba":
            return arguments
        ends = (("a", "b"), ("b", "a"))
        swapped = {f"{name}_{end}": arguments[f"{name}_{other}"] for name in ("n", "l", "zeta") for end, other in ends}
        turned = {"displacement": 0.0 - arguments["displacement"]} if "displacement" in arguments else {}
        return arguments | swapped | turned

    def _molecule_cases(self, settings: Settings) -> list[Case]:
        settings.allow_only(*MOLECULE_KEYS, "slater_exponents", where="a molecule's Slater overlaps")
        atoms, named = atoms_of(settings), named_cases(settings)
        with checks.blaming("slater_exponents"):
            shells = molecules.slater_shells(atoms, settings.slater_exponents or {})
        labels = list(shells)

        def cases_of(rank: int) -> list[Case]:
            first, second = (labels[index] for index in in_triangle(rank))
            a, b = shells[first], shells[second]
            numbers, zetas = {"n_a": a.n, "l_a": a.l, "n_b": b.n, "l_b": b.l}, {"zeta_a": a.zeta, "zeta_b": b.zeta}
            cases = self._pair_cases(f"{first}-{second}", numbers, zetas, np.subtract(b.center, a.center).tolist())
            return [replace(case, shell_orders=PAIR_ORDERS) for case in cases]

        if named is None:
            return [
                case for rank in sampled(triangle_size(len(labels)), settings, _MOST_PAIRS) for case in cases_of(rank)
            ]
        chosen = []
        with checks.blaming("cases"):
            for label in named:
                parts = label.split("-", 2)
                cases = cases_of(rank_of("-".join(parts[:2]), labels))
                bonds = [bond for case in cases for bond in case.label.split("-")[2:]]
                chosen += [cases[index_of("bond type", parts[2], bonds)]] if parts[2:] else cases
        return chosen

    @abstractmethod
    def _pair_cases(self, label: str, numbers: dict[str, int], zetas: dict[str, Any], step: list[float]) -> list[Case]:
        """The cases of two shells of a molecule, `step` apart."""


class SlaterOverlap(_Slater):
    name = "slater_overlap"
    convention_keys = ("bond_axis",)
    summary = "the overlap of two Slater orbitals, with B on the z axis"
    example_case = "2p-3d-pi"
    methods = METHODS

    def cases(self, settings: Settings) -> list[Case]:
        if settings.molecule:
            return self._molecule_cases(settings)
        settings.allow_only("cases", where=f"{self.name} without a molecule")
        names = ("n_a", "l_a", "n_b", "l_b", "m")
        return self.parse_cases(
            settings, lambda label: Case(label, (dict(zip(names, parse_aligned_pair(label), strict=True)), {}))
        )

    def _pair_cases(self, label: str, numbers: dict[str, int], zetas: dict[str, Any], step: list[float]) -> list[Case]:
        fixed = zetas | {"distance": math.sqrt(math.fsum(x * x for x in step))}
        return [
            Case(f"{label}-{bond_name(m)}", (numbers | {"m": m}, fixed))
            for m in range(min(numbers["l_a"], numbers["l_b"]) + 1)
        ]

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        return self._inputs(case, axes) | ({"distance": axes["distance"]} if axes else {})

    def _cases_of_a_pair(self, l_a: int, l_b: int) -> int:
        return min(l_a, l_b) + 1

    def restored(self, values: Floats, case: Case, shell_order: str) -> Floats:
        """Swapping the centres turns the bond's axis round, under which an orbital has the parity of l − m."""
        return -values if shell_order == "ba" and (case.data[0]["l_a"] + case.data[0]["l_b"]) % 2 else values

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        degree = max(call["n_a"] + call["n_b"] for call in calls)
        points: dict[tuple[float, ...], SlaterPoint] = {}
        found: list[Reference] = []
        for call in calls:
            n_a, l_a, n_b, l_b, m, *where = call.values()
            if (key := tuple(where)) not in points:
                zeta_a, zeta_b, distance = (exact("an input", value) for value in where)
                points[key] = SlaterPoint(zeta_a, zeta_b, distance, degree, bits)
            found.append(([points[key].overlap(n_a, l_a, n_b, l_b, m)], points[key].overlap(n_a, 0, n_b, 0, 0)))
        return found

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return [
            Work(
                list(range(len(cases))),
                sum(6e-5 + 6e-7 * (case.data[0]["n_a"] + case.data[0]["n_b"]) ** 2 for case in cases),
            )
        ]


class SlaterBlock(_Slater):
    name = "slater_block"
    summary = "all overlaps of two Slater shells, in any orientation"
    example_case = "2p-3d"
    methods: Mapping[str, Method] = {
        "stable": Method("integrals.slater.methods.stable_rotation:blocks", "slater.overlap_block")
    }

    def cases(self, settings: Settings) -> list[Case]:
        if settings.molecule:
            return self._molecule_cases(settings)
        settings.allow_only("cases", "geometry", where=f"{self.name} without a molecule")
        a, b = settings.positions([(0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7)])

        def parse(label: str) -> Case:
            if label.count("-") != 1:
                raise ValueError(f"{label!r} must be two orbitals, such as {self.example_case!r}")
            (n_a, l_a), (n_b, l_b) = map(parse_orbital, label.split("-"))
            numbers = {"n_a": n_a, "l_a": l_a, "n_b": n_b, "l_b": l_b}
            return _block_case(label, numbers, {"direction": np.subtract(b, a)})

        return self.parse_cases(settings, parse)

    def _pair_cases(self, label: str, numbers: dict[str, int], zetas: dict[str, Any], step: list[float]) -> list[Case]:
        return [_block_case(label, numbers, zetas | {"displacement": step})]

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        turned = {"displacement": np.outer(axes["distance"], case.data[1]["direction"]) + 0.0} if axes else {}
        return self._inputs(case, axes) | turned

    def molecule_shells(self, settings: Settings, as_in_library: bool = False) -> list[dict[str, Kind]]:
        if not settings.molecule:
            return super().molecule_shells(settings)
        shells = molecules.slater_shells(atoms_of(settings), settings.slater_exponents or {})
        return [{label: Kind(shell.l, True) for label, shell in shells.items()}] * 2

    def kinds(self, arguments: Arguments) -> list[Kind]:
        return [Kind(arguments["l_a"], True), Kind(arguments["l_b"], True)]

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        found: list[Reference] = []
        for call in calls:
            n_a, l_a, n_b, l_b, zeta_a, zeta_b, displacement = call.values()
            zeta_a, zeta_b, *step = (exact("an input", value) for value in (zeta_a, zeta_b, *displacement))
            found.append(overlap_block(n_a, l_a, n_b, l_b, zeta_a, zeta_b, step, bits))
        return found

    def work(self, cases: Sequence[Case]) -> list[Work]:
        return [Work(list(range(len(cases))), sum(8e-4 + 3e-4 * case.elements for case in cases))]


def _block_case(label: str, numbers: dict[str, int], fixed: dict[str, Any]) -> Case:
    return Case(label, (numbers, fixed), (2 * numbers["l_a"] + 1, 2 * numbers["l_b"] + 1))
