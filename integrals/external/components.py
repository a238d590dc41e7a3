"""Call Python code that computes one integral over Cartesian primitives at a time: f(exponent, powers, centre, …)."""

import inspect
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.shells import Shell, cartesian_powers
from integrals.external.forms import OMISSIBLE_ARGUMENTS, Misfit, Shape


def parameters(arguments: Arguments) -> list[str]:
    """The parameter names of a one-integral function: exponent_a, powers_a, centre_a, exponent_b and so on."""
    names = []
    for name, value in arguments.items():
        names += [f"exponent_{name}", f"powers_{name}", f"centre_{name}"] if isinstance(value, Shell) else [name]
    return names


def calls(function: Callable[..., Any], arguments: Arguments) -> Iterator[list[Any]]:
    """Yield the positional arguments for each combination of Cartesian components. Positions are NumPy arrays."""
    shells = [value for value in arguments.values() if isinstance(value, Shell)]
    rest = _rest(function, arguments, 3 * len(shells))
    for powers in itertools.product(*(cartesian_powers(shell.l) for shell in shells)):
        own = ((shell.exponents[0], ijk, np.array(shell.center)) for shell, ijk in zip(shells, powers, strict=True))
        yield [*itertools.chain(*own), *(np.array(value) if isinstance(value, tuple) else value for value in rest)]


def _rest(function: Callable[..., Any], arguments: Arguments, of_shells: int) -> list[Any]:
    """The arguments that follow the shells' ones, without `derivative` and `order` if the function lacks them."""
    rest = {name: value for name, value in arguments.items() if not isinstance(value, Shell)}
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return list(rest.values())
    for left_out in ((), OMISSIBLE_ARGUMENTS[:1], OMISSIBLE_ARGUMENTS):
        values = [value for name, value in rest.items() if name not in left_out]
        try:
            signature.bind(*[None] * of_shells, *values)
        except TypeError:
            continue
        return values
    raise Misfit(f"its parameters are {signature}, not ({', '.join(parameters(arguments))})")


def caller(function: Callable[..., Any], shape: Shape, options: Sequence[str]) -> Callable[..., Any]:
    """Wrap a one-integral function so that it returns the whole block over Cartesian primitive shells.

    The operator's components, if it has several, are the block's first axis.
    """

    def call(**arguments: Any) -> Any:
        keywords = {name: arguments.pop(name) for name in options}
        values = [function(*positional, **keywords) for positional in calls(function, arguments)]
        if any(value is None for value in values):
            return None
        block = np.array(values).reshape(len(values), -1).T
        return block.reshape(shape) if block.size == np.prod(shape) else block

    return call
