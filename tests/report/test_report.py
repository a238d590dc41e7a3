import csv
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support import CHECKOUT, SMALL, Project

STUDY = "=1+1 <img src=x onerror=alert(1)> $a^$ 'é\""
METHOD = "@<a href='x'>b</a></script>$\\oops$"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("odd folder's {name}"))
    project.write(
        "mine.py",
        "from integrals import slater\ndef f(**given):\n"
        "    assert given['distance'] < 8, '<b>far</b>'\n    return slater.overlap(**given)",
    )
    methods = [*SMALL["methods"], {"grodzicki_series": {"terms": [2, 8]}}, {METHOD: {"function": "mine.py:f"}}]
    water = {
        "quantity": "gaussian_overlap",
        "molecule": str(CHECKOUT / "examples" / "water.xyz"),
        "basis": "STO-3G",
        "methods": ["hermite"],
    }
    project.configure(
        top={"analysis": {"search": 12}, "studies": {STUDY: SMALL | {"methods": methods}, "water": water}}
    )
    project.run("run", "--cores", 2)
    return project


def test_files_and_page(reported):
    """One test, since the run behind it is slow and each test process would repeat it."""
    check_summary(reported)
    figures = reported.results / "figures"
    for path in (
        figures / "maps" / f"{STUDY}.pdf",
        figures / "convergence" / f"{STUDY}.pdf",
        figures / "da_costa_micha" / "figure_4.pdf",
    ):
        assert path.read_bytes().startswith(b"%PDF")
    if not CHROMIUM:
        pytest.skip("the files are right; install Chromium to test the page as well")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page(
            viewport={"width": 1400, "height": 1000}
        )
        trouble, address = [], (reported.results / "report.html").as_uri()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on(
            "request",
            lambda request: request.url.startswith(("data:", "blob:", "file:")) or trouble.append(request.url),
        )
        page.goto(address)
        check_index(page)
        check_text(page)
        check_choosers(page)
        assert trouble == []


def check_summary(project):
    with (project.results / "summary.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert (rows[4]["study"], rows[4]["method"], rows[4]["failed"]) == (f"'{STUDY}", f"'{METHOD}", "20")
    assert float(rows[0]["worst_scaled_error"]) < 5e-14


def check_index(page):
    def shown():
        return page.locator("main > section:visible").evaluate_all("all => all.map((each) => each.id)")

    assert shown() == ["summary"]
    assert page.evaluate("document.body.scrollHeight") <= 1000
    sentences = page.locator("#summary .sentences a").all_inner_texts()
    assert (
        f"{METHOD} · fails (AssertionError: <b>far</b>) for distance = 8; the edge lies at distance = 8"
        in sentences[:2]
    )
    page.locator("#summary .sentences a", has_text="for each decade of zeta_difference").first.click()
    page.wait_for_selector("#study-0[data-drawn]")
    assert shown() == ["study-0"]
    assert "grodzicki_recurrence · loses" in page.locator("#study-0 .chosen").inner_text()
    chosen = [page.locator(f"#study-0 [name={name}] :checked").text_content() for name in ("method", "case")]
    assert chosen == ["grodzicki_recurrence", "2p-3d-pi"]
    assert page.locator("#study-0 .map svg").first.bounding_box()["width"] > 400
    page.go_back()
    page.wait_for_selector("#summary")
    assert page.locator("#summary .index a").all_inner_texts() == [STUDY, "water"]
    page.locator("nav a", has_text="All methods").click()
    page.wait_for_selector("#methods")


def check_text(page):
    assert page.locator("#methods th", has_text=METHOD).is_visible()
    assert page.locator("#study-0 h2").inner_text() == STUDY
    assert "The truth value" not in page.locator("#study-0 .worst").inner_text()
    assert "20 × AssertionError: <b>far</b>" in page.locator("#study-0 .worst").inner_text()
    assert "correct digits" not in page.locator("main").text_content()
    assert "Relative digits" in page.locator("#methods").inner_text()
    assert page.locator("#claims .tag", has_text="not comparable").count() == 6
    assert re.search(r"element \[\d, \d\], called as (ab|ba)", page.locator("#study-1 .worst").inner_text())
    assert "Worst shells: " in page.locator("#study-1 .worst").inner_text()
    assert page.locator("#claims .tag").count() > 40
    assert "integrals run --config config.yaml" in page.locator("#provenance").inner_text()


def check_choosers(page):
    for number in (1, 0):
        page.locator(f"nav a[href='#study-{number}']").click()
        page.wait_for_selector(f"#study-{number}[data-drawn]")
    study = page.locator("#study-0")

    def shown(**choices):
        for name, label in choices.items():
            study.locator(f"select[name={name}]").select_option(label=label)
        return study.locator(".map").evaluate("plot => [plot.data[0].z, plot.data[1].x.length]")

    digits, failed = shown(method="stable", case="1s-1s-sigma")
    assert (min(map(min, digits)) > 14, failed) == (True, 0)
    digits, failed = shown(method="grodzicki_recurrence")
    assert (digits[0][1], failed) == (0, 8)
    assert shown(case="2p-3d-pi")[0] != digits
    assert shown(metric="abs error") != shown(metric="scaled error")
    study.locator(".map").hover()
    hovered = page.wait_for_selector("#study-0 .map .hovertext").text_content()
    assert re.search("scaled error: .* scaled digits.*rel error: .* relative digits", hovered)
    assert len(shown(rows="method")[0]) == 5
    assert METHOD in study.locator(".map .ytick").all_text_contents()
    assert study.locator(".plot a").count() == 0
