"""The index tables that steer the vector kernel's recurrence, for one operator and one class of shells.

The variables are those of ../recurrence.py. At a Rys root u, with f = −2ρu, a variable x has the mean slope_x·(A − B) +
f·pull_x·(P − Q), and two variables have the covariance base_xy + f·pull_x·pull_y.
"""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Kind, cartesian_powers, shell_size
from integrals.gaussian.methods.harmonics import solid_harmonics
from integrals.gaussian.methods.stable.recurrence import BY_CENTRE, MOMENT, OWN, Recurrence, recurrence_of
from integrals.gaussian.methods.stable.vector.lanes import WIDTH
from integrals.gaussian.methods.stable.vector.pairs import CURVATURE, GAP, INVERSE, ROWS, SHARE_A, SHARE_B
from integrals.gaussian.operators import Operator

# The first rows of the work array: the outer pair, the inner ones, 1, and the outer centre minus the inner ones.
OUTER, INNER, ONE, SEPARATION, FIXED_ROWS = 0, ROWS, 2 * ROWS, 2 * ROWS + 1, 2 * ROWS + 4

# A factor, and a row of the work array.
_Input = tuple[float, int]


class VectorRecurrence(NamedTuple):
    """The steps of the recurrence, with each operand given as an offset into its part of the kernel's work array."""

    is_coulomb: bool
    roots: int
    # The places of slope, A − B and pull, and the factors of the two terms.
    means: np.ndarray
    mean_factors: Floats
    # The places of the base and the two pulls, likewise.
    covariances: np.ndarray
    covariance_factors: Floats
    # For each state but the first: its mean, its parent, and the end of its terms. A term is a covariance and a state.
    steps: np.ndarray
    terms: np.ndarray
    # These four have the same meaning as in `Recurrence`.
    elements: np.ndarray
    targets: np.ndarray
    offsets: np.ndarray
    weights: Floats
    # The spherical transform of each shell above p: its Cartesian and spherical sizes, the size of the axes behind it,
    # and its first row in the sparse matrix that follows.
    transforms: np.ndarray
    row_starts: np.ndarray
    row_columns: np.ndarray
    row_weights: Floats


@lru_cache(maxsize=1024)
def vector_recurrence_of(operator: Operator, kinds: tuple[Kind, ...]) -> VectorRecurrence:
    """Build the vector kernel's tables for a class of shells.

    The lanes of a vector hold pairs of the ket if there are two electrons, and pairs of the bra otherwise.
    """
    whole, variables = recurrence_of(operator, kinds), _Variables(len(operator.electrons) == 2)
    roots = whole.degree // 2 + 1 if operator.is_coulomb else 1
    means: dict[int, int] = {}
    covariances: dict[tuple[int, int, int], int] = {}
    steps, terms, state_size = [], [], 3 * roots * WIDTH
    powers, lower = whole.powers.tolist(), whole.lower.tolist()
    for state in range(1, len(powers)):
        x = max(variable for variable, power in enumerate(powers[state]) if power)
        parent = lower[state][x]
        for y, power in enumerate(powers[parent]):
            if count := power and power * _times_counted(whole, x, y, powers[parent][x]):
                place = covariances.setdefault((x, y, count), len(covariances)) * roots * WIDTH
                terms.append((place, lower[parent][y] * state_size))
        steps.append((means.setdefault(x, len(means)) * state_size, parent * state_size, len(terms)))
    return VectorRecurrence(
        operator.is_coulomb,
        roots,
        *_tables([variables.mean(x) for x in means]),
        *_tables([variables.covariance(*key) for key in covariances]),
        np.array(steps, np.int64).reshape(-1, 3),
        np.array(terms, np.int64).reshape(-1, 2),
        (_with_p_shells_reordered(whole.elements, kinds) * state_size).astype(np.int32),
        whole.targets,
        whole.offsets * state_size,
        whole.weights,
        *_spherical_transforms(kinds),
    )


def _times_counted(whole: Recurrence, x: int, y: int, earlier: int) -> int:
    """Count how often the covariance of the variables x and y enters a step of the recurrence: 0, 1 or 2 times.

    For a spherical shell, its terms with itself vanish, and so do those in which both factors of ∇² act on it. So the
    first factor of ∇² takes its term twice, and the second not at all.
    """
    if x == OWN and y == whole.annihilator:
        return 0 if earlier else 2
    return int(not (x == y < MOMENT and whole.spherical[x]))


class _Variables:
    def __init__(self, is_ket_in_lanes: bool) -> None:
        self._first_rows = (OUTER, INNER) if is_ket_in_lanes else (INNER, OUTER)

    def mean(self, x: int) -> tuple[list[int], list[float]]:
        (factor, slope), (pull_factor, pull), gap = self._slope(x), self._pull(x), self._first_row(x) + GAP
        if x == MOMENT:
            factor, slope, gap = -1, ONE, SEPARATION
        return [slope, gap, pull], [factor, pull_factor]

    def covariance(self, x: int, y: int, count: int) -> tuple[list[int], list[float]]:
        """Return the rows and factors that make up `count` times the covariance of the variables x and y, for x ≥ y."""
        (first_factor, first), (second_factor, second), own = self._pull(x), self._pull(y), self._first_row(x)
        if own != self._first_row(y):
            factor, base = 0.0, ONE
        elif x <= MOMENT:
            factor, base = 0.5, own + INVERSE
        elif y == MOMENT:
            factor, base = 1.0, first
        else:
            factor, base = self._slope(y)
            factor *= -1 if _slot(x) % 2 else 1
        return [base, first, second], [count * factor, count * first_factor * second_factor]

    def _first_row(self, x: int) -> int:
        return self._first_rows[_slot(x) // 2]

    def _slope(self, x: int) -> _Input:
        is_second = _slot(x) % 2
        row = CURVATURE if x > MOMENT else SHARE_A if is_second else SHARE_B
        return 1.0 if is_second else -1.0, self._first_row(x) + row

    def _pull(self, x: int) -> _Input:
        factor, row = (0.5, INVERSE) if x <= MOMENT else (1.0, SHARE_B if _slot(x) % 2 else SHARE_A)
        return factor if self._first_row(x) == OUTER else -factor, self._first_row(x) + row


def _slot(x: int) -> int:
    """Return the slot of (ab|cd) whose shell the variable x belongs to. The operator's own derivative belongs to b."""
    return {MOMENT: 0, OWN: 1}.get(x, x % BY_CENTRE)


def _tables(rows: list[tuple[list[int], list[float]]]) -> tuple[np.ndarray, Floats]:
    places, factors = ([row[part] for row in rows] for part in (0, 1))
    return np.array(places, np.int64).reshape(-1, 3) * WIDTH, np.array(factors, float).reshape(-1, 2)


def _with_p_shells_reordered(elements: np.ndarray, kinds: tuple[Kind, ...]) -> np.ndarray:
    """Put the elements of spherical p shells into the order y, z, x, which is all that their transform does."""
    orders = [
        solid_harmonics(1).argmax(axis=1) if kind == (1, True) else range(len(cartesian_powers(kind.l)))
        for kind in kinds
    ]
    return elements.reshape(*map(len, orders), 3)[np.ix_(*orders)].reshape(-1, 3)


def _spherical_transforms(kinds: tuple[Kind, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray, Floats]:
    transforms, rows = [], list[Floats]()
    for at, (l, spherical) in enumerate(kinds):
        if spherical and l > 1:
            behind = prod(shell_size(kind.l, False) for kind in kinds[at + 1 :])
            transforms.append((shell_size(l, False), shell_size(l, True), behind, len(rows)))
            rows += list(solid_harmonics(l))
    columns = [np.flatnonzero(row) for row in rows]
    return (
        np.array(transforms, np.int64).reshape(-1, 4),
        np.cumsum([0, *map(len, columns)]),
        np.array([column for own in columns for column in own], np.int64),
        np.array([weight for row in rows for weight in row if weight], float),
    )
