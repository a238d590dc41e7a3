import pytest

from integrals.cluster import workers
from integrals.cluster.workers import Task, Workers


class Connected(Exception):
    pass


def connect():
    raise Connected


def results(count, seconds, **options):
    tasks = (Task(number, abs, -number) for number in range(count))
    return Workers(connect, **options).run(tasks, count, "", seconds)


@pytest.mark.parametrize(("count", "seconds"), [(3, 1), (1, 1000)])
def test_small_work_needs_no_cluster_unless_the_config_asks_for_one(count, seconds):
    assert list(results(count, seconds, spare_cluster=True)) == [(number, number) for number in range(count)]
    with pytest.raises(Connected):
        next(results(count, seconds))


def test_work_that_proves_slower_than_its_estimate_moves_to_the_cluster(monkeypatch):
    clock = iter(range(0, 1000, 10))
    monkeypatch.setattr(workers.time, "monotonic", lambda: next(clock))
    outcomes = results(3, 1, spare_cluster=True)
    assert next(outcomes) == (0, 0)
    with pytest.raises(Connected):
        next(outcomes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cores", "top", "has_cluster"), [(1, {}, False), (2, {}, True), (1, {"cluster": {"timeout": 200}}, True)]
)
def test_one_core_needs_no_cluster_unless_the_config_has_settings_for_one(project, cores, top, has_cluster):
    axes = {"zeta_a": 1.5, "zeta_b": {"linear": [0.7, 4], "points": 300}, "distance": {"linear": [1, 9], "points": 400}}
    study = {"quantity": "slater_overlap", "cases": ["3d-3d-sigma"], "axes": axes, "methods": ["stable"]}
    project.configure(study, top).run("run", "--cores", cores, "--", "maps")
    assert (project.results / "logs" / "cluster.log").exists() == has_cluster
