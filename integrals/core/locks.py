"""A lock between processes that needs only files, since on Lustre and NFS flock is often missing or local to a node.

A process that wants the lock creates a uniquely named file, its claim, in the lock's folder. It has the lock if no
other claim there is alive. A claim from this machine is alive while its process runs. A claim from another machine is
alive while its owner keeps updating its modification time.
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

# A holder touches its claim every TOUCH_SECONDS. A remote claim that stays untouched is dead after STALE_SECONDS,
# or already after _SILENT_SECONDS if its modification time is more than _LONG_AGO_SECONDS in the past.
TOUCH_SECONDS, _SILENT_SECONDS, STALE_SECONDS, _LONG_AGO_SECONDS = 1.0, 4.0, 30.0, 3600.0
_CLAIM = re.compile(r"[0-9a-z]+_[0-9]+_[0-9]+_[0-9a-f]+_.*")
_POLL_SECONDS = 0.05
# A claim younger than this may belong to a process that is only trying for the lock, and will withdraw it.
_SETTLING_SECONDS = 0.5


class Busy(Exception):
    """The error that is raised when another process holds the lock. Its message names that process and its host."""


class Lock:
    """A lock between processes, on one machine or several, that is kept as files in `folder`.

    `patience` is how many seconds to wait for another holder. `on_loss` is called if others took this process for dead
    and removed its claim, as when its machine was suspended.
    """

    def __init__(self, folder: Path, patience: float = 0.0, on_loss: Callable[[], None] = lambda: None) -> None:
        self._folder, self._patience, self._on_loss = folder, patience, on_loss
        self._released = threading.Event()

    def acquire(self, on_wait: Callable[[str], None] = lambda _: None) -> Self:
        """Take the lock, or raise Busy once another holder is known to be alive and `patience` seconds have passed.

        `on_wait` is called with the name of a remote holder that seems dead, since confirming that takes a while.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        deadline, watched = time.monotonic() + self._patience, dict[Path, _OtherClaim]()
        while True:
            # Each attempt uses a new name, so that others never mistake a waiting process for the holder.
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
    """Watches the lock file of another process, to tell whether that process is alive and holds the lock.

    A change of the file's time is the sign of life, since the clocks of two machines need not agree.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._since = path, time.monotonic()
        self._touched: float | None = None
        self._machine, self._process, self._start, _, host = path.name.split("_", 4)
        self.owner = f"process {self._process} on {host}"
        self.is_held = self._has_reported_wait = False

    def is_alive(self, on_wait: Callable[[str], None]) -> bool:
        """Tell whether the owner of this lock file may still be running. If it is dead, delete the file."""
        try:
            # NFS refreshes a file's cached modification time only when the file is opened.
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
    """Tell whether the process with this id and start time is still running, or return None if that is unknown.

    The process may be hidden from us, and its start time moves when the clock is set.
    """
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
    """Identify the machine, boot and container within which process ids are unique. A host name can be shared."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts += [Path("/proc/sys/kernel/random/boot_id").read_text(), os.readlink("/proc/self/ns/pid")]
    return files.digest(*parts)
