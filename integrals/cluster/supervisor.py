"""The supervisor: the process that owns a run's Dask cluster. The first job that needs workers starts it.

It runs in its own POSIX session, so that it survives a kill of the run just long enough to stop the workers and cancel
their batch jobs.
"""

import logging
import math
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from integrals.cluster import lifetime
from integrals.core import files
from integrals.core.failures import RunError
from integrals.core.locks import Lock
from integrals.study.config import Config

_POLL_SECONDS = 0.05
_TENDING_SECONDS = 0.25


def client_for(config: Config, owner: int, cores: int) -> Any:
    """Connect to the cluster that the jobs of the Snakemake process `owner` share, starting it if necessary."""
    folder = lifetime.cluster_folder(config.results, owner)
    supervisor = (
        None if config.settings.cluster.kind == "scheduler" else _supervisor_process(config, folder, owner, cores)
    )
    from integrals.cluster import starting

    while supervisor and not (folder / "address").exists():
        news(folder)
        if not lifetime.is_alive(supervisor):
            raise RunError("the cluster did not start: see logs/cluster.log")
        time.sleep(_POLL_SECONDS)
    return starting.connect(config, folder, files.read_text(folder / "address") if supervisor else None)


def news(folder: Path) -> str:
    """Log the supervisor's new notes, and return its latest note. Raise RunError if the supervisor has given up."""
    for note in sorted((folder / "notes").glob("[0-9]*")):
        with suppress(OSError, ValueError):
            text = files.read_text(note)
            # Only one job can delete the note, so only one shows it.
            note.unlink()
            logging.getLogger(__name__).warning(text)
    if (folder / "error").exists():
        raise RunError(files.read_text(folder / "error"))
    return files.read_text(folder / "last") if (folder / "last").exists() else ""


def _supervisor_process(config: Config, folder: Path, owner: int, cores: int) -> Any:
    """The run's supervisor process, which is started unless another job has already done so."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    record = folder / "supervisor"
    with Lock(folder / "starting", math.inf):
        if record.exists():
            with suppress(psutil.NoSuchProcess):
                return psutil.Process(int(record.read_text()))
            raise RunError("the cluster has gone down; see logs/cluster.log")
        (config.results / "logs").mkdir(exist_ok=True)
        with (config.results / "logs" / "cluster.log").open("a") as log:
            command = [sys.executable, "-P", "-m", "integrals.cluster.supervisor"]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=config.results, start_new_session=True
            )
        assert process.stdin is not None
        files.write_text(record, str(process.pid))
        with process.stdin:
            pickle.dump((config, folder, owner, cores), process.stdin)
        return psutil.Process(process.pid)


def _run_cluster(config: Config, folder: Path, cores: int, wanted: Callable[[], bool]) -> None:
    """Start the cluster and keep it supplied with workers while `wanted()` holds. Errors go to the file `error`."""
    from integrals.cluster import starting

    failure = "the cluster did not start: "
    try:
        cluster = starting.start(config, folder, cores)
        files.write_text(folder / "address", cluster.scheduler_address)
        failure = ""
        if config.settings.cluster.kind != "local":
            jobs = starting.jobs_of(cluster, config, folder, partial(_tell, folder, set()))
            try:
                while wanted():
                    if not jobs.tend(starting.worker_names(cluster)):
                        time.sleep(_TENDING_SECONDS)
            finally:
                if left := jobs.close():
                    print(left, flush=True)
                    files.write_text(lifetime.exit_note_file(folder), left)
    except Exception as error:
        traceback.print_exc()
        files.write_text(folder / "error", " ".join(f"{failure}{error} {error.__cause__ or ''}".split()))
    while wanted():
        time.sleep(_POLL_SECONDS)


def _tell(folder: Path, told: set[str], note: str) -> None:
    """Write a note to the cluster's log. Only the first note of each kind is also passed on to the user."""
    print(note, flush=True)
    with suppress(OSError):
        files.write_text(folder / "last", note)
        if (kind := re.sub("[0-9]+|[:;].*", "", note)) not in told:
            told.add(kind)
            files.write_text(folder / "notes" / f"{len(told):04}", note)


def _main() -> None:
    signals: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    config, folder, owner, cores = pickle.load(sys.stdin.buffer)
    try:
        run = psutil.Process(owner)
        _run_cluster(config, folder, cores, lambda: not signals and lifetime.is_alive(run))
    except Exception:
        traceback.print_exc()
    # Local workers hold no data, so kill them outright. Python's resource tracker stays to clean up after them.
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    _main()
