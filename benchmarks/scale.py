"""How time and memory grow with a study, and the unit costs behind the sizing of a cluster run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.timing import duration, integrals, seconds, slater_study, write_config
from integrals.cluster import lifetime, supervisor
from integrals.cluster.workers import Task, Workers
from integrals.study.config import load
from integrals.study.results import Results
from integrals.sweep.compute import sweep
from integrals.sweep.freshness import dependencies_of

# These give 1e7 and 1e8 values.
_SIDES = (846, 2673)
_SUMMARY_BYTES = 40_000
_PARTIES = ("client", "scheduler", "workers")


def growth() -> Iterator[str]:
    """One method, so every compared value has a reference of its own."""
    measured = []
    for side in _SIDES:
        with tempfile.TemporaryDirectory() as name:
            write_config(Path(name), **slater_study(4, 4))
            integrals(Path(name), "run")
            write_config(Path(name), "zarr", **slater_study(side, side))
            measured.append(_watched(Path(name)))
            taken, peak = measured[-1]
            yield f"{14 * side**2:,} values: {duration(taken)}, largest process {peak / 1e6:.0f} MB"
    (short, small), (long, large) = measured
    yield f"time {long / short:.2f}× (at most 11), memory {large / small:.2f}× (at most 1.5)"


def _watched(folder: Path) -> tuple[float, int]:
    """The time of a run, and the most resident memory of any process that works in its folder."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "integrals", "run", "--cores", "2"]
    run = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while run.poll() is None:
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError, IndexError):
                if Path(process.cwd()).is_relative_to(folder):
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    peak = max(peak, 1024 * int(status.split("VmHWM:")[1].split()[0]))
        time.sleep(0.1)
    assert run.returncode == 0
    return time.perf_counter() - start, peak


def client_share() -> Iterator[str]:
    """The CPU time of each party during the sweep of a Zarr map, which also gives the unit costs of a chunk."""
    imports = "import integrals.cluster.jobs, integrals.cluster.starting, integrals.sweep.compute"
    yield f"before a sweep, its client imports for {duration(seconds(partial(_python, imports)))}"
    for side in _SIDES:
        with tempfile.TemporaryDirectory() as name:
            write_config(Path(name), "zarr", **slater_study(side, side))
            results = Results(load(Path(name, "config.yaml")))
            each = results.studies["timed"]
            each.map.parent.mkdir(parents=True)
            lifetime.stop_cluster_at_exit(lifetime.cluster_folder(results.folder, os.getpid()))
            with supervisor.client_for(results.config, os.getpid(), 2) as client:
                client.wait_for_workers(2)
                before, workers = _cpu_times(client), Workers(lambda client=client: client, 30)
                sweep(each.study, each.references, each.chunks, dependencies_of(each), workers, each.map)
                mine, _, theirs = _cpu_times(client) - before
                # With two workers, the scheduler's time is mostly idling. This is what one more chunk costs it.
                before, tasks = _cpu_times(client), (Task(None, os.urandom, _SUMMARY_BYTES) for _ in range(500))
                list(workers.run(tasks, 500, "", 0))
                scheduler = (_cpu_times(client) - before)[1] / 500 * len(each.study.chunking)
                client.shutdown()
            disk = sum(path.stat().st_size for path in results.folder.rglob("*") if path.is_file())
        chunks, verdict = len(each.study.chunking), "met" if mine < theirs / 100 else "MISSED"
        yield f"{14 * side**2:,} values: the client takes {mine / theirs:.2%} of the workers' CPU, target 1%, {verdict}"
        costs = (
            f"{party} {duration(cost / chunks)}"
            for party, cost in zip(_PARTIES, (mine, scheduler, theirs), strict=True)
        )
        yield f"    each of {chunks} chunks: {', '.join(costs)}, disk {disk / chunks / 1e6:.1f} MB"


def _python(code: str) -> None:
    subprocess.run([sys.executable, "-c", code], check=True)


def _cpu_times(client: Any) -> np.ndarray:
    on_workers = sum(client.run(time.process_time).values())
    return np.array([time.process_time(), client.run_on_scheduler(time.process_time), on_workers])
