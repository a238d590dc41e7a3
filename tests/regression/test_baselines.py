import json
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from integrals.readers import yaml_text
from integrals.regression.baseline_files import read_baseline
from integrals.regression.baselines import check_baseline
from integrals.regression.findings import Finding
from integrals.regression.junit import junit
from integrals.regression.limits import check_limits
from tests.support import CHECKOUT, SMALL, Project, edit, read_overview

STUDY = SMALL | {
    "cases": ["2p-3d-pi"],
    "axes": {
        "zeta_a": 1.5,
        "zeta_difference": {"log": [0.03, 1], "points": 14},
        "distance": {"linear": [1, 12], "points": 12},
    },
    "methods": ["stable", "mulliken", "mean_exponent"],
}
PATCH = (slice(7, 10), slice(4, 7))


@pytest.fixture(scope="module")
def accepted(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("accepted")).configure(STUDY)
    return project, *project.record()


def changed(overview, method, region, change):
    errors = overview.errors["scaled_error"].copy()
    errors[(method, 0, *region)] += change
    return replace(overview, errors=overview.errors | {"scaled_error": errors})


def test_unchanged_map_is_quiet_and_the_file_reads_back(accepted):
    project, overview, baseline = accepted
    assert project.findings(overview) == []
    np.testing.assert_equal(vars(read_baseline(project.folder / "s.json")), vars(baseline))


@pytest.mark.parametrize("method", [1, 2])
def test_ten_times_worse_in_a_small_region(accepted, method):
    project, overview, _ = accepted
    damaged = changed(overview, method, (slice(2, 5), slice(4, 7)), 1)
    assert damaged.errors["scaled_error"][method].max() <= overview.errors["scaled_error"][method].max() + 0.5
    (finding,) = project.findings(damaged)
    assert (finding.kind, finding.study, finding.method) == ("regression", "s", STUDY["methods"][method])
    assert "2p-3d-pi, zeta_difference 0.05145 to 0.08825, distance 5 to 7" in finding.message


def test_one_bad_point_in_a_stable_method(accepted):
    project, overview, _ = accepted
    (finding,) = project.findings(changed(overview, 0, (5, 5), -14 - overview.errors["scaled_error"][0, 0, 5, 5]))
    assert "→ 1.0e-14" in finding.message


def test_new_failure_and_lost_domain(accepted):
    project, overview, _ = accepted
    for change, words in ((np.inf, "new failures"), (np.nan, "left the domain")):
        (finding,) = project.findings(changed(overview, 1, (0, 0), change))
        assert finding.fails
        assert words in finding.message


def test_improvement_is_listed_and_passes(accepted):
    project, overview, _ = accepted
    (finding,) = project.findings(changed(overview, 2, PATCH, -3))
    assert (finding.kind, finding.fails) == ("improvement", False)


def test_changed_reference(accepted, project, monkeypatch):
    from integrals.slater.reference.aligned import SlaterPoint

    right = SlaterPoint._two_centres
    monkeypatch.setattr(
        SlaterPoint,
        "_two_centres",
        lambda self, *numbers: right(self, *numbers) * (1 + 2.0**-51 * (self._distance == 3)),
    )
    assert (
        "the reference, or its inputs, changed for 2p-3d-pi"
        in accepted[0].findings(project.configure(STUDY).overview())[0].message
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"axes": STUDY["axes"] | {"zeta_a": 1.6}}, "the grid changed: zeta_a was 1.5 and is 1.6"),
        ({"axes": STUDY["axes"] | {"distance": [1, 12]}}, "the grid changed: distance was 12 points"),
        ({"methods": [*STUDY["methods"], "grodzicki"]}, "the method grodzicki is new"),
        ({"methods": STUDY["methods"][:2]}, "the method mean_exponent is gone"),
        ({"cases": ["2p-3d-pi", "1s-1s-sigma"]}, "the case 1s-1s-sigma is new"),
    ],
)
def test_changed_study_never_passes_silently(accepted, project, changes, words):
    (finding,) = accepted[0].findings(project.configure(STUDY, **changes).overview())
    assert finding.fails
    assert words in finding.message


@pytest.mark.parametrize(
    ("text", "words"), [(None, "not among the baselines"), ("{", "damaged"), ('{"format_version": 4}', "newer release")]
)
def test_missing_or_unreadable_baseline(accepted, project, text, words):
    if text:
        project.write("s.json", text)
    (finding,) = project.findings(accepted[1])
    assert finding.fails
    assert words in finding.message


def test_limits(project):
    limits = {name: {"scaled_error": 1e-13} for name in ("stable", "mulliken", "grodzicki_recurrence", "lowdin")}
    overview = project.configure(cases=["2p-3d-pi"], methods=list(limits), limits=limits).overview()
    held, exceeded, failed, untested = check_limits(project.study(), overview, str(project.config))
    assert [each.fails for each in (held, exceeded, failed, untested)] == [False, True, True, True]
    assert "8 failed points" in failed.message
    assert "untested" in untested.message
    printed = subprocess.check_output([sys.executable, "-c", exceeded.reproduce], text=True)
    assert f"'scaled_error': {overview.methods[1].worst['scaled_error'][0]!r}" in printed


def test_junit():
    listed = [
        Finding("regression", "<s>", "a", "worse & \x01"),
        Finding("improvement", "<s>", "b", "better"),
        Finding("missing", "<s>", "gone", "x"),
    ]
    suite = ElementTree.fromstring(junit({"<s>": ["a", "b"]}, listed)).find("testsuite")
    assert suite.attrib == {"name": "<s>", "tests": "3", "failures": "2", "errors": "0", "skipped": "0"}
    assert [test.find("failure") is not None for test in suite] == [True, True, False]


def test_default_baselines_are_small_and_complete():
    paths = sorted((CHECKOUT / "results" / "baselines").glob("*.json"))
    assert [path.stem for path in paths] == sorted(yaml_text.load(CHECKOUT / "config.yaml")["studies"])
    assert sum(path.stat().st_size for path in paths) < 1_000_000
    assert all(json.loads(path.read_text())["format_version"] == 3 for path in paths)


@pytest.mark.slow
def test_default_baselines_hold_without_vector_instructions(project):
    from numpy._core._multiarray_umath import __cpu_dispatch__

    studies = yaml_text.load(CHECKOUT / "config.yaml")["studies"]
    names = ["near_equal", "unequal_exponents", "high_n", "gaussian_overlap", "boys", "hydrogenic_radial"]
    project.write("config.yaml", yaml.safe_dump({"studies": {name: studies[name] for name in names}}, sort_keys=False))
    project.env |= {
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_LOOP_VECTORIZE": "0",
    }
    project.run("run", "--cores", 2, "--", "--", "maps")
    shutil.unpack_archive(CHECKOUT / "tests" / "release" / "default_baselines.tar.xz", project.folder)
    for name, folder in product(names, [CHECKOUT / "results", project.folder]):
        path = project.results / "maps" / f"{name}.nc"
        found = check_baseline(read_overview(path), folder / "baselines" / f"{name}.json", path, "config.yaml")
        assert [finding for finding in found if finding.fails] == []


@pytest.mark.slow
def test_regression_in_a_thinned_map_points_at_the_very_grid_point(project):
    code = "from integrals.gaussian import boys\ndef f(m, t): return boys(m, t) * (1 + FAULT)"
    axes = {"m": 0, "t": {"linear": [1, 5000], "points": 5000}}
    project.configure({"quantity": "boys", "axes": axes, "methods": [{"mine": {"function": "mine.py:f"}}]})
    project.write("mine.py", code.replace("FAULT", "0"))
    project.record()
    project.write("mine.py", code.replace("FAULT", "1e-12 * (t == 4002)"))
    (finding,) = project.findings(project.overview())
    assert "t 4001 to 4002" in finding.message
    assert "t=4002.0" in finding.reproduce


SCREENED = """\
import numpy as np
from integrals.gaussian import boys
def f(m, t): return np.where(t > {edge}, 0.0, boys(m, t) * (1 + {error}))
"""


def screened(project, axis, edge, error=0):
    project.write("mine.py", SCREENED.format(edge=edge, error=error))
    return project.configure({"quantity": "boys", "axes": axis, "methods": [{"mine": {"function": "mine.py:f"}}]})


@pytest.mark.slow
def test_cliff_that_moves_within_a_thinned_cell(project):
    axes = {"m": 0, "t": {"linear": [1, 9000], "points": 9000}}
    overview, baseline = screened(project, axes, 4001).record()
    assert overview.factors == [3]
    assert baseline.guards == {"mine": {"F": [(slice(3999, 4001),)]}}
    assert project.findings(overview) == []
    (finding,) = screened(project, axes, 4000).findings()
    assert finding.fails
    assert "F, t 4001: 1 of its 1 points fell" in finding.message
    assert "t=4001.0" in finding.reproduce
    (finding,) = screened(project, axes, 3000).findings()[:1]
    assert "F, t 3001 to 3999: scaled error" in finding.message


def test_figures_are_those_of_the_whole_region(project):
    axes = {"m": 0, "t": [1, 2, 3, 4, 5, 6, 7.00001, 7.00002]}
    screened(project, axes, 99, "1e-3 * (t < 7.000015)").record()
    (finding,) = screened(project, axes, 99, "np.where(t == 3, 1e-9, 0)").findings()
    assert finding.message.startswith(
        "better in F, t 1 to 7.00001: scaled error ≈ 1.0e-03 → 1.0e-09 at worst; 7 of its 7"
    )


def test_study_without_axes(project):
    screened(project, {"m": 0, "t": 2}, 99).record()
    assert project.findings() == []
    (finding,) = screened(project, {"m": 0, "t": 2}, 99, 1e-13).findings()
    assert (finding.kind, finding.message) == ("regression", "worse in F: scaled error ≤ 2.3e-16 → 1.0e-13")


def test_each_shell_order_has_its_own_record(released):
    """With the hydrogen first the code was always six digits worse, which must not excuse the other order."""
    study = yaml_text.load(released.config)["studies"]["water"]
    released.configure(study, cases=["O1.1s-H2.1s"]).record()
    edit(released.folder / "mine.py", "FACTOR = 1.0", "FACTOR = 1 + 1e-12")
    (finding,) = released.findings()
    assert finding.message.startswith("worse in O1.1s-H2.1s, called as ab: ")
    edit(released.folder / "mine.py", "FACTOR = 1 + 1e-12", "FACTOR = 1.0")
    edit(released.folder / "mine.py", "1e-9", "1e-7")
    (finding,) = released.findings()
    assert finding.message.startswith("worse in O1.1s-H2.1s, called as ba: ")


def test_the_largest_change_is_that_of_the_whole_box(project):
    axes = {"m": list(range(7)), "t": list(range(1, 10))}
    screened(project, axes, 99).record()
    fault = "1e-10 * ((m == 0) | (t == 1)) + 1e-3 * ((m == 5) & (t == 7))"
    messages = [finding.message for finding in screened(project, axes, 99, fault).findings()]
    (whole,) = (each for each in messages if "m 0 to 6, t 1 to 9" in each)
    assert "16 of its 63 cells are flagged, and of those the largest change is at m 5, t 7" in whole


@pytest.mark.slow
def test_failures_that_spread_within_a_thinned_cell(project):
    axes = {"m": 0, "t": {"linear": [1, 4100], "points": 4100}}
    screened(project, axes, 9999, "np.where(t > 4001, np.nan, 1e-7)").record()
    assert project.findings() == []
    (finding,) = screened(project, axes, 9999, "np.where(t > 4000, np.nan, 1e-7)").findings()
    assert finding.fails
    assert "100 points fail, and 99 did" in finding.message
