"""Run foreign code in host processes, restart it after crashes and hangs, and record the points at which it fails."""

import atexit
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from integrals.core import batches
from integrals.core.batches import Answers, Arguments, Status
from integrals.external.code import ForeignCode
from integrals.external.forms import Expected
from integrals.external.loaded_files import LoadLog, libraries_below
from integrals.external.replies import Question, Reply, Request, may_try_arrays, replies, spelling

HUNG = "no answer within"
NOT_TRIED = "not tried: the budget for hangs and crashes in this chunk was spent"
_LOAD_SECONDS = 120.0
# Limits for one batch. After each crash the code is loaded again, which can take seconds.
_MAX_CRASHES, _MOST_LOADING_SECONDS = 2000, 120.0
_MAX_HOSTS = 8
# The state of this process. Codes are identified by `ForeignCode.instance`.
_HOSTS: dict[str, "_Host"] = {}
_SPARE_HOSTS: list["_Host"] = []
_LOADED_BY_ENDED_HOSTS: dict[str, set[str]] = {}
_WAS_LOADED: set[str] = set()
_HAS_HUNG: set[str] = set()
_REPORTED_FILES: dict[str, set[str]] = {}
_ONE_AT_A_TIME = threading.Lock()


class _Host:
    """A handle on one host process. The host and its children end when `_lifeline` is closed or this process dies."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp())
        self.channel, theirs = multiprocessing.Pipe()
        watched, self._lifeline = os.pipe()
        with theirs:
            handles = (theirs.fileno(), watched)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "integrals.external.host", *map(str, handles), self._scratch],
                pass_fds=handles,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        os.close(watched)
        self.is_loaded = False

    def load(self, code: ForeignCode) -> Self:
        self._code = code
        self.channel.send(code)
        kind, detail = self.reply(max(_LOAD_SECONDS, code.timeout))
        if kind != "loaded":
            raise ValueError(f"cannot load {code.location}:{code.symbol} ({detail})")
        self.is_loaded = True
        return self

    def reply(self, timeout: float) -> tuple[str, Any]:
        try:
            if self.channel.poll(timeout):
                return self.channel.recv()
            return "hung", f"{HUNG} {timeout:g} s"
        except (EOFError, ConnectionError):
            return "lost", "its process ended"

    def loaded_files(self) -> set[str]:
        """The files that the code has loaded, except those in its `contents`, which its key already covers."""
        folders = (Path(self._code.folder), self._scratch)
        own_files = {
            path for folder in folders for name in self._code.contents for path in _absolute_and_real(folder / name)
        }
        return (LoadLog(self._scratch).read() | libraries_below(self._process.pid)) - own_files

    def close(self) -> None:
        os.close(self._lifeline)
        try:
            self._process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self.channel.close()


def _absolute_and_real(path: Path) -> tuple[str, str]:
    return os.path.abspath(path), os.path.realpath(path)


def load_once(code: ForeignCode) -> set[str]:
    """Load the code in a temporary host, and return the files that this loads. Raise ValueError if loading fails."""
    with closing(_Host()) as host:
        return host.load(code).loaded_files()


def start_spare_host() -> None:
    """Start a host process in advance, so that its interpreter is ready when foreign code is first run."""
    _SPARE_HOSTS.append(_Host())


def newly_loaded_files(code: ForeignCode) -> set[str]:
    """The files that the code has loaded since the last call of this function. The full list can run to thousands."""
    with _ONE_AT_A_TIME:
        host, reported = _HOSTS.get(code.instance), _REPORTED_FILES.setdefault(code.instance, set())
        new = (_LOADED_BY_ENDED_HOSTS.pop(code.instance, set()) | (host.loaded_files() if host else set())) - reported
        reported |= new
        return new


def run_foreign(code: ForeignCode, arguments: Arguments, options: Arguments, expected: Expected) -> Answers:
    """Evaluate foreign code at a batch of points: in one vectorised call if that works, else point by point."""
    count = batches.count(arguments)
    answers = Answers.blank(count, expected.size)
    # With m + 1 points, one value per point could not be told from a Boys function's orders 0 to m.
    is_ambiguous = expected.order is not None and count == arguments["m"] + 1
    with nullcontext() if code.function else _ONE_AT_A_TIME:
        if may_try_arrays(code, expected) and not is_ambiguous and not has_hung_too_often(code, 0):
            kind, detail = next(_replies(code, Request(True, arguments, options, expected)))
            if kind == "values":
                answers.values[:] = np.frombuffer(detail[0]).reshape(count, -1)
                answers.seconds = detail[1]
                return answers
        hangs, crashes, loading = 0, 0, 0.0
        pending = None
        for point in range(count):
            if has_hung_too_often(code, hangs) or crashes >= _MAX_CRASHES or loading > _MOST_LOADING_SECONDS:
                answers.fail(point, NOT_TRIED)
                continue
            start, is_restart = time.monotonic(), pending is None and crashes > 0
            if pending is None:
                rest = batches.select(arguments, slice(point, None))
                pending = _replies(code, Request(False, rest, options, expected))
            kind, detail = next(pending)
            if is_restart:
                loading += time.monotonic() - start
            if kind not in ("values", "screened", "failed"):
                pending = None
            if kind in ("hung", "lost"):
                hangs += 1
                _HAS_HUNG.add(code.instance)
            crashes += kind == "died"
            if kind == "values":
                answers.values[point] = np.frombuffer(detail[0])
                answers.seconds += detail[1]
            elif kind == "screened":
                answers.values[point], answers.status[point] = 0.0, Status.SCREENED
            else:
                answers.fail(point, detail)
    return answers


def has_hung_too_often(code: ForeignCode, hangs: int) -> bool:
    """Whether to stop calling the code after `hangs` hangs in one case. With `max_hangs` 0, any hang so far counts."""
    return hangs >= code.max_hangs if code.max_hangs else code.instance in _HAS_HUNG


def forget_hangs(code: ForeignCode) -> None:
    _HAS_HUNG.discard(code.instance)


class NoLongerLoads(Exception):
    """Raised when users' code that has answered before cannot be loaded again."""


def spelling_of(code: ForeignCode, call: Arguments, expected: Expected) -> Any:
    """How `call` is passed to the code, as `replies.spelling` describes it."""
    kind, detail = ask(code, partial(spelling, code, Request(False, batches.of_call(call), {}, expected)))
    if kind != "answer":
        raise NoLongerLoads
    return detail


def ask(code: ForeignCode, question: Question) -> Reply:
    """Run `question` on the loaded code. Return ("answer", result), or else a reply that says how the process ended."""
    with nullcontext() if code.function else _ONE_AT_A_TIME:
        return next(_replies(code, question))


def forget_earlier_calls(code: ForeignCode) -> None:
    """Make the next call go to a freshly loaded copy of the code. This has no effect on a function in this process."""
    with _ONE_AT_A_TIME:
        if (host := _HOSTS.get(code.instance)) and host.is_loaded:
            host.channel.send(None)
            host.is_loaded = False
            if host.reply(_LOAD_SECONDS)[0] != "died":
                _end_host(code.instance)


def _replies(code: ForeignCode, request: Request | Question) -> Iterator[Reply]:
    if code.function:
        yield from replies(code.function, code, request)
        return
    try:
        host = _host(code)
    except ValueError as error:
        if code.instance not in _WAS_LOADED:
            raise
        yield "lost", f"its process ended, and then: {error}"
        return
    _WAS_LOADED.add(code.instance)
    host.channel.send(request)
    while True:
        kind, detail = host.reply(code.timeout)
        host.is_loaded = kind != "died"
        if kind in ("hung", "lost"):
            _end_host(code.instance)
        yield kind, detail


def _host(code: ForeignCode) -> _Host:
    """The host process that has this code loaded, started if necessary. Too many hosts cause the oldest to end."""
    if code.instance not in _HOSTS:
        if len(_HOSTS) >= _MAX_HOSTS:
            _end_host(next(iter(_HOSTS)))
        _HOSTS[code.instance] = _SPARE_HOSTS.pop() if _SPARE_HOSTS else _Host()
    try:
        return host if (host := _HOSTS[code.instance]).is_loaded else host.load(code)
    except ValueError:
        _end_host(code.instance)
        raise


def _end_host(instance: str) -> None:
    with closing(_HOSTS.pop(instance)) as host:
        _LOADED_BY_ENDED_HOSTS.setdefault(instance, set()).update(host.loaded_files())


@atexit.register
def _close_hosts() -> None:
    for host in (*_HOSTS.values(), *_SPARE_HOSTS):
        host.close()
