"""A checked study, with its quantity, grid and methods, and the hashes that identify its references and its map."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import batches, checks, files
from integrals.core.cases import Case, Reading
from integrals.core.compound import as_compound
from integrals.core.quantity import Quantity, Variant
from integrals.core.shells import Shell
from integrals.core.written_calls import written
from integrals.external.peers import peers_for
from integrals.readers import matrix_files
from integrals.study import sources
from integrals.study.call_cases import call_cases, has_calls, omega_sign_of
from integrals.study.candidates import Candidate
from integrals.study.grid import Chunking, Grid, Points, axis_values
from integrals.study.method_entries import candidates
from integrals.study.quantities import CASE_KEYS, quantity_named
from integrals.study.schema import MethodSettings, Range, StudySettings

_PACKAGES = (
    "integral-atlas",
    "numpy",
    "scipy",
    "numba",
    "mpmath",
    "gmpy2",
    "basis_set_exchange",
    "h5netcdf",
    "h5py",
    "zarr",
)

_CHUNK_SECONDS = 1.5
_CHUNK_CELLS = 20_000
_CHUNK_ELEMENTS = 200_000
# A chunk costs the client some milliseconds, so a study of many has fewer and larger ones.
_FEW_CHUNKS, _MOST_GROWTH = 8, 16
_MOST_PADDED_ELEMENTS = 2_000_000
# Typical of the NumPy methods; a series that converges slowly, or foreign code, can take far longer.
_METHOD_SECONDS, _CALL_SECONDS = 2e-6, 2e-4


@dataclass(frozen=True)
class Study:
    name: str
    settings: StudySettings
    root: Path
    digits: int
    # In a study that Python code makes, these stand for the code that its method names, and for its own quantity.
    function: Callable[..., Any] | None = None
    exact: Callable[..., Any] | None = None

    @contextmanager
    def blaming(self, key: str = "") -> Iterator[None]:
        """Prefix any ValueError with its place in the config, studies.NAME.`key`. Without `key`, the
        message names it."""
        try:
            yield
        except ValueError as error:
            if str(error).startswith("studies."):
                raise
            raise ValueError(f"studies.{self.name}.{key}{': ' if key else ''}{error}") from None

    @cached_property
    def quantity(self) -> Quantity:
        with self.blaming("quantity"):
            values = {name: _landmarks(axis) for name, axis in self.settings.axes.items()}
            for call in self.settings.calls or ():
                for name, value in call.items():
                    values.setdefault(name, []).extend([value] if isinstance(value, int | float) else [])
            quantity = quantity_named(self.exact or self.settings.quantity, self.root, values)
        omega_sign = 0 if "omega" not in self.settings.axes else 1 if max(values["omega"]) > 0 else -1
        if has_calls(self.settings):
            with self.blaming("scope"):
                omega_sign = omega_sign_of(self.settings)
        variant = Variant(self.settings.derivative or 0, self.settings.order, omega_sign)
        return quantity.varied(variant)

    @cached_property
    def candidates(self) -> list[Candidate]:
        if not self.quantity.calling.may_give_all_orders:
            return self._entries
        called = {case.call["m"] for case in self.cases if case.call}
        orders = tuple(map(int, self.grid.swept.get("m", sorted(called))))
        return [replace(entry, boys_orders=orders) for entry in self._entries]

    @cached_property
    def _entries(self) -> list[Candidate]:
        """The study's methods, one for each label, without the Boys orders that `candidates` adds.

        Those need the grid of points, which must not be built before its size has been checked.
        """
        found: list[Candidate] = []
        for entry in self.settings.methods:
            ((name, settings),) = ({entry: None} if isinstance(entry, str) else entry).items()
            with self.blaming(f"methods.{name}"):
                found += candidates(
                    name, settings or MethodSettings.model_validate({}), self.quantity, self.root, self.function
                )
        with self.blaming("methods"):
            _refuse_repeats([candidate.label for candidate in found])
            if has_calls(self.settings) and any(candidate.saved for candidate in found):
                raise ValueError(
                    "saved results (a `table` or a `matrix`) do not go with `draws` or `calls`; "
                    "give a `function` or a `library`"
                )
        return found

    @cached_property
    def limits(self) -> list[tuple[str, str, float]]:
        """The study's limits as (method label, metric, limit). A limit on a method's name applies to
        all its variants."""
        limits = []
        for name, limit in self.settings.limits.items():
            labels = [entry.label for entry in self._entries if name in (entry.name, entry.label)]
            with self.blaming("limits"):
                if not labels:
                    raise ValueError(checks.unknown("method", name, [entry.label for entry in self._entries]))
            limits += [(label, *item) for label in labels for item in limit.model_dump(exclude_none=True).items()]
        return limits

    @cached_property
    def cases(self) -> list[Case]:
        with self.blaming():
            if has_calls(self.settings):
                return call_cases(self.quantity, self.settings)
            if self.settings.scope:
                raise ValueError("scope: this key limits generated calls, so it needs `draws`")
            for key in (key for key in CASE_KEYS if key not in self.quantity.cases.keys.model_fields):
                if getattr(self.settings, key) is not None:
                    raise ValueError(f"{key}: this key has no meaning for {self.quantity.name}; remove it")
            cases = self.quantity.cases.build(self.case_settings)
        with self.blaming("cases"):
            _refuse_repeats([case.label for case in cases])
        return cases

    def cases_named(self, labels: list[str] | None) -> list[Case]:
        """Build the cases of any blocks of the study's molecule, in its sample or not. None gives all of them."""
        keys = self.case_settings.changed(cases=labels, sample=None if labels else "all", seed=None)
        return self.quantity.cases.build(keys)

    @cached_property
    def case_settings(self) -> Any:
        """The study's keys that choose its cases, as an instance of the quantity's own class of keys."""
        keys = self.quantity.cases.keys.taken_from(self.settings, self.root)
        entries = (
            settings for entry in self.settings.methods if isinstance(entry, dict) for settings in entry.values()
        )
        has_matrix = any(settings and settings.matrix for settings in entries)
        return self.quantity.shells.keys_for_file(keys, self._rank_of_matrix) if has_matrix else keys

    def _rank_of_matrix(self) -> int:
        name, saved = next(
            (entry.name, entry.saved) for entry in self._entries if entry.saved and entry.saved.is_matrix
        )
        with self.blaming(f"methods.{name}"):
            return len(matrix_files.binary_shape(saved.path, saved.member) or ())

    @cached_property
    def reading(self) -> Reading:
        with self.blaming():
            reading = self.quantity.cases.reading(self.case_settings) if self.cases else Reading()
        is_whole_or_sample = self.settings.molecule and self.settings.cases is None
        if is_whole_or_sample and (blocks := self.quantity.shells.count_in_molecule(self.case_settings)) > len(
            self.cases
        ):
            return reading._replace(blocks=blocks)
        return reading

    @property
    def value_count(self) -> int:
        """An upper bound on the number of values that the study compares, found without building its axes."""
        lengths = (
            axis.points + len(axis.include) if isinstance(axis, Range) else np.size(axis)
            for axis in self.settings.axes.values()
        )
        return math.prod(map(int, lengths)) * sum(case.elements for case in self.cases) * len(self._entries)

    @cached_property
    def grid(self) -> Grid:
        given = self.settings.axes
        known = {} if self.cases[0].call else self.quantity.axes_for(self.case_settings)
        with self.blaming("axes"):
            _check_axis_names(given, known, self.quantity.cases.not_axes)
        swept, fixed = {}, {name: axis.default for name, axis in known.items() if axis.default is not None}
        taken = {known[name].group for name in given}
        fixed = {name: value for name, value in fixed.items() if (known[name].group or name) not in taken}
        for name, values in given.items():
            with self.blaming(f"axes.{name}"):
                array = axis_values([values] if isinstance(values, float) else values)
                known[name].check("every value", array)
            if isinstance(values, float):
                fixed[name] = array.item()
            else:
                swept[name] = array
                fixed.pop(name, None)
        return Grid(self.quantity, self.cases, swept, fixed)

    @cached_property
    def chunking(self) -> Chunking:
        elements = [case.elements for case in self.cases]
        total = math.prod(self.grid.shape)
        cells = min(_CHUNK_CELLS, _CHUNK_ELEMENTS / np.mean(elements), _CHUNK_SECONDS * total / self._reference_seconds)
        growth = min(max(math.sqrt(total / max(cells, 1) / _FEW_CHUNKS), 1), _MOST_GROWTH)
        return Chunking.of(self.grid.shape, int(min(cells * growth, _MOST_PADDED_ELEMENTS / max(elements))))

    @cached_property
    def _reference_seconds(self) -> float:
        return math.prod(self.grid.shape[1:]) * sum(work.seconds for work in self.quantity.work(self.cases))

    def seconds(self, with_references: bool) -> float:
        """Estimate roughly the seconds that computing this study's map takes on one core."""
        calls = len(self.cases) * len(self._entries) * _CALL_SECONDS + self.value_count * _METHOD_SECONDS
        of_references = self._reference_seconds * max(self.digits / 30, 1) ** 0.5
        return calls * max(len(self.grid.shell_orders), 1) + with_references * of_references

    @property
    def seconds_per_reference(self) -> float:
        return self._reference_seconds / math.prod(self.grid.shape)

    def search_budget(self, usual: int) -> int:
        """Return the number of points for the worst-case search. A molecule gets none by default, as its blocks are
        slow."""
        return (0 if self.settings.molecule else usual) if self.settings.search is None else self.settings.search

    def check_size(self, max_values: int) -> None:
        if self.value_count > max_values:
            raise ValueError(
                f"studies.{self.name}: the study has {self.value_count:,} values, "
                f"which is past the limit of {max_values:,}; "
                "use fewer points, or raise `max_values`"
            )

    def check(self, max_values: int) -> None:
        """Raise a ValueError for a study that is too large, or whose axes give invalid inputs.

        The inputs are monotonic in the axes, so it is enough to try the corners of the grid.
        """
        self.check_size(max_values)
        corners = self.grid.points((slice(None), *(slice(None, None, max(n - 1, 1)) for n in self.grid.shape[1:])))
        with self.blaming("axes"):
            for case in corners.cases:
                for _, arguments in Points(self.quantity, [case], corners.axes).calls(case):
                    batches.at(arguments, 0)

    @cached_property
    def versions(self) -> dict[str, str]:
        peers = peers_for(self.quantity.name)
        extra = [peers[candidate.name].distribution for candidate in self.candidates if candidate.name in peers]
        return {name: files.version_of(name) for name in (*_PACKAGES, *extra)}

    @property
    def source_hash(self) -> str:
        """The hash of the package's source files on which this study's map depends."""
        return sources.of_maps(self.quantity.method_folders)

    def description(self, *left_out: str) -> str:
        """Return the config keys that determine this study's map as JSON, without the keys `left_out`."""
        keys = self.settings.model_dump(exclude_unset=True, exclude={"title", "limits", "search", *left_out})
        return json.dumps(keys | {"digits": self.digits}, ensure_ascii=False)

    @cached_property
    def reference_key(self) -> str:
        """The hash that names the stored references. It covers their inputs as numbers, however the
        config spells them."""
        grid, quantity = self.grid, self.quantity
        cases = [
            (case.label, written(case.call), quantity.variant) if case.call else (case.label, case.data)
            for case in grid.cases
        ]
        inputs = [
            quantity.name,
            quantity.reference_version,
            self.digits,
            cases,
            sorted(grid.fixed.items()),
            [*grid.swept],
        ]
        return files.digest(
            json.dumps(inputs, default=_as_json), *(values.astype("<f8").tobytes() for values in grid.swept.values())
        )

    @cached_property
    def map_key(self) -> str:
        foreign = []
        for candidate in self.candidates:
            with self.blaming(f"methods.{candidate.name}"):
                foreign.append(
                    candidate.code.key
                    if candidate.code
                    else files.file_digest(candidate.saved.path)
                    if candidate.saved
                    else ""
                )
        versions = json.dumps(self.versions)
        return files.digest(self.name, self.reference_key, self.description(), self.source_hash, versions, *foreign)


def _landmarks(axis: float | list[float] | Range) -> list[float]:
    """Return a few values of an axis in rising order, including its least and its greatest, without expanding it."""
    return sorted(
        [*(axis.log or axis.linear or ()), *axis.include] if isinstance(axis, Range) else np.ravel(axis).tolist()
    )


def _as_json(value: Any) -> Any:
    if compound := as_compound(value):
        return compound.written()
    return _shell_digest(value) if isinstance(value, Shell) else value.tolist()


@cache
def _shell_digest(shell: Shell) -> str:
    # The cache takes −0.0 for 0.0, so the digest must too.
    numbers = [number + 0.0 for number in (*shell.exponents, *shell.coefficients, *shell.center)]
    return files.digest(json.dumps([shell.l, shell.spherical, numbers]))


def _refuse_repeats(labels: list[str]) -> None:
    for label, times in Counter(labels).items():
        if times > 1:
            raise ValueError(f"{label!r} is listed {times} times; keep one")


def _check_axis_names(given: Any, known: Any, not_axes: Mapping[str, str]) -> None:
    for name in given:
        if name in not_axes:
            raise ValueError(f"{name} changes the shape of a block, so it cannot be an axis; {not_axes[name]}")
        if name not in known:
            raise ValueError(checks.unknown("axis", name, known))
    groups: dict[str, list[str]] = {}
    for name, axis in known.items():
        groups.setdefault(axis.group or name, []).append(name)
    for names in groups.values():
        chosen = [name for name in names if name in given]
        if len(chosen) > 1:
            raise ValueError(f"{' and '.join(chosen)} set the same input; keep one")
        if not chosen and all(known[name].default is None and not known[name].optional for name in names):
            raise ValueError(f"{' or '.join(names)} is missing; give a number, a list or a range")
