"""Estimates of the seconds that Gaussian references take, by the exact route or by the fast one in MPFR."""

import math
from collections.abc import Sequence
from typing import Any

from integrals.core.quantity import Work
from integrals.core.shells import cartesian_powers
from integrals.gaussian.cases import Layout
from integrals.gaussian.expansion import expansion
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.routes import is_worth_trying


def work(record: Operator, layouts: Sequence[Layout], is_attenuated: bool) -> list[Work]:
    """Group the cases that share their primitives, and estimate the seconds for one point of each group."""
    by_primitives: dict[Any, list[int]] = {}
    for at, layout in enumerate(layouts):
        key = (layout.positions, layout.order, *(shell.kind for shell in layout.shells))
        by_primitives.setdefault(key, []).append(at)
    return [
        Work(own, _shared_seconds(record, [layouts[at] for at in own], is_attenuated)) for own in by_primitives.values()
    ]


def _exact_seconds(record: Operator, layout: Layout, is_attenuated: bool) -> float:
    shells, derivative = layout.shells, layout.derivative
    elements = math.prod(len(cartesian_powers(shell.l)) for shell in shells)
    sums = _sums(record, layout)
    degree = sum(shell.l for shell in shells) + derivative
    per_product = 3e-4 + (sums - 1) * 3e-5 + sums * elements * (1e-5 + (4e-7 * degree**2 if record.is_coulomb else 0))
    return _calls(layout, is_attenuated) * (5e-4 + per_product * _products(layout))


def _shared_seconds(record: Operator, layouts: Sequence[Layout], is_attenuated: bool) -> float:
    first = layouts[0]
    if not is_worth_trying(record.varied(first.derivative, first.order), [layout.shells for layout in layouts]):
        return sum(_exact_seconds(record, layout, is_attenuated) for layout in layouts)
    elements = _sums(record, first) * math.prod(shell.size for shell in first.shells)
    degree, products = sum(shell.l for shell in first.shells) + first.derivative, list(map(_products, layouts))
    of_blocks = len(layouts) * (5e-4 + 1.2e-5 * elements) + 5e-7 * elements * sum(products)
    # With one electron, every product is a pair of its own, and so is every term of a scale.
    of_pairs = 2e-4 * sum(products) * (len(record.electrons) == 1)
    return _calls(first, is_attenuated) * (
        2e-3 + max(products) * (2e-5 + 1e-6 * elements * degree) + of_blocks + of_pairs
    )


def _sums(record: Operator, layout: Layout) -> int:
    return len(expansion(record.varied(layout.derivative, layout.order), by_shells=True).sums)


def _products(layout: Layout) -> int:
    return math.prod(len(shell.exponents) for shell in layout.shells)


def _calls(layout: Layout, is_attenuated: bool) -> int:
    return max(len(layout.positions) - len(layout.shells), 1) * (1 + is_attenuated)
