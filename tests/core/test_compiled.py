import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from integrals.core.compiled import exp_of_minus
from tests.precise import mp
from tests.support import CHECKOUT, EPS


def test_exponential_is_good_to_one_epsilon():
    run = numba.njit(lambda x, low: exp_of_minus(x, low, 0.0))
    for x in np.random.default_rng(0).uniform(0, 708, 2000).tolist():
        assert abs(run(x, x * 2.0**-54) / mp.exp(-mp.mpf(x) - x * 2.0**-54) - 1) <= EPS
    assert run(0.0, 0.0) == 1
    assert run(800.0, 0.0) == run(1e300, 0.0) == run(np.inf, 0.0) == 0


@pytest.mark.slow
def test_kernels_compile_once_and_never_come_stale_from_the_cache(project):
    shutil.copytree(CHECKOUT / "integrals", project.folder / "integrals")
    env = project.env | {"NUMBA_CACHE_DIR": str(project.folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-c", "from integrals import slater; print(slater.overlap(1, 0, 1, 0, 0, 1, 1, 1.4))"]

    def start():
        return subprocess.Popen(command, cwd=project.folder, env=env, stdout=subprocess.PIPE, text=True)

    outputs = [process.communicate()[0] for process in [start(), start()]]
    assert sum("data saved" in output for output in outputs) == 1
    assert all(output.split()[-1].startswith("0.75294272990") for output in outputs)
    callee = project.folder / "integrals" / "core" / "compiled.py"
    callee.write_text(callee.read_text().replace("biased = 1023 + shift", "biased = 1024 + shift"))
    assert start().communicate()[0].split()[-1].startswith("3.0117709196")
