"""A basis as families of shells that share primitives, and the pairs of those."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, Shell, shell_size
from integrals.gaussian.methods.contraction import normalised_coefficients


class Family(NamedTuple):
    """`weights` is (shells, exponents), for unnormalised primitives. `shells` has their places in the basis."""

    center: tuple[float, ...]
    exponents: list[float]
    weights: Floats
    shells: list[int]


class Families(NamedTuple):
    """Those of one kind, padded to one size."""

    exponent_counts: np.ndarray
    shell_counts: np.ndarray
    centres: Floats
    exponents: Floats
    weights: Floats
    shells: np.ndarray

    @classmethod
    def of(cls, families: Sequence[Family]) -> "Families":
        shell_counts, counts = np.array([each.weights.shape for each in families]).T.copy()
        weights = np.zeros((len(families), shell_counts.max(), counts.max()))
        exponents, shells = np.zeros((len(families), counts.max())), np.full(weights.shape[:2], -1)
        for at, (each, height, width) in enumerate(zip(families, shell_counts, counts, strict=True)):
            exponents[at, :width], weights[at, :height, :width], shells[at, :height] = each[1:]
        return cls(counts, shell_counts, np.array([each.center for each in families]), exponents, weights, shells)


class Pairs(NamedTuple):
    """One electron's pairs of families of two kinds, or its lone families, each paired with the function 1.

    Pair k has the pairs of shells from starts[k] on. For each element of those, `rows` has twice its row in the packed
    triangle, plus 1 if it is the mirror image of that row's.
    """

    kinds: tuple[Kind, ...]
    families: tuple[Families, Families]
    members: np.ndarray
    starts: np.ndarray
    rows: np.ndarray

    def parts(self, size: int) -> Iterator["Pairs"]:
        for first in range(0, len(self.members), size):
            members, starts = self.members[first : first + size], self.starts[first : first + size + 1]
            yield Pairs(self.kinds, self.families, members, starts, self.rows)


def by_kind(shells: Sequence[Shell]) -> dict[Kind, Families]:
    linked: dict[Kind, dict[tuple[float, ...], list[list[int]]]] = {}
    for index, shell in enumerate(shells):
        here, own = linked.setdefault(shell.kind, {}).setdefault(shell.center, []), set(shell.exponents)
        joined = [each for each in here if any(own.intersection(shells[other].exponents) for other in each)]
        here[:] = [
            *(each for each in here if each not in joined),
            [*(other for each in joined for other in each), index],
        ]
    return {
        kind: Families.of([_family(shells, each) for here in places.values() for each in here])
        for kind, places in linked.items()
    }


def _family(shells: Sequence[Shell], indices: list[int]) -> Family:
    first, contractions = shells[indices[0]], tuple((shells[at].exponents, shells[at].coefficients) for at in indices)
    return Family(first.center, *_shared_primitives(first.l, contractions), indices)


@lru_cache(maxsize=256)
def _shared_primitives(l: int, contractions: tuple[tuple[tuple[float, ...], ...], ...]) -> tuple[list[float], Floats]:
    """They are the same for every atom of an element."""
    exponents = list(dict.fromkeys(exponent for own, _ in contractions for exponent in own))
    weights = np.zeros((len(contractions), len(exponents)))
    for row, (own, coefficients) in zip(weights, contractions, strict=True):
        np.add.at(
            row, list(map(exponents.index, own)), normalised_coefficients(l, np.array([own]), np.array(coefficients))[0]
        )
    return exponents, weights


def triangle(families: dict[Kind, Families], corners: np.ndarray) -> list[Pairs]:
    """Each pair of shells once. `corners` has the index of each shell's first function."""
    found = []
    for (kind_a, a), (kind_b, b) in combinations_with_replacement(families.items(), 2):
        firsts, seconds = np.tril_indices(len(a.centres), 0 if a is b else len(b.centres), len(b.centres))
        of_a, of_b = np.broadcast_arrays(a.shells[firsts, :, np.newaxis], b.shells[seconds, np.newaxis, :])
        is_same = ((firsts == seconds) & (a is b))[:, np.newaxis, np.newaxis]
        kept = (of_a >= 0) & (of_b >= 0) & (~is_same | (np.tri(of_a.shape[1], of_a.shape[2]) > 0))
        i = corners[of_a[kept], np.newaxis, np.newaxis] + np.arange(shell_size(*kind_a))[:, np.newaxis]
        j = corners[of_b[kept], np.newaxis, np.newaxis] + np.arange(shell_size(*kind_b))
        larger = np.maximum(i, j)
        rows = (larger * (larger + 1) + 2 * np.minimum(i, j) + (i < j)).reshape(len(i), -1)
        starts = np.append(0, np.cumsum(kept.sum(axis=(1, 2))))
        found.append(Pairs((kind_a, kind_b), (a, b), np.column_stack([firsts, seconds]), starts, rows))
    return found


def lone(families: dict[Kind, Families], corners: np.ndarray) -> list[Pairs]:
    found = []
    for kind, a in families.items():
        ones = Families.of([Family(center, [0.0], np.ones((1, 1)), [0]) for center in map(tuple, a.centres)])
        members, shells = np.arange(len(a.centres)).repeat(2).reshape(-1, 2), a.shells[a.shells >= 0, np.newaxis]
        rows = 2 * (corners[shells] + np.arange(shell_size(*kind)))
        found.append(Pairs((kind,), (a, ones), members, np.append(0, np.cumsum(a.shell_counts)), rows))
    return found
