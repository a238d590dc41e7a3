"""The estimate of `--dry-run`, on a clock that the work itself advances. `make bench` holds it against real runs."""

import json
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from integrals import cli
from integrals.study.candidates import Candidate
from integrals.study.config import load
from integrals.sweep import rehearsal
from tests.support import CHECKOUT

WATER = {"molecule": str(CHECKOUT / "examples" / "water.xyz"), "basis": "cc-pVDZ", "sample": "all"}
GRID = {
    "cases": ["s-s", "p-d", "f-f"],
    "axes": {"exponent_a": {"log": [0.1, 10], "points": 900}, "exponent_b": 1, "distance": [1, 2]},
}


def study_of(folder, quantity, keys):
    config = {"studies": {"timed": {"quantity": quantity, "methods": ["stable"], **keys}}}
    (folder / "config.yaml").write_text(json.dumps(config))
    return load(folder / "config.yaml").studies[0]


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(rehearsal, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    return now


def products(case):
    return np.prod([len(shell.exponents) for shell in case.data.shells])


@pytest.mark.parametrize("pace", [0.2, 5])
@pytest.mark.parametrize(("quantity", "keys"), [("gaussian_repulsion", WATER), ("gaussian_overlap", GRID)])
def test_a_sample_finds_a_cost_that_the_rough_one_does_not_know(tmp_path, monkeypatch, clock, quantity, keys, pace):
    study, compiling = study_of(tmp_path, quantity, keys), [20.0]

    def of_references(points):
        return pace * len(points) * sum(1e-4 * case.elements + 1e-5 * products(case) for case in points.cases)

    def of_method(points):
        return pace * sum((1e-3 + 1e-5 * len(points) * case.elements) * len(case.shell_orders) for case in points.cases)

    def of_comparing(points):
        return pace * 4e-3 * len(points.cases)

    def spend(cost, points, *_):
        clock[0] += cost(points) + (compiling.pop() if compiling else 0)
        return SimpleNamespace(reasons={})

    chunks = list(map(study.grid.points, study.chunking))
    monkeypatch.setattr(rehearsal, "compute_references", partial(spend, of_references))
    monkeypatch.setattr(Candidate, "evaluate", lambda _, points, case: spend(of_method, points))
    monkeypatch.setattr(rehearsal, "compare", partial(spend, of_comparing))
    of_all = sum(of_method(points) + of_comparing(points) for points in chunks)
    assert 2 / 3 < rehearsal.method_seconds(study, study.candidates[0]) / of_all < 1.5
    compiling.append(20.0)
    assert 2 / 3 < rehearsal.reference_seconds(study) / sum(map(of_references, chunks)) < 1.5
    assert clock[0] < 60


def test_a_reference_that_takes_minutes_is_not_tried(tmp_path, monkeypatch):
    keys = {"cases": ["i-i-i-i"], "axes": {"exponent_a": 1, "exponent_b": 2, "distance": 1}, "derivative": 1}
    monkeypatch.setattr(rehearsal, "compute_references", lambda *_: pytest.fail("it was tried"))
    assert rehearsal.reference_seconds(study_of(tmp_path, "gaussian_repulsion", keys)) > 60


def test_the_users_code_is_timed_and_may_fail(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("import time\ndef f(m, t):\n    time.sleep(0.01)\n    raise OSError('no GPU')\n")
    methods = [{"mine": {"function": "mine.py:f", "vectorized": False}}]
    study_of(tmp_path, "boys", {"axes": {"m": 0, "t": {"linear": [0, 1], "points": 100_000}}, "methods": methods})
    assert cli.main(["run", "--dry-run", "--config", str(tmp_path / "config.yaml")]) == 0
    # It sleeps for 1,000 s in all, however fast the machine is.
    assert float(capsys.readouterr().out.split()[-2].replace(",", "")) > 500
    assert not (tmp_path / "results").exists()


def test_code_that_hangs_is_called_once(tmp_path, capsys):
    log = tmp_path / "calls"
    (tmp_path / "mine.py").write_text(
        f"import time\ndef f(a, b, c, d):\n    open({str(log)!r}, 'a').write('.')\n    time.sleep(99)\n"
    )
    study = study_of(
        tmp_path, "gaussian_repulsion", WATER | {"methods": [{"mine": {"function": "mine.py:f", "timeout": 1}}]}
    )
    assert rehearsal.method_seconds(study, study.candidates[0]) > 0
    assert (
        "timed: mine gave no answer within 1 s, so its time is guessed from the number of values"
        in capsys.readouterr().err
    )
    assert log.read_text() == "."
