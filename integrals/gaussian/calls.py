"""One call of an operator: its keyword arguments sorted by what they are, and the checks of users' own."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.checks import Floats
from integrals.gaussian.operators import OPERATORS, Operator

MAX_OMEGA = 1e20


class Call(NamedTuple):
    """Of one point or of a batch. The operator has the call's derivative and order; what is not given is None."""

    operator: Operator
    shells: list[Any]
    position: Any
    omega: Any
    options: Arguments

    @classmethod
    def of(cls, record: Operator, arguments: Arguments) -> "Call":
        rest = dict(arguments)
        operator = record.varied(rest.pop("derivative", 0), rest.pop("order") if record.of_order else None)
        shells = [rest.pop(name) for name in record.shells]
        return cls(operator, shells, rest.pop(record.position or "", None), rest.pop("omega", None), rest)


def for_each_operator(function: Callable[[Call], Floats]) -> SimpleNamespace:
    """That function with our keyword arguments, under the name of each operator."""

    def called(record: Operator, **arguments: Any) -> Floats:
        return function(Call.of(record, arguments))

    return SimpleNamespace(**{name: partial(called, record) for name, record in OPERATORS.items()})


def is_plain(**arguments: Any) -> bool:
    return "omega" not in arguments and "derivative" not in arguments


def check_omega(omega: Any) -> None:
    if (largest := np.abs(omega).max()) > MAX_OMEGA:
        raise ValueError(f"omega must be at most {MAX_OMEGA:g} in size, not {largest:g}")
