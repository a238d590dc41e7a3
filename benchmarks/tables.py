"""The time and memory of reading a table, in a process of its own."""

import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import duration, integrals, write_config

# The peak that getrusage gives is at least the parent's.
_READ = """
import time
from pathlib import Path
from integrals.study.config import load
from integrals.saved.tables import Table
start = time.perf_counter()
Table(Path("values.csv"), load(Path("config.yaml")).study("timed"))
print(time.perf_counter() - start, 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
"""


def large_tables() -> Iterator[str]:
    """With every input column, of which a Gaussian block has about twenty."""
    for points in (50, 500):
        along = {"log": [0.1, 10], "points": points}
        slater = {"zeta_a": 1.5, "zeta_b": along, "distance": along | {"points": 2000}}
        gaussian = {"exponent_a": 1.5, "exponent_b": along, "distance": along | {"points": 112}}
        for quantity, case, axes in (("slater_overlap", "2p-3d-pi", slater), ("gaussian_overlap", "p-d", gaussian)):
            with tempfile.TemporaryDirectory() as name:
                write_config(Path(name), quantity=quantity, cases=[case], axes=axes, methods=["stable"])
                rows = _filled(Path(name))
                taken, peak = map(float, subprocess.check_output([sys.executable, "-c", _READ], cwd=name).split())
            yield f"{rows:,} rows of {quantity}: {duration(taken)}, {peak / 1e6:.0f} MB; target for 1e6: 10 s, 400 MB"


def _filled(folder: Path) -> int:
    integrals(folder, "points", "timed", "--output", "inputs.csv")
    generator, rows = random.Random(0), 0
    with (folder / "inputs.csv").open() as inputs, (folder / "values.csv").open("w") as values:
        values.write(next(inputs))
        for line in inputs:
            values.write(f"{line.rstrip()}{generator.random()!r}\n")
            rows += 1
    return rows
