import math

import numpy as np
import pytest
import xarray

from integrals import gaussian
from integrals.testing import assert_accurate, compare
from tests.support import CHECKOUT

AXES = {"m": [0, 4], "t": np.geomspace(0.01, 50, 7)}
SHELLS = {"exponent_a": 1, "exponent_b": (0.5, 2), "distance": range(3)}


def test_the_map_is_that_of_a_study(project):
    code = "from integrals import gaussian\ndef f(a, b):\n    assert b.center[2] < 1\n"
    code += "    return gaussian.overlap(a, b, 'hermite')"
    project.write("mine.py", code)
    exec(code, namespace := {})
    axes = {name: np.array(each).tolist() for name, each in SHELLS.items()}
    keys = {"quantity": "gaussian_overlap", "cases": ["p-d", "s-s"], "axes": axes}
    stored = project.configure(keys, methods=[{"function": {"function": "mine.py:f"}}]).sweep()
    found = compare(namespace["f"], "gaussian_overlap", SHELLS, cases=("p-d", "s-s"))
    xarray.testing.assert_equal(found, stored)
    assert found.attrs["reasons"] == stored.attrs["reasons"] != '[""]'


def test_a_lambda_against_a_closed_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    errors = compare(lambda m, t: math.sqrt(math.pi / t) / 2, "boys", axes={"m": 0, "t": np.array([1.0, 4.0])})[
        "rel_error"
    ]
    assert errors.values.ravel() == pytest.approx([1 / math.erf(1) - 1, 1 / math.erf(2) - 1], rel=1e-12)
    assert not list(tmp_path.iterdir())


def test_a_molecule_with_options():
    keys = {
        "molecule": CHECKOUT / "examples" / "water.xyz",
        "basis": "STO-3G",
        "options": {"method": ["hermite", "general"]},
    }
    assert compare(gaussian.overlap, "gaussian_overlap", **keys)["scaled_error"].shape == (2, 15)


def test_sound_code_passes_on_the_audits_grid():
    assert assert_accurate(gaussian.boys, "boys", rel_error=2e-15) is None


@pytest.mark.parametrize(
    ("function", "keys", "message"),
    [
        (
            lambda m, t: gaussian.boys(m, t) * (1 + 1e-9 * (t > 3)),
            {"rel_error": 1e-13},
            r"rel_error 1e-09 exceeds the limit 1e-13, at F, m = .*\n.* gives .*\n  jumps from .* at t = 3$",
        ),
        (lambda m, t: gaussian.boys(m, t) * (1 + 1e-9), {}, "scaled_error 1e-09 exceeds the limit 1e-10"),
        (
            lambda m, t: np.where(t > 10, np.nan, gaussian.boys(m, t)),
            {"abs_error": 1},
            "4 failed points break the limit",
        ),
        (lambda x: x, {"abs_error": 1}, r"its parameters are \(x\), not \(m, t\)(.|\n)*def mine\(m, t\)"),
        (lambda m, t: 0.0, {"screening": 10}, "every point is screened out, so scaled_error ≤ 1e-10 is untested"),
    ],
)
def test_a_failure_says_where_and_why(function, keys, message):
    with pytest.raises(AssertionError, match=message):
        assert_accurate(function, "boys", AXES, **keys)


def test_a_missing_convention_is_in_the_message():
    def overlap(a, b):
        return gaussian.overlap(a, b).ravel("F")

    with pytest.raises(AssertionError, match=r"convention: \{layout: fortran\}"):
        assert_accurate(overlap, "gaussian_overlap", SHELLS, cases=["p-d"])
    assert_accurate(overlap, "gaussian_overlap", SHELLS, cases=["p-d"], convention={"layout": "fortran"})


def test_without_axes_every_grid_of_the_audit_counts():
    def overlap(a, b):
        return gaussian.overlap(a, b) * (1 + 1e-6 * (a.center[0] > 500))

    with pytest.raises(AssertionError, match="shift = 1000"):
        assert_accurate(overlap, "gaussian_overlap", cases=["s-s"])


def test_an_interrupt_is_not_a_failed_point():
    def interrupted(m, t):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare(interrupted, "boys", AXES)


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        ((gaussian.boys, "boyz"), {}, "^unknown quantity 'boyz'; did you mean 'boys'"),
        (("mine.py:f", "boys"), {}, "must be callable"),
        ((gaussian.boys, "boys", {"m": 0}), {}, "^axes: t is missing"),
        ((gaussian.boys, "boys", {"m": 0, "t": [-1]}), {}, "^axes.t: every value must be"),
        ((gaussian.boys, "boys", AXES), {"convention": "pyscv"}, "^convention: unknown convention"),
        ((gaussian.boys, "boys", AXES), {"rel_eror": 1}, "^unknown key 'rel_eror'"),
        ((gaussian.boys, "boys", AXES), {"rel_error": math.nan}, "rel_error must be finite"),
        ((gaussian.overlap, "gaussian_overlap"), {"most_primitives": 0, "draws": 0}, "^most_primitives must be"),
        ((gaussian.boys, "boys", AXES), {"timeout": 1}, "^timeout: this key has no meaning"),
    ],
)
def test_bad_input_is_a_value_error(arguments, keys, message):
    with pytest.raises(ValueError, match=message):
        assert_accurate(*arguments, **keys)


def test_the_tests_of_the_docs_pass():
    exec((CHECKOUT / "docs" / "audit.md").read_text().split("```python\n")[1].partition("```")[0], namespace := {})
    assert [function() for name, function in namespace.items() if name.startswith("test_")] == [None] * 3
