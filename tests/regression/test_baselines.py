import json
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from integrals.analysis.overview import read_overview
from integrals.regression.baseline_files import Baseline, read_baseline, write_baseline
from integrals.regression.baselines import check_baseline
from integrals.regression.findings import Finding, junit
from integrals.regression.limits import check_limits
from integrals.regression.neighbourhoods import stands_out
from integrals.sweep import yaml_text
from tests.support import CHECKOUT, SMALL, Project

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
    overview = project.overview()
    write_baseline(project.folder / "s.json", Baseline.of(overview))
    return project, overview


def findings(project, overview):
    return list(check_baseline(overview, project.folder / "s.json", project.folder / "map.nc", str(project.config)))


def changed(overview, method, region, change):
    errors = overview.errors["scaled_error"].copy()
    errors[(method, 0, *region)] += change
    return replace(overview, errors=overview.errors | {"scaled_error": errors})


def test_unchanged_map_is_quiet_and_the_file_reads_back(accepted):
    project, overview = accepted
    assert findings(*accepted) == []
    np.testing.assert_equal(read_baseline(project.folder / "s.json").digits, Baseline.of(overview).digits)


@pytest.mark.parametrize("method", [1, 2])
def test_ten_times_worse_in_a_small_region(accepted, method):
    project, overview = accepted
    damaged = changed(overview, method, (slice(2, 5), slice(4, 7)), 1)
    assert damaged.errors["scaled_error"][method].max() <= overview.errors["scaled_error"][method].max() + 0.5
    (finding,) = findings(project, damaged)
    assert (finding.kind, finding.study, finding.method) == ("regression", "s", STUDY["methods"][method])
    assert "2p-3d-pi, zeta_difference 0.05145 to 0.08825, distance 5 to 7" in finding.message


def test_one_bad_point_in_a_stable_method(accepted):
    project, overview = accepted
    (finding,) = findings(project, changed(overview, 0, (5, 5), -14 - overview.errors["scaled_error"][0, 0, 5, 5]))
    assert "→ 1.0e-14" in finding.message


def test_errors_of_a_few_epsilon_are_all_alike():
    assert not stands_out(np.full((1, 9, 9), 15.7), np.full((1, 9, 9), 15.1)).any()


def test_redrawn_rounding_noise_is_quiet():
    generator = np.random.default_rng(0)
    trend = np.linspace(2, 14, 30)[:, np.newaxis]
    old, new = (
        (trend - np.log10(np.abs(generator.normal(size=(10, 30, 30))))).clip(0, 15.7).round(1) for _ in range(2)
    )
    assert (np.abs(old - new) > 1).mean() > 0.1
    assert not stands_out(old, new).any()


def test_new_failure_and_lost_domain(accepted):
    project, overview = accepted
    for change, words in ((np.inf, "new failures"), (np.nan, "left the domain")):
        (finding,) = findings(project, changed(overview, 1, (0, 0), change))
        assert finding.fails
        assert words in finding.message


def test_improvement_is_listed_and_passes(accepted):
    project, overview = accepted
    (finding,) = findings(project, changed(overview, 2, PATCH, -3))
    assert (finding.kind, finding.fails) == ("improvement", False)


def test_changed_reference(accepted, project, monkeypatch):
    from integrals.reference.slater import SlaterPoint

    right = SlaterPoint._two_centres
    monkeypatch.setattr(
        SlaterPoint,
        "_two_centres",
        lambda self, *numbers: right(self, *numbers) * (1 + 2.0**-51 * (self._distance == 3)),
    )
    assert (
        "the reference, or its inputs, changed for 2p-3d-pi"
        in findings(accepted[0], project.configure(STUDY).overview())[0].message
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
    (finding,) = findings(accepted[0], project.configure(STUDY, **changes).overview())
    assert finding.fails
    assert words in finding.message


@pytest.mark.parametrize(
    ("text", "words"), [(None, "not among the baselines"), ("{", "damaged"), ('{"format_version": 2}', "newer release")]
)
def test_missing_or_unreadable_baseline(accepted, project, text, words):
    if text:
        project.write("s.json", text)
    (finding,) = findings(project, accepted[1])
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
    assert suite.attrib == {"name": "<s>", "tests": "3", "failures": "2"}
    assert [test.find("failure") is not None for test in suite] == [True, True, False]


def test_default_baselines_are_small_and_complete():
    paths = sorted((CHECKOUT / "results" / "baselines").glob("*.json"))
    assert [path.stem for path in paths] == sorted(yaml_text.load(CHECKOUT / "config.yaml")["studies"])
    assert sum(path.stat().st_size for path in paths) < 1_000_000
    assert all(json.loads(path.read_text())["format_version"] == 1 for path in paths)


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
    for name in names:
        path = project.results / "maps" / f"{name}.nc"
        found = check_baseline(
            read_overview(path), CHECKOUT / "results" / "baselines" / f"{name}.json", path, "config.yaml"
        )
        assert [finding for finding in found if finding.fails] == []


def test_regression_in_a_thinned_map_points_at_the_very_grid_point(project):
    code = "from integrals.gaussian import boys\ndef f(m, t): return boys(m, t) * (1 + FAULT)"
    axes = {"m": 0, "t": {"linear": [1, 5000], "points": 5000}}
    project.configure({"quantity": "boys", "axes": axes, "methods": [{"mine": {"function": "mine.py:f"}}]})
    project.write("mine.py", code.replace("FAULT", "0"))
    write_baseline(project.folder / "s.json", Baseline.of(project.overview()))
    project.write("mine.py", code.replace("FAULT", "1e-12 * (t == 4002)"))
    (finding,) = findings(project, project.overview())
    assert "t 4001 to 4002" in finding.message
    assert "t=4002.0" in finding.reproduce
