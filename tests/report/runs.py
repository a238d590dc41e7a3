"""The studies whose reports the tests read, and their maps as the right answers."""

import numpy as np
import xarray

from tests.support import CHECKOUT, SMALL, edit

STUDY = "=1+1 <img src=x onerror=alert(1)> $a^$ 'é\" &x=#"
METHOD = "@<a href='x'>b</a></script>$\\oops$"
CODE = """
import time
import numpy as np
from integrals import gaussian, slater

def far(**given):
    assert given["distance"] < 8, "<b>far</b>"
    return slater.overlap(**given)

def series(m, t, terms):
    time.sleep(2e-3 if terms == 7 else 5e-4)
    return gaussian.boys(m, t) * (1 + 1e-14 * (terms == 7))

def spike(m, t):
    return gaussian.boys(m, t) * (1 + 1e-5 * (t == 4321))

def table(m, t):
    return gaussian.boys(m, t) * (1 + 1e-4 * (t % 1) * (1 - t % 1))

def overlap(a, b):
    return gaussian.overlap(a, b) * (1 + 1e-6 * (a.l + b.l == 1 and max(a.center[0], b.center[0]) > 1))
"""
STUDIES = {
    STUDY: SMALL
    | {"methods": [*SMALL["methods"], {"grodzicki_series": {"terms": [2, 8]}}, {METHOD: {"function": "mine.py:far"}}]},
    "ratios": {
        "quantity": "slater_overlap",
        "cases": ["1s-1s-sigma", "2p-2p-pi"],
        "axes": {"zeta_ratio": [1, 1.001, 1.25, 2], "distance": [0.5, 2, 6], "zeta_a": [0.1, 3]},
        "methods": [
            "mulliken",
            "grodzicki_recurrence",
            "grodzicki_equal",
            {"grodzicki_series": {"terms": [3, 10, 30]}},
        ],
    },
    "boys": {
        "quantity": "boys",
        "axes": {"t": {"log": [1e-8, 1e6], "points": 15, "include": [0, 1e300]}, "m": [0, 1, 4, 16]},
        "methods": ["stable", "erf_upward", "hyp1f1", "asymptotic", "downward", {"taylor": {"terms": [2, 64]}}],
    },
    "timing": {
        "quantity": "boys",
        "axes": {"t": [1, 2], "m": 0},
        "methods": [{"series": {"function": "mine.py:series", "terms": [7, 10]}}],
        "search": 0,
    },
    "between": {
        "quantity": "boys",
        "axes": {"t": [1, 2, 3], "m": 0},
        "methods": [{"table": {"function": "mine.py:table"}}, {"taylor": {"terms": 2}}],
    },
    "thinned": {
        "quantity": "boys",
        "axes": {"t": {"linear": [1, 10_000], "points": 10_000}, "m": 2},
        "methods": [{"spike": {"function": "mine.py:spike"}}],
        "search": 0,
    },
    "water": {
        "quantity": "gaussian_overlap",
        "molecule": str(CHECKOUT / "examples" / "water.xyz"),
        "basis": "STO-3G",
        "methods": ["hermite", {"wrong": {"function": "mine.py:overlap"}}],
    },
}

# Six islands lose two digits and a half, yet stay too accurate for a finding in words. One of them gains digits.
ISLANDS = [(m, t) for m in (1, 5) for t in (3, 10, 17)]
CHANGING = f"""
import numpy as np
from integrals import gaussian
IS_NEW = False

def f(m, t):
    is_lost = IS_NEW and (m, t) in {ISLANDS}
    is_gained = not IS_NEW and m >= 7 and t >= 12
    return gaussian.boys(m, t) * (1 + 4e-13 * is_lost * (1 + t / 20) + 3e-13 * is_gained)
"""


def map_studies(project):
    project.write("mine.py", CODE)
    return project.configure(top={"analysis": {"search": 12}, "studies": STUDIES}).run("run", "--cores", 2)


def accept_and_regress(project):
    project.write("mine.py", CHANGING)
    axes = {"t": list(range(1, 21)), "m": list(range(10))}
    methods = ["stable", {"mine": {"function": "mine.py:f", "vectorized": False}}]
    project.configure({"quantity": "boys", "axes": axes, "methods": methods, "search": 0}).run("accept")
    (project.folder / "before.nc").write_bytes(project.map_bytes())
    edit(project.folder / "mine.py", "IS_NEW = False", "IS_NEW = True")
    return project.run("check", status=1)


def report_of(project):
    return project.results / "report.html"


def map_of(project, study):
    return xarray.load_dataset(project.results / "maps" / f"{study}.nc")


def digits_of(errors, most=17):
    """NaN where there is no value, or nothing was judged."""
    with np.errstate(divide="ignore"):
        return np.where(np.isfinite(errors), np.clip(-np.log10(errors), 0, most), np.nan)


def assert_digits(shown, errors):
    np.testing.assert_allclose(np.array(shown, float), digits_of(np.asarray(errors)), atol=0.006)
