"""Calling foreign code through its host process, and finding the points at which it fails."""

import atexit
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
from typing import Any

import numpy as np

from integrals import batches
from integrals.batches import Answers, Arguments, Status
from integrals.external.code import ForeignCode
from integrals.external.host import may_try_arrays

_LOAD_SECONDS = 120.0
_MAX_CRASHES = 2000
_MAX_HOSTS = 8
_HOSTS: dict[tuple[Any, ...], "_Host"] = {}
_ONE_AT_A_TIME = threading.Lock()


class _Host:
    """Closing `_lifeline`, or dying, ends the host and everything that it started."""

    def __init__(self, code: ForeignCode) -> None:
        self.channel, theirs = multiprocessing.Pipe()
        watched, self._lifeline = os.pipe()
        with theirs:
            handles = (theirs.fileno(), watched)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "integrals.external.host", *map(str, handles), tempfile.mkdtemp()],
                pass_fds=handles,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        os.close(watched)
        self.channel.send(code)
        kind, detail = self.reply(max(_LOAD_SECONDS, code.timeout))
        if kind != "loaded":
            self.close()
            raise ValueError(f"cannot load {code.location}:{code.symbol} ({detail})")

    def reply(self, timeout: float) -> tuple[str, Any]:
        try:
            if self.channel.poll(timeout):
                return self.channel.recv()
            return "hung", f"no answer within {timeout:g} s"
        except (EOFError, ConnectionError):
            return "lost", "its process ended"

    def close(self) -> None:
        os.close(self._lifeline)
        try:
            self._process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self.channel.close()


def check_loads(code: ForeignCode) -> None:
    """Raise a ValueError if the code cannot be imported or the name is not in it."""
    _Host(code).close()


def run_foreign(code: ForeignCode, arguments: Arguments, shape: tuple[int, ...]) -> Answers:
    """Try all points in one call. If that fails, go point by point, which needs one wait per hang."""
    count = batches.count(arguments)
    answers = Answers.blank(count, math.prod(shape))
    with _ONE_AT_A_TIME:
        if may_try_arrays(code, shape):
            _host(code).channel.send((True, arguments, shape))
            kind, detail = _reply(code)
            if kind == "values":
                answers.values[:] = np.frombuffer(detail[0]).reshape(count, -1)
                answers.seconds = detail[1]
                return answers
        hangs = crashes = 0
        asked = False
        for point in range(count):
            if hangs >= code.max_hangs or crashes >= _MAX_CRASHES:
                answers.fail(point, "not tried: the budget for hangs and crashes in this chunk was spent")
                continue
            if not asked:
                _host(code).channel.send((False, batches.select(arguments, slice(point, None)), shape))
            kind, detail = _reply(code)
            asked = kind in ("values", "screened", "failed")
            hangs += kind in ("hung", "lost")
            crashes += kind == "died"
            if kind == "values":
                answers.values[point] = np.frombuffer(detail[0])
                answers.seconds += detail[1]
            elif kind == "screened":
                answers.values[point], answers.status[point] = 0.0, Status.SCREENED
            else:
                answers.fail(point, detail)
    return answers


def _host(code: ForeignCode) -> _Host:
    if (code.key, code.vectorized) not in _HOSTS:
        if len(_HOSTS) >= _MAX_HOSTS:
            _HOSTS.pop(next(iter(_HOSTS))).close()
        _HOSTS[code.key, code.vectorized] = _Host(code)
    return _HOSTS[code.key, code.vectorized]


def _reply(code: ForeignCode) -> tuple[str, Any]:
    kind, detail = _host(code).reply(code.timeout)
    if kind in ("hung", "lost"):
        _HOSTS.pop((code.key, code.vectorized)).close()
    return kind, detail


@atexit.register
def _close_hosts() -> None:
    while _HOSTS:
        _HOSTS.popitem()[1].close()
