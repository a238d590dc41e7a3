"""Hours of a queue's moods, on a clock that only counts. test_slurm.py has the real thing."""

from types import SimpleNamespace

import pytest

from integrals.cluster import batch_jobs
from integrals.cluster.systems import Refused
from integrals.core.failures import RunError


class Site:
    """A job's worker connects at once, unless `is_deadly` when it is submitted."""

    def __init__(self, monkeypatch, folder, wanted):
        self.now, self.running, self.submitted, self.notes = 0.0, {}, 0, []
        self.is_deadly, self.refusal, self.is_deaf = False, "", False
        monkeypatch.setattr(batch_jobs, "time", SimpleNamespace(monotonic=lambda: self.now))
        self.jobs = batch_jobs.BatchJobs(self, wanted, lambda name: name, folder, self.notes.append)

    def submit(self, name):
        if self.refusal:
            raise Refused(self.refusal)
        self.submitted += 1
        self.running |= {} if self.is_deadly else {str(self.submitted): name}
        return str(self.submitted)

    def alive(self):
        if self.is_deaf:
            raise Refused("no controller")
        return set(self.running)

    def cancel(self, numbers):
        for number in self.alive().intersection(numbers):
            del self.running[number]

    def run_for(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.now += 0.01 if self.jobs.tend(set(self.running.values())) else 1


@pytest.fixture
def site(monkeypatch, tmp_path):
    return Site(monkeypatch, tmp_path, 20)


def test_after_a_long_outage_the_workers_come_back(site):
    site.run_for(0.005)
    site.is_deadly = True
    site.run_for(3600)
    assert len(site.running) == 1
    assert site.submitted < 50
    site.is_deadly = False
    site.run_for(400)
    assert len(site.running) == 20


def test_an_outage_ends_the_run_once_its_last_worker_has_gone(site):
    site.run_for(0.005)
    site.is_deadly = True
    site.run_for(600)
    site.running.clear()
    with pytest.raises(RunError, match="jobs in a row ended"):
        site.run_for(60)


def test_a_limit_on_jobs_is_waited_out(site):
    site.refusal = "sbatch: error: AssocMaxSubmitJobLimit"
    site.run_for(1000)
    site.refusal = ""
    site.run_for(301)
    assert len(site.running) == 20


def test_a_limit_on_the_wall_time_is_not(site):
    site.refusal = "QOSMaxWallDurationPerJobLimit Job violates accounting/QOS policy (job submit limit, user's size"
    with pytest.raises(RunError, match="refused every job: QOSMaxWall"):
        site.run_for(10)


def test_commands_that_fail_are_reported(site):
    site.is_deaf = site.is_deadly = True
    site.run_for(10)
    assert "cannot be listed" in site.notes[0]
    assert site.jobs.close().startswith("the jobs 1, 2, 3")
