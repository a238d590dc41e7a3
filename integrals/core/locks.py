"""A lock that needs only files, since Lustre and NFS often have no flock, or one that holds within a node alone.

Whoever wants the lock puts a claim of a unique name into its folder, and has it if no other claim there is alive.
On this machine a claim is alive while its process is. From any other, it is alive while it is being touched.
"""

import os
import random
import re
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

import psutil

from integrals.core import files

# A claim that is not touched is dead after STALE_SECONDS, or after _SILENT_SECONDS if its time lies long ago.
TOUCH_SECONDS, _SILENT_SECONDS, STALE_SECONDS, _LONG_AGO_SECONDS = 1.0, 4.0, 30.0, 3600.0
_CLAIM = re.compile(r"[0-9a-z]+_[0-9]+_[0-9]+_[0-9a-f]+_.*")
_POLL_SECONDS = 0.05
# A claim that is younger may be that of another contender, who will step back too.
_SETTLING_SECONDS = 0.5


class Busy(Exception):
    """Its text names the holder."""


class Lock:
    """`on_loss` is called if others took the holder for dead, as when its machine was suspended."""

    def __init__(self, folder: Path, patience: float = 0.0, on_loss: Callable[[], None] = lambda: None) -> None:
        self._folder, self._patience, self._on_loss = folder, patience, on_loss
        self._released = threading.Event()

    def acquire(self, on_wait: Callable[[str], None] = lambda _: None) -> Self:
        """Raises Busy once the holder is known to be alive, and `patience` seconds have passed.

        `on_wait` is told of a holder elsewhere who seems to be dead, which takes a while to be sure of.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        deadline, watched = time.monotonic() + self._patience, dict[Path, _OtherClaim]()
        while True:
            # Another name each time, so that a contender is never taken for a holder.
            self._claim = self._folder / _new_name()
            self._claim.touch()
            claims = (path for path in self._folder.iterdir() if path != self._claim and _CLAIM.fullmatch(path.name))
            others = [watched.setdefault(path, _OtherClaim(path)) for path in claims]
            others = [other for other in others if other.is_alive(on_wait)]
            if not others:
                threading.Thread(target=self._keep_touching, daemon=True).start()
                return self
            self._claim.unlink()
            holders = [other for other in others if other.is_held]
            if holders and time.monotonic() > deadline:
                raise Busy(holders[0].owner)
            time.sleep(random.uniform(1, 5) * _POLL_SECONDS)

    def release(self) -> None:
        self._released.set()
        with suppress(OSError):
            self._claim.unlink()

    def __enter__(self) -> Self:
        return self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def _keep_touching(self) -> None:
        while not self._released.wait(TOUCH_SECONDS):
            try:
                os.utime(self._claim)
            except FileNotFoundError:
                if not self._released.is_set():
                    self._on_loss()
                return
            except OSError:
                continue


def _new_name() -> str:
    start = round(psutil.Process().create_time())
    return f"{_machine()}_{os.getpid()}_{start}_{uuid.uuid4().hex[:8]}_{socket.gethostname()}"


class _OtherClaim:
    """Another's claim. Only a change of its time counts, since the clocks of two machines need not agree."""

    def __init__(self, path: Path) -> None:
        self._path, self._since = path, time.monotonic()
        self._touched: float | None = None
        self._machine, self._process, self._start, _, host = path.name.split("_", 4)
        self.owner = f"process {self._process} on {host}"
        self.is_held = self._has_reported_wait = False

    def is_alive(self, on_wait: Callable[[str], None]) -> bool:
        """A dead one is removed."""
        try:
            # NFS looks at a file afresh only when it is opened.
            with self._path.open("rb") as stream:
                touched = os.fstat(stream.fileno()).st_mtime
        except FileNotFoundError:
            return False
        if touched != self._touched:
            self.is_held, self._since, self._touched = self._touched is not None, time.monotonic(), touched
        runs = _is_running(int(self._process), int(self._start)) if self._machine == _machine() else None
        unchanged = time.monotonic() - self._since
        self.is_held |= bool(runs) and unchanged > _SETTLING_SECONDS
        if runs is None and unchanged > _SILENT_SECONDS:
            runs = unchanged < STALE_SECONDS and time.time() - touched < _LONG_AGO_SECONDS
            if runs and not self._has_reported_wait:
                on_wait(self.owner)
            self._has_reported_wait = True
        if runs is False:
            self._path.unlink(missing_ok=True)
        return runs is not False


def _is_running(pid: int, start: int) -> bool | None:
    """None if that cannot be told: the process may be hidden, and its time of start moves when the clock is set."""
    if not psutil.pid_exists(pid):
        return False
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        if abs(process.create_time() - start) < 2:
            return True
    return None


@cache
def _machine() -> str:
    """What a process's number is unique within. Containers and nodes can share a host name."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts += [Path("/proc/sys/kernel/random/boot_id").read_text(), os.readlink("/proc/self/ns/pid")]
    return files.digest(*parts)
