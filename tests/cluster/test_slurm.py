"""Against a real Slurm. INTEGRALS_TEST_SLURM=1 says that its jobs run on this machine and may be submitted."""

import os
import subprocess

import pytest

from tests.gated import ONLY_MAPS, prepared, stopped_at_the_gate
from tests.support import CHECKOUT, finish, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("INTEGRALS_TEST_SLURM"),
        reason="needs a one-node Slurm and INTEGRALS_TEST_SLURM=1, as in .ci/run",
    ),
]

JOBQUEUE = {
    "kind": "slurm",
    "workers": 1,
    "queue": "debug",
    "walltime": "00:10:00",
    "memory": "1500MB",
    "host": "127.0.0.1",
}
PROFILE = [
    *("--", "--profile", CHECKOUT / "workflow" / "profiles" / "slurm", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 1),
    *("--set-threads", "compare_methods=1", "--", "maps"),
]


def batch_jobs(project):
    listing = subprocess.check_output(["squeue", "--noheader", "--format", "%i %Z"], text=True)
    return [line.split()[0] for line in listing.splitlines() if str(project.folder) in line]


@pytest.mark.parametrize(
    ("top", "arguments"), [({"cluster": JOBQUEUE}, ONLY_MAPS), ({}, PROFILE)], ids=["jobqueue", "profile"]
)
def test_killed_run_leaves_no_job_and_then_equals_the_local_map(project, undisturbed, top, arguments):
    prepared(project, **top)
    run = stopped_at_the_gate(project, *arguments)
    assert batch_jobs(project)
    (private,) = project.results.glob(".clusters/*")
    assert private.stat().st_mode & 0o777 == 0o700
    assert (private / "address").read_text().startswith("tls://127.0.0.1:")
    run.kill()
    finish(run, -9)
    wait_until(lambda: not batch_jobs(project) and not project.processes(), 90)
    (project.folder / "gate").unlink()
    project.run("run", *arguments)
    assert project.map_bytes() == undisturbed
    wait_until(lambda: not batch_jobs(project) and not project.processes(), 90)
    assert not list(project.results.glob(".clusters/*"))


def test_cancelled_worker_job_is_replaced(project, undisturbed):
    """Without `host`, every process listens on the machine's name, which the test Slurm requires to be loopback."""
    run = stopped_at_the_gate(prepared(project, cluster={key: JOBQUEUE[key] for key in JOBQUEUE.keys() - {"host"}}))
    subprocess.run(["scancel", *batch_jobs(project)], check=True)
    wait_until(lambda: not project.processes("external.host"))
    (project.folder / "gate").unlink()
    finish(run)
    assert project.map_bytes() == undisturbed


def test_refused_submission(project):
    output = project.configure(top={"cluster": JOBQUEUE | {"queue": "absent"}}).run("run", status=3)
    assert "invalid partition" in output.splitlines()[-1].lower()


def test_example_script(project, undisturbed):
    prepared(project).run("--cpus-per-task", 1, CHECKOUT / "examples" / "run.sbatch", *ONLY_MAPS, program=["sbatch"])
    wait_until(lambda: not batch_jobs(project))
    assert project.map_bytes() == undisturbed
