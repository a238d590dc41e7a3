import shutil
import socket
import time
from contextlib import closing

import dask
import pytest
from distributed import Client, LocalCluster, Security

from integrals.cluster.workers import Task, Workers
from tests.gated import ONLY_MAPS, prepared
from tests.schedulers import running_scheduler
from tests.support import CHECKOUT, PRIVATE_MOUNTS, Project, can_mount, stored_chunks, wait_until

pytestmark = pytest.mark.slow


def test_existing_scheduler_with_tls(project, undisturbed):
    """Where mounts are allowed, the worker cannot see the results folder."""
    project.results.mkdir()
    blind = (*PRIVATE_MOUNTS, "sh", "-c", 'mount -t tmpfs none "$0" && exec dask "$@"', project.results)
    site, temporary = Project(project.folder / "site"), Security.temporary()
    certificate, key = (
        str(site.write("certificate.pem", temporary.tls_client_cert)),
        str(site.write("key.pem", temporary.tls_client_key)),
    )
    options = ("--protocol", "tls", "--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key)
    with running_scheduler(site, *options, worker=blind if can_mount() else ("dask",)) as settings:
        prepared(project, cluster=settings | {"tls": {"ca_file": certificate, "certificate": certificate, "key": key}})
        project.run("run", *ONLY_MAPS)
    assert project.map_bytes() == undisturbed
    assert (site.folder / "calls").exists()
    assert len(stored_chunks(project)) == 3 * 5


def test_worker_with_other_source_is_refused(project):
    site = Project(project.folder / "site")
    shutil.copytree(CHECKOUT / "integrals", site.folder / "other" / "integrals")
    with (site.folder / "other" / "integrals" / "slater" / "methods" / "mulliken.py").open("a") as formula:
        formula.write("# edited\n")
    with running_scheduler(site, worker_env={"PYTHONPATH": str(site.folder / "other")}) as settings:
        output = project.configure(top={"cluster": settings}).run("run", status=3)
    assert "refused the worker" in output.splitlines()[-1]
    assert not list(project.results.glob("references/**/c"))


@pytest.mark.parametrize("key", ["address", "scheduler_file"])
def test_unreachable_scheduler(project, key):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        target = f"127.0.0.1:{unanswered.getsockname()[1]}" if key == "address" else "absent.json"
        output = project.configure(top={"cluster": {"kind": "scheduler", key: target, "timeout": 1}}).run(
            "run", status=3
        )
    assert target in output.splitlines()[-1]
    assert "Traceback" not in output


def test_a_cluster_whose_workers_are_all_paused_stops_the_run(project):
    """Any worker uses more than this share of its memory from the start."""
    paused = {f"DASK_DISTRIBUTED__WORKER__MEMORY__{key}": "0.0001" for key in ("PAUSE", "SPILL", "TARGET")}
    with running_scheduler(Project(project.folder / "site"), worker_env=paused) as settings:
        wait_until(lambda: "Pausing worker" in (project.folder / "site" / "log").read_text())
        output = project.configure(top={"cluster": settings | {"timeout": 5}}).run("run", status=3)
    assert "has been paused for 5 s" in output.splitlines()[-1]


def test_tasks_leave_a_worker_that_pauses(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}

    def work(number):
        from distributed import get_worker

        if (worker := get_worker()).name == 0:
            worker.memory_manager.memory_pause_fraction = 1e-6
            time.sleep(1)
        return -number

    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster,
        closing(Workers(lambda: Client(cluster), patience=60)) as workers,
    ):
        results = dict(workers.run((Task(number, work, number) for number in range(12)), 12, "", 0))
    assert results == {number: -number for number in range(12)}
