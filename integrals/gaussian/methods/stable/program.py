"""The recurrence for one kind of block, written out as a list of multiplications.

Along one axis, a product of factors (x − X) has the Gaussian average

    I(n + 1_X) = mean_X I(n) + Σ_Y n_Y cov_XY I(n − 1_Y).

Each mean and covariance is linear in a variable u, and the integral weights u^m with row WEIGHTS + m.
For the Coulomb operators those weights are Boys functions. For the kinetic energy u is a first-order
change in the width of the pair.

The terms with Y = X are multiples of r², which a solid harmonic annihilates. For a spherical shell they
are left out, since for a tight one they can exceed the result by many orders of magnitude.
"""

from array import array
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from integrals.core.shells import Kind, cartesian_powers

OVERLAP, KINETIC, NUCLEAR, DIPOLE, REPULSION = range(5)
SET, ADD, EMIT = range(3)

# The work array has one row per number, and in each row one lane per primitive pair or quartet.
LANES = 64
ONE = 0
MEAN = 1  # 4 centres × 3 axes
DRIFT = 13  # the means' slopes in u: 2 sets × 3 axes
SPREAD, SPREAD_SLOPE, KET_SPREAD, KET_SPREAD_SLOPE, CROSS_SLOPE = range(19, 24)
INPUT = 24  # 12 rows in which the kernels gather their inputs
WEIGHTS = 36

Linear = tuple[int | None, int | None]


class Program(NamedTuple):
    """Steps (action, target, left row, right row, factor). EMIT adds the left row to the element `target`."""

    steps: np.ndarray
    rows: int
    degree: int
    elements: int


@lru_cache(maxsize=512)
def program(operator: int, kinds: tuple[Kind, ...]) -> Program:
    """For shells of the given (l, spherical). A dipole's first "shell" is the operator, (1, False)."""
    degree = min(sum(l for l, _ in kinds), {OVERLAP: 0, DIPOLE: 0, KINETIC: 1}.get(operator, 100))
    writer = _Writer(WEIGHTS + degree + 1)
    x, y, z = (_averages(writer, operator, kinds, axis, degree) for axis in range(3))
    with_z: dict[tuple[tuple[int, ...], int], int] = {}
    total, scratch = writer.new_row(), [writer.new_row() for _ in range(degree + 1)]

    def weighted(powers: tuple[int, ...], m: int) -> int:
        if (powers, m) not in with_z:
            terms = [(row, WEIGHTS + m + k, 1) for k, row in enumerate(z[powers][: degree - m + 1])]
            with_z[powers, m] = writer.sum(terms)
        return with_z[powers, m]

    components = list(product(*(cartesian_powers(l) for l, _ in kinds)))
    for element, component in enumerate(components):
        on_x, on_y, on_z = zip(*component, strict=True)
        terms = []
        for i, row in enumerate(x[on_x]):
            inner = [(other, weighted(on_z, i + j), 1) for j, other in enumerate(y[on_y][: degree - i + 1])]
            terms.append((row, writer.sum(inner, scratch[i]), 1))
        writer.steps.extend((EMIT, element, writer.sum(terms, total), 0, 0))
    return Program(np.array(writer.steps, dtype=np.uint32).reshape(-1, 5), writer.rows, degree, len(components))


class _Writer:
    def __init__(self, rows: int) -> None:
        self.rows, self.steps = rows, array("I")

    def new_row(self) -> int:
        self.rows += 1
        return self.rows - 1

    def sum(self, terms: list[tuple[int, int, int]], target: int | None = None) -> int:
        """The row that holds Σ left · right · factor."""
        if len(terms) == 1 and ONE in terms[0][:2] and terms[0][2] == 1:
            return max(terms[0][:2])
        target = self.new_row() if target is None else target
        for index, term in enumerate(terms):
            self.steps.extend((ADD if index else SET, target, *term))
        return target


def _averages(
    writer: _Writer, operator: int, kinds: tuple[Kind, ...], axis: int, degree: int
) -> dict[tuple[int, ...], list[int]]:
    """For each set of powers along one axis, the rows of its coefficients of u^0, u^1, …"""
    known: dict[tuple[int, ...], list[int]] = {}
    for powers in np.ndindex(*(l + 1 for l, _ in kinds)):
        if not any(powers):
            known[powers] = [ONE]
            continue
        x = max(centre for centre, power in enumerate(powers) if power)
        parent = _lowered(powers, x)
        sources = [(_mean(operator, x, axis), parent, 1)] + [
            (_covariance(operator, x, y), _lowered(parent, y), count)
            for y, count in enumerate(parent)
            if count and not (y == x and kinds[x][1])
        ]
        known[powers] = [
            writer.sum(
                [
                    (row, known[source][k - order], count)
                    for rows, source, count in sources
                    for order, row in enumerate(rows)
                    if row is not None and 0 <= k - order < len(known[source])
                ]
            )
            for k in range(min(sum(powers), degree) + 1)
        ]
    return known


def _lowered(powers: tuple[int, ...], centre: int) -> tuple[int, ...]:
    return tuple(power - (index == centre) for index, power in enumerate(powers))


def _mean(operator: int, centre: int, axis: int) -> Linear:
    drift = {KINETIC: centre, NUCLEAR: 0, REPULSION: centre // 2}.get(operator)
    # The dipole's origin comes first in the block, but its means are stored after those of the pair.
    stored = (centre - 1) % 3 if operator == DIPOLE else centre
    return MEAN + 3 * stored + axis, None if drift is None else DRIFT + 3 * drift + axis


def _covariance(operator: int, x: int, y: int) -> Linear:
    if operator == KINETIC:
        return SPREAD, CROSS_SLOPE if x != y else (SPREAD_SLOPE, KET_SPREAD_SLOPE)[x]
    if operator in (OVERLAP, DIPOLE):
        return SPREAD, None
    if x // 2 != y // 2:
        return None, CROSS_SLOPE
    return (KET_SPREAD, KET_SPREAD_SLOPE) if x // 2 else (SPREAD, SPREAD_SLOPE)
