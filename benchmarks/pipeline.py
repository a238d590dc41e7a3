"""The pipeline's own costs: compiling, starting up, and sharing work."""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.timing import (
    EXAMPLES,
    WATER,
    duration,
    integrals,
    medians,
    on_cores,
    ratio_line,
    seconds,
    slater_study,
    whole_molecule,
    write_config,
)

_CHECKOUT = Path(__file__).parents[1]
_SHELL = "s = Shell(2, 1.0, 1.0, (0, 0, 0), True)"
_FIRST_CALLS = {
    "slater.overlap": "slater.overlap(1, 0, 1, 0, 0, 1.0, 2.0, 1.0)",
    "gaussian.boys": "gaussian.boys(0, 1.0)",
    "gaussian.overlap": f"{_SHELL}; gaussian.overlap(s, s)",
    "gaussian.repulsion": f"{_SHELL}; gaussian.repulsion(s, s, s, s)",
    "Basis.repulsion": f"from integrals import matrices; {_SHELL}; matrices.Basis([s]).repulsion()",
}
_USERS_BOYS = """\
import math
def f(m, t):
    term = total = 1 / (2 * m + 1)
    while term > 1e-17 * total:
        m += 1
        term *= 2 * t / (2 * m + 1)
        total += term
    return math.exp(-t) * total
"""


def first_call() -> Iterator[str]:
    """A new process with an empty cache, then with the cache that the first one left."""
    for name, call in _FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", f"from integrals import *; {call}"]
            process = partial(subprocess.run, command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            first, (later,) = seconds(process), medians(process, rounds=3)
            yield f"first call of {name:30} {duration(first):>9}, later {duration(later)}"


def _empty_workflow(folder: Path) -> Callable[[], Any]:
    folder.mkdir(exist_ok=True)
    (folder / "Snakefile").touch()
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    return partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)


def nothing_to_do() -> Iterator[str]:
    """The default studies, which `make` has to have mapped."""
    with tempfile.TemporaryDirectory() as name:
        times = medians(partial(integrals, _CHECKOUT, "run", "--cores", "2"), _empty_workflow(Path(name)), rounds=9)
    yield ratio_line("a run with nothing to do, empty workflow", *times, 0.5)


def check_after_edit() -> Iterator[str]:
    """164 values of a user's Boys function. The edit leaves the values as they are."""
    with tempfile.TemporaryDirectory() as name:
        folder, edits = Path(name), itertools.count()
        axes = {"m": [0, 1, 4, 8], "t": {"log": [1e-3, 100], "points": 41}}
        write_config(folder, quantity="boys", axes=axes, methods=[{"mine": {"function": "mine.py:f"}}])

        def after_edit(command: str) -> None:
            (folder / "mine.py").write_text(f"{_USERS_BOYS}# {next(edits)}\n")
            integrals(folder, command, "--cores", "2")

        after_edit("accept")
        times = medians(partial(after_edit, "check"), _empty_workflow(folder / "empty"), rounds=21)
    yield ratio_line("a check after an edit, empty workflow", *times, 1 / 2.5)


def dry_run() -> Iterator[str]:
    """Its estimate against the run that follows it, on one core."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        water = whole_molecule(folder, WATER)
        chromium = {
            "molecule": str(EXAMPLES / "chromium_hexacarbonyl.xyz"),
            "sample": 150,
            "methods": ["stable", "hermite"],
        }
        for title, study in (
            ("water", water),
            ("150 blocks of Cr(CO)₆", water | chromium),
            ("Slater overlaps", slater_study(150, 150)),
        ):
            shutil.rmtree(folder / "results", ignore_errors=True)
            write_config(folder, **study)
            estimate = float(integrals(folder, "run", "--dry-run").split()[-2].replace(",", ""))
            taken = seconds(partial(integrals, folder, "run", "--cores", "1"))
            verdict = "met" if 0.5 <= estimate / taken <= 2 else "MISSED"
            times = f"{duration(estimate):>9} against {duration(taken):>9}"
            yield f"--dry-run of {title:31} {times}: target within 2×, {verdict}"


def two_workers() -> Iterator[str]:
    """Whole runs, from the start of the command to the report."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(cores: int) -> None:
            shutil.rmtree(folder / "results", ignore_errors=True)
            with on_cores(cores):
                integrals(folder, "run", "--cores", str(cores))

        write_config(folder, **slater_study(4, 4))
        run(1)
        write_config(folder, "zarr", **slater_study(2000, 2000))
        one, two = medians(partial(run, 1), partial(run, 2), rounds=3, warm_up=False)
    yield ratio_line("two workers, against one", two, one, 1.8)
