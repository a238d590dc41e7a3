"""The default studies, mapped with other rounding of exp and log. It needs Linux, a C compiler and `make`'s results."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy._core._multiarray_umath import __cpu_dispatch__

from integrals.cluster.workers import Workers
from integrals.study.config import load
from integrals.study.results import Results, StudyResults
from integrals.sweep.compute import sweep
from integrals.sweep.dependencies import Dependencies

CHECKOUT = Path(__file__).parents[1]


def map_all(seed: int, folder: Path) -> None:
    """Write STUDY.nc and its overview STUDY.npz for each study, in a process whose exp and log are replaced."""
    library = folder / "other_rounding.so"
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "-o", library, Path(__file__).with_suffix(".c"), "-lm"], check=True
    )
    environment = {
        "LD_PRELOAD": str(library),
        "ROUNDING_SEED": str(seed),
        # With vector instructions, NumPy would use an exp and a log of its own.
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    }
    subprocess.run([sys.executable, "-m", __name__, folder], cwd=CHECKOUT, env=os.environ | environment, check=True)


def _map(results: StudyResults, path: Path) -> None:
    chunks, loaded = path.with_name("chunks"), Dependencies(path.with_name("loaded.json"))
    sweep(results.study, results.references, chunks, loaded, Workers(), path).save(path.with_suffix(".npz"))


def _require_other_rounding() -> None:
    arguments = np.linspace(2, 9, 999)
    for function in (np.exp, np.log):
        if np.mean(function(arguments) != function(arguments.astype(np.longdouble)).astype(float)) < 0.5:
            sys.exit(f"NumPy's {function.__name__} was not replaced")


if __name__ == "__main__":
    _require_other_rounding()
    for name, each in Results(load(CHECKOUT / "config.yaml")).studies.items():
        _map(each, Path(sys.argv[1], f"{name}.nc"))
