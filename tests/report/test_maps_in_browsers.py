"""The answers of a study's view, checked against its map."""

import io
import re
import shlex
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from selenium.webdriver import Keys

from tests.report.runs import METHOD, STUDY, assert_digits, digits_of, map_of, report_of

pytestmark = pytest.mark.slow


def cheapest_names(page):
    heatmap, *others = page.traces("regimes")
    legend = [trace["name"] for trace in others if trace["x"] == [None]]
    return [[None if at is None else legend[at] for at in row] for row in heatmap["z"]]


def worst_of(errors, *dimensions):
    return errors.max(set(errors.dims) - set(dimensions)).transpose(*dimensions)


def test_each_choice_shows_that_part_of_the_map(page, mapped):
    found = map_of(mapped, "ratios")
    page.open(report_of(mapped), study="ratios").choose(method="mulliken", case="2p-2p-pi")
    own = found.sel({"method": "mulliken", "case": "2p-2p-pi"})
    assert_digits(page.cells("map"), worst_of(own["scaled_error"], "distance", "zeta_ratio"))
    page.choose(**{"only.zeta_a": "0.1", "metric": "absolute error"})
    assert_digits(page.cells("map"), own["abs_error"].sel(zeta_a=0.1).T)
    page.choose(rows="method", columns="zeta_a", case="worst of all", metric="relative error")
    errors = worst_of(found["rel_error"], "method", "zeta_a")
    assert_digits(page.cells("map"), errors)
    assert page.marks("map", "failed") == set(map(tuple, np.argwhere(np.isinf(errors.values)))) != set()
    assert re.search("relative error: .* relative digits.*scaled error: .* scaled digits", page.hover("map", 0, 0))


def test_the_cheapest_method_at_m_0_is_not_the_one_without_a_digit(page, mapped):
    assert map_of(mapped, "boys")["scaled_error"].sel({"method": "hyp1f1", "m": 0}).max() > 0.9
    page.open(report_of(mapped), study="boys").choose(rows="method", columns="m", among="all but stable")
    assert cheapest_names(page) == [["erf_upward", "hyp1f1", "hyp1f1", "hyp1f1"]]


@pytest.mark.parametrize(
    ("study", "rows", "columns"),
    [("ratios", "distance", "zeta_ratio"), ("ratios", "case", "zeta_a"), ("boys", "m", "t")],
)
def test_the_cheapest_method_passes_at_every_point_of_its_cell(page, mapped, study, rows, columns):
    errors = map_of(mapped, study)["scaled_error"].fillna(np.inf)
    page.open(report_of(mapped), study=study, method=errors.method.item(0), rows=rows, columns=columns)
    cost = {row["method"]: float(row["seconds_per_value"]) for row in page.table("costs")}
    for target in ("1e-6", "1e-10", "1e-13"):
        names, passes = (
            cheapest_names(page.choose(target=target)),
            worst_of(errors, rows, columns, "method") <= float(target),
        )
        for row, column in np.ndindex(passes.shape[:2]):
            passing = errors.method.values[passes.values[row, column]].tolist()
            assert names[row][column] in (passing or ["none reaches it"])
            assert all(cost[names[row][column]] <= cost[other] for other in passing)


def test_slow_timings_do_not_make_10_terms_cheaper_than_7(page, mapped):
    assert cheapest_names(page.open(report_of(mapped), study="timing")) == [["series(terms=7)"] * 2]


def test_convergence_follows_the_choosers(page, mapped):
    errors = map_of(mapped, "ratios")["scaled_error"].isel({"method": slice(3, None)})
    page.open(report_of(mapped), study="ratios").choose(case="worst of all", rows="method", columns="distance")
    for choice, part in (("worst of all", errors), ("1.001", errors.sel(zeta_ratio=1.001))):
        worst, median = page.choose(**{"only.zeta_ratio": choice}).traces("convergence")
        assert worst["x"] == [3, 10, 30]
        assert_digits(worst["y"], worst_of(part, "method"))
        assert_digits(median["y"], np.quantile(part.values.reshape(3, -1), 0.5, axis=1, method="lower"))


def test_a_curve_gives_its_input_on_hover(page, mapped):
    page.open(report_of(mapped), study="boys")
    curve = next(trace for trace in page.traces("curves") if trace["name"] == "erf_upward")
    assert curve["y"][8] < 8, "other curves would lie too close"
    assert re.search(r"t = 0\.1scaled error", page.hover("curves", 8, curve["y"][8]))


def test_points_without_a_value_are_marked_on_curves(page, mapped):
    errors = worst_of(map_of(mapped, "boys")["scaled_error"], "method", "t")
    page.open(report_of(mapped), study="boys")
    marked = {(it["name"], x) for it in page.traces("curves") if it.get("meta") == "failed" for x in it["x"]}
    assert marked == {(errors.method.item(row), x) for row, x in np.argwhere(np.isinf(errors.values))} != set()
    crosses = next(it for it in page.traces("convergence") if it.get("meta") == "failed")
    assert crosses["x"] == [n for n in (2, 64) if np.isinf(errors.sel({"method": f"taylor(terms={n})"})).any()]
    assert page.all(".plot.curves .point")


def test_neighbouring_values_have_different_labels(page, mapped):
    page.open(report_of(mapped), study="ratios")
    assert [tick.text for tick in page.all(".plot.map .xtick text")] == ["1", "1.001", "1.25", "2"]
    page.choose(columns="zeta_a")
    assert [option.text for option in page.all("[name='only.zeta_ratio'] option")][1:3] == ["1", "1.001"]


def test_a_method_keeps_its_colour_in_every_plot_and_study(page, mapped):
    colours = {}
    for study, target in product(("boys", "ratios", STUDY), ("1e-6", "1e-13")):
        page.open(report_of(mapped), study=study).choose(target=target)
        page.choose(among="all but stable" if study != "ratios" else "all methods")
        pairs = [(it["name"], it["marker"]["color"]) for it in page.traces("regimes") if it.get("x") == [None]]
        pairs += [(it["name"], it["line"]["color"]) for it in page.traces("curves") if "line" in it]
        for it in page.traces("costs") + page.traces("convergence"):
            pairs += zip(
                (text.split(",")[0] for text in it.get("text", ())), it["marker"].get("color", ()), strict=False
            )
        assert len(set(dict(pairs).values())) == len(dict(pairs)), "two methods share a colour"
        for name, colour in pairs:
            assert colours.setdefault(name, colour) == colour


def test_the_banner_of_a_finding_leaves_with_its_method_and_its_link_works_again(page, mapped):
    page.open(report_of(mapped), study=STUDY)
    for _ in range(2):
        page.click(".sentences a", "for each decade of zeta_difference")
        assert page.text(".chosen").startswith("grodzicki_recurrence · ")
        assert (page.chosen()["method"], page.chosen()["case"]) == ("grodzicki_recurrence", "2p-3d-pi")
        assert page.choose(metric="relative error").one(".chosen").is_displayed()
        assert not page.choose(method="stable").one(".chosen").is_displayed()


def test_a_finding_marks_its_point(page, mapped):
    errors = map_of(mapped, "boys")["scaled_error"].sel({"method": "hyp1f1", "case": "F"})
    page.open(report_of(mapped), study="boys").click(".sentences a", "hyp1f1")
    assert page.marks("map", "point") == {np.unravel_index(errors.T.values.argmax(), errors.T.shape)}
    assert page.point()["Inputs"] == "t = 1e+300, m = 0"


def test_a_molecule_is_a_matrix_in_which_a_finding_marks_its_pair(page, mapped):
    errors, shells = map_of(mapped, "water")["scaled_error"], ["O1.1s", "O1.2s", "O1.2p", "H2.1s", "H3.1s"]
    page.open(report_of(mapped), study="water").click(".sentences a", "wrong")
    assert [tick.text for tick in page.all(".plot.map .ytick text")] == shells
    expected = [[f"{shells[min(i, j)]}-{shells[max(i, j)]}" for j in range(5)] for i in range(5)]
    assert_digits(page.cells("map"), [errors.sel({"method": "wrong", "case": row}) for row in expected])
    assert page.marks("map", "point") == {(2, 3), (3, 2)}
    assert page.point()["Case"] == "O1.2p-H2.1s"
    assert re.search("called as (ab|ba)", page.point()["Element"])
    assert page.click_cell("map", 4, 0).point()["Case"] == "O1.1s-H3.1s"
    assert np.shape(page.choose(isMatrix="list of blocks").cells("map")) == (2, 15)


def test_a_click_gives_the_worst_point_of_the_cell(page, mapped):
    cell = map_of(mapped, "ratios").sel({"method": "mulliken", "zeta_ratio": 1.001, "distance": 2})
    worst = cell.isel(cell["scaled_error"].argmax(...))
    page.open(report_of(mapped), study="ratios").choose(method="mulliken", case="worst of all")
    point = page.click_cell("map", 1, 1).point()
    assert (point["Case"], point["Inputs"]) == (
        worst.case,
        f"zeta_ratio = 1.001, distance = 2, zeta_a = {worst.zeta_a:g}",
    )
    assert (float(point["Value"]), float(point["Reference"])) == (worst["value"], worst["reference"])
    named = cheapest_names(page)[2][2]
    assert page.click_cell("regimes", 2, 2).point()["Method"] == named


def test_the_command_of_a_cell_prints_its_point(page, mapped):
    page.open(report_of(mapped), study=STUDY).choose(method=METHOD)
    point = page.click_cell("map", 2, 3).point()
    printed = mapped.run("-c", point["Command"], program=["sh"])
    assert float(re.search("value: (.*)", printed)[1]) == float(point["Value"])
    assert float(re.search("reference: (.*)", printed)[1]) == float(point["Reference"])


def test_the_command_of_a_thinned_cell_finds_its_worst_point(page, mapped):
    point = page.open(report_of(mapped), study="thinned").click(".sentences a").point()
    low, high = map(int, re.match(r"t = (\d+) to (\d+)", point["Inputs"]).groups())
    assert low < 4321 < high or (low, high).count(4321) == 1
    assert "Value" not in point
    printed = mapped.run(*shlex.split(point["Command"])[1:])
    assert "t = 4321.0" in printed
    assert "scaled error: 1e-05" in printed


@pytest.mark.parametrize("dimensions", [{"rows": "method", "columns": "t"}, {"rows": "t", "columns": "case"}])
def test_one_wrong_point_among_thousands_is_seen_on_the_screen(page, mapped, dimensions):
    page.open(report_of(mapped), study="thinned", method="spike", **dimensions)
    screen = imread(io.BytesIO(page.one(".plot.map .hm image").screenshot_as_png))[2:-2, 2:-2, :3] * 255
    # Five digits are this blue in viridis, and all else is yellow.
    assert (np.abs(screen - [52, 98, 141]).max(axis=-1) < 6).sum() > 100
    assert len(page.table("map")) > 3000


def test_an_error_between_the_grid_points_is_not_shown_as_a_good_point(page, mapped):
    page.open(report_of(mapped), study="between")
    assert cheapest_names(page) == [["table"] * 3]
    assert page.text(".cautions").startswith("Beware: table passes on the map, but has a scaled error of 2e-5 between")
    page.click(".sentences a", "between the grid points").driver.refresh()
    point = page.settled().point()
    assert "Scaled error" not in point
    printed = mapped.run(*shlex.split(point["Command"])[1:])
    assert float(re.search("scaled error: (.*)", printed)[1]) == pytest.approx(2.5e-5, rel=0.2)
    assert page.click_cell("map", 0, 0).point()["Inputs"] == "t = 1, m = 0"


def test_two_methods_are_compared(page, mapped):
    errors = map_of(mapped, "boys")["scaled_error"].sel(case="F").transpose("method", "m", "t")
    first, second = (errors.sel({"method": name}).values for name in ("asymptotic", "erf_upward"))
    page.open(report_of(mapped), study="boys").choose(method="erf_upward", versus="asymptotic")
    assert_digits(page.cells("before"), first)
    assert_digits(page.cells("map"), second)
    gained = np.nan_to_num(digits_of(second, 15.7)) - np.nan_to_num(digits_of(first, 15.7))
    np.testing.assert_allclose(page.cells("difference"), gained, atol=0.02)
    assert page.click_cell("difference", 1, 5).point()["Compared with"].startswith("asymptotic: scaled error")


def test_a_link_a_reload_and_back_keep_the_view(page, mapped):
    def view():
        return page.settled().chosen(), page.cells("map"), page.point(), page.marks("map", "point")

    page.forget_history()
    first = (page.open(report_of(mapped), study="ratios"), view())[1]
    page.choose(target="1e-6", among="grodzicki_series only", method="grodzicki_series(terms=10)", rows="zeta_a")
    page.choose(**{"only.distance": "6", "metric": "absolute error", "versus": "mulliken"}).click_cell("map", 1, 2)
    last, address = view(), page.run("return location.hash")
    assert page.keys == {
        "study": "ratios", "method": "grodzicki_series(terms=10)", "case": "1s-1s-sigma", "only.distance": "6",
        "metric": "abs_error", "rows": "zeta_a", "columns": "zeta_ratio", "versus": "mulliken",
        "among": "grodzicki_series only", "target": "0.000001",
        "at.case": "1s-1s-sigma", "at.zeta_ratio": "1.25", "at.distance": "6", "at.zeta_a": "3",
    }  # fmt: skip
    page.driver.refresh()
    assert view() == last
    for _ in range(8):
        page.driver.back()
    assert view() == first != last
    assert (page.open(report_of(mapped), address), view())[1] == last


def test_an_address_that_names_something_missing_says_so(page, mapped):
    page.open(report_of(mapped), study="ratios", method="gone", rows="zeta_a", **{"only.distance": 3})
    assert "no method “gone”. This study has no point at distance = 3." in page.text(".notice")
    page.open(report_of(mapped), study="gone")
    assert page.run("return document.getElementById('lost').innerText") == "This report has no study “gone”."


def test_every_plot_is_saved_as_a_vector_figure(page, mapped):
    page.open(report_of(mapped), study="boys").choose(method="erf_upward")
    for plot in ("regimes", "curves", "convergence", "costs", "map"):
        figure = ElementTree.fromstring(page.saved(plot, "svg"))
        assert not figure.findall(".//{*}image")
        assert "boys" in "".join(figure.itertext())
    fills = np.empty((4, 17), object)
    for cell in figure.find(".//{*}g[@shape-rendering]"):
        x, y, width = (int(cell.get(name)) for name in ("x", "y", "width"))
        fills[3 - y, x : x + width] = cell.get("fill")
    digits = digits_of(map_of(mapped, "boys")["scaled_error"].sel({"method": "erf_upward", "case": "F"}).T.values)
    # The two ends of viridis.
    assert (set(fills[digits == 0]), set(fills[digits >= 16])) == ({"rgb(68,1,84)"}, {"rgb(253,231,37)"})


def test_every_plot_is_saved_as_csv(page, mapped):
    errors = map_of(mapped, STUDY)["scaled_error"].sel({"method": "grodzicki_recurrence", "case": "1s-1s-sigma"})
    rows = (
        page.open(report_of(mapped), study=STUDY).choose(method="grodzicki_recurrence", case="1s-1s-sigma").table("map")
    )
    assert len(rows) == errors.size
    for row in rows:
        error = errors.sel(zeta_difference=float(row["zeta_difference"]), distance=float(row["distance"])).item()
        assert float(row["scaled_error"] or "inf") == pytest.approx(error, rel=0.07, abs=0)
        assert (row["status"] == "no value") == np.isinf(error)
    assert [row["cheapest"].lstrip("'") for row in page.table("regimes")] == np.ravel(cheapest_names(page)).tolist()
    assert f"'{METHOD}" in {row["method"] for row in page.table("curves")}
    assert [row["value"] for row in page.table("convergence")] == ["2", "8", "2", "8"]


def test_the_keyboard_reaches_a_study_and_its_cells(page, mapped):
    def tab_to(selector):
        for _ in range(60):
            if page.press(Keys.TAB).run("return document.activeElement.matches(arguments[0])", selector):
                return
        pytest.fail(f"the tab key does not reach {selector}")

    page.open(report_of(mapped))
    tab_to(".index a[href='#study=boys']")
    page.press(Keys.ENTER)
    tab_to(".plot.map")
    page.press(Keys.RIGHT, Keys.RIGHT, Keys.UP, Keys.UP, Keys.DOWN)
    assert page.point()["Inputs"] == "t = 1e-8, m = 1"
    assert page.press(Keys.ESCAPE).point() == {}
