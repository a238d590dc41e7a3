"""Groups a basis into general contractions, which are shells that share primitives, and lists the pairs of those."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import kernel
from integrals.core.shells import Kind, Shell, shell_size
from integrals.gaussian.methods.stable.placing import in_triangle
from integrals.gaussian.methods.stable.vector.norms import shared_primitives


class GeneralContractions(NamedTuple):
    """All general contractions of one l and form, in arrays that are padded to the size of the largest."""

    exponent_counts: np.ndarray
    shell_counts: np.ndarray
    centres: Floats
    exponents: Floats
    weights: Floats
    shells: np.ndarray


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


def by_kind(shells: Sequence[Shell]) -> tuple[dict[Kind, GeneralContractions], float]:
    """Group the shells of each centre, l and form into general contractions.

    The second result is the largest factor by which the cancellation within one of the shells magnifies rounding.
    """
    by_place: dict[tuple[Any, ...], list[int]] = {}
    for index, shell in enumerate(shells):
        by_place.setdefault((shell.l, shell.spherical, shell.center), []).append(index)
    found: dict[tuple[int, bool], list[tuple[_Shared, tuple[float, ...], list[int]]]] = {}
    # All atoms of one element have the same groups.
    known: dict[Any, list[_Shared]] = {}
    for (l, spherical, center), indices in by_place.items():
        primitives = tuple([(shells[at].exponents, shells[at].coefficients) for at in indices])
        if (groups := known.get((l, primitives))) is None:
            groups = known[l, primitives] = _grouped(l, primitives)
        for shared in groups:
            found.setdefault((l, spherical), []).append((shared, center, [indices[at] for at in shared.members]))
    contractions = {}
    for kind, of_kind in found.items():
        every, centres, members = zip(*of_kind, strict=True)
        counts, shell_counts, exponents, weights = _padded(every)
        indices_of_shells = np.array([own + [-1] * (weights.shape[1] - len(own)) for own in members])
        contractions[Kind(*kind)] = GeneralContractions(
            counts, shell_counts, np.array(centres), exponents, weights, indices_of_shells
        )
    return contractions, max((shared.loss for groups in known.values() for shared in groups), default=1.0)


@dataclass(frozen=True, eq=False)
class _Shared:
    """Shells that share exponents: their indices, and the weights of unnormalised primitives in each of them."""

    members: list[int]
    exponents: list[float]
    weights: Floats
    loss: float


def _grouped(l: int, primitives: tuple[tuple[tuple[float, ...], ...], ...]) -> list[_Shared]:
    """Group the shells of one centre by their exponents. `primitives` has each shell's exponents and coefficients."""
    groups: dict[int, list[int]] = {}
    group_of: dict[float, int] = {}
    for index, (exponents, _) in enumerate(primitives):
        # A shell that shares exponents with two groups joins the first. The other then repeats some of the work.
        group = min((group_of[exponent] for exponent in exponents if exponent in group_of), default=index)
        groups.setdefault(group, []).append(index)
        group_of |= dict.fromkeys(exponents, group)
    return [_Shared(own, *shared_primitives(l, [primitives[at] for at in own])) for own in groups.values()]


def _padded(every: Sequence[_Shared]) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """Return the numbers of exponents and of shells, and the exponents and weights in arrays of one size."""
    distinct = {shared: at for at, shared in enumerate(dict.fromkeys(every))}
    heights, widths = zip(*(shared.weights.shape for shared in distinct), strict=True)
    exponents, weights = np.zeros((len(distinct), max(widths))), np.zeros((len(distinct), max(heights), max(widths)))
    for shared, at in distinct.items():
        exponents[at, : widths[at]], weights[at, : heights[at], : widths[at]] = shared.exponents, shared.weights
    rows = np.array([distinct[shared] for shared in every])
    return np.array(widths)[rows], np.array(heights)[rows], exponents[rows], weights[rows]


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
