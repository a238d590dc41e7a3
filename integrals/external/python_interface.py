"""Call a user's Python function with our arguments, whatever it names its parameters."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from integrals.core.batches import Arguments
from integrals.core.shells import Shell, ShellBatch
from integrals.external.forms import OMISSIBLE_ARGUMENTS, Misfit

_KEYWORDS = {"omega": "omega", "order": "order"} | dict.fromkeys(["derivative", "deriv", "nderiv"], "derivative")
# Slater integrals have no `order` of their own, so there these names mean the derivative too.
_KEYWORDS_OF_SLATER_CODE = _KEYWORDS | dict.fromkeys(["order", "nder", "der", "ider", "ideriv"], "derivative")


def caller(
    function: Callable[..., Any], arguments: Arguments, options: Sequence[str], synonyms: Mapping[str, str]
) -> Callable[..., Any]:
    """Wrap a user's function so that it takes our keyword arguments.

    Parameters are matched by name, by a similar spelling or by `synonyms`. The others get the remaining arguments in
    order.
    """
    names = list(arguments)
    is_slater_derivative = {"l_a", "derivative"} <= arguments.keys()
    has_keywords = is_slater_derivative or any(isinstance(own, Shell | ShellBatch | list) for own in arguments.values())
    if (signature := _usable_signature(function)) is None:
        return _caller_without_signature(function, names)
    with suppress(TypeError):
        signature.bind(**dict.fromkeys([*names, *options]))
        return function
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    optional = [name for name, parameter in signature.parameters.items() if parameter.default is not parameter.empty]
    theirs = [
        name for name, parameter in signature.parameters.items() if parameter.kind in kinds and name not in options
    ]
    # Find the parameters that are passed by keyword. Only functions of shells and Slater derivatives have them:
    # elsewhere, as in a Boys function, `order` may mean m.
    meanings = _KEYWORDS_OF_SLATER_CODE if is_slater_derivative else _KEYWORDS
    named = {
        meanings[name]: name
        for name in signature.parameters
        if has_keywords and name in meanings and name not in options
    }
    named = {ours: name for ours, name in named.items() if name in optional or name not in theirs}
    theirs = [name for name in theirs if name not in named.values()]
    keywords = {name: name for name in options} | {ours: name for ours, name in named.items() if ours in names}
    positional = [name for name in names if name not in keywords]
    for name in OMISSIBLE_ARGUMENTS if has_keywords else ():
        if name in positional and name not in theirs and len({*theirs} - {*optional}) < len(positional):
            positional.remove(name)
    # Names that differ only in their case, such as r and R, must be spelled exactly.
    normalise = _normalised if len({*map(_normalised, positional)}) == len(positional) else str
    ours = {normalise(name): name for name in positional}
    matched = [ours.pop(synonyms.get(name, name), None) for name in map(normalise, theirs[: len(positional)])]
    rest = iter(ours.values())
    order = [*(name or next(rest) for name in matched), *rest]

    def call(**arguments: Any) -> Any:
        try:
            signature.bind(*order, **dict.fromkeys(keywords.values()))
        except TypeError:
            raise Misfit(f"its parameters are {signature}, not ({', '.join([*names, *options])})") from None
        return function(
            *(arguments[name] for name in order), **{name: arguments[ours] for ours, name in keywords.items()}
        )

    return call


def as_passed(
    function: Callable[..., Any], arguments: Arguments, synonyms: Mapping[str, str]
) -> tuple[list[Any], dict[str, Any]]:
    """The positional and keyword arguments with which a user's function would be called for our `arguments`."""
    if (signature := _usable_signature(function)) is None:
        return list(arguments.values()), {}

    def stand_in(*positional: Any, **keywords: Any) -> Any:
        return list(positional), keywords

    vars(stand_in)["__signature__"] = signature
    return caller(stand_in, arguments, [], synonyms)(**arguments)


def _usable_signature(function: Callable[..., Any]) -> inspect.Signature | None:
    """A function's signature, or None if it has none or only `(*args, **kwargs)`."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    kinds = [parameter.kind.name for parameter in signature.parameters.values()]
    return None if kinds == ["VAR_POSITIONAL", "VAR_KEYWORD"] else signature


def _normalised(name: str) -> str:
    """Normalise a parameter name, so that l_a, la and L1 compare equal."""
    return name.lower().replace("_", "").translate(str.maketrans("1234", "abcd"))


def _caller_without_signature(function: Callable[..., Any], names: Sequence[str]) -> Callable[..., Any]:
    """Wrap a function whose signature is hidden, as in compiled code: try keywords first, then positions."""

    def call(**arguments: Any) -> Any:
        try:
            return function(**arguments)
        except TypeError as error:
            if "argument" not in str(error):
                raise
        in_order = [arguments.pop(name) for name in names]
        return function(*in_order, **arguments)

    return call
