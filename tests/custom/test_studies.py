"""A user's own quantity gets all that a built-in one has: maps, stored references, baselines, C code and audits."""

import csv
import io
import math
import os
import re
import shutil
import subprocess

import mpmath
import numpy as np
import pytest

import integrals
from integrals.cli import main
from integrals.custom import audit
from integrals.custom.parameters import RESERVED
from integrals.sweep.probe import probe
from integrals.testing import assert_accurate, compare
from tests.external.codes import needs_c
from tests.support import CHECKOUT, edit, stored_chunks

ROOT = mpmath.sqrt(2)
MINE = """
import math
import mpmath
def exact(x, y): return (mpmath.exp(x * y) - 1 - x * y) / (x * y) ** 2
def fast(x, y): return (math.exp(x * y) - 1 - x * y) / (x * y) ** 2
"""
STUDY = {
    "quantity": "mine.py:exact",
    "axes": {"x": {"log": [1e-6, 1], "points": 7}, "y": 1.5},
    "methods": [{"mine": {"function": "mine.py:fast"}}],
}


def exact(x, y):
    return (mpmath.exp(x * y) - 1 - x * y) / (x * y) ** 2


def naive(x, y):
    return (math.exp(x * y) - 1 - x * y) / (x * y) ** 2


def series(x, y):
    return sum((x * y) ** k / math.factorial(k + 2) for k in range(30))


@pytest.fixture(autouse=True)
def small_audits(monkeypatch):
    monkeypatch.setattr(audit, "_MOST_CALLS", 128)


@pytest.fixture
def mine(project):
    project.write("mine.py", MINE)
    return project.configure(STUDY)


def test_a_limit_at_zero_is_taken_from_the_sides_that_the_axis_has():
    def sign(x):
        return x / abs(x)

    assert compare(lambda x: 1.0, sign, axes={"x": [0, 1]})["scaled_error"].max() == 0
    with pytest.raises(ValueError, match="no limit there"):
        compare(lambda x: 1.0, sign, axes={"x": [-1, 0, 1]})


def test_compare_takes_the_function_itself():
    found = compare(naive, exact, axes={"x": [1e-6, 1], "y": 1.5})
    assert found["reference"].values.ravel() == pytest.approx([series(1e-6, 1.5), series(1, 1.5)], rel=1e-15)
    bad, good = found["scaled_error"].values.ravel()
    assert good < 1e-15 < 1e-6 < bad


def test_assert_accurate_on_axes_and_on_declared_ranges():
    ranged = integrals.quantity(x=(-1, 1), y=(0.5, 2))(lambda x, y: exact(x, y))
    assert_accurate(series, exact, axes={"x": [0, 1e-6, 1], "y": 1.5}, scaled_error=1e-15)
    assert_accurate(series, ranged, scaled_error=1e-14, draws=50)
    with pytest.raises(AssertionError, match=r"only when x is at least 0\.3\."):
        assert_accurate(lambda x, y: series(x, y) + 1e-6 * (x > 0.3), ranged, draws=50)
    with pytest.raises(ValueError, match="has no range for x"):
        assert_accurate(series, exact)


def test_tiny_values_are_not_excused_as_small_integrals_are():
    with pytest.raises(AssertionError, match="zero"):
        assert_accurate(lambda x: 0.0, integrals.quantity(x=(60, 70))(lambda x: mpmath.exp(-x)), draws=10)


@pytest.mark.parametrize("result", [list, tuple, np.array, mpmath.matrix])
def test_arrays_whole_numbers_defaults_and_a_scale(result):
    @integrals.quantity(scale=lambda n, x, c: 4 * c)
    def powers(n: int, x, c=2.0, flag=False):
        return result([[c * x**k for k in range(n, n + 3)], [0, 1, x]])

    found = compare(lambda n, x, c: [[c * x ** (n + k) for k in range(3)], [0, 1.5, x]], powers, {"n": [-1, 2], "x": 2})
    assert found["n"].values.tolist() == [-1, 2]
    assert found["scaled_error"].values.ravel().tolist() == [0.5 / 8] * 2
    assert found["element"].values.ravel().tolist() == [4, 4]


@pytest.mark.parametrize(
    "names", ["m t", "a omega", "n l", "order distance", "l_a shift", "r R", "t x", "ζ exponent_a"]
)
def test_parameters_may_have_the_names_that_built_in_quantities_use(names):
    first, second = names.split()
    own = eval(f"lambda {first}, {second}: mpmath.sin({first}) * {second} ** 2")
    own = integrals.quantity(**{first: (0.5, 3), second: (-2, -1)})(own)
    assert_accurate(lambda p, q: math.sin(p) * q**2, own, draws=10)
    with pytest.raises(AssertionError, match="no convention that we know explains these errors"):
        assert_accurate(lambda p, q: math.sin(q) * p**2, own, {first: [1, 2], second: [-2, -1]})


def test_every_name_of_a_maps_own_is_reserved():
    found = compare(lambda x: [x, x], lambda x: [x, x], {"x": [1, 2]})
    assert {*found.variables, *found.dims} - {"x"} <= RESERVED


@pytest.mark.parametrize(
    ("function", "axes", "message"),
    [
        (exact, {"x": 1}, "y is missing"),
        (exact, {"x": 1, "y": 1, "z": 1}, "unknown axis 'z'"),
        (lambda *numbers: 1, {}, "no named parameter"),
        (lambda scale: scale, {"scale": 1}, "'scale' has a name that the maps use"),
        (lambda x: 1 / x, {"x": [0, 1, 2]}, "no reference at x = 0.0: it raises ZeroDivisionError"),
        (lambda x: mpmath.exp(x), {"x": [1, 1000]}, "too large .* at x = 1000.0"),
        (lambda x, root=ROOT: root**2 - 2 + x, {"x": 1e-9}, "an mpf that was made outside it"),
        (lambda x: [x] * int(x), {"x": [1, 2]}, r"returns the shape \(1,\) at x = 1.0, but \(2,\) elsewhere"),
        (integrals.quantity(n=range(3))(lambda n: n), {"n": [0.5, 1]}, "must be an integer"),
    ],
)
def test_bad_input_is_refused_with_its_cause(function, axes, message):
    with pytest.raises(ValueError, match=message):
        compare(lambda **_: 1.0, function, axes)


@pytest.mark.parametrize("keys", [{"z": (0, 1)}, {"x": (1, 0)}, {"x": 3}, {"x": range(0)}, {"scale": -1}])
def test_the_decorator_refuses_bad_ranges(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        integrals.quantity(**keys)(lambda x: x)


def test_an_edit_makes_the_references_anew_wherever_it_is(mine, monkeypatch):
    (site := mine.folder.parent / "site").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(site))
    (site / "far.py").write_text("FACTOR = 1")
    mine.write("near.py", "FACTOR = 1")
    mine.write("factor", "1")
    factors = "1 * near.FACTOR * far.FACTOR * int(open('factor').read())"
    mine.write("mine.py", f"{MINE}import near\ndef exact(x, y):\n    import far\n    return {factors} * x")
    first, chunks = mine.sweep()["reference"].values, stored_chunks(mine)
    mine.sweep()
    assert stored_chunks(mine) == chunks
    for done, path in enumerate([mine.folder / "near.py", site / "far.py", mine.folder / "factor"], 1):
        edit(path, "1", "2")
        assert (mine.sweep()["reference"].values == 2**done * first).all()
    edit(mine.folder / "mine.py", "return 1 *", "return 2 *")
    assert (mine.sweep()["reference"].values == 16 * first).all()


def test_an_edit_of_a_module_that_only_a_narrow_branch_imports_changes_the_key(mine, monkeypatch):
    (package := mine.folder.parent / "site" / "far").mkdir(parents=True)
    monkeypatch.setenv("PYTHONPATH", str(package.parent), prepend=os.pathsep)
    (package / "__init__.py").write_text("def f(x):\n    from . import series\n    return series.FACTOR * x")
    (package / "series.py").write_text("FACTOR = 1")
    mine.write(
        "mine.py", f"{MINE}def exact(x, y):\n    if x < 0:\n        import far\n        x = far.f(x)\n    return x"
    )
    before = mine.configure(STUDY).study().reference_key
    assert mine.configure(STUDY).study().reference_key == before
    edit(package / "series.py", "1", "2")
    assert mine.configure(STUDY).study().reference_key != before


def test_findings_baselines_and_probe(mine):
    (facts,) = mine.analysis().methods
    assert "x" in facts.sentences[0].text
    assert probe(mine.config, "s", "mine", "exact", x=0.25)["reference"] == pytest.approx(series(0.25, 1.5), rel=1e-15)
    mine.record()
    assert not [finding for finding in mine.findings() if finding.fails]
    mine.write("worse.py", "import mine\ndef fast(x, y): return mine.fast(x, y) * (1 + 1e-9)")
    mine.configure(STUDY, methods=[{"mine": {"function": "worse.py:fast"}}])
    assert [finding for finding in mine.findings() if finding.fails]


def test_a_quantity_that_is_defined_only_on_its_grid_and_one_of_whole_numbers(project):
    code = "import mpmath, math\ndef sign(x): return (-1) ** x\ndef one(x): return 1.0\n"
    project.write("mine.py", code + "def choose(n: int, k: int): return mpmath.binomial(n, k)\nfrom math import comb")
    project.configure(
        STUDY, quantity="mine.py:sign", axes={"x": [1, 2, 3]}, methods=[{"m": {"function": "mine.py:one"}}]
    )
    assert project.analysis().methods[0].found["scaled_error"] == 2
    project.configure(
        STUDY,
        quantity="mine.py:choose",
        axes={"n": [4, 5, 80], "k": [2, 30]},
        methods=[{"m": {"function": "mine.py:comb"}}],
    )
    assert project.analysis().methods[0].found["scaled_error"] < 2e-16
    project.record()
    assert not [finding for finding in project.findings() if finding.fails]


def test_a_table_of_a_program_that_cannot_be_linked(mine, capsys):
    main(["points", "s", "--config", str(mine.config)])
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    lines = (f"{row['x']},{row['y']},{series(float(row['x']), float(row['y']))!r}" for row in rows)
    mine.write("theirs.csv", "\n".join(["x,y,value", *lines]))
    assert mine.configure(STUDY, methods=[{"theirs": {"table": "theirs.csv"}}]).sweep()["scaled_error"].max() < 1e-15


@needs_c
def test_the_listed_c_signature_is_the_one_that_is_called(project, capsys, monkeypatch):
    project.write("mine.py", "import mpmath\ndef exact(n: int, x): return [mpmath.sin(n * x), mpmath.cos(n * x)]")
    monkeypatch.chdir(project.folder)
    assert main(["list", "mine.py:exact"]) == 0
    signature = "void mine(int n, double x, double *block)"
    assert signature in capsys.readouterr().out
    project.write("mine.c", f"#include <math.h>\n{signature} {{ block[0] = sin(n * x); block[1] = cos(n * x); }}")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "lib.so", "mine.c", "-lm"], check=True)
    project.configure(STUDY, axes={"n": [-2, 4], "x": [0.5, 1]}, methods=[{"c": {"library": "lib.so:mine"}}])
    assert project.sweep()["scaled_error"].max() < 3e-16


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def exact(x, y): return math.exp(x)", "computes in floats"),
        ("def exact(x, y): os.abort()", r"its process failed \(crashed"),
        ("def other(x, y): pass", "cannot load mine.py:exact"),
    ],
)
def test_a_broken_reference_is_bad_input_before_any_work(mine, capsys, body, message):
    mine.write("mine.py", f"import math, os\ndef fast(x, y): return 1\n{body}")
    assert main(["run", "--config", str(mine.config)]) == 2
    assert re.search(f"studies.s.quantity: .*{message}", capsys.readouterr().err)


@pytest.mark.slow
def test_the_audit_of_the_example_fails_the_textbook_formula_and_passes_the_mended_one(project):
    shutil.copy(CHECKOUT / "examples" / "own_quantity.py", project.folder)
    command = ("audit", "own_quantity.py:exact", "--function")
    assert "only when" in project.run(*command, "own_quantity.py:textbook", status=1)
    project.run("results/findings/finding_1.py", program=("python",), status=1)
    assert "The audit passed" in project.run(*command, "own_quantity.py:mended")
