"""How time and memory grow with a study, and the unit costs behind the sizing of a cluster run."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from distributed import Client

from benchmarks.timing import duration, integrals, medians, seconds, slater_study, write_config
from integrals.cluster import starting
from integrals.cluster.workers import Task, Workers
from integrals.core import files
from integrals.study.config import load
from integrals.sweep.chunks import ChunkStore
from integrals.sweep.errors import judge
from integrals.sweep.maps import write_map
from integrals.sweep.overview import read_overview
from integrals.sweep.references import compute_references


def growth() -> Iterator[str]:
    """One method, so every compared value has a reference of its own."""
    measured = []
    for side in (268, 846):
        with tempfile.TemporaryDirectory() as name:
            write_config(Path(name), **slater_study(4, 4))
            integrals(Path(name), "run")
            write_config(Path(name), **slater_study(side, side))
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


def unit_costs() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_config(folder, **slater_study(300, 1428))
        config = load(folder / "config.yaml")
        study, store = config.study("timed"), ChunkStore(folder / "chunks", "timed")
        points = study.grid.points(study.chunking[0])
        references = compute_references(points, 30)
        columns = judge(points, references, study.candidates[0])
        works = {
            "references on a worker": lambda: compute_references(points, 30),
            "`stable` on a worker": lambda: judge(points, references, study.candidates[0]),
            "saving its references": lambda: store.save("one", vars(references)),
            "checking and loading them": lambda: store.load("one"),
        }
        yield f"a chunk of {references.high.size:,} values:"
        for what, taken in zip(works, medians(*works.values(), rounds=5), strict=True):
            yield f"    {what}: {duration(taken)}"
        yield f"    its references on disk: {(store.folder / 'one.npz').stat().st_size / 1e3:.0f} kB"
        taken = seconds(
            lambda: write_map(folder / "map.nc", study, study.chunking, lambda _: references, lambda *_: dict(columns))
        )
        size, chunks = (folder / "map.nc").stat().st_size, len(study.chunking)
        yield f"    writing it into the map: {duration(taken / chunks)}, {size / chunks / 1e3:.0f} kB"
        taken = seconds(lambda: (read_overview(folder / "map.nc"), files.file_digest(folder / "map.nc")))
        yield f"    hashing and summarising it: {duration(taken / chunks)}"
        with starting.start(config, folder, 2) as kept, Client(kept) as client:
            tasks = (Task(number, vars, references) for number in range(300))
            taken = seconds(lambda: list(Workers(lambda: client, 30).run(tasks, 300, "transfer")))
        yield f"    there and back through the scheduler, with TLS: {duration(taken / 300)}"
