import ast
import re
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest
import xarray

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
        r"REGRESSION  s / mean_exponent: worse in 2p-3d-pi, zeta_difference 0 to 1e-7, distance 4 to 5: .* → ", output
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
