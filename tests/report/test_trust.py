"""The words on where a method can be trusted must never include a point at which it is wrong."""

import pytest

from integrals.report import trust, writing
from integrals.report.summary import StudyResult
from integrals.report.viewer_data import _targets_missed
from integrals.study.quantities import QUANTITIES

CODE = "import numpy as np\nfrom integrals.gaussian import boys\ndef f(m, t): return boys(m, t) * np.where({})"


def analysed(project, fault, axes, search=0, **keys):
    project.write("mine.py", CODE.format(fault))
    study = {"quantity": "boys", "axes": axes, "methods": [{"mine": {"function": "mine.py:f"}}], "search": search}
    return project.configure(study | keys).analysis()


def result_of(overview):
    return StudyResult("s", None, QUANTITIES[overview.attributes["quantity"]], overview, [])


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("t < 0, 2, 1", "everywhere"),
        ("t > 0, 2, 1", "nowhere"),
        ("t > 6, np.nan, 1", "for t ≤ 6"),
        ("(t < 3) | (m > 2), 1 + 2e-10, 1", "for t ≥ 3 and m ≤ 2"),
        ("(t < 3) | (m > 2), 1 + 5e-11, 1", "everywhere"),
    ],
)
def test_the_words_name_the_part_that_reaches_the_target(project, fault, words):
    overview = analysed(project, fault, {"t": list(range(1, 11)), "m": [0, 1, 2, 3]})
    assert trust.where_reached(overview, 0, 1e-10) == words
    assert bool(trust.Group.of([result_of(overview)], 1e-10).trusted) == (words == "everywhere")


def test_an_error_between_the_grid_points_costs_the_trust(project):
    overview = analysed(project, "t % 1 > 0, 1.001, 1", {"t": [1, 2, 3], "m": 0}, search=30)
    assert overview.errors["scaled_error"].max() < -14
    assert trust.where_reached(overview, 0, 1e-10) != "everywhere"
    assert trust.Group.of([result_of(overview)], 1e-10).others == ["mine"]


def test_a_thinned_cell_that_lies_partly_outside_the_domain_reaches_no_target(project):
    axes = {"zeta_a": 1, "zeta_difference": {"linear": [0, 1], "points": 5000}, "distance": 2}
    overview = project.configure(cases=["1s-1s-sigma"], axes=axes, methods=["grodzicki_equal"], search=0).analysis()
    assert overview.errors["scaled_error"][0, 0, 0] < -14
    assert _targets_missed(overview, [1e-6]).all()
    assert trust.where_reached(overview, 0, 1e-10) == "wherever it is judged"


def test_the_text_after_many_studies_fits_one_screen(project):
    small = project.configure(search=0).analysis()
    studies = []
    for name, quantity in QUANTITIES.items():
        overview = type(small)(**vars(small) | {"attributes": small.attributes | {"quantity": name}})
        studies.append(StudyResult(name, None, quantity, overview, []))
    lines = writing.verdict_of(studies).after_run(project.folder.relative_to(project.folder.parent)).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 80
    assert sum(line.split()[:2] == ["always:", "stable"] for line in lines) == 5
    assert lines.count("  not always: grodzicki_recurrence") == 5
