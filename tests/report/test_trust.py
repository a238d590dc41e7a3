"""The words on where a method can be trusted must never include a point at which it is wrong."""

from dataclasses import replace

import numpy as np
import pytest

from integrals import matrices, molecules
from integrals.analysis.wording import phrases
from integrals.report import summary, trust, writing
from integrals.report.summary import StudyResult
from integrals.report.viewer_data import _targets_missed
from integrals.study.quantities import QUANTITIES
from tests.support import CHECKOUT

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
    assert trust.where_reached(result_of(overview), 0, 1e-10) == words
    assert bool(trust.Group.of([result_of(overview)], 1e-10).trusted) == (words == "everywhere")


def test_an_error_between_the_grid_points_costs_the_trust(project):
    overview = analysed(project, "t % 1 > 0, 1.001, 1", {"t": [1, 2, 3], "m": 0}, search=30)
    assert overview.errors["scaled_error"].max() < -14
    assert trust.where_reached(result_of(overview), 0, 1e-10).startswith(
        "everywhere on the map, but a scaled error of 1e-3 between the grid points, at F, t = "
    )
    assert trust.Group.of([result_of(overview)], 1e-10).others == ["mine"]


def test_a_worse_grid_point_does_not_hide_an_error_between_the_others(project):
    overview = analysed(project, "t == 20, 2, 1 + 1e-3 * (t % 1 > 0)", {"t": list(range(1, 21)), "m": 0}, search=30)
    assert overview.methods[0].found["on_grid"]
    assert trust.where_reached(result_of(overview), 0, 1e-10).startswith(
        "for t ≤ 19 on the map, but a scaled error of 1e-3"
    )


def test_a_tiny_range_is_not_given_as_advice(project):
    overview = analysed(project, "t % 2 == 0, 2, 1", {"t": list(range(1, 21)), "m": 0})
    assert trust.where_reached(result_of(overview), 0, 1e-10).startswith("in 50% of the cells, but in no large range")


def test_a_thinned_cell_that_lies_partly_outside_the_domain_reaches_no_target(project):
    axes = {"zeta_a": 1, "zeta_difference": {"linear": [0, 1], "points": 5000}, "distance": 2}
    overview = project.configure(cases=["1s-1s-sigma"], axes=axes, methods=["grodzicki_equal"], search=0).analysis()
    assert overview.errors["scaled_error"][0, 0, 0] < -14
    assert _targets_missed(overview, [1e-6]).all()
    assert trust.where_reached(result_of(overview), 0, 1e-10) == "wherever it is judged"


def test_a_matrix_with_few_printed_digits_is_not_trusted(project):
    water = str(CHECKOUT / "examples" / "water.xyz")
    overlap = matrices.Basis(molecules.gaussian_shells(molecules.read_xyz(water), "STO-3G")).overlap()
    for name, decimals in (("few", 4), ("many", 12)):
        np.savetxt(project.folder / f"{name}.txt", overlap, fmt=f"%.{decimals}f")
    np.savetxt(project.folder / "wrong.txt", overlap + np.diag([0.1] + [0] * 6), fmt="%.4f")
    methods = [{name: {"matrix": f"{name}.txt"}} for name in ("few", "many", "wrong")]
    study = {"quantity": "gaussian_overlap", "molecule": water, "basis": "STO-3G", "methods": methods}
    result = result_of(project.configure(study).analysis())
    group = trust.Group.of([result], 1e-6)
    assert (group.others, group.untold) == (["wrong"], ["few"])
    assert "  can't tell: few\n" in trust.as_text([result], 1e-6)
    assert [(it.method, 8 < it.digits <= 12.4) for it in group.trusted] == [("many", True)]
    assert trust.where_reached(result, 0, 1e-6).startswith("cannot be told")
    assert trust.where_reached(result, 2, 1e-6).startswith("not everywhere")
    assert _targets_missed(result.overview, [1e-6]).tolist() == [[1] * 15, [0] * 15, [1] * 15]


def test_screened_points_are_no_coverage(project):
    methods = [{"mine": {"function": "mine.py:f", "screening": 1e-4}}]
    overview = analysed(project, "boys(m, t) < 1e-4, 0, 1", {"t": [1, 20, 40, 80], "m": 4}, methods=methods)
    group = trust.Group.of([result_of(overview)], 1e-10)
    assert group.trusted == []
    assert "where it does not screen; tried in a part of the map" in group.little_tried[0].in_words


def test_a_sample_is_not_everywhere(project):
    study = {"quantity": "gaussian_overlap", "molecule": str(CHECKOUT / "examples" / "water.xyz"), "basis": "STO-3G"}
    overview = project.configure(study, methods=["stable"], sample=4).analysis()
    result = replace(result_of(overview), reading=project.study().reading)
    assert trust.where_reached(result, 0, 1e-10) == "in a sample of 4 of the 15 blocks"
    assert trust.Group.of([result], 1e-10).trusted == []


def test_an_error_that_only_the_generated_calls_show_is_the_worst_one(project):
    project.write("mine.py", CODE.format("abs(t - 23.57) < 0.006, 1.001, 1"))
    study = {"quantity": "boys", "draws": 200, "methods": [{"mine": {"function": "mine.py:f"}}]}
    result = result_of(project.configure(study, limits={"mine": {"scaled_error": 1e-10}}).analysis())
    (line,) = summary.lines_of([result])
    assert line.worst_on_grid < 1e-14
    assert (line.worst, line.worst_place) == (pytest.approx(1e-3), "s, in the search among generated calls")
    assert trust.where_reached(result, 0, 1e-10).endswith(
        "but a scaled error of 1e-3 in the search among generated calls"
    )


@pytest.mark.parametrize("value", [1, 1.0000001, 0.99999999999, 2.5, 1 + 2**-52, 3e-9, 3.0000002e-9, 0, -4.0000004])
def test_an_input_is_not_printed_as_the_round_number_beside_it(value):
    assert float(phrases.as_input(value)) == value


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


def test_a_method_that_screens_every_point_of_the_map_is_neither_trusted_nor_called_wrong(project):
    methods = [{"mine": {"function": "mine.py:f", "screening": 1e-4}}]
    overview = analysed(project, "boys(m, t) < 1e-4, 0, 1", {"t": [40, 80], "m": 4}, methods=methods)
    assert trust.where_reached(result_of(overview), 0, 1e-10) == "cannot be told, since it screens out every point"
    overview.methods[0].beyond_sample = {"scaled_error": (1e-15, "H1.1s-H1.1s")}
    group = trust.Group.of([result_of(overview)], 1e-10)
    assert group.trusted == group.others == []
    assert group.little_tried[0].in_words == "15 digits or more where it does not screen; tried only beyond the map"


def test_a_floor_is_named_beyond_the_sample_and_moves_no_place(project):
    project.write("h.xyz", "5\n\n" + "".join(f"H 0 0 {z}\n" for z in (0, 0.7, 1.4, 2.1, 12)))
    overlap = matrices.Basis(
        molecules.gaussian_shells(molecules.read_xyz(project.folder / "h.xyz"), "STO-3G")
    ).overlap()
    overlap[0, 4] = overlap[4, 0] = 2 * overlap[0, 4]
    np.save(project.folder / "s.npy", overlap)
    methods = [{"theirs": {"matrix": "s.npy", "floor": 1e-14}}]
    study = {"quantity": "gaussian_overlap", "molecule": "h.xyz", "basis": "STO-3G", "methods": methods}
    (line,) = result_of(project.configure(study).analysis()).lines
    assert (line.worst, line.worst_place) == (pytest.approx(1), "s, H1.1s-H5.1s")
    result = replace(result_of(project.configure(study, sample=1).analysis()), reading=project.study().reading)
    assert result.overview.cases != ["H1.1s-H5.1s"]
    assert trust.where_reached(result, 0, 1e-10).endswith("apart from absolute errors below 1e-14")
