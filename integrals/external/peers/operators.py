"""One function of a library, under the name of each operator."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.gaussian.operators import OPERATORS, Operator


def for_each_operator(block: Callable[[Operator, list[Shell], Any], Floats]) -> SimpleNamespace:
    """From block(operator, shells, position), a function of our keyword arguments under each operator's name."""

    def call(operator: Operator, **arguments: Any) -> Floats:
        return block(operator, [arguments[name] for name in operator.shells], arguments.get(operator.position or ""))

    return SimpleNamespace(**{name: partial(call, operator) for name, operator in OPERATORS.items()})
