"""What the sweep needs to know about an integral."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from integrals.core import batches, checks
from integrals.core.auditor import Auditor
from integrals.core.batches import Arguments
from integrals.core.checks import Floats, Sign
from integrals.core.methods import Method
from integrals.core.shells import Kind, Shell, ShellBatch

# The elements of a block in C order, and its scale, all as mpf.
Reference = tuple[Sequence[Any], Any]


@dataclass(frozen=True)
class Axis:
    """A parameter that can be swept. A study gives one axis of each `group`, unless there is a default."""

    summary: str
    sign: Sign = "any"
    default: float | None = None
    group: str | None = None
    integers_up_to: int | None = None
    optional: bool = False


@dataclass(frozen=True)
class Case:
    """One kind of orbital pair, shell block or the like. `data` is the quantity's own description.

    A molecule's case is called in each of `shell_orders`: "ab" is the label's, and "ba" has its second shell first.
    One that `is_outside` has a shell beyond our limit on l. Its data is a stand-in, and nothing is judged there.
    If it `is_relative`, each element is its own scale.
    A case that has a `call` is that one call and nothing else, so its study has no axes.
    """

    label: str
    data: Any = None
    shape: tuple[int, ...] = ()
    shell_orders: tuple[str, ...] = ("",)
    is_outside: bool = False
    is_relative: bool = False
    call: Arguments | None = None

    @property
    def elements(self) -> int:
        return math.prod(self.shape)

    def axes_in(self, shell_order: str) -> list[int]:
        """The block's axes as a call in that order returns them. Those of the shells come last."""
        first = len(self.shape) - len(shell_order)
        return [*range(first), *(first + "abcd".index(shell) for shell in shell_order if self.shape)]

    def shape_in(self, shell_order: str) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.axes_in(shell_order))


@dataclass(frozen=True)
class Settings:
    """The keys of a study that say what its cases are."""

    cases: list[str] | None = None
    basis: str | Path | Mapping[str, str | Path] | None = None
    geometry: list[list[float]] | None = None
    molecule: Path | None = None
    slater_exponents: Mapping[str, Mapping[str, float]] | None = None
    spherical: bool | str | None = None
    sample: int | Literal["all"] | None = None
    seed: int | None = None
    nuclei: str | None = None
    scale: str | None = None
    units: str | None = None
    frame: int | None = None
    auxiliary_basis: str | Path | Mapping[str, str | Path] | None = None
    derivative: int | None = None
    order: int | None = None

    def positions(self, default: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
        """`geometry`: the centres in units of the axis `distance`."""
        if self.geometry is not None and len(self.geometry) != len(default):
            raise ValueError(f"geometry: give {len(default)} positions, such as {[list(each) for each in default]}")
        return tuple(map(tuple, self.geometry or default))

    def allow_only(self, *names: str, where: str) -> None:
        for name, value in vars(self).items():
            if value is not None and name not in names:
                raise ValueError(f"{name}: this key has no meaning for {where}; remove it")


class Variant(NamedTuple):
    """What a study asks of a Gaussian operator beyond its cases. It decides the arguments of every call.

    `omega_sign` is 0 without attenuation, −1 if there is only erfc, and 1 otherwise.
    """

    derivative: int = 0
    order: int | None = None
    omega_sign: int = 0


class Reading(NamedTuple):
    """What a study's molecule and basis set were read as, in one line; and what the user should know about that.

    If the study's cases are a sample, `blocks` is the number that the whole molecule has. Otherwise it is 0.
    """

    line: str = ""
    cautions: tuple[str, ...] = ()
    blocks: int = 0


class Work(NamedTuple):
    """The places of some cases whose references share steps at a point, and the rough cost of them all."""

    cases: list[int]
    seconds: float


class Quantity(ABC):
    """An integral: its parameters, its reference, its scale and its methods."""

    name: str
    summary: str
    scale_summary: str
    example_case: str
    axes: Mapping[str, Axis]
    methods: Mapping[str, Method]
    # The package's folders that hold the methods.
    families: tuple[str, ...]
    # Raised whenever a reference or a scale is meant to change; stored references of another version are not used.
    reference_version = 1
    # Whether `element_scales` can differ from the scale that is stored with the references.
    refines_scale = False
    variant = Variant()
    # The parts of a convention that only some quantities show.
    convention_keys: tuple[str, ...] = ()
    # The arrays that foreign code fills. If there are several, each is a row of the block.
    arrays: tuple[str, ...] = ("block",)
    # Those of a study that only some quantities take.
    keys: tuple[str, ...] = ()
    # What users may take for an axis, and how to give it.
    not_axes: Mapping[str, str] = {}
    # An element of a molecule's matrix over its mirror image, or 0 if the one does not give the other.
    mirror_sign = 1

    @abstractmethod
    def cases(self, settings: Settings) -> list[Case]:
        """The study's cases. A ValueError starts with the key at fault."""

    @abstractmethod
    def arguments(self, case: Case, axes: Mapping[str, Floats]) -> Arguments:
        """The methods' keyword arguments. An integer axis arrives with one value throughout."""

    @abstractmethod
    def references(self, calls: Sequence[Arguments], bits: int) -> list[Reference]:
        """The references of several cases at one grid point, given the arguments of each."""

    @abstractmethod
    def work(self, cases: Sequence[Case]) -> list[Work]:
        """Group the cases that share reference work, with the seconds for each group."""

    def reference_seconds(self, case: Case) -> float:
        return self.work([case])[0].seconds

    @property
    @abstractmethod
    def auditor(self) -> Auditor:
        """The part of the audit that is special to this quantity."""

    def varied(self, variant: Variant) -> "Quantity":
        return self

    def kinds(self, arguments: Arguments) -> list[Kind]:
        """The shells along a block's last axes."""
        return [Kind(each.l, each.spherical) for each in arguments.values() if isinstance(each, Shell | ShellBatch)]

    def least_scale(self, case: Case, arguments: Arguments) -> Any:
        """A floor that the study has asked for, at one point."""
        return 0

    def element_scales(
        self, case: Case, arguments: Arguments, magnitudes: Floats, stored: Floats, is_zero: np.ndarray | bool = False
    ) -> Floats:
        """The scales on which errors are measured, as (points, elements), or as (points, 1) if a block has one scale.

        `magnitudes` has those of the right values, `stored` the scale that comes with each block's reference, and
        `is_zero` says which blocks are exactly zero.
        """
        return stored[:, np.newaxis]

    def reading(self, settings: Settings) -> Reading:
        return Reading()

    def molecule_blocks(self, settings: Settings) -> int:
        """The number of cases that a study of the whole molecule has."""
        return 0

    def traits(self, case: Case) -> list[str]:
        """Words for sets of cases that this one is in, the plainest first."""
        return []

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        """The weights and the calls, if these arguments stand for a sum of several."""
        return []

    def molecule_shells(self, settings: Settings, as_in_library: bool = False) -> list[dict[str, Kind]]:
        """The shells along each axis of a molecule's matrix: by label, atom after atom.

        With `as_in_library`, each atom's shells are in the order that this value of a convention's `shell_order` means.
        """
        raise ValueError("a matrix needs a study with a `molecule`, of slater_block or of a Gaussian quantity")

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        """The arguments with their shells in another order."""
        return arguments | {name: arguments[shell] for name, shell in zip("abcd", shell_order, strict=False)}

    def restored(self, values: Floats, case: Case, shell_order: str) -> Floats:
        """What a call in another order returned, as (points, elements) in the order of the case's label."""
        blocks = values.reshape(-1, *case.shape_in(shell_order))
        blocks = blocks.transpose(0, *(1 + np.argsort(case.axes_in(shell_order))))
        return self.exchanged(blocks, shell_order).reshape(values.shape)

    def exchanged(self, blocks: Floats, shell_order: str) -> Floats:
        """What else another order changes in (points, *shape), once the shells' axes are back in their places."""
        return blocks

    def case_of_label(self, label: str) -> Case:
        try:
            return self.cases(Settings(cases=[label]))[0]
        except ValueError as error:
            raise ValueError(str(error).removeprefix("cases: ")) from None

    def example(self) -> tuple[Case, Arguments]:
        """One case and the arguments of one call, which show a signature."""
        case = self.case_of_label(self.example_case)
        return case, batches.at(self.arguments(case, {name: np.ones(1) for name in self.axes}), 0)

    def axes_for(self, settings: Settings) -> Mapping[str, Axis]:
        """The axes that a study with these settings may have. A molecule fixes them all."""
        return {} if settings.molecule else self.axes

    def parse_cases(self, settings: Settings, parse: Callable[[str], Case]) -> list[Case]:
        if not settings.cases:
            raise ValueError(f"cases: list at least one, such as [{self.example_case}]")
        with checks.blaming("cases"):
            return [parse(label) for label in settings.cases]


def second_value_axes(name: str, first: str, second: str) -> dict[str, Axis]:
    """Three ways to give the second of two positive numbers."""
    return {
        second: Axis(f"the second {name.replace('zeta', 'exponent')}", "positive", group=second),
        f"{name}_difference": Axis(f"{second} − {first}", group=second),
        f"{name}_ratio": Axis(f"{second} / {first}", "positive", group=second),
    }


def second_value(axes: Mapping[str, Floats], name: str, first: str, second: str) -> Floats:
    """The rounded sum or product, which is what both the method and the reference receive."""
    if second in axes:
        return axes[second]
    if f"{name}_ratio" in axes:
        return checks.reals(f"{first} × {name}_ratio", axes[first] * axes[f"{name}_ratio"], "positive")
    return checks.reals(f"{first} + {name}_difference", axes[first] + axes[f"{name}_difference"], "positive")
