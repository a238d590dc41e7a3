import io
import os
import pty
import re
import shutil

import pytest
import xarray

from integrals.cli import progress
from integrals.study.config import load
from integrals.study.results import Results
from tests.support import edit

BOYS = {
    "quantity": "boys",
    "axes": {"m": 0, "t": [1, 2, 4]},
    "methods": [{"mine": {"function": "mine.py:f"}}],
    "search": 0,
}
CODE = "from math import *\ndef f(m, t): return sqrt(pi / t) / 2 * erf(sqrt(t)) * (1 + 1e-9 * (t == 2))\n"


def on_a_terminal(project, *arguments):
    ours, theirs = pty.openpty()
    run, shown = project.start(*arguments, stdout=theirs, env=project.env | {"TERM": "xterm"}), b""
    os.close(theirs)
    try:
        while data := os.read(ours, 4096):
            shown += data
    except OSError:
        pass
    assert run.wait() == 0, shown
    return shown.decode()


@pytest.mark.slow
def test_a_small_project_with_zarr_maps_from_accept_to_a_regression(project):
    project.configure(BOYS, top={"map_format": "zarr"}).write("mine.py", CODE)
    (project.results / "maps").mkdir(parents=True)
    (project.results / "maps" / "s.nc").write_text("of the other format")
    assert re.search(r"━.*%.* of 5 jobs after .* left", on_a_terminal(project, "accept"))
    assert [path.name for path in project.results.glob("maps/*")] == ["s.zarr"]
    assert xarray.open_zarr(project.results / "maps" / "s.zarr")["scaled_error"].idxmax("t").values.item() == 2
    (drawn,) = project.results.glob("work/studies/s/figures/*/maps.pdf")
    first_drawn = drawn.stat().st_mtime_ns

    edit(project.folder / "mine.py", "def f", "\ndef f")
    assert [line.split() for line in project.run("check").splitlines()[1:]] == [
        ["mine", "100%", "1.0e-09", "1.0e-09", "s,", "F,", "t", "=", "2"],
        [],
        ["The", "check", "passed,", "with", "no", "regression", "in", "1", "study."],
        f"Report: {project.results / 'report.html'}".split(),
    ]
    assert "rule compare_methods" in (project.results / "logs" / "run.log").read_text()
    assert drawn.stat().st_mtime_ns == first_drawn

    edit(project.folder / "mine.py", "1e-9", "1e-5")
    output = project.run("check", "--verbose", status=1)
    assert "rule compare_methods" in output
    assert "REGRESSION  s / mine: worse in F, t 2" in output
    assert not drawn.exists()

    for lost in ("maps/s.zarr/scaled_error/c", "references/s"):
        shutil.rmtree(project.results / lost)
        project.run("run", "--", "--", "maps")
        assert (project.results / lost).exists()


def test_a_failure_that_is_not_ours_shows_snakemakes_message(project):
    assert "no_such_target" in project.configure().run("run", "--", "no_such_target", status=3)


def test_a_batch_log_gets_a_few_lines_with_the_time_left(project, monkeypatch):
    results, log, now = Results(load(project.configure().config)), io.StringIO(), [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(progress, "sweep_seconds", lambda _: 1e9)
    shown = progress.Progress(results, False, log)
    for now[0] in range(0, 3600, 10):
        results.key_file("compare_methods", "s").note_progress(now[0] / 3600)
        shown.update()
    lines = log.getvalue().splitlines()
    assert len(lines) == 7
    assert lines[1] == "2%: 0 of 4 jobs after 0:01:00, about 0:59:00 left"


def test_a_slow_sweep_does_not_make_the_report_look_slow(project, monkeypatch):
    results, log, now = Results(load(project.configure().config)), io.StringIO(), [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    shown, now[0] = progress.Progress(results, False, log), 600
    results.key_file("compare_methods", "s").finish([])
    shown.update()
    assert log.getvalue() == "99%: 1 of 4 jobs after 0:10:00, about 0:00:04 left\n"
