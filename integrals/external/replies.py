"""Calling a loaded function or symbol, and checking what it returns. Runs in the host, or in the user's process."""

import copy
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.shells import ShellBatch
from integrals.external import c_interface, python_interface
from integrals.external.code import ForeignCode, Screened
from integrals.external.forms import Expected, Misfit

# ("values", (bytes, seconds)), ("screened", None) or ("failed", reason).
Reply = tuple[str, Any]


@dataclass(frozen=True)
class Request:
    """For one call with all the points `together`, or else a call and a reply for each."""

    together: bool
    arguments: Arguments
    options: Arguments
    expected: Expected


def may_try_arrays(code: ForeignCode, expected: Expected) -> bool:
    """Unless told, only a Python function of plain numbers is offered arrays."""
    return code.vectorized if code.vectorized is not None else code.kind == "function" and not expected.shape


def replies(loaded: Any, code: ForeignCode, request: Request) -> Iterator[Reply]:
    arguments, count = request.arguments, batches.count(request.arguments)
    if code.kind == "library":
        function = c_interface.caller(loaded, request.expected, code.form, request.options)
    else:
        function = python_interface.caller(loaded, list(arguments), list(request.options))
    if request.together:
        yield _attempt(function, _as_arrays(arguments), request, (count,))
        return
    for point in range(count):
        tried = [] if code.vectorized else [_attempt(function, batches.at(arguments, point), request, ())]
        if not tried or (tried[0][0] == "failed" and may_try_arrays(code, request.expected)):
            tried.append(_attempt(function, _as_arrays(batches.select(arguments, [point])), request, (1,)))
        yield next((reply for reply in tried if reply[0] != "failed"), tried[0])


def _as_arrays(arguments: Arguments) -> Arguments:
    """Copies, since the function may change them in place; shells become lists."""
    arrays = copy.deepcopy(arguments)
    for name, value in arguments.items():
        if isinstance(value, ShellBatch):
            arrays[name] = [value.shell(point) for point in range(len(value))]
    return arrays


def _attempt(function: Callable[..., Any], arguments: Arguments, request: Request, points: tuple[int, ...]) -> Reply:
    try:
        with np.errstate(all="ignore"):
            start = time.perf_counter()
            result = function(**arguments, **request.options)
            seconds = time.perf_counter() - start
        is_split = isinstance(result, tuple) and points and request.expected.arrays > 1
        values = np.stack(result, axis=1) if is_split else np.asarray(result)
        if result is None or values.dtype.kind not in "fiuO":
            kind = type(result).__name__ if result is None else f"{type(result).__name__} {values.dtype}"
            raise Misfit(f"returned {kind}, not real numbers")
        values = request.expected.taken_from(values, points, None if request.expected.order is None else arguments["m"])
        return "values", (values.astype(np.float64).tobytes(), seconds)
    except Screened:
        return "screened", None
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return "failed", described(error)


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, Misfit) else f"{type(error).__name__}: {error}"
