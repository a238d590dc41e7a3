"""From a library's components to ours."""

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.gaussian.methods.harmonics import solid_harmonics
from integrals.gaussian.operators import OPERATORS, Operator


def needs_cartesian(shells: Sequence[Shell]) -> bool:
    return any(shell.l > 1 and not shell.spherical for shell in shells)


def in_our_components(block: np.ndarray, shells: Sequence[Shell], is_cartesian: Sequence[bool]) -> Floats:
    """Transform the shells that the library gave as Cartesian but that are spherical; for p it is a reordering."""
    for axis, (shell, cartesian) in enumerate(zip(shells, is_cartesian, strict=True), block.ndim - len(shells)):
        if shell.spherical and cartesian:
            block = np.moveaxis(np.tensordot(solid_harmonics(shell.l), block, (1, axis)), 0, axis)
    return block


def for_each_operator(block: Callable[[Operator, list[Shell], Any], Floats]) -> SimpleNamespace:
    """From block(operator, shells, position), a function of our keyword arguments under each operator's name."""

    def call(operator: Operator, **arguments: Any) -> Floats:
        return block(operator, [arguments[name] for name in operator.shells], arguments.get(operator.position or ""))

    return SimpleNamespace(**{name: partial(call, operator) for name, operator in OPERATORS.items()})
