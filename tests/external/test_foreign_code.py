import json
import shutil

import numpy as np
import pytest

from integrals.core.batches import Status
from integrals.core.shells import Shell
from integrals.external.c_interface import signature
from integrals.external.runner import NOT_TRIED, start_spare_host
from integrals.regression.limits import check_limits
from tests.external.codes import compiled, needs_c
from tests.support import CHECKOUT

BOYS = {"quantity": "boys", "axes": {"m": 0, "t": {"linear": [1, 12], "points": 12}}}
SHELLS = {
    "quantity": "gaussian_nuclear",
    "cases": ["p-d"],
    "axes": {"exponent_a": 1, "exponent_b": 2, "distance": [1, 2]},
}
F0 = "import ctypes, math, os, sys\ndef f0(t): return math.sqrt(math.pi / t) / 2 * math.erf(math.sqrt(t))\n"


def mapped(project, code, study=BOYS, **settings):
    project.write("mine.py", code)
    return project.configure(study, methods=[{"mine": {"function": "mine.py:f"} | settings}]).sweep()


def reasons(dataset):
    return [json.loads(dataset.attrs["reasons"])[code] for code in dataset["reason"].values.ravel()]


@pytest.mark.parametrize(
    "code",
    [
        F0 + "def f(m, t): return f0(t)",
        "from integrals.gaussian import boys\ndef f(m, t):\n    print('chatter')\n    t[:] = boys(m, t)\n    return t",
    ],
)
def test_scalar_and_vectorised_functions(project, code):
    assert mapped(project, code)["rel_error"].max() < 1e-15


@pytest.mark.parametrize(
    ("code", "settings"),
    [
        ("from integrals.gaussian import nuclear as f", {}),
        (
            "from integrals.gaussian import nuclear\ndef f(a, b, center): return list(map(nuclear, a, b, center))",
            {"vectorized": True},
        ),
    ],
)
def test_functions_of_shells(project, code, settings):
    assert mapped(project, code, SHELLS, **settings)["scaled_error"].max() < 1e-14


def test_function_of_an_installed_module_with_a_swept_option(project):
    project.write(
        "mine.py", "from integrals.gaussian import boys\ndef f(m, t, terms): return boys(m, t, 'downward', terms=terms)"
    )
    methods = [
        {"installed": {"function": "integrals.gaussian:boys"}},
        {"mine": {"function": "mine:f", "terms": [2, 90]}},
    ]
    worst = project.configure(BOYS, methods=methods).sweep()["rel_error"].max(["case", "t"])
    assert (worst < 2e-15).values.tolist() == [True, False, True]


@pytest.mark.parametrize("path", ["map.nc", "map.zarr"])
def test_any_keyword_can_be_swept(project, path):
    code = (
        F0 + "def f(m, t, cutoff, method, exact):\n    return f0(t) * (1 + cutoff * (method == 'a, b' and not exact))"
    )
    project.write("mine.py", code)
    options = {"cutoff": [1e-8, 1e-12], "method": ["a, b", "=c"], "exact": False}
    project.configure(BOYS, methods=["stable", {"mine": {"function": "mine.py:f", "options": options}}])
    dataset = project.sweep(path=path)
    assert dataset["method"].values[1] == "mine(cutoff=1e-08, method=a, b, exact=False)"
    assert dataset["cutoff"].values[1:].tolist() == [1e-8, 1e-8, 1e-12, 1e-12]
    assert dataset["option_method"].values.tolist() == ["", "a, b", "=c", "a, b", "=c"]
    assert dataset["rel_error"].max(["case", "t"]).values == pytest.approx([0, 1e-8, 0, 1e-12, 0], abs=1e-15)


@needs_c
def test_options_reach_c_with_their_types(project):
    source = "double f(int m, double t, double x, const char *word, int n) { return x + word[1] + n; }"
    compiled(project, project.write("f.c", source))
    method = {"library": "lib.so:f", "options": {"x": [1, 0.5], "word": "ab", "n": 1000}}
    assert project.configure(BOYS, methods=[{"c": method}]).sweep()["value"][:, 0, 0].values.tolist() == [1099, 1098.5]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": {"t": 1}}, "options.t: t is an argument of boys"),
        ({"options": {"terms": 1}, "terms": 2}, "given twice, under `options` and as a key of the method"),
        ({"options": {"a b": 1}}, "passed as a keyword"),
        ({"options": {"a": [[1]]}}, "options.a: give a finite number, text"),
        ({"options": {"a": []}}, "options.a: this is empty"),
    ],
)
def test_bad_options_are_named(project, settings, message):
    with pytest.raises(ValueError, match=message):
        mapped(project, "def f(): pass", **settings)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise KeyError('no such table')", "KeyError: 'no such table'"),
        ("return [1.0, 2.0]", "returned the shape (2,), not ()"),
        ("return None", "returned NoneType"),
        ("return 1j", "not real numbers"),
        ("sys.exit(4)", "SystemExit"),
        ("os._exit(4)", "ended the program with status 4"),
        ("ctypes.string_at(0)", "crashed: Segmentation fault"),
        ("ctypes.PyDLL(None).sleep(1000)", "no answer within 2 s"),
    ],
)
def test_only_the_points_at_fault_are_marked(project, fault, reason):
    dataset = mapped(project, F0 + f"def f(m, t):\n    if t in (3, 12): {fault}\n    return f0(t)", timeout=2)
    failed = dataset["status"].values.ravel() == Status.FAILED
    assert dataset["t"][failed].values.tolist() == [3, 12]
    assert reason in reasons(dataset)[2]
    assert dataset["rel_error"].values.ravel()[~failed].max() < 1e-15


def test_code_that_starts_threads_at_its_import_works_also_after_a_crash(project):
    code = """from concurrent.futures import ThreadPoolExecutor
pool = ThreadPoolExecutor(1)
pool.submit(int).result()
def f(m, t):
    if t == 3: os.abort()
    return pool.submit(f0, t).result()
"""
    assert [bool(reason) for reason in reasons(mapped(project, F0 + code, timeout=5, max_hangs=1))] == [
        t == 3 for t in range(1, 13)
    ]


def test_numbas_parallel_loops_may_run_at_import(project):
    code = """import numba
@numba.njit(parallel=True)
def ones(count):
    total = 0.0
    for _ in numba.prange(count):
        total += 1.0
    return total
ones(4)
def f(m, t): return f0(t) * ones(4) / 4
"""
    assert mapped(project, F0 + code, timeout=5, max_hangs=1)["rel_error"].max() < 1e-15


def test_code_that_cannot_be_loaded_again_after_a_crash_still_has_its_map(project):
    code = "os.mkdir('in use')\ndef f(m, t): return f0(t) if t < 9 else os.abort()"
    found = reasons(mapped(project, F0 + code, vectorized=False))
    assert [bool(reason) for reason in found] == [t >= 9 for t in range(1, 13)]
    assert "and then: cannot load" in found[-1]


def test_loading_again_has_a_budget(project, monkeypatch):
    monkeypatch.setattr("integrals.external.runner._MOST_LOADING_SECONDS", 0.0)
    found = reasons(mapped(project, "import os\ndef f(m, t): os.abort()", vectorized=False))
    assert [reason[:7] for reason in found] == ["crashed"] * 2 + ["not tri"] * 10


def test_a_crash_at_import_is_bad_input(project):
    with pytest.raises(ValueError, match=r"cannot load .*crashed: Aborted"):
        mapped(project, "import os\nos.abort()")


def test_vectorised_function_that_crashes_on_one_point(project):
    code = "import os\nfrom integrals.gaussian import boys\n"
    code += "def f(m, t):\n    if (t == 5).any(): os.abort()\n    return boys(m, t)"
    assert [bool(reason) for reason in reasons(mapped(project, code))] == [t == 5 for t in range(1, 13)]


@pytest.mark.parametrize(
    ("screening", "kinds"),
    [({}, ["limit", "held"]), ({"screening": 0.3}, ["held", "held"]), ({"screening": 0.27}, ["limit", "held"])],
)
def test_screened_zeros_are_held_to_the_absolute_limit_alone(project, screening, kinds):
    project.write("mine.py", F0 + "def f(m, t): return f0(t) if t < 10 else 0.0")
    method, limits = {"function": "mine.py:f"} | screening, {"mine": {"scaled_error": 1e-14, "abs_error": 0.3}}
    overview = project.configure(BOYS, methods=[{"mine": method}], limits=limits).analysis()
    assert [finding.kind for finding in check_limits(project.study(), overview, "")] == kinds


def test_hangs_have_a_budget(project):
    found = reasons(
        mapped(project, F0 + "def f(m, t):\n    while t > 2: pass\n    return f0(t)", timeout=1, max_hangs=2)
    )
    assert [reason[:9] for reason in found] == [""] * 2 + ["no answer"] * 2 + ["not tried"] * 8


def test_with_no_hang_allowed_the_first_one_ends_the_study(project):
    project.write("mine.py", "def f(m, t):\n    while m: pass\n    return 1.0")
    method = {"function": "mine.py:f", "vectorized": False, "timeout": 1, "max_hangs": 0}
    project.configure(BOYS, axes={"m": [0, 1, 2, 3], "t": [0]}, methods=[{"mine": method}])
    found = project.analysis().methods[0].reasons
    assert found == {"called with m = 1: no answer within 1 s": 1, NOT_TRIED: 3}


def test_code_travels_with_its_imports_and_data(project):
    (project.folder / "helpers").mkdir()
    project.write("helpers/__init__.py", "from .erf import f0")
    project.write("helpers/erf.py", F0)
    project.write("factor.txt", "1")
    project.write(
        "mine.py",
        "import helpers\nFACTOR = float(open('factor.txt').read())\ndef f(m, t): return FACTOR * helpers.f0(t)",
    )
    study = project.configure(BOYS, methods=[{"mine": {"function": "mine.py:f", "files": ["factor.txt"]}}]).study()
    (candidate,), key = study.candidates, study.map_key
    project.write("helpers/erf.py", "raise ImportError")
    assert project.study().map_key != key
    shutil.rmtree(project.folder)
    answers = candidate.evaluate(study.grid.points((slice(None), slice(1))), study.cases[0])
    assert answers.values.item() == pytest.approx(0.7468241328124270, rel=1e-15)


@needs_c
def test_c_example(project):
    compiled(project, CHECKOUT / "examples" / "boys.c")
    (project.folder / "lib.so").rename(project.folder / "libboys.so")
    shutil.copy(CHECKOUT / "examples" / "c_library.yaml", project.config)
    assert project.sweep("my_boys")["rel_error"].sel({"method": "mine"}).max() < 1e-13


@needs_c
def test_c_function_of_shells(project):
    shell = Shell(0, 1, 1, (0, 0, 0))
    source = (
        signature("f", {"a": shell, "b": shell}, (1, 1)).rstrip(";")
        + """{
        double a = a_exponents[0], b = b_exponents[0], square = 0;
        for (int k = 0; k < 3; k++) square += pow(a_center[k] - b_center[k], 2);
        if (square > 20) *(volatile int *)0 = 1;
        else if (square > 12) block[1] = 0;
        else if (square > 6) return;
        block[0] = pow(4 * a * b / pow(a + b, 2), 0.75) * exp(-a * b / (a + b) * square);
    }"""
    )
    compiled(project, project.write("f.c", "#include <math.h>\n" + source))
    axes = SHELLS["axes"] | {"distance": [1, 3, 4, 5]}
    dataset = project.configure(
        SHELLS, quantity="gaussian_overlap", cases=["s-s"], axes=axes, methods=[{"c": {"library": "lib.so:f"}}]
    ).sweep()
    assert dataset["status"].values.ravel().tolist() == [Status.OK, Status.NOT_FINITE, Status.FAILED, Status.FAILED]
    assert np.ravel(dataset["scaled_error"])[0] < 1e-15
    assert "past the end" in reasons(dataset)[2]
    assert "crashed" in reasons(dataset)[3]


def test_a_spare_host_serves_code_that_is_written_later(project, monkeypatch):
    monkeypatch.setenv("STARTED", "1")
    start_spare_host()
    monkeypatch.setenv("STARTED", "2")
    code = "import os\ndef f(m, t): return float(os.environ['STARTED'])"
    assert [mapped(project, code + edit)["value"].max() for edit in ("", "# edited")] == [1, 2]
