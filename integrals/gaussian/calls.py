"""The arguments of one call of a Gaussian operator, sorted into its shells, position, omega and options."""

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
    """The arguments for one block, or for a batch of blocks. `position` and `omega` are None if they are not given.

    `operator` already includes the derivative and the multipole order that the call asks for.
    """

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
    """Turn a function of a `Call` into a namespace with one method for each operator, which takes keyword arguments."""

    def called(record: Operator, **arguments: Any) -> Floats:
        return function(Call.of(record, arguments))

    return SimpleNamespace(**{name: partial(called, record) for name, record in OPERATORS.items()})


def is_plain(**arguments: Any) -> bool:
    return "omega" not in arguments and "derivative" not in arguments


def check_omega(omega: Any) -> None:
    if (largest := np.abs(omega).max()) > MAX_OMEGA:
        raise ValueError(f"omega must be at most {MAX_OMEGA:g} in size, not {largest:g}")
