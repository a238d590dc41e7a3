import ast
import re
import shutil
import subprocess
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest
import xarray

from integrals.core import files
from tests.support import CHECKOUT, SMALL, Project, copy_checkout, edit, finish, stored_chunks

pytestmark = pytest.mark.slow

SNAKEMAKE = {"program": ("snakemake", "--cores", "2")}
NOTHING = "Nothing to be done"


def test_damaged_formula_is_caught_and_references_are_reused(project):
    copy_checkout(project.folder)
    project.env["PYTHONPATH"] = str(project.folder)
    project.configure(methods=["stable", "mean_exponent"], limits={"stable": {"scaled_error": 5e-14}})
    assert "Report: " in project.run(**SNAKEMAKE)
    assert NOTHING in project.run("run")
    assert "NO BASELINE" in project.run("check", status=1)
    project.run("accept")
    assert NOTHING in project.run(**SNAKEMAKE)
    assert "The check passed" in project.run("check", **SNAKEMAKE)

    formula = project.folder / "integrals" / "slater" / "methods" / "mean_exponent.py"
    edit(formula, "/ 2\n", "/ 2 + 1e-4 * (n_a == 2) * (abs(distance - 4.5) < 1) * (abs(zeta_b - zeta_a) < 2e-7)\n")
    references = stored_chunks(project)
    output = project.run("check", "--junit", "junit.xml", status=1)
    assert stored_chunks(project) == references != {}
    assert re.search(
        r"REGRESSION  s / mean_exponent: worse in 2p-3d-pi, zeta_difference 0 to 1e-07, distance 4 to 5: .* → ", output
    )
    line = next(line.strip() for line in output.splitlines() if "probe(" in line)
    assert ast.literal_eval(project.run("-c", line, program=[sys.executable]))["scaled_error"] > 1e-5
    assert len(ElementTree.parse(project.folder / "junit.xml").findall(".//failure")) == 1
    assert "REGRESSION" in project.run("check", status=1, **SNAKEMAKE)

    before = project.map_bytes()
    project.configure(methods=["stabel"])
    for arguments, options in ((["run"], {}), ([], SNAKEMAKE)):
        output = project.run(*arguments, status=2, **options)
        assert "did you mean 'stable'" in output
        assert "Traceback" not in output
    assert project.map_bytes() == before


def test_users_function_limits_and_a_map_held_open(project):
    copy_checkout(project.folder / "checkout")
    project.write("mine.py", "from integrals import slater\ndef f(**given): return slater.overlap(**given)")
    project.configure(methods=[{"mine": {"function": "mine.py:f"}}], limits={"mine": {"scaled_error": 5e-14}})
    project.run("run", "--config", project.config, cwd=project.folder / "checkout")
    with xarray.open_dataset(project.results / "maps" / "s.nc") as held:
        edit(project.folder / "mine.py", "return ", "return 1.001 * ")
        output = project.run("run", status=1)
        assert held["scaled_error"].max() < 5e-14
    assert "LIMIT BROKEN  s / mine: scaled_error 0.001 exceeds" in output
    assert "LIMIT BROKEN" in project.run("run", status=1)
    next(project.results.glob("work/verdict.json")).write_text("{")
    assert "LIMIT BROKEN" in project.run("run", status=1)
    assert "LIMIT BROKEN" in project.run("--snakefile", "checkout/Snakefile", status=1, **SNAKEMAKE)


def test_one_shared_cluster_on_loopback_and_equal_bytes_for_any_number_of_workers(tmp_path):
    """Unless the config asks for workers, work this small starts none."""
    studies = {
        "s": SMALL | {"methods": ["mulliken", "grodzicki_recurrence"]},
        "g": {
            "quantity": "gaussian_repulsion",
            "cases": ["p-s-d-p"],
            "axes": {"exponent_a": 1, "exponent_b": [1, 9], "distance": 2},
            "methods": ["derivative", "hermite"],
        },
    }
    projects = [Project(tmp_path / str(cores)) for cores in range(3)]
    for cores, project in enumerate(projects):
        project.configure(top={"studies": studies} | ({"cluster": {"workers": cores}} if cores else {}))
        run, addresses, commands = project.start("run", "--cores", 2, "--", "--", "maps"), set(), {}
        while run.poll() is None:
            time.sleep(0.05)
            for process in project.processes():
                try:
                    commands[process.pid] = " ".join(process.cmdline()) or commands.get(process.pid, "")
                    addresses |= {
                        end.ip for each in process.net_connections() for end in (each.laddr, each.raddr) if end
                    }
                except psutil.Error:
                    continue
        finish(run)
        assert addresses == ({"127.0.0.1"} if cores else set())
        assert sum("spawn_main" in command for command in commands.values()) == cores
    assert all(len({project.map_bytes(name) for project in projects}) == 1 for name in studies)


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler is installed")
def test_a_new_user_follows_the_docs_from_a_wheel(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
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


def test_a_users_rule_from_the_docs_follows_the_map(project):
    snakefile = re.search(r"```snakemake\n(.*?)```", (CHECKOUT / "docs" / "workflow.md").read_text(), re.DOTALL)[1]
    project.write("Snakefile", snakefile)
    boys = {"quantity": "boys", "axes": {"m": 0, "t": [1, 2]}, "search": 0}
    for method, targets in (({"taylor": {"terms": [5, 9]}}, []), ("downward", ["results/worst/s.csv"])):
        project.configure(boys, methods=[method]).run(*targets, **SNAKEMAKE)
        assert ("downward,F," in (project.results / "worst" / "s.csv").read_text()) == bool(targets)
        if not targets:
            (project.results / "figures" / "convergence" / "s.pdf").unlink()
            assert "rule draw_figures" in project.run("-n", **SNAKEMAKE)
    project.configure(boys, top={"map_format": "zarr"}, methods=["taylor"])
    assert "makes s.zarr, not s.nc" in project.run("results/worst/s.csv", status=2, **SNAKEMAKE)
