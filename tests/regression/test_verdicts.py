"""Broken code that once passed, from the command line. Each folder in cases/ is a user's."""

import re
import shutil
from pathlib import Path

import pytest
import xarray

from tests.support import CHECKOUT, edit

SNAKEMAKE = {"program": ("snakemake", "--cores", "2", "--snakefile", CHECKOUT / "Snakefile")}


def opened(project, case):
    shutil.copytree(Path(__file__).with_name("cases") / case, project.folder, dirs_exist_ok=True)
    return project


def test_one_element_of_a_block_breaks_a_relative_limit(project):
    assert "LIMIT BROKEN  block / hermite: rel_error" in opened(project, "block_relative").run("run", status=1)


@pytest.mark.slow
def test_fault_in_one_order_of_the_shells(project):
    assert "LIMIT BROKEN  water / mine" in opened(project, "shell_order").run("run", status=1)


@pytest.mark.slow
def test_method_that_always_raises_fails_the_run(project):
    exception = "METHOD FAILED  broken / mine: no value at any of its 4 points: KeyError: 'the table was never loaded'"
    assert exception in opened(project, "always_raises").run("run", status=3)
    assert (xarray.load_dataset(project.results / "maps" / "broken.nc")["status"] == 4).all()
    assert exception in project.run("run", status=3)
    assert exception in project.run(status=1, **SNAKEMAKE)
    assert exception in project.run("accept", status=3)
    assert not (project.results / "baselines").exists()


@pytest.mark.slow
def test_edit_of_a_package_behind_a_wrapper(project):
    opened(project, "stale").env["PYTHONPATH"] = str(project.folder / "site")
    project.run("accept")
    edit(project.folder / "site" / "fastboys" / "__init__.py", "1e-17", "1e-3")
    output = project.run("run")
    assert "fastboys/__init__.py changed" in output
    assert "Regressions against the baselines" in output
    assert "REGRESSION  wrapped / mine" in project.run("check", status=1)


@pytest.mark.slow
def test_screening_threshold_that_moves(project):
    """By the reference, 192 of the overlaps lie below the first threshold."""
    assert "Of their 260 points, 0 failed, and 192 are without one right digit" in opened(project, "cliff").run(
        "accept"
    )
    edit(project.folder / "mine.py", "1e-8", "1e-6")
    output = project.run("check", status=1)
    assert re.search(r"REGRESSION  screened / mine: worse in 1s-1s-sigma, zeta_b 1 to .*→ 1.0e\+00", output)
