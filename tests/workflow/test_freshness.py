"""No result outlives what it was made from."""

import os
import py_compile
import runpy
import shutil
import subprocess
import time
from collections import namedtuple
from types import SimpleNamespace

import pytest
import xarray

from integrals.core import files
from integrals.study import sources
from integrals.study.config import load
from integrals.study.results import Results
from integrals.sweep.freshness import Freshness
from tests.external.codes import needs_c
from tests.support import CHECKOUT, copy_checkout, edit

SNAKEMAKE = {"program": ("snakemake", "--snakefile", CHECKOUT / "Snakefile", "--cores", "2")}
BOYS = {"quantity": "boys", "axes": {"m": 0, "t": [1, 2]}, "methods": [{"mine": {"function": "mine.py:f"}}]}


@pytest.fixture
def site(project, monkeypatch):
    """A folder outside the project, on the search path."""
    (folder := project.folder.parent / "site").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder))
    return folder


def build(target, source, *options):
    command = ["cc", "-shared", "-fPIC", "-o", target, "-x", "c", "-", "-x", "none", *options]
    subprocess.run(command, input=source, text=True, check=True)


def value_after_a_run(project):
    """The first value of the map, and whether the run had to compute it.

    The decision and the job's script are those of the workflow. Only Snakemake, which takes seconds, is left out.
    """
    results = Results(load(project.config))
    of_study = results.studies["s"]
    _, is_current = Freshness(results).key_file("compare_methods", "s")
    if not is_current:
        settings = results.config.settings.model_dump(exclude_unset=True)
        run = {"config_file": project.config, "settings": settings, "messages": results.messages}
        job = SimpleNamespace(
            config={"run": run | {"process": os.getpid(), "cores": 1}},
            rule="compare_methods",
            wildcards={"study": "s"},
            output=namedtuple("Outputs", "map overview")(of_study.staged_map, of_study.work / "overview.npz"),
            params=SimpleNamespace(references=of_study.references.parent, chunks=of_study.chunks),
        )
        runpy.run_path(CHECKOUT / "workflow" / "scripts" / "compare_methods.py", {"snakemake": job})
    return xarray.load_dataset(of_study.staged_map)["value"].values.flat[0], not is_current


@pytest.mark.parametrize(
    "code",
    [
        "import far\ndef f(m, t): return far.VALUE",
        "def f(m, t):\n    import far\n    return far.VALUE",
        "import importlib\ndef f(m, t): return importlib.import_module('f' + 'ar').VALUE",
        "import os, runpy\ndef f(m, t): return runpy.run_path(os.environ['PYTHONPATH'] + '/far.py')['VALUE']",
    ],
    ids=["at once", "late", "by name", "by path"],
)
def test_module_anywhere(project, site, code):
    project.configure(BOYS).write("mine.py", code)
    (module := site / "far.py").write_text("VALUE = 1.0")
    assert value_after_a_run(project) == (1, True)
    assert value_after_a_run(project) == (1, False)
    written = module.stat()
    edit(module, "1.0", "2.0")
    os.utime(module, ns=(written.st_atime_ns, written.st_mtime_ns))
    assert value_after_a_run(project) == (2, True)


def test_bytecode_of_the_same_second_and_size(project, site):
    project.configure(BOYS).write("mine.py", "import far\ndef f(m, t): return far.VALUE")
    second = int(time.time()) - 10
    (module := site / "far.py").write_text("VALUE = 1.0")
    os.utime(module, (second, second))
    os.utime(py_compile.compile(module), (second + 0.1, second + 0.1))
    edit(module, "1.0", "2.0")
    os.utime(module, (second + 0.2, second + 0.2))
    assert value_after_a_run(project) == (2, True)


def test_module_that_crashed_and_was_mended(project, site):
    project.configure(BOYS).write("mine.py", "def f(m, t):\n    import far\n    return 2.0")
    (site / "far.py").write_text("import os; os.abort()")
    assert value_after_a_run(project)[0] != 2
    (site / "far.py").write_text("")
    assert value_after_a_run(project) == (2, True)


def test_module_that_comes_to_hide_another(project, site):
    project.configure(BOYS).write("mine.py", "import tabnanny\ndef f(m, t): return tabnanny.verbose")
    assert value_after_a_run(project) == (0, True)
    (site / "tabnanny.py").write_text("verbose = 0.3")
    assert value_after_a_run(project) == (0.3, True)


@pytest.mark.parametrize("before", [None, "VALUE = = 1", "hidden"], ids=["absent", "a syntax error", "further on"])
def test_late_import_that_comes_to_find_another_file(project, site, before):
    project.configure(BOYS).write("mine.py", "def f(m, t):\n    import tabnanny, far\n    return far.VALUE")
    if before == "hidden":
        (site / "far.py").write_text("from tabnanny import verbose as VALUE")
    elif before:
        (site / "far.py").write_text(before)
    assert [value_after_a_run(project)[1] for _ in range(2)] == [True, False]
    (site / ("tabnanny.py" if before == "hidden" else "far.py")).write_text("VALUE = verbose = 2.0")
    assert value_after_a_run(project) == (2, True)


@needs_c
def test_library_that_is_built_late_and_then_linked_elsewhere(project, site, monkeypatch):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(site))
    project.configure(BOYS).write("mine.py", "import ctypes\ndef f(m, t): return ctypes.CDLL('libfar.so').far()")
    assert value_after_a_run(project)[1]
    for version in (1, 2):
        build(site / f"libfar.so.{version}", f"int far(void) {{ return {version}; }}")
        (site / "libfar.so").unlink(missing_ok=True)
        (site / "libfar.so").symlink_to(f"libfar.so.{version}")
        assert [value_after_a_run(project) for _ in range(2)] == [(version, True), (version, False)]


def test_module_that_only_the_search_loads(project, site):
    project.configure(BOYS).write("mine.py", "def f(m, t): return __import__('far').VALUE if t % 1 else 1.0")
    (site / "far.py").write_text("VALUE = 1.0")
    project.dependencies.start([])
    project.analysis(search=12)
    assert project.dependencies.change([]) is None
    edit(site / "far.py", "1.0", "2.0")
    assert project.dependencies.change([]) == f"{site / 'far.py'} changed"


def test_module_that_changes_while_it_is_in_use(project, site):
    code = "def f(m, t):\n    import far\n    open(far.__file__, 'w').write('VALUE = 2.0')\n    return far.VALUE"
    project.configure(BOYS).write("mine.py", code)
    (site / "far.py").write_text("VALUE = 1.0")
    assert [value_after_a_run(project) for _ in range(2)] == [(1, True), (2, True)]


@needs_c
@pytest.mark.parametrize(
    "body",
    ["double far(void); return far();", 'return ((double (*)(void))dlsym(dlopen(FAR, RTLD_NOW), "far"))();'],
    ids=["linked", "opened by C"],
)
def test_library_behind_a_library(project, site, body):
    far = site / "libfar.so"
    build(far, "double far(void) { return 1; }")
    source = f'#include <dlfcn.h>\n#define FAR "{far}"\ndouble f(int m, double t) {{ {body} }}'
    build(project.folder / "libmine.so", source, *([] if "dlopen" in body else [far]))
    project.configure(BOYS, methods=[{"mine": {"library": "libmine.so:f"}}])
    assert [value_after_a_run(project) for _ in range(2)] == [(1, True), (1, False)]
    build(far, "double far(void) { return 2; }")
    assert value_after_a_run(project) == (2, True)


@pytest.mark.slow
def test_check_and_accept_see_even_a_data_file_that_nobody_declared(project):
    code = "from math import *\ndef f(m, t): return sqrt(pi / t) / 2 * erf(sqrt(t)) * float(open('factor').read())"
    project.configure(BOYS).write("mine.py", code)
    project.write("factor", "2")
    project.run("run", "--", "--", "maps")
    project.write("factor", "1")
    project.run("accept")
    project.write("factor", "1.001")
    assert "Nothing to be done" in project.run("run")
    assert "REGRESSION" in project.run("all", "check", status=1, **SNAKEMAKE)
    project.write("factor", "1")
    assert "The check passed" in project.run("check")


@pytest.mark.slow
@pytest.mark.parametrize("forgetful", [True, False], ids=["no .snakemake", "only mtime"])
def test_going_back_to_an_earlier_config_publishes_its_map(project, forgetful):
    def published(method, target):
        project.configure(BOYS, methods=[method])
        if forgetful:
            shutil.rmtree(project.folder / ".snakemake", ignore_errors=True)
        output = project.run(target, *([] if forgetful else ["--rerun-triggers", "mtime"]), **SNAKEMAKE)
        assert xarray.load_dataset(project.results / "maps" / "s.nc")["method"].item() == method
        return output

    published("taylor", "maps")
    published("downward", "maps")
    published("taylor", "results/maps/s.nc")
    assert "Nothing to be done" in published("taylor", "maps")
    if not forgetful:
        return
    published("downward", "all")
    published("taylor", "results/summary.csv")
    assert ",taylor," in (project.results / "summary.csv").read_text()
    assert "draw_figures" in published("taylor", "results/figures/maps/s.pdf")


@pytest.mark.slow
@pytest.mark.parametrize("program", [("integrals", "run", "--"), SNAKEMAKE["program"]], ids=["command", "plain"])
def test_the_command_and_plain_snakemake_decide_alike(project, site, program):
    def value_and_whether_computed(*flags):
        before = [path.stat().st_mtime_ns for path in project.results.glob("work/studies/s/overview.npz")]
        project.run(*flags, "--", "maps", program=program)
        after = [path.stat().st_mtime_ns for path in project.results.glob("work/studies/s/overview.npz")]
        return xarray.load_dataset(project.results / "maps" / "s.nc")["value"].values.flat[0], before != after

    project.env["PYTHONPATH"] = str(site)
    project.configure(BOYS).write("mine.py", "import far\ndef f(m, t): return far.VALUE")
    (site / "far.py").write_text("VALUE = 1.0")
    assert value_and_whether_computed() == (1, True)
    project.configure(BOYS, methods=["taylor"])
    assert value_and_whether_computed("--dry-run") == (1, False)
    project.configure(BOYS)
    assert value_and_whether_computed() == (1, False)
    for path in project.results.rglob("*"):
        os.utime(path, (time.time() + 3600,) * 2)
    (site / "far.py").write_text("VALUE = 2.0")
    assert value_and_whether_computed() == (2, True)


@pytest.mark.parametrize(
    ("edited", "changed"),
    [
        ("core/checks.py", {"references", "maps", "everything"}),
        ("core/quadrature.py", {"references", "maps", "everything"}),
        ("slater/reference/aligned.py", {"references", "maps", "everything"}),
        ("slater/methods/mulliken.py", {"maps", "everything"}),
        ("analysis/worst_cases.py", {"analyses", "everything"}),
        ("report/templates/report.html", {"everything"}),
    ],
)
def test_keys_follow_the_source(tmp_path, monkeypatch, edited, changed):
    def keys():
        return {
            "references": sources.of_references(),
            "maps": sources.of_maps(("slater",)),
            "analyses": sources.of_analyses(),
            "everything": sources.of_everything(),
        }

    copy_checkout(tmp_path)
    monkeypatch.setattr(files, "PACKAGE", tmp_path / "integrals")
    monkeypatch.setattr(files, "_source_digests", files._source_digests.__wrapped__)
    before = keys()
    with (files.PACKAGE / edited).open("a") as source:
        source.write("\n")
    assert {name for name, key in keys().items() if key != before[name]} == changed


def test_snakemake_alone_misses_a_change_of_params_without_its_notes(project):
    """If this ever fails, `KeyFile` may have become needless."""
    project.write("Snakefile", "rule a:\n  output: 'a'\n  params: key=config['key']\n  shell: 'echo {params.key} > a'")
    for key in "AB":
        shutil.rmtree(project.folder / ".snakemake", ignore_errors=True)
        project.run("--cores", 1, "--config", f"key={key}", program=["snakemake"])
    assert (project.folder / "a").read_text() == "A\n"
