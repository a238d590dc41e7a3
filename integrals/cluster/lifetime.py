"""One run at a time in a results folder, and nothing of a run left when it ends."""

import atexit
import errno
import fcntl
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from integrals.cluster.workers import RunError

_POLL_SECONDS = 0.05
_STOP_SECONDS = 60.0
_LOCKS: dict[Path, Any] = {}


def lock(results: Path) -> None:
    """Hold the folder until this process ends. The system frees the lock however that happens."""
    if results in _LOCKS:
        return
    results.mkdir(parents=True, exist_ok=True)
    handle = (results / ".lock").open("a+")
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some cluster file systems have no locks. Chunks are written atomically, so a run is still safe.
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            handle.seek(0)
            raise RunError(f"another run ({handle.read().strip()}) is using {results}; wait for it to end") from None
    _LOCKS[results] = handle
    for scratch in results.glob("work/studies/*/*/.*.partial"):
        scratch.unlink(missing_ok=True)
    handle.truncate(0)
    os.write(handle.fileno(), f"process {os.getpid()} on {socket.gethostname()}\n".encode())


def cluster_folder(results: Path, owner: int) -> Path:
    """Where the jobs of one Snakemake process find their cluster. Its name outlives no process number."""
    return results / ".clusters" / f"{socket.gethostname()}-{owner}-{psutil.Process(owner).create_time():.0f}"


def is_alive(process: Any) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def end_with(owner: int) -> None:
    """End this process as soon as `owner` has ended."""
    process = psutil.Process(owner)

    def watch() -> None:
        while is_alive(process):
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def stop_cluster_at_exit(folder: Path) -> None:
    """The supervisor would notice our end by itself; waiting for it means that nothing outlives the command."""

    @atexit.register
    def stop() -> None:
        with suppress(OSError, ValueError, psutil.Error):
            supervisor = psutil.Process(int((folder / "supervisor").read_text()))
            supervisor.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            while is_alive(supervisor) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS / 5)
        shutil.rmtree(folder, ignore_errors=True)


def stop_at_once_on_signals(batch_job_name: str | None) -> None:
    """Snakemake would let running jobs finish, which a wall time does not wait for."""
    guard = None
    if batch_job_name:
        # Its input closes when we end, even by SIGKILL.
        command = ["sh", "-c", 'read _; exec scancel --name "$0"', batch_job_name]
        guard = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        atexit.register(guard.communicate)

    def stop(number: int, _: Any) -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if os.getsid(child.pid) == os.getsid(0):
                    child.kill()
        os.write(2, b"\nerror: the run was stopped; the same command picks up from the finished chunks\n")
        atexit._run_exitfuncs()
        os._exit(3)

    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, stop)
