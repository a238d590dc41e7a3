"""Calls of a Python function, whatever it names its parameters."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from integrals.external.forms import Misfit

_USUAL_IN_BOYS = {"n": "m", "x": "t"}


def caller(function: Callable[..., Any], names: Sequence[str], options: Sequence[str]) -> Callable[..., Any]:
    """A function of our keywords. Parameters that have other names get the remaining arguments in order."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return _blindly(function, names)
    if [each.kind.name for each in signature.parameters.values()] == ["VAR_POSITIONAL", "VAR_KEYWORD"]:
        return _blindly(function, names)
    with suppress(TypeError):
        signature.bind(**dict.fromkeys([*names, *options]))
        return function
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    theirs = [name for name, each in signature.parameters.items() if each.kind in kinds and name not in options]
    ours = {_spelling(name): name for name in names}
    usual = _USUAL_IN_BOYS if "t" in names else {}
    matched = [ours.pop(usual.get(each, each), None) for each in map(_spelling, theirs[: len(names)])]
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
    return name.lower().replace("_", "").translate(str.maketrans("1234", "abcd"))


def _blindly(function: Callable[..., Any], names: Sequence[str]) -> Callable[..., Any]:
    """Compiled functions and wrappers often hide their parameters."""

    def call(**arguments: Any) -> Any:
        try:
            return function(**arguments)
        except TypeError as error:
            if "argument" not in str(error):
                raise
        in_order = [arguments.pop(name) for name in names]
        return function(*in_order, **arguments)

    return call
