"""Calls of a Python function, whatever it names its parameters."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from integrals.external.forms import Misfit

_USUAL_NAMES = {"n": "m", "x": "t"}


def caller(function: Callable[..., Any], names: Sequence[str], options: Sequence[str]) -> Callable[..., Any]:
    """A function of our keywords. Parameters that have other names get the remaining arguments in order."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return _blindly(function, names)
    with suppress(TypeError):
        signature.bind(**dict.fromkeys([*names, *options]))
        return function
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    theirs = [name for name, each in signature.parameters.items() if each.kind in kinds and name not in options]
    ours = {_spelling(name): name for name in names}
    matched = [ours.pop(_spelling(name), None) for name in theirs[: len(names)]]
    rest = iter(ours.values())
    order = [*(name or next(rest) for name in matched), *rest]

    def call(**arguments: Any) -> Any:
        try:
            signature.bind(*order, **dict.fromkeys(options))
        except TypeError:
            raise Misfit(f"its parameters are {signature}, not ({', '.join([*names, *options])})") from None
        return function(*(arguments[name] for name in order), **{name: arguments[name] for name in options})

    return call


def _spelling(name: str) -> str:
    """The same for l_a, la and L1."""
    plain = name.lower().replace("_", "").translate(str.maketrans("1234", "abcd"))
    return _USUAL_NAMES.get(plain, plain)


def _blindly(function: Callable[..., Any], names: Sequence[str]) -> Callable[..., Any]:
    """Compiled functions often hide their parameters."""

    def call(**arguments: Any) -> Any:
        with suppress(TypeError):
            return function(**arguments)
        return function(*(arguments.pop(name) for name in names), **arguments)

    return call
