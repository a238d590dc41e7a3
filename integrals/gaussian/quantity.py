"""Blocks of Gaussian integrals: between primitives, shells of a basis set, or the shells of a molecule."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.core.precision import exact
from integrals.core.quantity import Axis, Case, Quantity, Reference, Settings, second_value, second_value_axes
from integrals.core.shells import (
    LETTERS,
    MAX_GAUSSIAN_L,
    Kind,
    Shell,
    ShellBatch,
    cartesian_powers,
    checked_shells,
    shell_traits,
)
from integrals.gaussian import all_nuclei
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference import blocks, scale
from integrals.readers import basis_sets, molecules
from integrals.readers.molecule_cases import (
    PAIR_ORDERS,
    QUARTET_ORDERS,
    atoms_of,
    in_triangle,
    index_of,
    named_cases,
    rank_of,
    sampled,
    triangle_size,
)

_EXPONENT = ("exponent", "exponent_a", "exponent_b")
# B lies one unit from A, and no three centres share a line or a plane of the axes.
_GEOMETRY = ((0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7), (0.6, 0.5, 0.3), (-0.2, 0.4, 0.9))
_MOST_PAIRS, _MOST_QUARTETS = 20_000, 1000


class _Layout(NamedTuple):
    """The shells, and the positions of their centres followed by the nucleus or origin."""

    shells: tuple[Shell, ...]
    positions: tuple[tuple[float, ...], ...]


class _WithAllNuclei(NamedTuple):
    """The positions end with those of the nuclei."""

    shells: tuple[Shell, ...]
    positions: tuple[tuple[float, ...], ...]
    charges: tuple[int, ...]


class GaussianBlocks(Quantity):
    scale_summary = "the largest magnitude in the block, with a floor where a whole block can vanish"
    families = ("gaussian",)

    def __init__(self, operator: Operator) -> None:
        self._operator, self._names = operator, operator.shells
        self.name, self.methods = f"gaussian_{operator.name}", METHODS[operator.name]
        self._has_nucleus = bool(operator.position) and operator.is_coulomb
        self.summary = f"{operator.symbol} over Gaussian shells"
        self.example_case = "-".join("pdsp"[: len(self._names)])
        like = zip(self._names[2:], "ab", strict=False)
        self.axes = {
            "exponent_a": Axis("the first exponent", "positive"),
            **second_value_axes(*_EXPONENT),
            **{
                f"exponent_{name}": Axis(f"that of {other} unless given", "positive", optional=True)
                for name, other in like
            },
            "distance": Axis("from A to B, in bohr; it scales the whole geometry", "non-negative"),
            "shift": Axis("added to every coordinate, in bohr", default=0.0),
        }

    def axes_for(self, settings: Settings) -> Mapping[str, Axis]:
        axes = super().axes_for(settings)
        return {name: axis for name, axis in axes.items() if not (settings.basis and name.startswith("exponent"))}

    def cases(self, settings: Settings) -> list[Case]:
        if settings.molecule:
            return self._molecule_cases(settings)
        settings.allow_only("cases", "basis", "geometry", "spherical", where=f"{self.name} without a molecule")
        positions = settings.positions(_GEOMETRY[: len(self._names) + bool(self._operator.position)])

        def parse(label: str) -> Case:
            parts = label.split("-")
            spherical = parts.pop().lower() == "spherical" if parts[-1].lower() in ("spherical", "cartesian") else None
            if len(parts) != len(self._names):
                raise ValueError(f"{label!r} must name {len(self._names)} shells, such as {self.example_case!r}")
            spherical = bool(settings.spherical) if spherical is None else spherical
            return self._case(label, [_named_shell(part, settings, spherical) for part in parts], positions)

        return self.parse_cases(settings, parse)

    def _molecule_cases(self, settings: Settings) -> list[Case]:
        keys = ("molecule", "basis", "spherical", "cases", "sample", "seed", *["nuclei"] * self._has_nucleus)
        settings.allow_only(*keys, where="a molecule's Gaussian shells")
        atoms, quartets = atoms_of(settings), len(self._names) == 4
        shells = list(_molecule_shells(settings).items())
        places: list[tuple[str, Any]] = [("", ((0.0, 0.0, 0.0),) if self._operator.position else ())]
        if settings.nuclei == "sum":
            places = [("@all", tuple(atom.position for atom in atoms))]
        elif self._has_nucleus:
            places = [
                (f"@{name}", (atom.position,)) for name, atom in zip(molecules.atom_labels(atoms), atoms, strict=True)
            ]
        cases = []
        for rank in self._ranks(settings, [label for label, _ in shells], [suffix for suffix, _ in places]):
            ranks = in_triangle(rank) if quartets else (rank // len(places),)
            labels, chosen = zip(*(shells[index] for each in ranks for index in in_triangle(each)), strict=True)
            suffix, place = places[rank % len(places)]
            with checks.blaming("basis"):
                case = self._case("-".join(labels) + suffix, chosen, (*(shell.center for shell in chosen), *place))
            if settings.nuclei == "sum":
                case = replace(
                    case, data=_WithAllNuclei(chosen, case.data.positions, tuple(atom.number for atom in atoms))
                )
            cases.append(replace(case, shell_orders=QUARTET_ORDERS if quartets else PAIR_ORDERS))
        return cases

    def molecule_shells(self, settings: Settings) -> dict[str, Kind]:
        if not settings.molecule:
            return super().molecule_shells(settings)
        return {label: Kind(shell.l, shell.spherical) for label, shell in _molecule_shells(settings).items()}

    def _ranks(self, settings: Settings, shells: list[str], nuclei: list[str]) -> Sequence[int]:
        """Blocks are counted through the triangle, and within it through the nuclei."""
        named, pairs, ranks = named_cases(settings), triangle_size(len(shells)), []
        if named is None and len(self._names) == 4:
            return sampled(triangle_size(pairs), settings, _MOST_QUARTETS)
        if named is None:
            return sampled(pairs * len(nuclei), settings, _MOST_PAIRS)
        with checks.blaming("cases"):
            for label in named:
                block, at, nucleus = label.partition("@")
                first = rank_of(block, shells, len(self._names)) * len(nuclei)
                within = [index_of("nucleus", at + nucleus, list(filter(None, nuclei)))] if at else range(len(nuclei))
                ranks += [first + each for each in within]
        return ranks

    def _case(self, label: str, shells: Sequence[Shell], positions: tuple[tuple[float, ...], ...]) -> Case:
        checked_shells(**dict(zip(self._names, shells, strict=True)))
        shape = tuple(shell.size for shell in shells)
        return Case(label, _Layout(tuple(shells), positions), (*self._operator.leading_shape, *shape))

    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        shells, positions = case.data[:2]
        distance, shift = axes.get("distance", np.ones(1)), axes.get("shift", np.zeros(1))
        centers = [checks.reals("each centre", shift[:, None] + np.outer(distance, each)) for each in positions]
        exponents = [np.tile(shell.exponents, (len(distance), 1)) for shell in shells]
        if "exponent_a" in axes:
            pair = (axes["exponent_a"], second_value(axes, *_EXPONENT))
            exponents = [axes.get(f"exponent_{name}", pair[at % 2])[:, None] for at, name in enumerate(self._names)]
        arguments: Arguments = {
            name: ShellBatch(shell.l, exponents[at], np.array(shell.coefficients), centers[at], shell.spherical)
            for at, (name, shell) in enumerate(zip(self._names, shells, strict=True))
        }
        if isinstance(case.data, _WithAllNuclei):
            return arguments | all_nuclei.as_arguments(case.data.charges, centers[len(shells) :])
        if self._operator.position:
            arguments[self._operator.position] = centers[-1]
        return arguments

    def traits(self, case: Case) -> list[str]:
        shells = case.data.shells
        family, plain = "spherical" if shells[0].spherical else "Cartesian", shell_traits([shell.l for shell in shells])
        contracted = ["contracted shells"] * any(shell.exponents[1:] for shell in shells)
        return [*plain, f"{family} shells", *(f"{family} {each}" for each in plain if "shells" in each), *contracted]

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        return all_nuclei.terms(arguments)

    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        found: list[Reference] = []
        for call in calls:
            if terms := self.terms(call):
                weights, each = zip(*terms, strict=True)
                found.append(all_nuclei.summed(weights, self.references(each, bits + all_nuclei.EXTRA_BITS), bits))
                continue
            shells = [call[name] for name in self._names]
            position = tuple(exact("a coordinate", x) for x in call.get(self._operator.position or "", (0, 0, 0)))
            block = blocks.block(self._operator, shells, position, bits)
            found.append((list(block.values.flat), scale.scale(self._operator, shells, position, block)))
        return found

    def reference_seconds(self, case: Case) -> float:
        shells = case.data.shells
        elements, degree = (
            math.prod(len(cartesian_powers(shell.l)) for shell in shells),
            sum(shell.l for shell in shells),
        )
        each = 3e-4 + elements * (1e-5 + (4e-7 * degree**2 if self._operator.is_coulomb else 0))
        nuclei = max(len(case.data.positions) - len(shells), 1)
        return nuclei * (5e-4 + each * math.prod(len(shell.exponents) for shell in shells))


def _molecule_shells(settings: Settings) -> dict[str, Shell]:
    atoms = atoms_of(settings)
    with checks.blaming("basis"):
        if not settings.basis:
            raise ValueError("a molecule needs a basis set: a name such as cc-pVDZ, or a file")
        return molecules.gaussian_shells(atoms, settings.basis, settings.spherical is not False)


def _named_shell(name: str, settings: Settings, spherical: bool) -> Shell:
    """`d` is a primitive whose exponent an axis sets; with a basis set, `O.2p` is one of its shells."""
    if not settings.basis:
        letters = list(LETTERS[: MAX_GAUSSIAN_L + 1])
        if name.lower() not in letters:
            raise ValueError(checks.unknown("shell", name, letters) + "; a shell such as O.2p needs `basis:`")
        return Shell(letters.index(name.lower()), 1.0, 1.0, (0, 0, 0), spherical)
    element, dot, label = name.partition(".")
    if not dot:
        raise ValueError(f"with a basis set, name each shell by element and label, such as O.2p, not {name!r}")
    shells = basis_sets.element_shells(settings.basis, basis_sets.atomic_number(element))
    if label.lower() not in shells:
        raise ValueError(checks.unknown(f"shell of {element}", label, shells))
    shell = shells[label.lower()]
    return Shell(shell.l, shell.exponents, shell.coefficients, shell.center, spherical)
