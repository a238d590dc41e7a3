"""A molecule's whole matrix, as a program dumped it, cut into the study's blocks."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from integrals.core.batches import Answers, Status
from integrals.core.checks import Floats
from integrals.core.quantity import Case, Settings
from integrals.core.shells import shell_size
from integrals.external.conventions.convention import Convention
from integrals.readers import matrix_files
from integrals.readers.geometry.atoms import atom_labels
from integrals.readers.molecule_cases import atoms_of, triangle_size
from integrals.study.candidates import Saved
from integrals.study.grid import Chunk
from integrals.study.study import Study

# From arrays of indices, the operator's first if it has one, to places among the values; −1 if the file has none.
Locator = Callable[..., np.ndarray]


class Matrix:
    def __init__(self, saved: Saved, study: Study, convention: Convention) -> None:
        self._path, self._study, self._convention = saved.path, study, convention
        self._shells, self._side = (
            study.quantity.molecule_shells(study.case_settings),
            _side(study, study.case_settings),
        )
        first = study.cases[0]
        self._rank, nucleus = len(first.shell_orders[0]), first.label.partition("@")[2]
        atoms = atoms_of(study.case_settings) if nucleus not in ("", "all") else []
        self._nuclei = [label for label, atom in zip(atom_labels(atoms), atoms, strict=True) if atom.charge]
        self._count = len(self._nuclei) or math.prod(first.shape[: -self._rank])
        self._dump = matrix_files.read(saved.path, saved.member, self._rank + (self._count > 1))
        self._flat = self._dump.values.reshape(-1)
        self._locate = self._dense if self._dump.indices is None else self._by_indices(self._dump.indices)
        self._locate(convention, *np.zeros((self._rank + 1, 1), int))

    @property
    def precision(self) -> str:
        return self._dump.precision

    @property
    def blocks(self) -> int:
        """The number of cases that would cover it."""
        pairs = triangle_size(len(self._shells))
        return triangle_size(pairs) if self._rank == 4 else pairs * max(len(self._nuclei), 1)

    def answers(self, chunk: Chunk) -> list[Answers]:
        return [self._answers(case) for case in self._study.cases[chunk[0]]]

    def as_saved(self, case: Case, convention: Convention) -> Floats:
        """The block in the order of its label, with the components as the program has them."""
        return self._at(self._flat, self._places(case, case.shell_orders[0], convention))

    def _answers(self, case: Case) -> Answers:
        quantity, convention = self._study.quantity, self._convention
        if case.is_outside:
            return Answers.blank(1, case.elements, Status.OUTSIDE_DOMAIN)
        arguments = quantity.arguments(case, {})
        places = np.array([self._places(case, order, convention) for order in case.shell_orders])

        def converted(stored: np.ndarray) -> Floats:
            return convention.in_our_components(self._at(stored, places), quantity.kinds(arguments)).reshape(1, -1)

        values = convention.sign(quantity.name, arguments) * converted(self._flat)
        resolution = 0.0 if self._dump.resolution is None else np.abs(converted(self._dump.resolution))
        return Answers(values, np.full(1, Status.OK, np.int8), resolution=resolution)

    @staticmethod
    def _at(stored: np.ndarray, places: np.ndarray) -> Floats:
        """An element that a list of indices leaves out is zero."""
        return np.where(places < 0, 0.0, stored[places].astype(float))

    def _places(self, case: Case, shell_order: str, convention: Convention) -> np.ndarray:
        """Of the block that has its shells in that order, turned back to the order of the label."""
        block, _, nucleus = case.label.partition("@")
        functions = self._functions[convention.shell_order]
        leading = [self._nuclei.index(nucleus)] if self._nuclei else range(self._count)
        component, *indices = np.ix_(leading, *(functions[label] for label in block.split("-")))
        ordered = (indices["abcd".index(shell)] for shell in shell_order)
        return self._locate(convention, component, *ordered).reshape(case.shape)

    @cached_property
    def _functions(self) -> dict[str, dict[str, range]]:
        """Each shell's indices, for each `shell_order` of a convention."""
        atoms = list(dict.fromkeys(label.partition(".")[0] for label in self._shells))
        by_l = sorted(self._shells, key=lambda label: (atoms.index(label.partition(".")[0]), self._shells[label].l))
        found = {}
        for name, labels in (("as_listed", list(self._shells)), ("by_l", by_l)):
            ends = np.cumsum([0, *(shell_size(*self._shells[label]) for label in labels)])
            found[name] = dict(zip(labels, map(range, ends, ends[1:]), strict=False))
        return found

    def _dense(self, convention: Convention, component: np.ndarray, *indices: np.ndarray) -> np.ndarray:
        side, shape, pairs = self._side, self._dump.values.shape, triangle_size(self._side)
        size, rest = divmod(self._flat.size, self._count)
        is_other_square = (
            not self._dump.is_text
            and len(shape) > 1
            and shape[-1] == shape[-2]
            and not {*shape} & {side, side**2, pairs}
        )
        if rest or size not in _sizes(side, self._rank) or is_other_square:
            raise self._wrong_size(
                f"{self._flat.size:,} numbers" if len(shape) < 2 else f"the shape {shape}", self._sides()
            )
        is_upper = (self._dump.triangle or convention.triangle) == "upper"
        if size == side**self._rank:
            within = sum(index * side**power for power, index in enumerate(reversed(indices)))
        else:
            within, *ket = (_packed(indices[at], indices[at + 1], side, is_upper) for at in range(0, self._rank, 2))
            if ket:
                within = within * pairs + ket[0] if size == pairs**2 else _packed(within, ket[0], pairs, is_upper)
        is_first = len(shape) > 1 and shape[0] == self._count
        is_last = not is_first and (convention.operator_axis == "last" or (len(shape) > 1 and shape[-1] == self._count))
        return within * self._count + component if is_last else component * size + within

    def _by_indices(self, written: np.ndarray) -> Locator:
        """An element that is not listed takes the value of one that symmetry makes equal."""
        functions = written[:, -self._rank :]
        base = 0 if functions.min() == 0 else 1
        side = int(functions.max()) + 1 - base
        if side != self._side:
            raise self._wrong_size(f"indices from {functions.min()} to {functions.max()}", [side])
        components = written[:, 0] - base if self._count > 1 else np.zeros(len(written), int)
        if not 0 <= components.min() <= components.max() < self._count:
            raise ValueError(f"{self._path}: the first index must run from {base} to {self._count - 1 + base}")

        def keys(component: np.ndarray, *indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            pairs = [_packed(indices[at], indices[at + 1], side, False) for at in range(0, self._rank, 2)]
            exact = sum((index * side**power for power, index in enumerate(indices)), np.zeros_like(component))
            return exact * self._count + component, _packed(pairs[0], pairs[-1], 0, False) * self._count + component

        listed = keys(components, *(functions - base).T)
        tables = [np.unique(each, return_index=True) for each in listed]
        first = tables[0][1][np.searchsorted(tables[0][0], listed[0])]
        for line in np.flatnonzero((self._flat[first] != self._flat) & (first != np.arange(len(first))))[:1]:
            raise ValueError(f"{self._path} gives two values for the indices {' '.join(map(str, written[line]))}")

        def locate(_: Convention, *indices: np.ndarray) -> np.ndarray:
            found: np.ndarray = np.array(-1)
            for (known, places), wanted in zip(tables, keys(*indices), strict=True):
                at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
                found = np.where((found < 0) & (known[at] == wanted), places[at], found)
            return found

        return locate

    def _sides(self) -> list[int]:
        """The numbers of functions that the file's size would fit."""
        size = self._flat.size / self._count
        return [side for side in range(1, math.isqrt(2 * int(size)) + 2) if size in _sizes(side, self._rank)]

    def _wrong_size(self, found: str, sides: list[int]) -> ValueError:
        settings, side, size = self._study.case_settings, self._side, self._flat.size
        is_spherical = next(iter(self._shells.values())).spherical
        stacked = next((size // each for each in _sizes(side, self._rank) if size % each == 0), 0)
        stacked *= len(shape := self._dump.values.shape) != 2 or shape[1] in (side, triangle_size(side))
        if _side(self._study, replace(settings, spherical=not is_spherical) if settings.basis else settings) in sides:
            theirs = "Cartesian" if is_spherical else "spherical"
            cause = f"that fits {theirs} shells, so set `spherical: {str(not is_spherical).lower()}`"
        elif stacked and self._dump.indices is None:
            cause = f"that is {stacked} such matri{'ces' if stacked > 1 else 'x'}, not {self._count}"
            if self._study.quantity.name == "gaussian_nuclear":
                cause += "; `nuclei: sum` takes one, and `nuclei: each` one for each nucleus"
        elif sides:
            cause = f"that fits {' or '.join(map(str, sides))} functions, so check the basis set and the molecule"
        else:
            cause = "that fits no number of functions, so the file may be cut short or hold more than the matrix"
        return ValueError(f"{self._path} has {found}, but the molecule has {side} functions; {cause}")


def _side(study: Study, settings: Settings) -> int:
    return sum(shell_size(*kind) for kind in study.quantity.molecule_shells(settings).values())


def _sizes(side: int, rank: int) -> list[int]:
    pairs = triangle_size(side)
    return [side**2, pairs] if rank == 2 else [side**4, pairs**2, triangle_size(pairs)]


def _packed(first: np.ndarray, second: np.ndarray, side: int, is_upper: bool) -> np.ndarray:
    """The place in a triangle that is stored row by row."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return low * side - low * (low + 1) // 2 + high if is_upper else high * (high + 1) // 2 + low
