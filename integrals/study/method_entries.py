"""Checks an entry of a study's `methods`, and turns it into the candidates that the study runs."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from integrals.core import checks
from integrals.core.methods import OptionValue
from integrals.core.quantity import Quantity
from integrals.core.scope import shells_of
from integrals.external import widening
from integrals.external.code import ForeignCode
from integrals.external.conventions import keys
from integrals.external.conventions.convention import OURS
from integrals.external.peers import peers_for
from integrals.study.candidates import Candidate, Saved
from integrals.study.schema import MethodSettings

_MOST_COMBINATIONS = 40_000
_FOR_CODE = {"files", "timeout", "max_hangs", "options", "form", "convention", "screening", "floor"}
# The keys that each sort of method takes, beside the one that names it.
_KEYS = {
    "function": {*_FOR_CODE, "vectorized"},
    "library": _FOR_CODE,
    "table": {"convention", "screening", "floor"},
    "matrix": {"convention", "screening", "floor"},
    "peer": {"timeout", "max_hangs", "screening", "floor"},
    "own": {"options", "floor"},
}


def candidates(
    name: str, settings: MethodSettings, quantity: Quantity, root: Path, function: Callable[..., Any] | None = None
) -> Iterator[Candidate]:
    """Yield one candidate for each combination of the values of a method's options."""
    sort = _sort_of(name, settings, quantity)
    swept = _swept(settings, quantity)
    code, convention = None, settings.convention
    if function is not None:
        code = ForeignCode("function", "", name, "", form=frozenset(settings.form), function=function)
    elif target := settings.function or settings.library:
        code = ForeignCode.collect(sort, target, settings.files, root).called(form=frozenset(settings.form))
    elif sort == "peer":
        peer = peers_for(quantity.name)[name]
        code, convention = peer.code(), peer.convention
    if code:
        code = code.called(vectorized=settings.vectorized, timeout=settings.timeout, max_hangs=settings.max_hangs)
    with checks.blaming("convention"):
        parsed = keys.parse(convention) if convention else OURS
    saved = Saved(root / Path(settings.table).expanduser()) if settings.table else None
    if settings.matrix:
        file, member = re.split(r"(?<=\.npz):|$", settings.matrix, maxsplit=1)
        saved = Saved(root / Path(file).expanduser(), True, member)
    for values in itertools.product(*swept.values()):
        options = dict(zip(swept, values, strict=True))
        if sort == "own":
            quantity.methods[name].with_defaults(options)
        yield Candidate(name, options, code, saved, settings.screening or 0.0, parsed, floor=settings.floor or 0.0)


def _sort_of(name: str, settings: MethodSettings, quantity: Quantity) -> str:
    sources = [key for key in ("function", "library", "table", "matrix") if getattr(settings, key)]
    ready_made = {**dict.fromkeys(quantity.methods, "own"), **dict.fromkeys(peers_for(quantity.name), "peer")}
    if len(sources) > 1:
        raise ValueError(f"give only one of {' and '.join(sources)}")
    if sources and name in ready_made:
        raise ValueError(f"{name!r} is the name of a built-in method; choose another name")
    if not sources and name not in ready_made:
        raise ValueError(checks.unknown(f"method of {quantity.name}", name, ready_made))
    sort, beside = sources[0] if sources else ready_made[name], set(settings.model_extra or {})
    allowed = {sort, *_KEYS[sort], *(beside if "options" in _KEYS[sort] else ())}
    for key in sorted({*settings.model_fields_set, *beside} - allowed):
        raise ValueError(f"{key} has no meaning for this method; remove it")
    if sort == "function" and "by_reference" in settings.form:
        raise ValueError("form: by_reference is for a library; remove it")
    if "components" in settings.form and (
        sort != "function" or not shells_of(quantity.example()[1]) or settings.vectorized
    ):
        raise ValueError("form: components is for a Python function of single Gaussian primitives; remove it")
    for word in {"first_centre", "tensor"}.intersection(settings.form) - {*widening.forms_for(quantity)}:
        raise ValueError(
            f"form: {word} is for {'multipoles' if word == 'tensor' else 'a study with `derivative: 1`'}; remove it"
        )
    return sort


def _swept(settings: MethodSettings, quantity: Quantity) -> dict[str, list[OptionValue]]:
    swept = {key: value if isinstance(value, list) else [value] for key, value in (settings.model_extra or {}).items()}
    for key, values in settings.options.items():
        if key in swept:
            raise ValueError(f"{key} is given twice, under `options` and as a key of the method; keep one")
        if key in quantity.example()[1]:
            raise ValueError(
                f"options.{key}: {key} is an argument of {quantity.name}, which the study sets; "
                "give the option another name"
            )
        # A C parameter has one type, so in [1, 0.5] the 1 is a double too.
        types = {type(value) for value in values}
        if settings.library and str in types and len(types) > 1:
            raise ValueError(
                f"options.{key}: a library's parameter has one type, so give either numbers or text, and not both"
            )
        if (
            settings.library
            and float not in types
            and any(type(number) is int and abs(number) >= 2**31 for number in values)
        ):
            raise ValueError(
                f"options.{key}: a value does not fit a C int; "
                "if the parameter is a double, write the value with a decimal point"
            )
        swept[key] = list(map(float, values)) if settings.library and float in types else values
    if (count := math.prod(map(len, swept.values()))) > _MOST_COMBINATIONS:
        raise ValueError(
            f"options: their values make {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}; "
            "list fewer values"
        )
    return swept
