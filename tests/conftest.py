import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.gated import undisturbed  # noqa: F401
from tests.support import CHECKOUT, Project

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    made = Project(tmp_path / "a folder")
    yield made
    for process in made.processes():
        process.kill()


@pytest.fixture
def released(project):
    """A user's folder, with the results that 75c33d4 wrote there."""
    shutil.copytree(CHECKOUT / "tests" / "release" / "project", project.folder, dirs_exist_ok=True)
    shutil.unpack_archive(project.folder / "results.tar.xz", project.folder)
    return project
