"""The package as a user gets it: built into a wheel and installed, with no checkout in sight."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import xarray
import yaml

from integrals.core import files
from tests.schedulers import running_scheduler
from tests.support import CHECKOUT, Project, copy_checkout, wait_until
from tests.workflow.following import follow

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
    (dask := environment / "bin" / "dask").write_text('#!/bin/sh\nexec python -m dask "$@"\n')
    dask.chmod(0o755)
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

    for command in re.findall(r"(?m)^integrals probe .*", (CHECKOUT / "docs" / "report.md").read_text()):
        assert "scaled error" in starter.run("-ec", command, program=["sh"])

    page = (CHECKOUT / "docs" / "test-your-own-code.md").read_text().split("\n## ")[1]
    *steps, last = re.findall(r"(?:`(\S+)`:\n\n)?```\w+\n(.*?)```", page, re.DOTALL)
    for name, text in steps[:-1]:
        user.write(name, text) if name else user.run("-ec", text, program=["sh"])
    output = user.run("-ec", steps[-1][1], program=["sh"], status=1)
    assert last[1].split(":")[0] in output


@pytest.fixture
def reader(project, environment):
    project.env["PATH"] = f"{environment / 'bin'}:/usr/bin:/bin"
    return project


def tutorial(name):
    return (CHECKOUT / "docs" / "tutorials" / f"{name}.md").read_text()


def test_the_readme_finds_a_real_fault(reader):
    assert follow((CHECKOUT / "README.md").read_text().split("```\n", 1)[1], reader) == 1


def test_the_tutorial_on_finding_a_bug(reader):
    assert follow(tutorial("find-a-bug"), reader) == 3


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
def test_the_tutorial_on_guarding_code(reader):
    assert follow(tutorial("guard-in-ci"), reader) == 5
    # CI has only the committed files.
    for path in set(reader.results.iterdir()) - {reader.results / "baselines"} | {reader.folder / "libboys.so"}:
        files.remove(path)
    steps = yaml.safe_load((reader.folder / ".github" / "workflows" / "accuracy.yml").read_text())["jobs"]["accuracy"]
    for command in [step["run"] for step in steps["steps"] if "run" in step][1:]:
        reader.run("-ec", command, program=["sh"])
    assert all((reader.folder / name).is_file() for name in steps["steps"][-1]["with"]["path"].split())


def test_the_tutorial_on_mapping_a_formula(reader):
    assert follow(tutorial("map-a-formula"), reader) == 3
    assert "Receive client connection" in (reader.folder / "scheduler.log").read_text()
    wait_until(lambda: not reader.processes())
    assert all((reader.folder / name).read_bytes().startswith(b"%PDF") for name in ("potential.pdf", "curves.pdf"))
    assert "mended & 8\\,601 & 0 & " in (reader.folder / "potential.tex").read_text()


@pytest.mark.skipif(not os.environ.get("INTEGRALS_TEST_SLURM"), reason="INTEGRALS_TEST_SLURM is not set")
def test_the_tutorial_on_mapping_a_formula_with_slurm(reader):
    page = tutorial("map-a-formula")
    follow(page.partition("## Run it on a cluster")[0], reader)
    cluster = yaml.safe_load(re.search("cluster: {kind: slurm.*", page)[0])
    cluster["cluster"]["host"] = "127.0.0.1"
    reader.write("config.yaml", yaml.safe_dump(yaml.safe_load(reader.config.read_text()) | cluster, sort_keys=False))
    assert "1 limit holds." in reader.run("run")
    assert list(reader.results.glob("logs/workers/*"))


def test_the_example_of_an_own_quantity_runs_on_a_cluster_that_lacks_its_file(tmp_path, environment):
    site, user = Project(tmp_path / "site"), Project(tmp_path / "user")
    site.env["PATH"] = user.env["PATH"] = f"{environment / 'bin'}:/usr/bin:/bin"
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
