"""Against a real Slurm. INTEGRALS_TEST_SLURM=1 says that its jobs run on this machine and may be submitted."""

import os
import shutil
import subprocess

import pytest

from tests.gated import ONLY_MAPS, prepared, stopped_at_the_gate
from tests.no_locks import without_locks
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


def refusing(project, *calls):
    """These calls of sbatch are refused as under a limit on jobs, which a Slurm without a database cannot set."""
    (project.folder / "bin").mkdir()
    lines = f"""#!/bin/bash
echo >> "$INTEGRALS_TEST_FOLDER/submissions"
case $(wc -l < "$INTEGRALS_TEST_FOLDER/submissions") in {"|".join(map(str, calls))})
    echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1
esac
exec {shutil.which("sbatch")} "$@"
"""
    project.write("bin/sbatch", lines).chmod(0o755)
    project.env["PATH"] = f"{project.folder / 'bin'}:{project.env['PATH']}"
    return project


def test_a_study_survives_a_refusal_a_bad_prologue_and_a_killed_worker_without_locks(project, undisturbed):
    once = 'if mkdir "$INTEGRALS_TEST_FOLDER/died" 2> /dev/null; then echo "no module gcc" >&2; exit 1; fi'
    prepared(refusing(without_locks(project, 524), 1), cluster=JOBQUEUE | {"prologue": [once]})
    run = stopped_at_the_gate(project)
    assert "another run" in project.run("run", status=3)
    (worker,) = project.processes("spawn_main")
    worker.kill()
    (project.folder / "gate").unlink()
    output = finish(run)
    assert "QOSMaxSubmitJobPerUserLimit" in output
    assert "ends with: no module gcc" in output
    assert project.map_bytes() == undisturbed
    wait_until(lambda: not batch_jobs(project) and not project.processes(), 90)


def test_a_run_goes_on_with_the_workers_that_it_is_granted(project, undisturbed):
    output = prepared(refusing(project, "[2-9]", "??"), cluster=JOBQUEUE | {"workers": 3}).run("run", *ONLY_MAPS)
    assert output.count("note: going on with 1 of 3 workers") == 1
    assert project.map_bytes() == undisturbed


def test_jobs_that_keep_dying_stop_the_run_with_the_end_of_a_log(project):
    cluster = JOBQUEUE | {"prologue": ["seq 100", "echo module: command not found >&2", "exit 1"]}
    last = project.configure(top={"cluster": cluster}).run("run", status=3).splitlines()[-1]
    assert "5 batch jobs in a row ended before their workers connected" in last
    assert "99 | 100" in last
    assert last.endswith("module: command not found")


def test_a_job_that_is_cancelled_in_the_queue_is_replaced(project):
    run = project.configure(top={"cluster": JOBQUEUE | {"directives": ["--begin=now+3600"]}}).start("run")
    wait_until(lambda: batch_jobs(project))
    subprocess.run(["scancel", *(first := batch_jobs(project))], check=True)
    wait_until(lambda: set(batch_jobs(project)) - set(first))
    wait_until(lambda: "left no log in" in (project.results / "logs" / "run.log").read_text())
    run.terminate()
    assert "left no log in" in finish(run, 3)
    wait_until(lambda: not batch_jobs(project))


def test_threads_are_not_capped_by_the_submitting_host(project):
    arguments = ["compare_methods=2" if each == "compare_methods=1" else each for each in PROFILE]
    project.configure().write("sbatch", f'#!/bin/sh\necho "$@" >> "$0.log"\nexec {shutil.which("sbatch")} "$@"').chmod(
        0o755
    )
    project.env["PATH"] = f"{project.folder}:{project.env['PATH']}"
    project.run("run", *arguments, preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))
    assert "--cpus-per-task=2" in (project.folder / "sbatch.log").read_text()


def test_example_script(project, undisturbed):
    prepared(project).run("--cpus-per-task", 1, CHECKOUT / "examples" / "run.sbatch", *ONLY_MAPS, program=["sbatch"])
    wait_until(lambda: not batch_jobs(project))
    assert project.map_bytes() == undisturbed


def test_memory_by_the_core_and_a_sites_interface(project, undisturbed):
    settings = {key: JOBQUEUE[key] for key in JOBQUEUE.keys() - {"host"}} | {"directives": ["--mem-per-cpu=1500M"]}
    project.env["DASK_JOBQUEUE__SLURM__INTERFACE"] = "lo"
    prepared(project, cluster=settings).run("run", *ONLY_MAPS)
    assert project.map_bytes() == undisturbed
