"""What the tests share: a user's folder, and a sweep without a cluster."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from integrals.analysis.noise import measure_noise
from integrals.regression.baseline_files import write_baseline
from integrals.regression.baselines import check_baseline
from integrals.regression.recording import baseline_of
from integrals.study.config import load
from integrals.sweep.chunks import ChunkStore
from integrals.sweep.compute import sweep_methods
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.maps import open_map
from integrals.sweep.overview import read_overview
from integrals.sweep.reference_store import ReferenceStore

CHECKOUT = Path(__file__).parents[1]
EPS = 2.0**-52

SMALL = {
    "quantity": "slater_overlap",
    "cases": ["1s-1s-sigma", "2p-3d-pi"],
    "axes": {
        "zeta_a": 1.5,
        "zeta_difference": {"log": [1e-8, 1], "points": 9, "include": [0]},
        "distance": {"linear": [1, 8], "points": 8},
    },
    "methods": ["stable", "grodzicki_recurrence"],
}


class InThisProcess:
    """Runs a sweep's tasks in turn, for the tests that are about numbers and files. The others use Dask."""

    def run(self, tasks, total, title):
        return ((task.tag, task.function(*task.arguments)) for task in tasks)

    def shared(self, key, value):
        return value


class Project:
    def __init__(self, folder):
        self.folder, self.results, self.config = folder, folder / "results", folder / "config.yaml"
        scripts = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.env = os.environ | {"INTEGRALS_TEST_FOLDER": str(folder), "PATH": scripts}
        folder.mkdir(exist_ok=True)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def configure(self, study=SMALL, top=None, **changes):
        document = {"analysis": {"claims": False, "search": 12}, "studies": {"s": study | changes}} | (top or {})
        self.write("config.yaml", yaml.safe_dump(document, sort_keys=False))
        return self

    def start(self, *arguments, program=("integrals",), **options):
        options = {
            "cwd": self.folder,
            "env": self.env,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        } | options
        return subprocess.Popen([*program, *map(str, arguments)], text=True, start_new_session=True, **options)

    def run(self, *arguments, status=0, **options):
        return finish(self.start(*arguments, **options), status)

    def map_bytes(self, name="s"):
        return (self.results / "maps" / f"{name}.nc").read_bytes()

    def study(self, name="s"):
        return load(self.config).study(name)

    def sweep(self, name="s", config=None):
        """The study's map, computed in this process."""
        study, path = load(config or self.config).study(name), self.folder / "map.nc"
        with tempfile.TemporaryDirectory() as chunks:
            stores = ReferenceStore(study, self.folder), ChunkStore(Path(chunks), "")
            sweep_methods(study, *stores, Dependencies(Path(chunks, "loaded.json")), InThisProcess(), path)
        with open_map(path) as dataset:
            return dataset.load()

    def overview(self):
        self.sweep()
        return read_overview(self.folder / "map.nc")

    def record(self):
        """Write the baseline s.json, as `accept` would."""
        overview, path = self.overview(), self.folder / "map.nc"
        noise = measure_noise(self.study(), path, overview, InThisProcess())
        write_baseline(self.folder / "s.json", baseline := baseline_of(overview, noise, path))
        return overview, baseline

    def findings(self, overview=None):
        """Against s.json; by default, those of the code as it is now."""
        overview = overview or self.overview()
        return list(check_baseline(overview, self.folder / "s.json", self.folder / "map.nc", str(self.config)))

    def processes(self):
        """Every live process that descends from one of this project's commands."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("INTEGRALS_TEST_FOLDER") == str(self.folder):
                    found.append(process)
        return found


def copy_checkout(folder):
    for name in ("integrals", "workflow"):
        shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, folder)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def finish(process, status=0):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == status, output
    return output


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)


def scaled_error(block, exact):
    return float(abs(block - exact).max() / abs(exact).max())
