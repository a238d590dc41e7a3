"""Real browsers, driven as a reader would drive them."""

import csv
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from tests.support import wait_until

BROWSERS = ("chromium", "firefox")
_PATH = os.pathsep.join([os.environ["PATH"], str(Path(sys.prefix, "geckodriver", "bin"))])
_OFFLINE = ["background-networking", "component-update", "sync", "quic", "gpu", "dev-shm-usage"]
# The page reports to this, since Firefox's driver does not give out the console.
_WATCH = """window.trouble = [];
addEventListener("error", (event) => trouble.push(event.message));
addEventListener("unhandledrejection", (event) => trouble.push(String(event.reason)));
window.alert = (text) => trouble.push(text);"""
_IS_DRAWN = """const section = document.querySelector("main > .shown");
const name = new URLSearchParams(location.hash.slice(1)).get("study");
if (!section.id) return section.dataset.drawn === location.hash;
const isLost = !document.getElementById("lost").hidden;
const isPainted = !document.querySelector(".small-maps:not([data-drawn])");
return isPainted && (name === null ? ["", `#${section.id}`].includes(location.hash) : isLost);"""


def _found(*names):
    path = next(filter(None, (shutil.which(name, path=_PATH) for name in names)), None)
    return path or pytest.skip(f"{names[0]} is not installed")


def _chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = _found("chromium", "chromium-browser", "google-chrome")
    for flag in ["headless", "no-first-run", *(f"disable-{name}" for name in _OFFLINE)]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    prefs = {"download.default_directory": str(downloads)}
    options.add_experimental_option("prefs", prefs | {"profile.default_content_setting_values.automatic_downloads": 1})
    options.enable_bidi = True
    return webdriver.Chrome(options, webdriver.ChromeService(_found("chromedriver")))


def _firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = _found("firefox-esr", "firefox")
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    options.set_preference("browser.download.viewableInternally.enabledTypes", "")
    options.set_preference("network.dns.disabled", True)
    options.enable_bidi = True
    return webdriver.Firefox(options, webdriver.FirefoxService(_found("geckodriver")))


@contextmanager
def browsing(name, downloads):
    with {"chromium": _chromium, "firefox": _firefox}[name](downloads) as driver:
        driver.script.add_preload_script(f"() => {{ {_WATCH} }}")
        page = Page(driver, downloads)
        page.resize(1400, 1000)
        yield page


class Page:
    """Selectors are looked up within the section that is shown."""

    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def resize(self, width, height):
        viewport = {"width": width, "height": height}
        self.driver.browsing_context.set_viewport(context=self.driver.current_window_handle, viewport=viewport)

    def forget_history(self):
        """Go on in a new tab. Chromium drops entries from a history that is full."""
        self.driver.switch_to.new_window("tab")
        self.resize(1400, 1000)

    def open(self, report, address="", **keys):
        """Load the report afresh, at an address or at the one with these keys."""
        self.driver.get("about:blank")
        self.driver.get(f"{report.as_uri()}{address or ('#' + urlencode(keys) if keys else '')}")
        return self.settled()

    def settled(self):
        wait_until(lambda: self.run("return trouble") or self.run(_IS_DRAWN), 60)
        assert self.run("return trouble") == []
        return self

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def all(self, selector, text=""):
        found = self.driver.find_elements(By.CSS_SELECTOR, f"main > .shown :is({selector})")
        return [element for element in found if not text or text in element.text]

    def one(self, selector, text=""):
        return self.all(selector, text)[0]

    def text(self, selector):
        return self.one(selector).text

    def click(self, selector, text=""):
        self.one(selector, text).click()
        return self.settled()

    def press(self, *keys):
        for key in keys:
            ActionChains(self.driver).send_keys(key).perform()
            self.settled()
        return self

    @property
    def keys(self):
        return dict(parse_qsl(self.run("return location.hash")[1:]))

    def choose(self, **choices):
        for name, text in choices.items():
            select = self.one(f"select[name='{name}']")
            Select(select).select_by_index(
                self.run("return [...arguments[0]].map((it) => it.text)", select).index(text)
            )
            self.settled()
        return self

    def chosen(self):
        script = (
            "return arguments[0].filter((it) => it.offsetParent).map((it) => [it.name, it.selectedOptions[0].text])"
        )
        return dict(self.run(script, self.all("select")))

    def traces(self, plot):
        return self.run("return JSON.parse(JSON.stringify(arguments[0].data))", self.one(f".plot.{plot}"))

    def cells(self, plot):
        return self.traces(plot)[0]["z"]

    def marks(self, plot, name):
        """The cells with a mark, as (row, column)."""
        return {
            cell for it in self.traces(plot) if it.get("name") == name for cell in zip(it["y"], it["x"], strict=True)
        }

    def point_at(self, plot, x, y):
        """Move the mouse to a place in a plot's own coordinates."""
        element = self.one(f".plot.{plot}")
        script = """const [plot, x, y] = arguments, { xaxis, yaxis, width, height } = plot._fullLayout;
            plot.scrollIntoView({ block: "center" });
            return [xaxis._offset + xaxis.c2p(x) - width / 2, yaxis._offset + yaxis.c2p(y) - height / 2];"""
        return ActionChains(self.driver, 0).move_to_element_with_offset(
            element, *map(round, self.run(script, element, x, y))
        )

    def hover(self, plot, x, y):
        self.point_at(plot, x, y).perform()
        wait_until(lambda: self.all(f".plot.{plot} .hovertext"), 20)
        return self.one(f".plot.{plot} .hovertext").get_property("textContent")

    def click_cell(self, plot, row, column):
        before = self.keys
        self.point_at(plot, column, row).click().perform()
        wait_until(lambda: self.keys != before, 20)
        return self.settled()

    def point(self):
        return {line.get_attribute("data-name"): line.text for line in self.all(".marked-point dd")}

    def saved(self, plot, kind):
        for old in self.downloads.iterdir():
            old.unlink()
        self.click(f"[data-plot={plot}] [data-save={kind}]")
        wait_until(lambda: [path.stat().st_size > 0 for path in self.downloads.glob(f"*.{kind}")] == [True], 30)
        return next(self.downloads.glob(f"*.{kind}")).read_text("utf-8")

    def table(self, plot):
        return list(csv.DictReader(self.saved(plot, "csv").splitlines()))
