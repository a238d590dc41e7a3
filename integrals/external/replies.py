"""Calling a loaded function or symbol, and checking what it returns. Runs in the host, or in the user's process."""

import copy
import dis
import itertools
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.shells import ShellBatch
from integrals.external import c_interface, components, python_interface
from integrals.external.code import ForeignCode, Screened
from integrals.external.forms import BY_ACCIDENT, Expected, Misfit

# ("values", (bytes, seconds)), ("screened", None), ("failed", reason), or ("answer", that to a question).
Reply = tuple[str, Any]
# Any function that can be pickled. It runs where the user's code is loaded, and takes the loaded function or symbol.
Question = Callable[[Any], Any]
# Array routines and scalar ones may differ by this much.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Request:
    """Asks for one call with all the points `together`, or else for a call and a reply for each point."""

    together: bool
    arguments: Arguments
    options: Arguments
    expected: Expected


def may_try_arrays(code: ForeignCode, expected: Expected) -> bool:
    """Unless told, only a Python function of plain numbers is offered arrays."""
    return code.vectorized if code.vectorized is not None else code.kind == "function" and not expected.shape


def replies(loaded: Any, code: ForeignCode, request: Request | Question) -> Iterator[Reply]:
    if not isinstance(request, Request):
        yield "answer", request(loaded)
        return
    arguments, count = request.arguments, batches.count(request.arguments)
    if code.kind == "library":
        function = c_interface.caller(loaded, request.expected, code.form, request.options)
    elif "components" in code.form:
        function = components.caller(loaded, request.expected.shape, list(request.options))
    else:
        function = python_interface.caller(loaded, arguments, list(request.options), request.expected.synonyms)
    if request.together:
        reply = _attempt(function, _as_arrays(arguments), request, (count,))
        is_trusted = (
            code.vectorized or reply[0] != "values" or _agrees_with_single_calls(function, request, reply[1][0])
        )
        yield reply if is_trusted else ("failed", "its answer for an array is not that for single points")
        return
    for point in range(count):
        tried = [] if code.vectorized else [_attempt(function, batches.at(arguments, point), request, ())]
        if not tried or (tried[0][0] == "failed" and may_try_arrays(code, request.expected)):
            tried.append(_attempt(function, _as_arrays(batches.select(arguments, [point])), request, (1,)))
        yield next((reply for reply in tried if reply[0] != "failed"), tried[0])


def _agrees_with_single_calls(function: Callable[..., Any], request: Request, answer: bytes) -> bool:
    """Code for single numbers may accept an array, and take one branch for all of it. That shows at the extremes."""
    values = np.frombuffer(answer)
    axes = [value for value in request.arguments.values() if isinstance(value, np.ndarray) and value.ndim == 1]
    axes += [np.abs(first - second) for first, second in itertools.combinations(axes, 2)]
    points = {len(values) // 2, int(np.isfinite(values).argmin())}
    points |= {int(point) for axis in axes for point in (axis.argmin(), axis.argmax())}
    for point in sorted(points):
        kind, detail = _attempt(function, batches.at(request.arguments, point), request, ())
        if kind == "values" and not np.allclose(np.frombuffer(detail[0]), values[point], _ROUNDING, 0, equal_nan=True):
            return False
    return True


def spelling(code: ForeignCode, request: Request, loaded: Any) -> Any:
    """How the request's first point is passed, for a program that makes the same call without us.

    For a library that is the symbol's name, and whether it writes to an array. For a function it is the positional
    arguments and the keywords; with the form `components`, those of each element.
    """
    arguments = batches.at(request.arguments, 0)
    if code.kind == "library":
        return loaded.__name__, c_interface.writes(loaded, request.expected, code.form, arguments)
    if "components" in code.form:
        return [(positional, {}) for positional in components.calls(loaded, arguments)]
    passed = _as_arrays(request.arguments) if code.vectorized else arguments
    return [python_interface.as_passed(loaded, passed, request.expected.synonyms)]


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
        return "failed", described(error) + (BY_ACCIDENT if request.expected.must_write and _is_accident(error) else "")


def _is_accident(error: BaseException) -> bool:
    """Whether a failed lookup or a numerical routine raised the error, as against a statement in the user's code."""
    if isinstance(error, Misfit) or not isinstance(error, LookupError | ValueError | ArithmeticError):
        return False
    # Compiled code, as from Numba or pybind11, leaves no statement to look at, so its words must tell.
    if type(error) is ValueError and re.search("not supported|unsupported|not implemented", str(error).lower()):
        return False
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    assert last is not None
    package = last.tb_frame.f_globals.get("__name__", "").partition(".")[0]
    is_raised = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    return not is_raised or package in ("numpy", "scipy", "mpmath")


def described(error: BaseException) -> str:
    return str(error) if isinstance(error, Misfit) else f"{type(error).__name__}: {error}"
