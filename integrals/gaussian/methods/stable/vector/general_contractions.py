"""Groups a basis into general contractions, which are shells that share primitives, and lists the pairs of those."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel
from integrals.core.shells import Kind, Shell, shell_size
from integrals.gaussian.methods.contraction_weights import normalised_coefficients
from integrals.gaussian.methods.stable.placing import in_triangle


class GeneralContraction(NamedTuple):
    """Shells of one centre and l that share their exponents. `shells` has their indices in the basis.

    `weights` has the shape (shells, exponents), and applies to unnormalised primitives.
    """

    center: tuple[float, ...]
    exponents: list[float]
    weights: Floats
    shells: list[int]


class GeneralContractions(NamedTuple):
    """All general contractions of one l and form, in arrays that are padded to the size of the largest."""

    exponent_counts: np.ndarray
    shell_counts: np.ndarray
    centres: Floats
    exponents: Floats
    weights: Floats
    shells: np.ndarray

    @classmethod
    def of(cls, contractions: Sequence[GeneralContraction]) -> "GeneralContractions":
        shell_counts, counts = np.array([member.weights.shape for member in contractions]).T.copy()
        weights = np.zeros((len(contractions), shell_counts.max(), counts.max()))
        exponents, shells = np.zeros((len(contractions), counts.max())), np.full(weights.shape[:2], -1)
        for at, (member, height, width) in enumerate(zip(contractions, shell_counts, counts, strict=True)):
            exponents[at, :width], weights[at, :height, :width], shells[at, :height] = member[1:]
        return cls(
            counts, shell_counts, np.array([member.center for member in contractions]), exponents, weights, shells
        )


class Pairs(NamedTuple):
    """The pairs of general contractions of two kinds. An auxiliary contraction is paired with the constant 1.

    The pairs of shells in pair k are numbered from starts[k] on. For each element of those, `rows` has twice its index
    in the packed lower triangle, plus 1 if the element itself lies above the diagonal.
    """

    kinds: tuple[Kind, ...]
    contractions: tuple[GeneralContractions, GeneralContractions]
    members: np.ndarray
    starts: np.ndarray
    rows: np.ndarray

    def parts(self, size: int) -> Iterator["Pairs"]:
        for first in range(0, len(self.members), size):
            members, starts = self.members[first : first + size], self.starts[first : first + size + 1]
            yield Pairs(self.kinds, self.contractions, members, starts, self.rows)


def by_kind(shells: Sequence[Shell]) -> dict[Kind, GeneralContractions]:
    groups: dict[int, list[int]] = {}
    group_of: dict[tuple[Any, ...], int] = {}
    for index, shell in enumerate(shells):
        keys = [(shell.l, shell.spherical, shell.center, exponent) for exponent in shell.exponents]
        # A shell that shares exponents with two groups joins the first. The other then repeats some of the work.
        group = min((group_of[key] for key in keys if key in group_of), default=index)
        groups.setdefault(group, []).append(index)
        group_of |= dict.fromkeys(keys, group)
    found: dict[Kind, list[GeneralContraction]] = {}
    for first, members in groups.items():
        found.setdefault(shells[first].kind, []).append(_general_contraction(shells, members))
    return {kind: GeneralContractions.of(of_kind) for kind, of_kind in found.items()}


def _general_contraction(shells: Sequence[Shell], indices: list[int]) -> GeneralContraction:
    first, contractions = shells[indices[0]], tuple((shells[at].exponents, shells[at].coefficients) for at in indices)
    return GeneralContraction(first.center, *_shared_primitives(first.l, contractions), indices)


@lru_cache(maxsize=256)
def _shared_primitives(l: int, contractions: tuple[tuple[tuple[float, ...], ...], ...]) -> tuple[list[float], Floats]:
    """Merge contractions into one list of exponents and a matrix of weights. Atoms of one element share the result."""
    exponents = list(dict.fromkeys(exponent for own, _ in contractions for exponent in own))
    weights = np.zeros((len(contractions), len(exponents)))
    for row, (own, coefficients) in zip(weights, contractions, strict=True):
        np.add.at(
            row, list(map(exponents.index, own)), normalised_coefficients(l, np.array([own]), np.array(coefficients))[0]
        )
    return exponents, weights


def triangle(contractions: dict[Kind, GeneralContractions], offsets: np.ndarray) -> list[Pairs]:
    """List the pairs of contractions that hold each pair of shells once. `offsets` has each shell's first function."""
    return [
        Pairs((kind_a, kind_b), (a, b), *_paired(a, b, a is b, shell_size(*kind_a), shell_size(*kind_b), offsets))
        for (kind_a, a), (kind_b, b) in combinations_with_replacement(contractions.items(), 2)
    ]


@kernel
def _paired(
    a: GeneralContractions, b: GeneralContractions, is_one_kind: bool, size_a: int, size_b: int, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    members, pairs, blocks = np.empty((len(a.centres) * len(b.centres), 2), np.int64), 0, 0
    starts = np.zeros(len(members) + 1, np.int64)
    rows = np.empty((a.shell_counts.sum() * b.shell_counts.sum(), size_a * size_b), np.int64)
    for first in range(len(a.centres)):
        for second in range(first + 1 if is_one_kind else len(b.centres)):
            for k in range(a.shell_counts[first]):
                for m in range(k + 1 if is_one_kind and first == second else b.shell_counts[second]):
                    for i, j in np.ndindex(size_a, size_b):
                        row, column = offsets[a.shells[first, k]] + i, offsets[b.shells[second, m]] + j
                        rows[blocks, i * size_b + j] = 2 * in_triangle(row, column) + (row < column)
                    blocks += 1
            members[pairs, 0], members[pairs, 1], starts[pairs + 1] = first, second, blocks
            pairs += 1
    return members[:pairs], starts[: pairs + 1], rows[:blocks]


def auxiliary(contractions: dict[Kind, GeneralContractions], offsets: np.ndarray) -> list[Pairs]:
    found = []
    for kind, a in contractions.items():
        count = len(a.centres)
        once = np.ones(count, np.int64)
        ones = GeneralContractions(once, once, a.centres, np.zeros((count, 1)), np.ones((count, 1, 1)), a.shells)
        members, starts = np.arange(count).repeat(2).reshape(-1, 2), np.append(0, a.shell_counts.cumsum())
        rows = 2 * (offsets[a.shells[a.shells >= 0], np.newaxis] + np.arange(shell_size(*kind)))
        found.append(Pairs((kind,), (a, ones), members, starts, rows))
    return found
