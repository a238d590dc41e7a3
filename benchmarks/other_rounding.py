"""The default studies, mapped with other rounding of exp and log. It needs Linux, a C compiler and `make`'s results."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy._core._multiarray_umath import __cpu_dispatch__

from integrals.pipeline.plan import Plan, StudyPlan
from integrals.study.config import load
from integrals.sweep.errors import Columns, judge
from integrals.sweep.maps import write_map

CHECKOUT = Path(__file__).parents[1]


def map_all(seed: int, folder: Path) -> None:
    """Write STUDY.nc for each study, in a process whose exp and log are replaced."""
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


def _map(part: StudyPlan, path: Path) -> None:
    study, references = part.study, part.references

    def judged(number: int, method: int) -> Columns:
        return judge(study.grid.points(references.chunking[number]), references[number], study.candidates[method])

    write_map(path, study, references.chunking, references.__getitem__, judged)


def _require_other_rounding() -> None:
    arguments = np.linspace(2, 9, 999)
    for function in (np.exp, np.log):
        if np.mean(function(arguments) != function(arguments.astype(np.longdouble)).astype(float)) < 0.5:
            sys.exit(f"NumPy's {function.__name__} was not replaced")


if __name__ == "__main__":
    _require_other_rounding()
    for name, part in Plan(load(CHECKOUT / "config.yaml")).studies.items():
        _map(part, Path(sys.argv[1], f"{name}.nc"))
