"""Expands products of two primitives in Hermite Gaussians, and computes the Coulomb integrals of those, in MPFR."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from integrals.core.exact_harmonics import solid_polynomial
from integrals.core.shells import Kind, cartesian_powers
from integrals.gaussian.reference.algebra import Pair
from integrals.gaussian.reference.bounded.arithmetic import Arithmetic

# What acts on a pair along each axis: the orders of the derivatives by its two centres.
Action = tuple[tuple[int, ...], ...]


class Pattern(NamedTuple):
    """Says which Hermite coefficients of a pair of shells can be non-zero, and how to compute them.

    They are sorted by the pair's component. A Cartesian coefficient is a product of three `factors` from the x, y and z
    tables, and `combines` holds the sums that transform each spherical shell.
    """

    starts: list[int]
    hermites: np.ndarray
    factors: list[np.ndarray]
    combines: list[tuple[np.ndarray, np.ndarray, np.ndarray]]


class Coefficients(NamedTuple):
    """The non-zero Hermite coefficients of a pair of shells, as values[coefficient, pair of primitives].

    Those of the pair's component k begin at starts[k], and `hermites` has the orders t, u and v of each.
    """

    starts: list[int]
    hermites: np.ndarray
    values: np.ndarray


def axis_tables(pairs: Sequence[Pair], l_a: int, l_b: int, arithmetic: Arithmetic) -> tuple[np.ndarray, np.ndarray]:
    """Compute the Hermite expansion coefficients E[i, j, t, axis, pair], and twice the exponents as [shell, pair]."""
    (first, *_), count = pairs, len(pairs)
    shares = np.array([[-pair.exponents[1] / pair.p, pair.exponents[0] / pair.p] for pair in pairs]).T
    gaps = arithmetic([[a - b] for a, b in zip(first.a, first.b, strict=True)])
    means, spread = arithmetic(shares)[:, np.newaxis] * gaps, arithmetic([1 / (2 * pair.p) for pair in pairs])
    table = np.zeros((l_a + 1, l_b + 1, l_a + l_b + 1, 3, count), spread.dtype)
    table[0, 0, 0] = 1
    for i, j in list(np.ndindex(l_a + 1, l_b + 1))[1:]:
        lower, raised = (table[i, j - 1] if j else table[i - 1, j])[: i + j], table[i, j]
        raised[1 : i + j + 1] = spread * lower
        raised[: i + j] += means[int(j > 0)] * lower
        raised[: i + j - 1] += np.arange(1, i + j).astype(spread.dtype)[:, np.newaxis, np.newaxis] * lower[1:]
    return table, arithmetic([[2 * pair.exponents[shell] for pair in pairs] for shell in (0, 1)])


def acted_on(
    tables: tuple[np.ndarray, ...], kinds: Sequence[Kind], action: Action, arithmetic: Arithmetic
) -> list[Any]:
    """Apply the derivatives in `action` to the Hermite coefficients, and return E[i, j, t, pair] for x, y and z.

    The derivative by a centre is 2α E[i + 1] − i E[i − 1].
    """
    (table, doubled), found = tables, []
    for axis, orders in enumerate(action):
        own = table[:, :, :, axis]
        for shell, order in enumerate(orders):
            for _ in range(order):
                before = np.moveaxis(own, shell, 0)
                after = doubled[shell] * before[1:]
                after[1:] += arithmetic(-np.arange(1, len(after))).reshape(-1, 1, 1, 1) * before[:-2]
                own = np.moveaxis(after, 0, shell)
        found.append(own[: kinds[0].l + 1, : kinds[1].l + 1])
    return found


def pattern(kinds: tuple[Kind, ...], bounds: Sequence[np.ndarray], highest: int) -> Pattern:
    """Find the Hermite coefficients up to the degree `highest` that can be non-zero, from bounds on their factors."""
    return _pattern(kinds, bounds[0].shape[:3], tuple(bound.any(axis=-1).tobytes() for bound in bounds), highest)


@lru_cache(maxsize=512)
def _pattern(kinds: tuple[Kind, ...], shape: tuple[int, ...], masks: tuple[bytes, ...], highest: int) -> Pattern:
    first, second = (np.array(cartesian_powers(kind.l)) for kind in kinds)
    hermites = up_to(highest)
    places: list[Any] = [
        np.ravel_multi_index(np.ix_(first[:, axis], second[:, axis], hermites[:, axis]), shape) for axis in range(3)
    ]
    kept = np.logical_and.reduce([np.frombuffer(mask, bool)[at] for mask, at in zip(masks, places, strict=True)])
    keys, sizes, combines = np.argwhere(kept), list(kept.shape), []
    for shell, kind in enumerate(kinds):
        if kind.spherical and kind.l:
            matrix = _harmonics(kind.l)[:, keys[:, shell]]
            rows, sources = np.nonzero(matrix)
            keys, sizes[shell] = keys[sources], len(matrix)
            keys[:, shell] = rows
            flat = (keys[:, 0] * sizes[1] + keys[:, 1]) * sizes[2] + keys[:, 2]
            order = np.argsort(flat, kind="stable")
            starts = np.flatnonzero(np.diff(flat[order], prepend=-1))
            combines.append((sources[order], matrix[rows, sources][order], starts))
            keys = keys[order][starts]
    components = np.searchsorted(keys[:, 0] * sizes[1] + keys[:, 1], np.arange(sizes[0] * sizes[1] + 1))
    return Pattern(components.tolist(), hermites[keys[:, 2]], [of_axis[kept] for of_axis in places], combines)


def coefficients(pattern: Pattern, by_axis: Sequence[np.ndarray], arithmetic: Arithmetic) -> Coefficients:
    x, y, z = (table.reshape(-1, table.shape[-1])[at] for table, at in zip(by_axis, pattern.factors, strict=True))
    values = x * y * z
    for sources, weights, starts in pattern.combines:
        values = (
            np.add.reduceat(arithmetic(weights)[:, np.newaxis] * values[sources], starts) if len(starts) else values[:0]
        )
    return Coefficients(pattern.starts, pattern.hermites, values)


@cache
def _harmonics(l: int) -> np.ndarray:
    rows = (solid_polynomial(l, m) for m in range(-l, l + 1))
    return np.array([[row.get(powers, 0) for powers in cartesian_powers(l)] for row in rows], object)


@cache
def up_to(degree: int) -> np.ndarray:
    """List all Hermite orders (t, u, v) with t + u + v ≤ degree, by rising sum."""
    return np.array([powers for total in range(degree + 1) for powers in cartesian_powers(total)])


def rank(hermites: np.ndarray) -> np.ndarray:
    """Return the index in the list from `up_to` of each Hermite order (t, u, v), given along the last axis."""
    total, rest = hermites.sum(axis=-1), hermites[..., 1] + hermites[..., 2]
    return total * (total + 1) * (total + 2) // 6 + rest * (rest + 1) // 2 + hermites[..., 2]


def coulomb_integrals(seeds: np.ndarray, separation: np.ndarray) -> np.ndarray:
    """Compute the Hermite Coulomb integrals R[tuv, quartet] from seeds[n] = (−2ρ)^n F_n.

    The recurrence is Rⁿ(t + 1) = X Rⁿ⁺¹(t) + t Rⁿ⁺¹(t − 1).
    """
    table = seeds[-1:]
    for degree in range(1, len(seeds)):
        axes, once, higher, counts, twice = _steps(degree)
        raised = separation[axes] * table[once]
        raised[higher] += counts.astype(seeds.dtype) * table[twice]
        table = np.concatenate([seeds[-1 - degree][np.newaxis], raised])
    return table


@cache
def _steps(degree: int) -> tuple[np.ndarray, ...]:
    hermites = up_to(degree)[1:]
    # The lowest order that is not zero needs the second term least often.
    axes = np.where(hermites > 0, hermites, degree + 1).argmin(axis=1)
    step, orders = np.eye(3, dtype=int)[axes], hermites[np.arange(len(axes)), axes]
    higher = np.flatnonzero(orders > 1)
    return axes, rank(hermites - step), higher, orders[higher, np.newaxis] - 1, rank((hermites - 2 * step)[higher])
