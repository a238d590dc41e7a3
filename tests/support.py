"""What the tests share: a user's folder, and a sweep without a cluster."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from integrals.analysis.examine import examine
from integrals.analysis.noise import measure_noise
from integrals.cluster.workers import Workers
from integrals.regression.baseline_files import write_baseline
from integrals.regression.baselines import check_baseline
from integrals.regression.recording import baseline_of
from integrals.store.maps import open_map
from integrals.study.config import load
from integrals.study.schema import AnalysisSettings
from integrals.sweep.compute import sweep
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.overview import Overview, Summary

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

PRIVATE_MOUNTS = ("unshare", "--map-root-user", "--mount") if os.geteuid() else ("unshare", "--mount")


def can_mount():
    try:
        return (
            subprocess.run([*PRIVATE_MOUNTS, "mount", "-t", "tmpfs", "none", "/tmp"], capture_output=True).returncode
            == 0
        )
    except FileNotFoundError:
        return False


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
        return subprocess.Popen(list(map(str, [*program, *arguments])), text=True, start_new_session=True, **options)

    def run(self, *arguments, status=0, **options):
        return finish(self.start(*arguments, **options), status)

    def map_bytes(self, name="s"):
        return (self.results / "maps" / f"{name}.nc").read_bytes()

    def study(self, name="s", config=None):
        return load(config or self.config).study(name)

    def overview(self, name="s", config=None, path="map.nc"):
        """The study is swept in this process."""
        study = self.study(name, config)
        references = self.results / "references" / name / f"{study.reference_key}.zarr"
        return sweep(study, references, self.folder / "chunks", self.dependencies, Workers(), self.folder / path)

    def sweep(self, name="s", config=None, path="map.nc"):
        self.overview(name, config, path)
        with open_map(self.folder / path) as dataset:
            return dataset.load()

    def analysis(self, **settings):
        overview, path = self.overview(), self.folder / "map.nc"
        examine(self.study(), overview, path, AnalysisSettings(**settings), self.dependencies, Workers())
        return overview

    @property
    def dependencies(self):
        return Dependencies(self.folder / "loaded.json")

    def record(self):
        """Write the baseline s.json, as `accept` would."""
        overview, path = self.overview(), self.folder / "map.nc"
        noise = measure_noise(self.study(), path, overview, Workers())
        write_baseline(self.folder / "s.json", baseline := baseline_of(overview, noise, path))
        return overview, baseline

    def findings(self, overview=None):
        """Against s.json; by default, those of the code as it is now."""
        overview = overview or self.overview()
        return list(check_baseline(overview, self.folder / "s.json", self.folder / "map.nc", str(self.config)))

    def processes(self, running=""):
        """Every live process that descends from one of this project's commands, with that in its command line."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                ours = process.environ().get("INTEGRALS_TEST_FOLDER") == str(self.folder)
                if ours and running in " ".join(process.cmdline()):
                    found.append(process)
        return found


def read_overview(path):
    """Of a small map, taken as one chunk."""
    with open_map(path) as dataset:
        overview = Overview.blank(dataset["status"].dims, dataset.coords, dataset.attrs)
        whole = tuple(slice(0, size) for size in dataset["scale"].shape)
        for method in range(len(overview.methods)):
            columns = {name: each.values for name, each in dataset.isel({"method": method}).items()}
            overview.add(method, whole, Summary.of(columns, whole, overview.factors).with_outcomes(columns))
    return overview


def stored_chunks(project):
    return {path: path.stat().st_mtime_ns for path in project.results.glob("references/**/c/**/*") if path.is_file()}


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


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
