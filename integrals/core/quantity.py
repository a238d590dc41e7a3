"""The record that describes a quantity to the pipeline: its axes, cases, reference, scale and methods."""

import pkgutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from integrals.core import batches, checks
from integrals.core.auditor import Auditor
from integrals.core.batches import Arguments
from integrals.core.cases import Case, Reading
from integrals.core.checks import Floats, Sign
from integrals.core.keys import CaseKeys
from integrals.core.methods import Method
from integrals.core.precision import ProvedDoubles, Reference
from integrals.core.shell_blocks import ShellBlocks


@dataclass(frozen=True)
class Axis:
    """A parameter that a study can sweep, such as an exponent or a distance.

    Axes of one `group` are alternative ways to give the same input. A study gives one of each group, unless there is a
    default or the axis is `optional`. An integer axis has its allowed values in `integers`. Figures label the axis with
    its `symbol` and `unit`, both in the notation of TeX.
    """

    summary: str
    sign: Sign = "any"
    default: float | None = None
    group: str | None = None
    integers: range | None = None
    optional: bool = False
    symbol: str = ""
    unit: str = ""

    def check(self, name: str, values: Floats) -> None:
        """Raise a ValueError that speaks of `name` unless the axis allows all these values."""
        checks.reals(name, values, self.sign)
        if self.integers is not None:
            for value in values.tolist():
                checks.integer(name, int(value) if value.is_integer() else value, self.integers[0], self.integers[-1])


def length_axis(summary: str, symbol: str = "R") -> Axis:
    """Define an axis for a distance in bohr."""
    return Axis(summary, "non-negative", symbol=symbol, unit=r"\mathrm{bohr}")


class Variant(NamedTuple):
    """The derivative, multipole order and attenuation that a study asks of a Gaussian operator, for all its calls.

    `omega_sign` is 0 without attenuation, −1 if there is only erfc, and 1 otherwise.
    """

    derivative: int = 0
    order: int | None = None
    omega_sign: int = 0


class Work(NamedTuple):
    """A group of cases, by their indices, that share reference work, with the rough seconds for them at one point."""

    cases: list[int]
    seconds: float


@dataclass(frozen=True)
class Cases:
    """The functions that turn a study's config keys into cases, and a case and axis values into call arguments."""

    # The label of one typical case, for messages and signatures.
    example: str
    # Takes an instance of `keys`, and gives the study's cases. A ValueError starts with the key at fault.
    build: Callable[[Any], list[Case]]
    # Gives the keyword arguments of the methods. A whole-number axis has one value throughout a call.
    arguments: Callable[[Case, Mapping[str, Floats]], Arguments]
    # The config keys of this quantity's family.
    keys: type[CaseKeys] = CaseKeys
    # The keys in `keys` that this quantity accepts although not all quantities of its family do.
    extra_keys: tuple[str, ...] = ()
    # Takes the keys, and gives the axes that they fix, as a molecule fixes `distance`.
    fixed_axes: Callable[[Any], Collection[str]] = lambda keys: ()
    # Names that users may mistake for an axis, each with advice on how to give that input.
    not_axes: Mapping[str, str] = field(default_factory=dict)
    # Gives phrases that describe a case, such as "d shells", the plainest first. Findings group cases by them.
    traits: Callable[[Case], list[str]] = lambda case: []
    # Takes the keys, and summarises how their molecule and basis set were read.
    reading: Callable[[Any], Reading] = lambda keys: Reading()


@dataclass(frozen=True)
class Scale:
    """Defines the size by which a quantity's errors are divided. Each reference has one scale for its whole block."""

    summary: str
    # Gives a lower bound on the scale of one call of a case, where the study has asked for one.
    floor: Callable[[Case, Arguments], Any] = lambda case, arguments: 0
    # Gives the parts of a block scales of their own. It has the parameters of `Quantity.element_scales`.
    refined: Callable[..., Floats] | None = None


@dataclass(frozen=True)
class Arbiter:
    """A second, slower route to a quantity's references, against which every sweep checks a sample of them."""

    # Has the parameters of `Quantity.references`.
    references: Callable[[Sequence[Arguments], int], list[Reference]]
    # Gives the rough seconds that one call takes on this route.
    seconds: Callable[[Arguments], float]
    # Gives a similar call that takes less time, or None if there is none.
    cheaper: Callable[[Arguments], Arguments | None] = lambda call: None


@dataclass(frozen=True)
class Calling:
    """The ways in which the arguments and results of users' code for a quantity may differ from ours."""

    # The keys of a convention that only some quantities show, such as `nuclear_sign`.
    convention_keys: tuple[str, ...] = ()
    # The arrays that a C routine fills. If there are several, each is a row of the block.
    arrays: tuple[str, ...] = ("block",)
    # Whether the code may return all orders from 0 to its argument m, as Boys functions do.
    may_give_all_orders: bool = False
    # Other names that users' functions commonly have for an argument, each with our name.
    synonyms: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Quantity:
    """One integral, or any other function, with all that the pipeline needs to know about it.

    The pipeline works through these fields alone, and never asks which quantity it has.
    """

    name: str
    summary: str
    axes: Mapping[str, Axis]
    cases: Cases
    # Takes the arguments of several calls and the number of bits wanted, and gives the reference of each call.
    references: Callable[[Sequence[Arguments], int], list[Reference]]
    # Groups the cases that share reference work, with the rough seconds for each group at 30 digits.
    work: Callable[[Sequence[Case]], list[Work]]
    scale: Scale
    # Makes the object that chooses the inputs of an audit.
    audit: Callable[["Quantity"], Auditor]
    # The heading under which the report and the terminal group the studies of related quantities.
    heading: str = "Your own quantities"
    # Whether `references` is quicker if it gets the calls of many points at once.
    is_quicker_in_batches: bool = False
    # A quicker first route for grids. It takes each case's arguments at the same points, and the number of bits. It
    # gives a result for each case, or none at all. What it does not prove is left to `references`.
    references_of_grid: Callable[[Sequence[Arguments], int], list[ProvedDoubles]] | None = None
    arbiter: Arbiter | None = None
    methods: Mapping[str, Method] = field(default_factory=dict)
    # The package's folders that hold the methods. After an edit in one of them, the maps are recomputed.
    method_folders: tuple[str, ...] = ()
    shells: ShellBlocks = field(default_factory=ShellBlocks)
    calling: Calling = field(default_factory=Calling)
    variant: Variant = field(default_factory=Variant)
    # Gives the record of another variant, for a quantity that has derivatives, orders or an attenuation.
    vary: Callable[[Variant], "Quantity"] | None = None
    # A function that can be pickled, and that builds this record in another process. Built-in quantities need none.
    rebuild: Callable[[], "Quantity"] | None = None
    # Raise this whenever a reference or a stored scale changes. Stored references of another version are not used.
    reference_version: int | str = 1

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the quantity by name or by `rebuild`, so that a worker uses its own copy and keeps its caches."""
        return (self.rebuild, ()) if self.rebuild else (_built_in, (self.name, self.variant))

    def varied(self, variant: Variant) -> "Quantity":
        """Return this quantity with another derivative, order or attenuation, or itself if it has no variants."""
        return self.vary(variant) if self.vary else self

    @cached_property
    def auditor(self) -> Auditor:
        return self.audit(self)

    def reference_seconds(self, case: Case) -> float:
        return self.work([case])[0].seconds

    def axes_for(self, keys: CaseKeys) -> dict[str, Axis]:
        """Return the axes that a study may sweep: all but those that its keys fix, as a molecule fixes `distance`."""
        fixed = self.cases.fixed_axes(keys)
        return {name: axis for name, axis in self.axes.items() if name not in fixed}

    def element_scales(
        self, case: Case, arguments: Arguments, magnitudes: Floats, stored: Floats, is_zero: np.ndarray | bool = False
    ) -> Floats:
        """Return the sizes by which errors are divided: (points, elements), or (points, 1) if a block has one scale.

        `magnitudes` holds the absolute reference values, `stored` the scale that comes with each block's reference, and
        `is_zero` says which blocks are exactly zero.
        """
        refined = self.scale.refined
        return refined(case, arguments, magnitudes, stored, is_zero) if refined else stored[:, np.newaxis]

    def case_of_label(self, label: str) -> Case:
        try:
            return self.cases.build(self.cases.keys(cases=[label]))[0]
        except ValueError as error:
            raise ValueError(str(error).removeprefix("cases: ")) from None

    def example(self) -> tuple[Case, Arguments]:
        """Return one typical case and the arguments of one call of it. Signatures for users' code follow these."""
        case = self.case_of_label(self.cases.example)
        return case, batches.at(self.cases.arguments(case, {name: np.ones(1) for name in self.axes}), 0)


def _built_in(name: str, variant: Variant) -> Quantity:
    return pkgutil.resolve_name("integrals.study.quantities:QUANTITIES")[name].varied(variant)


def parse_cases(keys: CaseKeys, parse: Callable[[str], Case], example: str) -> list[Case]:
    """Parse each label under the config key `cases` into a Case. Raise a ValueError if there is none."""
    if not keys.cases:
        raise ValueError(f"cases: list at least one, such as [{example}]")
    with checks.blaming("cases"):
        return [parse(label) for label in keys.cases]


def work_of(seconds: Callable[[Case], float]) -> Callable[[Sequence[Case]], list[Work]]:
    """Build a `Quantity.work` that puts all cases into one group, from the rough seconds of one case's reference."""
    return lambda cases: [Work(list(range(len(cases))), sum(map(seconds, cases)))]


def two_value_axes(name: str, first: str, second: str, axis: Axis) -> dict[str, Axis]:
    """Define the axes of two exponents or charges: the first, and the second by itself, as a difference or as a ratio.

    `axis` describes the first. Its symbol has no subscript yet.
    """
    of_first, of_second, unit = f"{axis.symbol}_a", f"{axis.symbol}_b", axis.unit
    noun = name.replace("zeta", "exponent")
    return {
        first: replace(axis, symbol=of_first),
        second: Axis(f"the second {noun}", "positive", group=second, symbol=of_second, unit=unit),
        f"{name}_difference": Axis(f"{second} − {first}", group=second, symbol=f"{of_second} - {of_first}", unit=unit),
        f"{name}_ratio": Axis(f"{second} / {first}", "positive", group=second, symbol=f"{of_second} / {of_first}"),
    }


def second_value(axes: Mapping[str, Floats], name: str, first: str, second: str) -> Floats:
    """Compute the second exponent or charge from whichever a study gives: itself, a difference or a ratio.

    The result is rounded to a double, and both the method and the reference receive that double.
    """
    if second in axes:
        return axes[second]
    if f"{name}_ratio" in axes:
        return checks.reals(f"{first} × {name}_ratio", axes[first] * axes[f"{name}_ratio"], "positive")
    return checks.reals(f"{first} + {name}_difference", axes[first] + axes[f"{name}_difference"], "positive")
