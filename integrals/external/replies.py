"""Call loaded foreign code and check what it returns. This runs in the host process, or in the user's own."""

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

# One of ("values", (bytes, seconds)), ("screened", None), ("failed", reason) and ("answer", a Question's result).
Reply = tuple[str, Any]
# A picklable function that is run where the foreign code is loaded, with the loaded routine as its argument.
Question = Callable[[Any], Any]
# The relative difference allowed between a function's results for an array and for single points.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Request:
    """A batch of points for foreign code: one vectorised call if `together`, else one call and reply per point."""

    together: bool
    arguments: Arguments
    options: Arguments
    expected: Expected


def may_try_arrays(code: ForeignCode, expected: Expected) -> bool:
    """Whether to try the code on arrays of points. By default only Python functions with scalar results are tried."""
    return code.vectorized if code.vectorized is not None else code.kind == "function" and not expected.shape


def replies(loaded: Any, code: ForeignCode, request: Request | Question) -> Iterator[Reply]:
    """Carry out a request or question on the loaded code, and yield the replies."""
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
    """Whether a vectorised result agrees with single calls at the extreme points of the batch.

    Code written for scalars may accept an array and take one branch for all of it, which shows at the extremes.
    """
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
    """Describe how the request's first point is passed to the code, so that a reproducer can make the same call.

    For a library, return the symbol's name and whether it writes to an array. For a Python function, return a list of
    (positional arguments, keywords): one pair, or one for each element with the form `components`.
    """
    arguments = batches.at(request.arguments, 0)
    if code.kind == "library":
        return loaded.__name__, c_interface.writes(loaded, request.expected, code.form, arguments)
    if "components" in code.form:
        return [(positional, {}) for positional in components.calls(loaded, arguments)]
    passed = _as_arrays(request.arguments) if code.vectorized else arguments
    return [python_interface.as_passed(loaded, passed, request.expected.synonyms)]


def _as_arrays(arguments: Arguments) -> Arguments:
    """Copy a batch's arguments, which the function may change in place, and turn its shells into lists."""
    arrays = copy.deepcopy(arguments)
    for name, value in arguments.items():
        if isinstance(value, ShellBatch):
            arrays[name] = [value.shell(point) for point in range(len(value))]
    return arrays


def _attempt(function: Callable[..., Any], arguments: Arguments, request: Request, points: tuple[int, ...]) -> Reply:
    """Call the function once, and turn its result or its exception into a reply."""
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
    """Whether an exception came from a failed lookup or a numerical routine, not from a `raise` in the user's code."""
    if isinstance(error, Misfit) or not isinstance(error, LookupError | ValueError | ArithmeticError):
        return False
    # Compiled code, as from Numba or pybind11, has no Python statement to inspect, so go by the message.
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
