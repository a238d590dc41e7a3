"""A worker imports a method's module when it first needs it, so any module can be the first one."""

import subprocess
import sys

import pytest

EACH_FIRST = """
import importlib, pkgutil, sys
import integrals
names = [module.name for module in pkgutil.walk_packages(integrals.__path__, "integrals.")]
chosen = [name for name in names if sys.argv[1] in name and not name.endswith("__main__") and ".peers." not in name]
assert len(chosen) > 50
for name in chosen:
    for loaded in [loaded for loaded in sys.modules if loaded.partition(".")[0] == "integrals"]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""


@pytest.mark.parametrize("part", [".methods.", pytest.param("integrals.", marks=pytest.mark.slow)])
def test_no_import_runs_in_a_circle(part):
    done = subprocess.run([sys.executable, "-c", EACH_FIRST, part], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
