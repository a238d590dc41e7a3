"""The package as a user gets it: built into a wheel and installed, with no checkout in sight."""

import re
import shutil
import subprocess
import sys

import pytest
import xarray
import yaml

from integrals.core import files
from tests.schedulers import running_scheduler
from tests.support import CHECKOUT, Project, copy_checkout

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    source, environment = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("environment")
    copy_checkout(source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        environment / "bin" / "python",
        "install",
        "--no-deps",
        "--no-index",
    ]
    subprocess.run([*pip, *source.glob("dist/*.whl")], check=True, capture_output=True)
    shutil.rmtree(source)
    # The dependencies come from here, so that no network is needed. A .pth folder's own .pth files are not read.
    (next(environment.glob("lib/*/site-packages")) / "dependencies.pth").write_text(
        str(files.folder_of("numpy").parent)
    )
    return environment


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
def test_a_new_user_follows_the_docs(tmp_path, environment):
    starter, user = Project(tmp_path / "starter"), Project(tmp_path / "user")
    starter.env["PATH"] = user.env["PATH"] = f"{environment / 'bin'}:/usr/bin:/bin"
    assert str(environment) in starter.run("-c", "import integrals; print(integrals.__file__)", program=["python"])
    starter.run("init")
    assert "exists already" in starter.run("init", status=2)
    starter.run("run")
    assert (starter.results / "maps" / "near_equal.nc").exists()
    assert (starter.results / "report.html").exists()

    auditor = Project(tmp_path / "auditor")
    auditor.env["PATH"] = user.env["PATH"]
    command, wrapper, shown = re.findall(r"```\w+\n(.*?)```", (CHECKOUT / "README.md").read_text(), re.DOTALL)[:3]
    auditor.write("mine.py", wrapper)
    printed = auditor.run("-ec", command, program=["sh"])
    assert all(line.partition("…")[0] in printed for line in shown.splitlines())
    assert len(printed.splitlines()) <= 40

    page = (CHECKOUT / "docs" / "test-your-own-code.md").read_text().split("\n## ")[1]
    *steps, last = re.findall(r"(?:`(\S+)`:\n\n)?```\w+\n(.*?)```", page, re.DOTALL)
    for name, text in steps[:-1]:
        user.write(name, text) if name else user.run("-ec", text, program=["sh"])
    output = user.run("-ec", steps[-1][1], program=["sh"], status=1)
    assert last[1].split(":")[0] in output


def test_the_example_of_an_own_quantity_runs_on_a_cluster_that_lacks_its_file(tmp_path, environment):
    site, user = Project(tmp_path / "site"), Project(tmp_path / "user")
    site.env["PATH"] = user.env["PATH"] = f"{environment / 'bin'}:/usr/bin:/bin"
    (dask := environment / "bin" / "dask").write_text('#!/bin/sh\nexec python -m dask "$@"\n')
    dask.chmod(0o755)
    shutil.copy(CHECKOUT / "examples" / "own_quantity.py", user.folder)
    config = yaml.safe_load((CHECKOUT / "examples" / "own_quantity.yaml").read_text())
    with running_scheduler(site) as cluster:
        user.write("config.yaml", yaml.safe_dump(config | {"cluster": cluster}, sort_keys=False))
        user.run("run")
        assert site.processes("integrals.external.host"), "the worker has not run the user's functions"
    errors = xarray.load_dataset(user.folder / config["results"] / "maps" / "potential.nc")["rel_error"]
    assert errors.sel({"method": "mended"}).max() < 1e-14
    # The textbook's difference is about ζR, which falls to 1e-9, and it is rounded like a number near 1.
    assert 1e-9 < errors.sel({"method": "textbook"}).max() < 1e-6
