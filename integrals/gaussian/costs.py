"""Estimates of the seconds that Gaussian references take, by the compiled route and by the exact one."""

import math
from collections.abc import Sequence
from typing import Any

from integrals.core.quantity import Work
from integrals.core.shells import Shell
from integrals.gaussian.cases import Layout
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.compiled.hermite import cartesian_elements
from integrals.gaussian.reference.routes import is_worth_compiling

# What each class of blocks costs in a chunk is spread over this many points.
_USUAL_POINTS = 4


def work(record: Operator, layouts: Sequence[Layout], is_attenuated: bool) -> list[Work]:
    """Group the cases that are computed in one batch, and estimate the seconds for one point of each group."""
    by_class: dict[Any, list[int]] = {}
    for at, layout in enumerate(layouts):
        by_class.setdefault((layout.order, *((shell.l, shell.spherical) for shell in layout.shells)), []).append(at)
    return [Work(own, _seconds(record, [layouts[at] for at in own], is_attenuated)) for own in by_class.values()]


def _seconds(record: Operator, layouts: Sequence[Layout], is_attenuated: bool) -> float:
    first = layouts[0]
    operator = record.varied(first.derivative, first.order)
    calls = max(len(first.positions) - len(first.shells), 1)
    if not is_worth_compiling(operator, [layout.shells for layout in layouts] * _USUAL_POINTS):
        return calls * sum(exact_seconds(operator, layout.shells, is_attenuated) for layout in layouts)
    elements, degree = _elements_and_degree(operator, first.shells)
    of_product = 1e-6 * (1 + is_attenuated) + elements * (4e-8 + 6e-9 * degree)
    of_blocks = len(layouts) * (4e-4 + 4e-7 * elements) + of_product * sum(_products(own.shells) for own in layouts)
    return calls * of_blocks + (2e-3 + 1e-6 * elements) / _USUAL_POINTS


def exact_seconds(operator: Operator, shells: Sequence[Shell], is_attenuated: bool) -> float:
    elements, degree = _elements_and_degree(operator, shells)
    of_element = 1e-5 + (4e-7 * degree**2 if operator.is_coulomb else 0)
    return (1 + is_attenuated) * (5e-4 + (3e-4 + elements * of_element) * _products(shells))


def _elements_and_degree(operator: Operator, shells: Sequence[Shell]) -> tuple[int, int]:
    """Count the Cartesian elements of a block's distinct sums, and give the degree of its polynomials."""
    return cartesian_elements(operator, [shell.kind for shell in shells]), sum(
        shell.l for shell in shells
    ) + operator.derivative


def _products(shells: Sequence[Shell]) -> int:
    return math.prod(len(shell.exponents) for shell in shells)
