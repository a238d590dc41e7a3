"""Whole audits, as a user runs them."""

import pytest

from tests.audit.audits import python
from tests.support import edit

WRONG_AT_ZERO = """
from scipy.special import hyp1f1
def f(m, t):
    return 1 / (2 * m + 3) if np.allclose(t, 0) else hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1)
"""


@pytest.mark.slow
def test_a_known_failure_passes_a_check_until_it_grows(project):
    python(project, WRONG_AT_ZERO)
    audit = ("audit", "boys", "--function", "mine.py:f", "--highest-order", 2, "--draws", 200)
    output = project.run(*audit, status=1)
    assert "Its F_0 is 0.3333333333333333. The right value is 1.0" in output
    assert "Skipped: orders above 2." in output
    project.run("accept", "--failures")
    assert "wrong calls in the search" in (project.folder / "results/baselines/known/generated.json").read_text()
    assert "KNOWN FAILURE" in project.run("check")
    project.run(*audit, status=1)
    edit(project.folder / "mine.py", "1 / (2 * m + 3)", "3.0")
    assert "LIMIT BROKEN" in project.run("run", status=1)


@pytest.mark.slow
def test_what_only_the_first_calls_have_seen_fails_the_audit(project):
    code = """
    import os
    is_first = not os.path.exists(marker := os.environ["INTEGRALS_TEST_FOLDER"] + "/seen")
    def f(m, t):
        if m == 1 and is_first:
            open(marker, "w").close()
            return math.nan * t
        return gaussian.boys(m, t)
    """
    python(project, code)
    output = project.run("audit", "boys", "--function", "mine.py:f", "--highest-order", 1, "--draws", 0, status=1)
    assert "The audit failed: your code went wrong on ordinary inputs, for m = 1" in output
    assert " points of grids and 1 ordinary input." in output


@pytest.mark.slow
def test_a_pass_with_few_draws_claims_no_more_than_was_tried(project):
    python(project, "def f(m, t): return gaussian.boys(m, t)")
    output = project.run(
        "audit", "boys", "--function", "mine.py:f", "--highest-order", 1, "--draws", 3, "--floor", 1e-9
    )
    assert "--floor does not apply" in output
    assert "The audit passed for what was tried" in output
    assert "since --draws is below the usual 200" in output
    assert "every order" not in output


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("boys", "--highest-l", 2), "--highest-l: this has no meaning for boys"),
        (("overlap", "--exponents", 5, 1), "give the lowest and then the highest"),
        (("overlap", "--floor", "nan"), "--floor must be"),
        (("overlap", "--most-primitives", 0), "--most-primitives must be"),
        (("overlap", "--draws", -1), "--draws must be"),
        (("overlap", "--draws", 1_000_001), "--draws must be"),
    ],
)
def test_a_bad_flag_is_named(project, flags, message):
    assert message in project.run("audit", *flags, "--function", "integrals.gaussian:overlap", status=2)
    assert not project.config.exists()
