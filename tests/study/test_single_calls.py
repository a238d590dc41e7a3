"""Studies that list their calls, or draw them."""

import math

import pytest
import yaml

from integrals import gaussian
from integrals.regression.limits import check_limits
from integrals.testing import assert_accurate, compare
from tests.support import CHECKOUT

S = {"l": 0, "exponents": [1], "coefficients": [1], "center": [0, 0, 0]}
CALL = {"a": S, "b": S | {"center": [0, 2, 0]}}


def test_a_listed_call_is_judged_by_its_reference():
    errors = compare(lambda a, b: [[0.0]], "gaussian_overlap", calls=[CALL])
    assert errors["reference"].item() == pytest.approx(math.exp(-2), rel=1e-15)
    assert_accurate(gaussian.overlap, "gaussian_overlap", calls=[CALL])
    with pytest.raises(AssertionError, match="exceeds the limit"):
        assert_accurate(lambda a, b: gaussian.overlap(a, a), "gaussian_overlap", calls=[CALL])


@pytest.mark.parametrize("name", ["reported", "generated"])
def test_the_studies_of_the_manual_keep_their_limits(project, name):
    text = (CHECKOUT / "docs" / "config.md").read_text().split("```yaml\n")[-1].partition("```")[0]
    project.write("config.yaml", text)
    findings = check_limits(project.study(name), project.overview(name), "")
    assert [finding.kind for finding in findings] == ["held"]


@pytest.mark.slow
def test_the_worst_call_of_the_search_can_be_pasted_into_a_study(project):
    code = "from integrals import gaussian\ndef f(m, t): return gaussian.boys(m, t) * (1 + 1e-6 * (t == 17))"
    project.write("mine.py", code)
    shared = {"quantity": "boys", "methods": [{"f": {"function": "mine.py:f"}}], "limits": {"f": {"rel_error": 1e-9}}}
    project.configure(shared, draws=2, search=40, scope={"highest_order": 0})
    (finding,) = check_limits(project.study(), project.analysis(), "")
    assert "in the search" in finding.message
    assert (calls := yaml.safe_load([*finding.lines()][-1])) == {"calls": [{"m": 0, "t": 17.0}]}
    assert project.configure(shared | calls).sweep()["rel_error"].item() == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calls": [{"a": S}]}, r"calls\[0\].*b is missing"),
        ({"calls": [CALL, CALL | {"b": S | {"exponents": [-1]}}]}, r"calls\[1\]: b: each exponent must be positive"),
        ({"calls": [CALL | {"b": S | {"centre": [0, 0, 0]}}]}, "did you mean 'center'"),
        ({"calls": [CALL | {"b": S | {"spherical": True}}]}, "all Cartesian or all spherical"),
        ({"calls": [CALL], "draws": 3}, "calls: this key does not go with `draws`"),
        ({"draws": 3, "cases": ["s-s"]}, "cases: this key does not go with `draws`"),
        ({"draws": 3, "scope": {"highest_n": 2}}, "scope.highest_n: this has no meaning"),
    ],
)
def test_a_bad_study_is_told_what_is_wrong(project, keys, message):
    project.configure({"quantity": "gaussian_overlap", "methods": ["stable"]} | keys)
    with pytest.raises(ValueError, match=message):
        project.study().check(10**6)
