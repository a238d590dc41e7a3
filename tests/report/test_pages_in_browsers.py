"""The front page, the view of a failed check, and what all pages share."""

import re

import numpy as np
import pytest
import xarray

from integrals.core import files
from tests.report.runs import ISLANDS, METHOD, STUDY, assert_digits, digits_of, map_of, report_of

pytestmark = pytest.mark.slow


def test_the_front_page_opens_with_maps_and_methods_by_family(page, mapped):
    page.open(report_of(mapped))
    groups = {it.text.split("\n")[0]: it for it in page.all(".group")}
    assert list(groups) == ["Slater integrals", "Boys function and Rys roots", "Gaussian integrals"]
    assert [link.text for link in page.all(".group .index a")] == [
        STUDY,
        "ratios",
        "boys",
        "timing",
        "between",
        "thinned",
        "water",
    ]
    assert "Trust stable (" in groups["Slater integrals"].text
    assert "Trust hermite (" in groups["Gaussian integrals"].text
    assert "wrong (" not in groups["Gaussian integrals"].text
    assert page.one("canvas").rect["y"] < 500 < page.one("#findings").rect["y"]
    text = page.run("return document.body.innerText")
    assert text.lower().index("scaled digits") == text.index("Scaled digits count the digits")
    page.click(".small-maps a", "erf_upward")
    assert (page.keys["study"], page.chosen()["method"]) == ("boys", "erf_upward")


def test_a_small_map_is_the_map_and_its_words_are_true(page, mapped):
    errors = map_of(mapped, "boys")["scaled_error"].sel({"method": "erf_upward", "case": "F"})
    canvas = page.open(report_of(mapped)).one("canvas[data-method=erf_upward]")
    pixels = page.run("return [...arguments[0].getContext('2d').getImageData(0, 0, 17, 4).data]", canvas)
    is_violet = (np.reshape(pixels, (4, 17, 4))[::-1] == [68, 1, 84, 255]).all(axis=-1)
    np.testing.assert_array_equal(is_violet, errors.T > 0.97)
    words = page.one(".small-maps li", "erf_upward").text
    lowest = float(re.fullmatch(r"erf_upward\nfor t ≥ (\S+)", words)[1])
    assert errors.sel(t=slice(lowest, None)).max() <= 1e-10 < errors.sel(t=slice(lowest / 10, None)).max()


def test_our_own_singular_points_do_not_lead_the_findings(page, mapped):
    page.open(report_of(mapped)).click("#findings summary")
    sentences = [link.text for link in page.all("#findings .sentences a")]
    assert (
        sentences[0] == f"{METHOD} · fails (AssertionError: <b>far</b>) for distance = 8; the edge lies at distance = 8"
    )
    ours = ["NaN" in text for text in sentences if not text.startswith((METHOD, "spike", "table", "wrong"))]
    assert ours == sorted(ours)
    assert (ours[0], ours[-1]) == (False, True)


def test_names_stay_text_and_the_page_needs_no_network(page, mapped):
    page.open(report_of(mapped), study=STUDY).choose(rows="method")
    assert page.text("h1") == STUDY
    assert METHOD in [tick.text for tick in page.all(".plot.map .ytick text")]
    assert page.all("img, .plot a") == []
    assert "20 × AssertionError: <b>far</b>" in page.text(".worst")
    assert "Worst shells: " in page.open(report_of(mapped), study="water").text(".worst")
    assert re.search(r"element \[\d, \d\], called as (ab|ba)", page.text(".worst"))
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    assert page.open(report_of(mapped), "#methods").all("th", METHOD)
    assert "Relative digits" in page.text(".lines")
    assert len(page.open(report_of(mapped), "#claims").all(".tag")) > 40
    assert len(page.all(".tag", "not comparable")) == 6


def test_the_page_says_which_run_it_is_from(page, mapped):
    line = page.open(report_of(mapped), study="boys").run("return document.querySelector('header').innerText")
    when, rest = re.search("Run of (.*) UTC, (.*)", line).groups()
    assert abs(np.datetime64(when).astype(float) - report_of(mapped).stat().st_mtime) < 60
    assert rest == f"with {mapped.folder.name}/config.yaml, by Integral Atlas {files.version_of('integral-atlas')}"
    assert "integrals run --config config.yaml" in page.open(report_of(mapped), "#provenance").text("table")


def test_every_page_fits_a_phone(page, mapped, regressed):
    page.resize(360, 740)
    try:
        pages = [
            (mapped, f"#{name}") for name in ("summary", "methods", "figures", "claims", "provenance", "study=water")
        ]
        for project, address in [*pages, (regressed, "#summary"), (regressed, "#study=s")]:
            page.open(report_of(project), address)
            assert page.run("return document.documentElement.scrollWidth") <= 360, address
        page.open(report_of(mapped)).click(".index a", "ratios").click_cell("map", 1, 1)
        assert page.one(".plot.map").rect["width"] > 280
        assert page.run("return arguments[0].getBoundingClientRect().top", page.one(".marked-point dd")) < 740
        page.run("document.querySelector('.back').scrollIntoView()")
        page.driver.find_element("css selector", ".back").click()
        assert page.settled().all(".group")
    finally:
        page.resize(1400, 1000)


def test_the_report_of_an_audit_opens_with_its_findings(page, project):
    project.write(
        "mine.py",
        "from integrals.gaussian import boys\ndef f(m, t):\n    assert t < 40, '<b>far</b>'\n    return boys(m, t)",
    )
    printed = project.run("audit", "boys", "--function", "mine.py:f", "--highest-order", 2, status=1)
    shown = page.open(report_of(project)).text("#audit pre")
    assert "Simplest call" in shown
    assert "<b>far</b>" in shown
    assert shown in printed
    project.run("run", status=1)
    assert page.open(report_of(project)).text("#audit pre") == shown


def test_a_failed_check_is_not_called_rounding(page, regressed):
    assert map_of(regressed, "s")["scaled_error"].max() < 1e-12
    page.open(report_of(regressed))
    assert "regressions" in page.text(".verdicts .regression")
    assert "This run has 3 failures" in page.text("#findings")
    assert not re.search("None|rounding", page.text("#findings"))


def test_a_study_opens_on_its_regression_with_before_after_and_difference(page, regressed):
    before, after = (
        found["scaled_error"].sel({"method": "mine", "case": "F"}).T.values
        for found in (xarray.load_dataset(regressed.folder / "before.nc"), map_of(regressed, "s"))
    )
    page.open(report_of(regressed)).click(".index a")
    assert (page.chosen()["method"], page.chosen()["versus"]) == ("mine", "its baseline")
    # A baseline holds tenths of a digit, up to 15.7.
    np.testing.assert_allclose(page.cells("before"), digits_of(before, 15.7), atol=0.056)
    assert_digits(page.cells("map"), after)
    np.testing.assert_allclose(page.cells("difference"), digits_of(after, 15.7) - digits_of(before, 15.7), atol=0.07)
    for plot in ("map", "difference"):
        around = next(trace for trace in page.traces(plot) if trace.get("name") == "outline")
        corners = {(m + up, t - 1 + across) for m, t in ISLANDS for up in (-0.5, 0.5) for across in (-0.5, 0.5)}
        assert set(zip(around["y"], around["x"], strict=True)) == {*corners, (None, None)}
        assert page.marks(plot, "worse") == {(m, t - 1) for m, t in ISLANDS}
        assert page.marks(plot, "better") == {(m, t - 1) for m in (7, 8, 9) for t in range(12, 21)}
    assert {(int(row["m"]), int(row["t"])) for row in page.table("difference") if row["flagged"] == "worse"} == {
        *ISLANDS
    }
    assert "<image" not in page.saved("difference", "svg")
    assert page.choose(method="stable").marks("difference", "worse") == set()


def test_each_line_of_the_verdict_and_each_further_region_leads_to_its_cell(page, regressed):
    reached = set()
    for number in range(6):
        page.open(report_of(regressed)).click(".further summary", "3 more regions")
        link = page.all(".finding.regression a")[number]
        text = link.text
        link.click()
        t, m = map(int, re.search(r"worse in F, t (\d+), m (\d+)", text).groups())
        assert page.settled().marks("difference", "point") == {(m, t - 1)}
        assert page.text(".chosen") == text
        assert "flagged as worse" in page.point()["Compared with"]
        reached.add((m, t))
    assert reached == {*ISLANDS}


@pytest.mark.parametrize("line", [0, -1])
def test_the_links_that_the_terminal_prints_lead_to_their_findings(page, regressed, line):
    output = (regressed.folder / "output.txt").read_text()
    message, link = re.findall(r"(?m)^(?:REGRESSION|IMPROVEMENT)  (.*)\n(?:    from .*\n)?    # See (\S+)", output)[
        line
    ]
    assert link.startswith(f"{report_of(regressed).as_uri()}#")
    page.open(report_of(regressed), link[link.index("#") :])
    assert page.text(".chosen").endswith(message)
    assert page.one(".plot.difference").is_displayed()
