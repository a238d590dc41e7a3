"""Two finished runs, and the browsers that read their reports."""

import fcntl
import os

import pytest

from tests.report import runs
from tests.report.browsers import BROWSERS, browsing
from tests.support import Project


def made_once(factory, name, make):
    """Each run is slow, so the test processes share it."""
    root = factory.getbasetemp().parent if "PYTEST_XDIST_WORKER" in os.environ else factory.getbasetemp()
    with (root / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        project = Project(root / f"odd folder's {{{name}}}")
        if not (done := project.folder / "output.txt").exists():
            done.write_text(make(project))
    return project


@pytest.fixture(scope="session")
def mapped(tmp_path_factory):
    return made_once(tmp_path_factory, "mapped", runs.map_studies)


@pytest.fixture(scope="session")
def regressed(tmp_path_factory):
    return made_once(tmp_path_factory, "regressed", runs.accept_and_regress)


@pytest.fixture(scope="module", params=BROWSERS)
def page(request, tmp_path_factory):
    with browsing(request.param, tmp_path_factory.mktemp("downloads")) as page:
        yield page
