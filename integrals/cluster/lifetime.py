"""Allow one run at a time in a results folder, and make sure that no process of a run outlives it."""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from integrals.core import files
from integrals.core.failures import FolderInUse, RunError
from integrals.core.locks import STALE_SECONDS, Busy, Lock

STOPPED = "the run was stopped; run it again to go on from what is stored"

_TOKEN_VARIABLE = "INTEGRALS_RUN"
_STOPPING = (signal.SIGTERM, signal.SIGINT)
_POLL_SECONDS = 0.1
_STOP_SECONDS = 60.0
_LOCKED: set[Path] = set()


def lock(results: Path) -> None:
    """Lock the results folder until this process ends, however it ends. Raise FolderInUse if another run has it."""
    if results not in _LOCKED:
        try:
            atexit.register(Lock(results / ".locks", on_loss=_end_without_lock).acquire(_say_waiting).release)
        except Busy as holder:
            raise FolderInUse(f"another run ({holder}) is using {results}; wait for it to end") from None
        _LOCKED.add(results)


def _say_waiting(holder: str) -> None:
    print(
        f"note: waiting up to {STALE_SECONDS:g} s to be sure that an earlier run ({holder}) has ended", file=sys.stderr
    )


def _end_without_lock() -> None:
    os.write(2, b"\nerror: this run has lost its lock, to another run or with its results folder; run it again\n")
    os.kill(os.getpid(), signal.SIGTERM)


def _unique_name(process: int) -> str:
    """A unique name for a process, from its host, pid and start time. A pid alone can be reused."""
    return f"{socket.gethostname()}-{process}-{psutil.Process(process).create_time():.0f}"


def cluster_folder(results: Path, owner: int) -> Path:
    """The folder with the address and credentials of the cluster that belongs to the Snakemake process `owner`."""
    return results / ".clusters" / _unique_name(owner)


def is_alive(process: Any) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stop_cluster_at_exit(folder: Path) -> None:
    """At exit, stop the cluster's supervisor process and wait for it, so that nothing outlives the command."""

    @atexit.register
    def stop() -> None:
        with suppress(OSError, ValueError, psutil.Error):
            supervisor = psutil.Process(int((folder / "supervisor").read_text()))
            supervisor.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            while is_alive(supervisor) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS / 10)
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            print(f"note: {exit_note_file(folder).read_text()}", file=sys.stderr)
            exit_note_file(folder).unlink()


def exit_note_file(folder: Path) -> Path:
    """The file in which the cluster's supervisor reports batch jobs that it could not cancel."""
    return folder.with_name(f"{folder.name}-note")


def _own_token(results: Path) -> Path:
    return results / "work" / f"running-{_unique_name(os.getpid())}"


def is_within_run(results: Path) -> bool:
    """Whether this process was started by a run in another process, as a batch job is."""
    token, own = Path(os.environ.get(_TOKEN_VARIABLE, "")), _own_token(results)
    return token.parent == own.parent and token != own


def begin_run(results: Path) -> None:
    """Lock the results folder, and create the token file that tells jobs on any node that the run is alive.

    The file is removed when this process ends, even by SIGKILL, and the jobs then exit. Snakemake alone would leave
    them running, or on SIGTERM wait for them, for which a wall-time limit leaves no time.
    """
    lock(results)
    token = _own_token(results)
    for leftover in (*token.parent.glob("running-*"), *token.parent.glob("studies/*/.*.partial")):
        leftover.unlink(missing_ok=True)
    files.write_text(token, "")
    os.environ[_TOKEN_VARIABLE] = str(token)
    command = ["sh", "-c", 'read _; exec rm -f -- "$0"', str(token)]
    atexit.register(subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True).communicate)
    if threading.current_thread() is threading.main_thread():
        for number in _STOPPING:
            signal.signal(number, _stop)


def _stop(*_: Any) -> None:
    """Signal handler that kills the run's child processes and interrupts Snakemake."""
    for number in _STOPPING:
        signal.signal(number, signal.SIG_IGN)
    os.write(2, f"\nerror: {STOPPED}\n".encode())
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error, ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                child.kill()
    # Snakemake answers this by cancelling its batch jobs.
    raise KeyboardInterrupt


def end_with_run() -> None:
    """End this process as soon as the run that started it has ended."""

    def watch(token: str) -> None:
        while os.path.exists(token):
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    if token := os.environ.get(_TOKEN_VARIABLE):
        if not os.path.exists(token):
            raise RunError("the run that started this job has ended")
        threading.Thread(target=watch, args=(token,), daemon=True).start()
