"""The process that holds a run's Dask cluster. The first job that needs workers starts it.

It has a session of its own, so that it survives a kill of the run just long enough to take the workers
and their batch jobs down.
"""

import fcntl
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from integrals.cluster import lifetime
from integrals.core import files
from integrals.core.failures import RunError
from integrals.study.config import Config

_POLL_SECONDS = 0.05
_TOP_UP_SECONDS = 10.0


def client_for(config: Config, owner: int, cores: int) -> Any:
    """A client of the cluster that the jobs of the Snakemake process `owner` share."""
    folder = lifetime.cluster_folder(config.results, owner)
    supervisor = None if config.settings.cluster.kind == "scheduler" else _started(config, folder, owner, cores)
    from integrals.cluster import starting

    while supervisor and not (folder / "address").exists():
        if (folder / "error").exists() or not lifetime.is_alive(supervisor):
            reason = files.read_text(folder / "error") if (folder / "error").exists() else "see logs/cluster.log"
            raise RunError(f"the cluster did not start: {reason}")
        time.sleep(_POLL_SECONDS)
    return starting.connect(config, folder, files.read_text(folder / "address") if supervisor else None)


def _started(config: Config, folder: Path, owner: int, cores: int) -> Any:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "supervisor").open("a+") as record:
        with suppress(OSError):
            fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        if known := record.read():
            with suppress(psutil.NoSuchProcess):
                return psutil.Process(int(known))
            raise RunError("the cluster has gone down; see logs/cluster.log")
        (config.results / "logs").mkdir(exist_ok=True)
        with (config.results / "logs" / "cluster.log").open("a") as log:
            command = [sys.executable, "-P", "-m", "integrals.cluster.supervisor"]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=config.results, start_new_session=True
            )
        assert process.stdin is not None
        record.write(str(process.pid))
        record.flush()
        with process.stdin:
            pickle.dump((config, folder, owner, cores), process.stdin)
        return psutil.Process(process.pid)


def _keep(config: Config, folder: Path, cores: int, wanted: Callable[[], bool]) -> None:
    from integrals.cluster import starting

    settings, kept = config.settings.cluster, None
    jobs = 0 if settings.kind == "local" else settings.workers or 1
    try:
        kept = starting.start(config, folder, cores)
        if jobs:
            starting.keep_jobs(kept, jobs)
        files.write_text(folder / "address", kept.scheduler_address)
    except Exception as error:
        traceback.print_exc()
        files.write_text(folder / "error", " ".join(f"{error} {error.__cause__ or ''}".split()))
    top_up = time.monotonic() + _TOP_UP_SECONDS
    while wanted():
        time.sleep(_POLL_SECONDS)
        if jobs and kept is not None and time.monotonic() > top_up:
            # A queue that is down for a moment must not end a run that it has already accepted.
            with suppress(Exception):
                starting.keep_jobs(kept, jobs)
            top_up = time.monotonic() + _TOP_UP_SECONDS
    if jobs and kept is not None:
        kept.close()


def _main() -> None:
    signals: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    config, folder, owner, cores = pickle.load(sys.stdin.buffer)
    try:
        run = psutil.Process(owner)
        _keep(config, folder, cores, lambda: not signals and lifetime.is_alive(run))
    except Exception:
        traceback.print_exc()
    # Local workers hold nothing worth a slow, orderly end. Python's resource tracker tidies up after them.
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    _main()
