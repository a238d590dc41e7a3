"""Every sweep recomputes some of its Gaussian references exactly, and a mismatch stops it."""

import pytest

from integrals import Shell, gaussian
from integrals.compare.arbitration import spot_checked_references
from integrals.core.balls.tape import Program
from integrals.core.failures import RunError
from integrals.gaussian.reference import routes
from integrals.gaussian.reference.compiled import batch, floors
from integrals.study.grid import Points
from integrals.study.quantities import QUANTITIES
from integrals.testing import compare

PRIMITIVES = {"cases": ["p-s-s-p", "s-s-s-s"], "axes": {"exponent_a": [1, 2], "exponent_b": 0.7, "distance": [0.5, 2]}}
LARGE = PRIMITIVES | {"cases": ["g-f-g-d"]}
CONTRACTED = {"basis": "cc-pVDZ", "cases": ["O.1s-O.2p-O.2s-O.2p"], "axes": {"distance": 1.5}}


@pytest.fixture
def damaged_sums(monkeypatch):
    """As if the compiler had changed the second limb, which leaves the leading double right."""
    right = batch._renormalised

    def wrong(balls):
        found = right(balls)
        found[..., 1] *= 1 + 1e-9
        return found

    monkeypatch.setattr(batch, "_renormalised", wrong)


@pytest.mark.parametrize("keys", [PRIMITIVES, LARGE, CONTRACTED], ids=["primitives", "large", "contracted"])
def test_a_fault_in_the_25th_digit_stops_a_comparison(damaged_sums, keys):
    with pytest.raises(RunError, match=r"disagree with exact arithmetic at [-\w.]+, .*distance = .*: element \d+ is"):
        compare(gaussian.repulsion, "gaussian_repulsion", **keys)


@pytest.mark.parametrize("case", ["d-d-d-d", "g-f-g-d"])
def test_a_fault_in_the_code_for_vectors_alone_stops_a_comparison(monkeypatch, case):
    right = Program._run

    def wrong(program, sources, results, targets):
        sizes = right(program, sources, results, targets)
        results[..., 1] *= 1 + 1e-9 * (len(sources[0][1]) > 1 and targets is not None)
        return sizes

    monkeypatch.setattr(Program, "_run", wrong)
    with pytest.raises(RunError, match="disagree with exact arithmetic"):
        compare(gaussian.repulsion, "gaussian_repulsion", **PRIMITIVES | {"cases": [case]})


def test_the_smaller_version_of_a_costly_block_keeps_its_highest_shell(monkeypatch):
    asked, exact = [], routes.by_exact_route
    monkeypatch.setattr(routes, "by_exact_route", lambda request, *rest: asked.append(request) or exact(request, *rest))
    compare(gaussian.repulsion, "gaussian_repulsion", **LARGE)
    (ls,) = ([shell.l for shell in request.shells] for request in asked)
    assert max(ls) == 4
    assert sum(ls) < 13


def test_some_of_an_audits_single_calls_are_confirmed(damaged_sums):
    overlap, stopped = QUANTITIES["gaussian_overlap"], 0
    for distance in range(1, 81):
        call = {"a": Shell(1, 1.3, 1, (0, 0, 0)), "b": Shell(0, 0.7, 1, (0.2, 0.1, distance / 40))}
        try:
            spot_checked_references(Points(overlap, [overlap.auditor.case("call", call)], {}), 30)
        except RunError:
            stopped += 1
    assert 1 <= stopped < 20


def test_a_wrong_scale_stops_a_comparison(monkeypatch):
    monkeypatch.setattr(floors, "scales", lambda batch, blocks, largest, *_: [2 * own for own in largest])
    with pytest.raises(RunError, match="the scale is"):
        compare(gaussian.repulsion, "gaussian_repulsion", **PRIMITIVES)


@pytest.mark.parametrize("digits", [20, 30, 60])
def test_the_sample_is_the_same_in_every_run_and_is_small(monkeypatch, digits):
    asked, exact = [], routes.by_exact_route
    monkeypatch.setattr(routes, "by_exact_route", lambda request, *rest: asked.append(request) or exact(request, *rest))
    keys = PRIMITIVES | {"axes": PRIMITIVES["axes"] | {"distance": {"linear": [0.5, 2], "points": 50}}}
    for _ in range(2):
        compare(gaussian.repulsion, "gaussian_repulsion", **keys, digits=digits)
    assert 2 <= len(asked) < 100
    assert asked[: len(asked) // 2] == asked[len(asked) // 2 :]


def test_a_run_stops_and_stores_no_reference_that_was_contradicted(damaged_sums, project):
    project.configure({"quantity": "gaussian_repulsion", "methods": ["stable"], **PRIMITIVES})
    with pytest.raises(RunError, match="disagree with exact arithmetic"):
        project.sweep()
    assert not list(project.folder.glob("**/references/**/high/c"))
