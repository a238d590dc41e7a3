"""Medians of alternating runs, and the line that reports a ratio."""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from integrals import molecules
from integrals.readers import elements

EXAMPLES = Path(__file__).parents[1] / "examples"
WATER = molecules.read_xyz(EXAMPLES / "water.xyz")
BENZENE = [
    molecules.Atom(number, (r * math.cos(math.pi / 3 * step), r * math.sin(math.pi / 3 * step), 0.0))
    for number, r in ((6, 2.64), (1, 4.69))
    for step in range(6)
]


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works: Callable[[], Any], rounds: int = 15, warm_up: bool = True) -> list[float]:
    """After one warm-up each, the works take turns, so that a busy moment hits them alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds + warm_up)][warm_up:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def duration(value: float) -> str:
    unit, name = next((pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if value >= pair[0]), (1e-9, "ns"))
    return f"{value / unit:.3g} {name}"


def ratio_line(what: str, ours: float, theirs: float, target: float | None = None) -> str:
    """`target` is the least speed-up; below 1 it allows ours to be that much slower."""
    line = f"{what:44} {duration(ours):>9} against {duration(theirs):>9}: {theirs / ours:6.2f}×"
    return f"{line}, target {target:g}×, {'met' if theirs / ours >= target else 'MISSED'}" if target else line


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this process and its children on so many cores. With `--cores 1` alone, other threads would use more."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def write_config(folder: Path, map_format: str = "netcdf", **study: Any) -> None:
    config = {"map_format": map_format, "analysis": {"claims": False}, "studies": {"timed": study}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def integrals(folder: Path, *arguments: str) -> str:
    command = [sys.executable, "-m", "integrals", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def slater_study(exponents: int, distances: int) -> dict[str, Any]:
    """The 14 σ, π and δ overlaps among 3s, 3p and 3d."""
    shells = list(enumerate(("3s", "3p", "3d")))
    cases = [
        f"{a}-{b}-{bond}"
        for l_a, a in shells
        for l_b, b in shells
        for bond in ("sigma", "pi", "delta")[: min(l_a, l_b) + 1]
    ]
    axes = {
        "zeta_a": 1.5,
        "zeta_b": {"linear": [0.7, 4.1], "points": exponents},
        "distance": {"linear": [0.5, 10.3], "points": distances},
    }
    return {"quantity": "slater_overlap", "cases": cases, "axes": axes, "methods": ["stable"]}


def whole_molecule(folder: Path, atoms: list[molecules.Atom]) -> dict[str, Any]:
    """The study of all its repulsion integrals in cc-pVDZ."""
    lines = [" ".join([elements.symbol(number), *map(repr, position)]) for number, position in atoms]
    (folder / "molecule.xyz").write_text("\n".join([str(len(atoms)), "in bohr", *lines]))
    keys = {"molecule": "molecule.xyz", "basis": "cc-pVDZ", "sample": "all"}
    return {"quantity": "gaussian_repulsion", **keys, "methods": ["stable"]}
