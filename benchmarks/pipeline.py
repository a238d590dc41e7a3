"""The pipeline's own costs: compiling, starting up, and sharing work."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.timing import duration, integrals, medians, ratio_line, seconds, slater_study, write_config

_CHECKOUT = Path(__file__).parents[1]
_SHELL = "s = Shell(2, 1.0, 1.0, (0, 0, 0), True)"
_FIRST_CALLS = {
    "slater.overlap": "slater.overlap(1, 0, 1, 0, 0, 1.0, 2.0, 1.0)",
    "gaussian.boys": "gaussian.boys(0, 1.0)",
    "gaussian.overlap": f"{_SHELL}; gaussian.overlap(s, s)",
    "gaussian.repulsion": f"{_SHELL}; gaussian.repulsion(s, s, s, s)",
}


def first_call() -> Iterator[str]:
    """A new process with an empty cache, then with the cache that the first one left."""
    for name, call in _FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", f"from integrals import *; {call}"]
            process = partial(subprocess.run, command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            first, (later,) = seconds(process), medians(process, rounds=3)
            yield f"first call of {name:30} {duration(first):>9}, later {duration(later)}"


def nothing_to_do() -> Iterator[str]:
    """The default studies, which `make` has to have mapped."""
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "Snakefile").touch()
        empty = partial(
            subprocess.run,
            [sys.executable, "-m", "snakemake", "--cores", "2"],
            cwd=name,
            check=True,
            capture_output=True,
        )
        times = medians(partial(integrals, _CHECKOUT, "run", "--cores", "2"), empty, rounds=9)
    yield ratio_line("a run with nothing to do, empty workflow", *times, 0.5)


def two_workers() -> Iterator[str]:
    """Whole runs, from the start of the command to the report, and the share of their references."""
    references: dict[int, list[float]] = {1: [], 2: []}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(cores: int) -> None:
            shutil.rmtree(folder / "results", ignore_errors=True)
            start = time.time()
            integrals(folder, "run", "--cores", str(cores))
            references[cores].append(next(folder.glob("results/references/*/*/complete-*")).stat().st_mtime - start)

        write_config(folder, **slater_study(4, 4))
        run(1)
        fixed = seconds(partial(run, 1))
        write_config(folder, **slater_study(450, 450))
        one, two = medians(partial(run, 1), partial(run, 2), rounds=3, warm_up=False)
    yield ratio_line("two workers, against one", two, one, 1.8)
    slow, fast = (statistics.median(times[-3:]) for times in references.values())
    yield f"    up to the last reference: {duration(fast)} against {duration(slow)}, {slow / fast:.2f}×"
    yield f"    a tiny study takes {duration(fixed)}"
