"""Finds each element's position in a saved matrix that is whole, packed into triangles, or listed with indices."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from operator import mul
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from integrals.external.conventions.convention import Convention
from integrals.readers.matrix_dump import Dump
from integrals.readers.molecule_cases import triangle_size

# A locator takes a convention, the component's index and the functions' indices. It returns each element's position
# among the file's values, or −1 if it is absent, and whether that position holds the transposed element.
Locator = Callable[..., tuple[np.ndarray, Any]]


class Stack(NamedTuple):
    """The expected content of a file: a number of `matrices`, each with `sides` functions along its axes.

    `mirror_sign` is 1 for symmetric matrices, −1 for antisymmetric ones, and 0 for others.
    """

    matrices: int
    sides: tuple[int, ...]
    mirror_sign: int

    @property
    def sizes(self) -> list[int]:
        """The numbers of elements that one matrix can have in a file: first when whole, and then in
        each packed form."""
        pairs = triangle_size(self.sides[0])
        packed = {2: [pairs], 3: [pairs * self.sides[-1]], 4: [pairs**2, triangle_size(pairs)]}[len(self.sides)]
        return [math.prod(self.sides), *(packed if self.mirror_sign else [])]


class WrongSize(ValueError):
    """Raised when a saved matrix does not fit the molecule. `sides` lists the numbers of functions that
    it would fit."""

    def __init__(self, found: str, sides: list[int]) -> None:
        super().__init__(found)
        self.found, self.sides = found, sides


def locator(dump: Dump, stack: Stack, path: Path | None) -> Locator:
    return _dense(dump, stack) if dump.indices is None else _by_indices(dump.values, dump.indices, stack, path)


def _dense(dump: Dump, stack: Stack) -> Locator:
    (count, sides, _), shape = stack, dump.values.shape
    side, pairs, (size, rest) = sides[0], triangle_size(sides[0]), divmod(dump.values.size, count)
    is_other_square = (
        not dump.is_text and len(shape) > 1 and shape[-1] == shape[-2] and not {*shape} & {side, side**2, pairs}
    )
    if rest or size not in stack.sizes or is_other_square:
        tried = range(1, math.isqrt(2 * size) + 2) if len(sides) != 3 and not rest else ()
        fitting = [n for n in tried if size in stack._replace(sides=(n,) * len(sides)).sizes]
        raise WrongSize(f"{dump.values.size:,} numbers" if len(shape) < 2 else f"the shape {shape}", fitting)
    is_first, is_last = (count in accumulate(axes[:-1], mul) for axes in (shape, shape[::-1]))
    own_shape = _without(shape, count) if is_first else _without(shape[::-1], count)[::-1] if is_last else shape

    def locate(convention: Convention, component: np.ndarray, *indices: np.ndarray) -> tuple[np.ndarray, Any]:
        is_upper, is_whole = (dump.triangle or convention.triangle) == "upper", size == stack.sizes[0]
        within, *others = _by_electron(indices, side, is_upper, is_whole)
        if len(sides) == 3 and _has_auxiliary_first(own_shape, sides[2], convention):
            within = others[0] * (size // sides[2]) + within
        elif len(sides) == 3:
            within = within * sides[2] + others[0]
        elif others and size in stack.sizes[:2]:
            within = within * math.isqrt(size) + others[0]
        elif others:
            within = _packed(within, others[0], pairs, is_upper)
        is_mirrored = not is_whole and (indices[0] > indices[1] if is_upper else indices[0] < indices[1])
        goes_last = not is_first and (convention.operator_axis == "last" or is_last)
        return within * count + component if goes_last else component * size + within, is_mirrored

    return locate


def _without(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """Drop from a shape those first axes whose lengths multiply to `count`."""
    return shape[list(accumulate(shape, mul)).index(count) + 1 :]


def _has_auxiliary_first(shape: tuple[int, ...], auxiliary: int, convention: Convention) -> bool:
    """Decide whether a saved (ab|c) tensor has its auxiliary index first: by its shape, or else by the convention."""
    if len(shape) > 1 and (shape[0] == auxiliary) != (shape[-1] == auxiliary):
        return shape[0] == auxiliary
    return convention.layout == "fortran"


def _by_indices(values: np.ndarray, written: np.ndarray, stack: Stack, path: Path | None) -> Locator:
    """Return the locator for a file that lists elements with their indices.

    An element that is not listed takes the value of one that symmetry makes equal.
    """
    count, sides, mirror_sign = stack
    base = 0 if written[:, -len(sides) :].min() == 0 else 1
    functions = written[:, -len(sides) :] - base
    ends = functions.max(axis=0) + 1
    found = (int(ends[:2].max()), int(ends[2])) if len(sides) == 3 else (int(ends.max()),) * 2
    if found != (sides[0], sides[-1]):
        listed_ends = " and to ".join(dict.fromkeys(str(end - 1 + base) for end in found))
        raise WrongSize(
            f"indices from {functions.min() + base} to {listed_ends}", [found[0]] if found[0] != sides[0] else []
        )
    components = written[:, 0] - base if count > 1 else np.zeros(len(written), int)
    if not 0 <= components.min() <= components.max() < count:
        raise ValueError(
            f"{path}: the first index numbers the matrices, and must run from {base} to {count - 1 + base}"
        )

    def keys(component: np.ndarray, *indices: np.ndarray) -> list[np.ndarray]:
        exact = np.ravel_multi_index(np.broadcast_arrays(component, *indices), (count, *sides))
        first, *others = _by_electron(indices, 0, False, False)
        equal = first * sides[2] + others[0] if len(sides) == 3 else _packed(first, (first, *others)[-1], 0, False)
        return [exact, equal * count + component] if mirror_sign else [exact]

    listed = keys(components, *functions.T)
    tables = [np.unique(codes, return_index=True) for codes in listed]
    first = tables[0][1][np.searchsorted(tables[0][0], listed[0])]
    for line in np.flatnonzero((values[first] != values) & (first != np.arange(len(first))))[:1]:
        raise ValueError(f"{path} gives two values for the indices {' '.join(map(str, written[line]))}")

    def locate(_: Convention, *indices: np.ndarray) -> tuple[np.ndarray, Any]:
        found: np.ndarray = np.array(-1)
        for (known, places), wanted in zip(tables, keys(*indices), strict=True):
            at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            found = np.where((found < 0) & (known[at] == wanted), places[at], found)
        return found, functions[found, 0] != indices[1]

    return locate


def _by_electron(indices: Sequence[np.ndarray], side: int, is_upper: bool, is_whole: bool) -> list[np.ndarray]:
    """Combine function indices into one position for each electron's pair. An auxiliary index is left as it is."""
    pairs = zip(indices[::2], indices[1::2], strict=False)
    places = [i * side + j if is_whole else _packed(i, j, side, is_upper) for i, j in pairs]
    return [*places, *indices[2 * len(places) :]]


def _packed(first: np.ndarray, second: np.ndarray, side: int, is_upper: bool) -> np.ndarray:
    """Return the position of the element (first, second) in an upper or lower triangle that is stored row by row."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return low * side - low * (low + 1) // 2 + high if is_upper else high * (high + 1) // 2 + low
