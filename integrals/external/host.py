"""The host: a separate process that runs foreign code, so that a crash or a hang cannot take the pipeline down.

The host forks a child that loads the code and answers requests, and reports how that child died. The code is loaded
only after the fork, because threads that it starts, as OpenMP, Numba and JAX do, would not survive one.
"""

import importlib
import os
import pickle
import re
import resource
import select
import shutil
import signal
import sys
from contextlib import nullcontext, suppress
from functools import reduce
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from integrals.external import symbols
from integrals.external.code import ForeignCode
from integrals.external.forms import FAILED_ASSERTION, RUN_TIME_CHECK, STOPPED
from integrals.external.loaded_files import LoadLog, distrust_old_bytecode
from integrals.external.own_modules import OwnPackage, refuse_hidden_modules
from integrals.external.replies import described, replies

# What gfortran, Intel Fortran, Flang and the C sanitizers print before they exit with an ordinary status.
_FAILED_CHECK = re.compile(r"(?:Fortran runtime error|forrtl: severe|ERROR: \w+Sanitizer).*")
# What a failed `assert` prints, with glibc and with other C libraries. Assertions in malloc are left out, since they
# mean corrupted memory.
_FAILED_ASSERTION = re.compile(r"(?m)^(?!.*malloc).*Assertion (?:`(.*)' failed|failed: (.*))")
_KEPT_BYTES = 16_000


def main(channel: Connection, lifeline: int, scratch: Path) -> None:
    """Fork a child for each code received on `channel`. When the pipe `lifeline` closes, kill the process group."""
    if os.fork() == 0:
        # The watchdog is a process, because a hung C function would never let a Python thread run.
        channel.close()
        os.read(lifeline, 1)
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    distrust_old_bytecode()
    while True:
        # Skip a request that the last child died too early to read.
        if not isinstance(code := channel.recv(), ForeignCode):
            continue
        messages, standard_error = os.pipe()
        if (child := os.fork()) == 0:
            os.dup2(standard_error, 2)
            os.close(messages)
            os.close(standard_error)
            with suppress(EOFError, ConnectionError, KeyboardInterrupt):
                _serve(channel, code, scratch)
            os._exit(0)
        os.close(standard_error)
        channel.send(("died", _cause(*_wait_for_exit(child, messages))))
        os.close(messages)


def _wait_for_exit(child: int, messages: int) -> tuple[int, str]:
    """Forward a child's standard error until the child ends. Return its exit code and the end of that output."""
    last, status = b"", None
    while True:
        # A process that the code has started may keep the pipe open after the child has ended.
        is_ready = bool(select.select([messages], [], [], 0.5 if status is None else 0)[0])
        if text := os.read(messages, _KEPT_BYTES) if is_ready else b"":
            last = (last + text)[-_KEPT_BYTES:]
            with suppress(OSError):
                os.write(2, text)
        elif status is not None:
            return os.waitstatus_to_exitcode(status), last.decode(errors="replace")
        elif (ended := os.waitpid(child, 0 if is_ready else os.WNOHANG))[0]:
            status = ended[1]


def _cause(status: int, last_output: str) -> str:
    """Say why a process ended, from its exit code and the end of its standard error."""
    if status == -signal.SIGABRT and (assertion := _FAILED_ASSERTION.search(last_output)):
        return f"{FAILED_ASSERTION}: {assertion[1] or assertion[2]}"
    if status < 0:
        return f"crashed: {signal.strsignal(-status)}"
    if status and (check := _FAILED_CHECK.search(last_output)):
        return f"{RUN_TIME_CHECK}: {check[0].strip()}"
    return f"{STOPPED} {status}"


def _enter_folder(code: ForeignCode, scratch: Path) -> Path:
    """Enter the code's folder, or a copy if its files here are missing or differ, and put it first on `sys.path`."""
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
    return folder


def _load(code: ForeignCode, folder: Path) -> Any:
    if code.kind == "library":
        return symbols.routine(folder / code.location, code.symbol)
    refuse_hidden_modules(folder, code.contents.keys() - {code.location})
    if code.location in code.contents:
        module = type(sys)(Path(code.location).stem)
        module.__file__ = str(folder / code.location)
        if module.__name__ != "integrals":
            sys.modules.setdefault(module.__name__, module)
        exec(compile(code.contents[code.location], module.__file__, "exec"), vars(module))
    else:
        module = importlib.import_module(code.location)
    function = reduce(getattr, code.symbol.split("."), module)
    if not callable(function):
        raise TypeError(f"{code.symbol} is not a function")
    return function


def _serve(channel: Connection, code: ForeignCode, scratch: Path) -> None:
    """Load the foreign code, then answer requests until an empty one arrives."""
    log = LoadLog(scratch)
    log.record_this_process()
    try:
        folder = _enter_folder(code, scratch)
        ours: Any = nullcontext
        if code.kind == "function":
            ours = OwnPackage(folder, code.contents, code.location, code.own_package).in_place
        loaded = _load(code, folder)
    except BaseException as error:
        channel.send(("failed", described(error)))
        return
    log.record_searches()
    channel.send(("loaded", None))
    while True:
        message = channel.recv_bytes()
        with ours():
            request = pickle.loads(message)
        if not request:
            return
        for reply in replies(loaded, code, request):
            # Only the answer to a `Question` can hold objects of our classes, which pickle must be able to find.
            with ours() if callable(request) else nullcontext():
                channel.send(reply)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        main(Connection(int(sys.argv[1])), int(sys.argv[2]), Path(sys.argv[3]))
