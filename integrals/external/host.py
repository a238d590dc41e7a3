"""The process in which foreign code runs, so that a crash or a hang takes nothing else with it.

It loads the code once and serves requests from a forked child. A crash costs only a new fork.
"""

import copy
import ctypes
import importlib
import math
import os
import resource
import shutil
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import batches
from integrals.core.batches import Arguments
from integrals.core.shells import ShellBatch
from integrals.external import c_interface
from integrals.external.code import ForeignCode, Screened
from integrals.external.loaded_files import LoadLog, distrust_old_bytecode


def main(channel: Connection, lifeline: int, scratch: Path) -> None:
    if os.fork() == 0:
        # A process of its own, because a hung C function never lets a Python thread run.
        channel.close()
        os.read(lifeline, 1)
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    code = channel.recv()
    distrust_old_bytecode()
    log = LoadLog(scratch)
    log.record_this_process()
    try:
        loaded = _load(code, scratch)
    except BaseException as error:
        channel.send(("failed", _describe(error)))
        return
    log.record_searches()
    channel.send(("loaded", None))
    while True:
        if (child := os.fork()) == 0:
            with suppress(EOFError, ConnectionError):
                _serve(channel, code, loaded)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        cause = f"crashed: {signal.strsignal(-status)}" if status < 0 else f"ended the program with status {status}"
        channel.send(("died", cause))


def _load(code: ForeignCode, scratch: Path) -> Any:
    folder = Path(code.folder)
    if code.contents:
        if not all(
            (folder / name).is_file() and (folder / name).read_bytes() == data for name, data in code.contents.items()
        ):
            folder = scratch
            for name, data in code.contents.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
        os.chdir(folder)
        sys.path.insert(0, str(folder))
    if code.kind == "library":
        return ctypes.CDLL(str(folder / code.location))[code.symbol]
    if code.location in code.contents:
        module = type(sys)(Path(code.location).stem)
        module.__file__ = str(folder / code.location)
        sys.modules.setdefault(module.__name__, module)
        exec(compile(code.contents[code.location], module.__file__, "exec"), vars(module))
    else:
        module = importlib.import_module(code.location)
    function = reduce(getattr, code.symbol.split("."), module)
    if not callable(function):
        raise TypeError(f"{code.symbol} is not a function")
    return function


def _serve(channel: Connection, code: ForeignCode, loaded: Any) -> None:
    np.seterr(all="ignore")
    while True:
        together, arguments, shape = channel.recv()
        function = c_interface.caller(loaded, shape) if code.kind == "library" else loaded
        count = batches.count(arguments)
        if together:
            channel.send(_attempt(function, _as_arrays(arguments), (count, *shape)))
            continue
        for point in range(count):
            replies = []
            if not code.vectorized:
                replies.append(_attempt(function, batches.at(arguments, point), shape))
            if code.vectorized or (
                code.vectorized is None and replies[0][0] == "failed" and may_try_arrays(code, shape)
            ):
                replies.append(_attempt(function, _as_arrays(batches.select(arguments, [point])), (1, *shape)))
            channel.send(next((reply for reply in replies if reply[0] != "failed"), replies[0]))


def may_try_arrays(code: ForeignCode, shape: tuple[int, ...]) -> bool:
    """Unless told, only a Python function of plain numbers is offered arrays."""
    return code.vectorized if code.vectorized is not None else code.kind == "function" and not shape


def _as_arrays(arguments: Arguments) -> Arguments:
    """Copies, since the function may change them in place; shells become lists."""
    arrays = copy.deepcopy(arguments)
    for name, value in arguments.items():
        if isinstance(value, ShellBatch):
            arrays[name] = [value.shell(point) for point in range(len(value))]
    return arrays


def _attempt(function: Callable[..., Any], arguments: Arguments, shape: tuple[int, ...]) -> tuple[str, Any]:
    try:
        start = time.perf_counter()
        result = function(**arguments)
        seconds = time.perf_counter() - start
        values = np.asarray(result)
        if result is None or values.dtype.kind not in "fiuO":
            return (
                "failed",
                f"returned {type(result).__name__} {'' if result is None else values.dtype}, not real numbers",
            )
        if values.shape != shape and not values.size == math.prod(shape) == 1:
            return "failed", f"returned the shape {values.shape}, not {shape}"
        return "values", (values.astype(np.float64).tobytes(), seconds)
    except Screened:
        return "screened", None
    except BaseException as error:
        return "failed", _describe(error)


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        main(Connection(int(sys.argv[1])), int(sys.argv[2]), Path(sys.argv[3]))
