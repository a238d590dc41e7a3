"""The references of today against those of the last release that computed them in MPFR, which git must still have."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.timing import EXAMPLES, WATER, medians, on_cores, ratio_line, whole_molecule, write_config

_RELEASE = "2452205"
_PRIMITIVES = {"axes": {"exponent_a": [0.4, 1.3], "exponent_b": [0.7, 2.2]}}
_OF_BASIS = {"basis": "cc-pVDZ", "axes": {}}
_STUDIES = {
    "(ff|ff) of primitives": _PRIMITIVES | {"cases": ["f-f-f-f"]},
    "(gf|gd) of primitives": _PRIMITIVES | {"cases": ["g-f-g-d"]},
    "(pp|pp) of oxygen in cc-pVDZ": _OF_BASIS | {"cases": ["O.2p-O.2p-O.2p-O.2p"]},
    "(dp|dp) of oxygen in cc-pVDZ": _OF_BASIS | {"cases": ["O.3d-O.2p-O.3d-O.2p"]},
    "(dd|dd) of chromium in cc-pVDZ": _OF_BASIS | {"cases": ["Cr.3d-Cr.3d-Cr.3d-Cr.3d"], "spherical": True},
}
# Each round has distances of its own, so that no cache helps. The first is a warm-up.
_COMPARE = """
import json, sys, time
import numpy as np
from integrals import gaussian
from integrals.testing import compare

keys, times, doubles = json.loads(sys.argv[1]), [], []
count = 1 if "Cr" in keys["cases"][0] else 5 if keys["axes"] else 20
for round in range(4):
    axes = keys["axes"] | {"distance": np.linspace(0.5, 3, count) + round / 100}
    start = time.perf_counter()
    found = compare(gaussian.repulsion, "gaussian_repulsion", **keys | {"axes": axes})
    times.append((time.perf_counter() - start) / found["scaled_error"].size)
    doubles += found["reference_digest"].values.tolist()
print(json.dumps([times[1:], doubles]))
"""


@contextmanager
def _both_sources() -> Iterator[list[dict[str, str]]]:
    """Yield the environments in which Python imports today's package and the released one, both as bytecode."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", _RELEASE], cwd=EXAMPLES.parent, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        roots = (str(EXAMPLES.parent), folder)
        subprocess.run([sys.executable, "-m", "compileall", "-q", *(f"{root}/integrals" for root in roots)], check=True)
        yield [os.environ | {"PYTHONPATH": root} for root in roots]


def _python(folder: str | Path, environment: dict[str, str], *arguments: str) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, text=True).stdout


def references_through_compare() -> Iterator[str]:
    """The whole of `compare` for one block, with `stable` as the function. Both sides must give the same doubles."""
    times = []
    with _both_sources() as environments, tempfile.TemporaryDirectory() as folder:
        for name, keys in _STUDIES.items():
            ours, theirs = (json.loads(_python(folder, own, "-c", _COMPARE, json.dumps(keys))) for own in environments)
            assert ours[1] == theirs[1]
            times.append((statistics.median(ours[0]), statistics.median(theirs[0])))
            yield ratio_line(f"compare, {name}", *times[-1])
    yield ratio_line("compare, geometric mean", *map(statistics.geometric_mean, zip(*times, strict=True)), 10)


def whole_command() -> Iterator[str]:
    """All repulsion integrals of water on one core, and the same command for one block, which is all start-up."""

    def run(folder: Path, environment: dict[str, str]) -> None:
        shutil.rmtree(folder / "results", ignore_errors=True)
        _python(folder, environment, "-m", "integrals", "run", "--cores", "1")

    with _both_sources() as environments, tempfile.TemporaryDirectory() as name, on_cores(1):
        study = whole_molecule(folder := Path(name), WATER)
        for title, changes, target in (
            ("the whole command for water", {}, 3),
            ("the whole command for one block", {"sample": 1}, None),
        ):
            write_config(folder, **study | changes)
            works = (partial(run, folder, environment) for environment in environments)
            yield ratio_line(title, *medians(*works, rounds=3), target)
