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
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from integrals import files
from integrals.pipeline import lifetime
from integrals.sweep.config import Config
from integrals.sweep.workers import RunError

_POLL_SECONDS = 0.05
_TOP_UP_SECONDS = 10.0


def client_for(config: Config, owner: int, cores: int) -> Any:
    """A client of the cluster that the jobs of the Snakemake process `owner` share."""
    folder = lifetime.cluster_folder(config.results, owner)
    keeper = None if config.settings.cluster.kind == "scheduler" else _started(config, folder, owner, cores)
    from integrals.sweep import cluster  # Loading Dask overlaps with the keeper's start.

    while keeper and not (folder / "address").exists():
        if (folder / "error").exists() or not lifetime.is_alive(keeper):
            reason = files.read_text(folder / "error") if (folder / "error").exists() else "see logs/cluster.log"
            raise RunError(f"the cluster did not start: {reason}")
        time.sleep(_POLL_SECONDS)
    return cluster.connect(config, folder, files.read_text(folder / "address") if keeper else None)


def _started(config: Config, folder: Path, owner: int, cores: int) -> Any:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "keeper").open("a+") as record:
        with suppress(OSError):
            fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        if known := record.read():
            with suppress(psutil.NoSuchProcess):
                return psutil.Process(int(known))
            raise RunError("the cluster has gone down; see logs/cluster.log")
        (config.results / "logs").mkdir(exist_ok=True)
        with (config.results / "logs" / "cluster.log").open("a") as log:
            command = [sys.executable, "-P", "-m", "integrals.pipeline.keeper"]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=config.results, start_new_session=True
            )
        assert process.stdin is not None
        record.write(str(process.pid))
        record.flush()
        with process.stdin:
            pickle.dump((config, folder, owner, cores), process.stdin)
        return psutil.Process(process.pid)


def _keep(config: Config, folder: Path, owner: int, cores: int, stopping: threading.Event) -> None:
    from integrals.sweep import cluster

    run, settings = psutil.Process(owner), config.settings.cluster
    kept, topped_up = None, -_TOP_UP_SECONDS
    try:
        kept = cluster.start(config, folder, cores)
        while lifetime.is_alive(run) and not stopping.wait(_POLL_SECONDS):
            if settings.kind != "local" and time.monotonic() - topped_up > _TOP_UP_SECONDS:
                cluster.keep_jobs(kept, settings.workers or 1)
                topped_up = time.monotonic()
            if not (folder / "address").exists():
                files.write_text(folder / "address", kept.scheduler_address)
    except Exception as error:
        files.write_text(folder / "error", " ".join(f"{error} {error.__cause__ or ''}".split()))
        while lifetime.is_alive(run) and not (folder / "address").exists() and not stopping.wait(_POLL_SECONDS):
            pass
        raise
    finally:
        if kept is not None and settings.kind != "local":
            kept.close()


def _main() -> None:
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    config, folder, owner, cores = pickle.load(sys.stdin.buffer)
    try:
        _keep(config, folder, owner, cores, stopping)
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        # Local workers hold nothing worth a slow, orderly end. Python's resource tracker tidies up after them.
        workers = [
            child for child in psutil.Process().children() if "resource_tracker" not in " ".join(child.cmdline())
        ]
        for worker in workers:
            with suppress(psutil.Error):
                worker.kill()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


if __name__ == "__main__":
    _main()
