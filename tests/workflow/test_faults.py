import os
import signal
import sys

import pytest

from tests.external.codes import needs_c
from tests.gated import ONLY_MAPS, prepared, stopped_at_the_gate
from tests.no_locks import without_locks
from tests.support import CHECKOUT, PRIVATE_MOUNTS, SMALL, can_mount, finish, flip, wait_until

pytestmark = pytest.mark.slow


@needs_c
@pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD")
@pytest.mark.parametrize("number", [37, 38, 524])
def test_a_file_system_without_locks(project, number):
    """A cluster, the kernel cache, and `accept`, which opens the map."""
    without_locks(project, number).configure(top={"cluster": {"workers": 1}}).run("accept")
    assert (project.results / "baselines" / "s.json").exists()
    assert list(project.folder.glob("kernels/*/*.zip"))


def test_killed_workers_and_a_second_run(project, undisturbed):
    run = stopped_at_the_gate(prepared(project))
    assert "another run" in project.run("run", status=3)
    plain = ["snakemake", "--cores", "1", "--rerun-incomplete", "--snakefile", CHECKOUT / "Snakefile"]
    assert "another run" in project.run(program=plain, status=3)
    workers = project.processes("spawn_main")
    assert len(workers) == 2
    for worker in workers:
        worker.kill()
    (project.folder / "gate").unlink()
    finish(run)
    assert project.map_bytes() == undisturbed
    wait_until(lambda: not project.processes(), 10)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.kill, signal.SIGKILL, -9), (os.kill, signal.SIGTERM, 3), (os.killpg, signal.SIGINT, 3)],
)
def test_killed_run_picks_up(project, undisturbed, send, number, status):
    run = stopped_at_the_gate(prepared(project))
    send(run.pid, number)
    assert "Traceback" not in finish(run, status)
    wait_until(lambda: not project.processes(), 20)
    (project.folder / "gate").unlink()
    project.run("run", *ONLY_MAPS)
    assert (project.folder / "calls").read_text().split().count("1.0") == 1
    assert project.map_bytes() == undisturbed


def test_damaged_references_and_maps_are_recomputed(project, undisturbed):
    prepared(project, cluster={}).run("run", *ONLY_MAPS)
    first, second, third = sorted(project.results.glob("references/s/*/high/c/0/*/0/0"))
    whole = first.read_bytes()
    first.write_bytes(whole[:1000])
    flip(second)
    third.unlink()
    flip(project.results / "maps" / "s.nc")
    project.run("run", *ONLY_MAPS)
    assert project.map_bytes() == undisturbed
    assert first.read_bytes() == whole


@pytest.mark.skipif(not can_mount(), reason="private mounts are not allowed here")
def test_full_disk_and_read_only_folder(project):
    project.configure()
    project.config.rename(project.folder / "first.yaml")
    project.configure(axes=SMALL["axes"] | {"distance": {"linear": [1, 8], "points": 1000}})
    script = """
        mkdir results && mount -t tmpfs -o size=1m none results || exit
        integrals run --config first.yaml -- -- maps > first.log 2>&1 && cp results/maps/s.nc before.nc || exit
        integrals run > full.log 2>&1; echo $?
        mount -o remount,ro results
        integrals run > read-only.log 2>&1; echo $?
        cmp results/maps/s.nc before.nc
    """
    assert project.run("sh", "-c", script, program=PRIVATE_MOUNTS).split() == ["3", "3"]
    for name, cause in (("full.log", "No space left on device"), ("read-only.log", "Read-only file system")):
        output = (project.folder / name).read_text()
        assert cause in output.splitlines()[-1]
        assert "Traceback" not in output
