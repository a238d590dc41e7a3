"""Finds what a user's function can reach outside itself: its helpers, caches, constants and late imports."""

import dis
import gc
import importlib
import sys
import sysconfig
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np
from mpmath import mp

from integrals.core import files

# An object of another library, such as a logger, can lead to most of the process.
_MOST_OBJECTS = 100_000
_Cached = type(cache(int))


@cache
def is_users_file(path: str) -> bool:
    """Decide whether a source file may be the user's: any but those of Python, mpmath and this package."""
    is_pythons = path.startswith((sysconfig.get_path("stdlib"), "<frozen")) and "-packages" not in path
    return not is_pythons and not path.startswith((f"{files.PACKAGE}/", f"{files.folder_of('mpmath')}/"))


class Surroundings:
    """The objects that a function can reach through the names in its code, its defaults and its closure."""

    def __init__(self, function: Callable[..., Any]) -> None:
        found: dict[Any, Any] = {}
        waiting: deque[tuple[Any, frozenset[str]]] = deque([(function, frozenset())])
        while waiting and len(found) < _MOST_OBJECTS:
            value, names = waiting.popleft()
            # A module is entered only by the names that some function uses, and so once for each such function.
            key = (id(value), names if isinstance(value, ModuleType) else None)
            if key not in found:
                found[key] = value
                names = _names_in(value.__code__) if isinstance(value, FunctionType) else names
                waiting += ((part, names) for part in _parts(value, names) if not isinstance(part, float | int | str))
        self._objects = list(found.values())

    def clear_caches(self) -> None:
        """Empty the `functools` caches near the function, which would hand back results of a lower precision."""
        for value in self._objects:
            if isinstance(value, _Cached) and _is_users_function(value.__wrapped__):
                value.cache_clear()

    @property
    def numbers(self) -> list[Any]:
        """The mpf and mpc numbers that outlive a call, and whose precision therefore cannot be raised."""
        return [value for value in self._objects if type(value) in (mp.mpf, mp.mpc)]

    def late_imports(self) -> set[str]:
        """Name the modules that the user's functions import only when a certain line runs."""
        names = set()
        for function in filter(_is_users_function, self._objects):
            for code in _codes_in(function.__code__):
                steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
                for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
                    if step.opname == "IMPORT_NAME":
                        package = str(function.__globals__.get("__package__")).rsplit(".", max(level.argval - 1, 0))[0]
                        name = f"{package}.{step.argval}".rstrip(".") if level.argval else step.argval
                        names |= {name, *(f"{name}.{member}" for member in members.argval or ())}
        return names


def raw_parts(number: Any) -> tuple[Any, ...]:
    """Return mpmath's raw tuple for an mpf, or those for the two parts of an mpc."""
    return (number._mpf_,) if type(number) is mp.mpf else number._mpc_


@contextmanager
def with_moved(numbers: Sequence[Any], move: Callable[[Any], Any]) -> Iterator[None]:
    """Change these numbers in place for a while, by applying `move` to each of their raw parts."""

    def assign(number: Any, parts: tuple[Any, ...]) -> None:
        setattr(number, *(("_mpf_", parts[0]) if len(parts) == 1 else ("_mpc_", parts)))

    originals = [raw_parts(number) for number in numbers]
    try:
        for number, parts in zip(numbers, originals, strict=True):
            assign(number, tuple(map(move, parts)))
        yield
    finally:
        for number, parts in zip(numbers, originals, strict=True):
            assign(number, parts)


def import_everything(function: Callable[..., Any]) -> None:
    """Run the function's late imports now, so that all its modules are known before any reference is computed."""
    tried: set[str] = set()
    while names := Surroundings(function).late_imports() - tried:
        tried |= names
        for name in sorted(names):
            # The name may be no module, or an optional one. If it is needed, the call that needs it will say so.
            with suppress(Exception):
                importlib.import_module(name)


def _parts(value: Any, names: frozenset[str]) -> Iterable[Any]:
    """List the objects that `value` leads to, for code that uses these `names`."""
    if isinstance(value, FunctionType):
        # A wrapper from a library, as `mpmath.workdps` makes it, holds the user's function in its closure.
        held = [value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value)]
        own = names if _is_users_function(value) else ()
        return held + [scope[name] for scope in (value.__globals__, sys.modules) for name in own if name in scope]
    if isinstance(value, ModuleType):
        is_users = is_users_file(str(vars(value).get("__file__")))
        return [vars(value)[name] for name in names if is_users and name in vars(value)]
    if isinstance(value, type):
        path = getattr(sys.modules.get(value.__module__), "__file__", "")
        is_users = value.__module__ != "builtins" and is_users_file(str(path))
        return [*vars(value).values(), *value.__bases__] if is_users else []
    if isinstance(value, np.ndarray):
        return value.flat if value.dtype == object else []
    if isinstance(value, dict):
        # A key is not computed with, and a changed one would no longer be found.
        keys = set(map(id, value))
        return [*dict.values(value), *(part for part in gc.get_referents(value) if id(part) not in keys)]
    if isinstance(value, _Cached):
        return [value.__wrapped__]
    return [] if isinstance(value, type(mp) | mp.mpf | FrameType | CodeType) else gc.get_referents(value)


def _is_users_function(value: Any) -> bool:
    return isinstance(value, FunctionType) and is_users_file(value.__code__.co_filename)


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _codes_in(constant) if isinstance(constant, CodeType) else ()


@cache
def _names_in(code: CodeType) -> frozenset[str]:
    return frozenset(name for inner in _codes_in(code) for name in inner.co_names)
