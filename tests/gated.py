"""A study of three chunks whose method stops in the second one, for as long as a gate is shut."""

import os
import shutil

import pytest

from tests.support import SMALL, Project, wait_until

CODE = """\
import os, pathlib, time
from integrals import slater

def f(**given):
    folder = pathlib.Path(os.environ["INTEGRALS_TEST_FOLDER"])
    if given["n_a"] == given["n_b"] == 1:
        with (folder / "calls").open("a") as calls:
            print(given["zeta_b"].min(), file=calls)
        while given["zeta_b"].min() > 1 and (folder / "gate").exists():
            (folder / "reached").touch()
            time.sleep(0.05)
    return slater.overlap(**given, method="mulliken")
"""
STUDY = SMALL | {
    "cases": [f"{first}s-{second}s-sigma" for first in (1, 2, 3) for second in (1, 2, 3)],
    "axes": {"zeta_a": 1.5, "zeta_b": [1, 2, 3], "distance": {"linear": [1, 9], "points": 1200}},
    "methods": ["mulliken", {"mine": {"function": "mine.py:f", "timeout": 600, "vectorized": True}}],
}
JOURNAL = "work/studies/s/chunks/*/journal"
ONLY_MAPS = ("--", "--", "maps")


def prepared(project, **top):
    project.write("mine.py", CODE)
    return project.configure(STUDY, top={"cluster": {"workers": 2}} | top)


def stopped_at_the_gate(project, *arguments):
    """A run that has finished the first chunk and is stuck in a later one."""
    project.write("gate", "")
    run = project.start("run", "--cores", 2, *(arguments or ONLY_MAPS))
    wait_until(
        lambda: (
            run.poll() is not None
            or (
                any("[0, " in each.read_text() for each in project.results.glob(JOURNAL))
                and (project.folder / "reached").exists()
            )
        )
    )
    assert run.poll() is None, run.communicate()[0]
    return run


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The map of a plain local run. Test processes share it, and may at worst both compute it."""
    shared = (
        tmp_path_factory.getbasetemp().parent if "PYTEST_XDIST_WORKER" in os.environ else tmp_path_factory.getbasetemp()
    )
    if not (shared / "undisturbed.nc").exists():
        project = prepared(Project(tmp_path_factory.mktemp("undisturbed")))
        assert len(project.study().chunking) == 3
        project.run("run", "--cores", 2, *ONLY_MAPS)
        shutil.move(project.results / "maps" / "s.nc", shared / "undisturbed.nc")
    return (shared / "undisturbed.nc").read_bytes()
