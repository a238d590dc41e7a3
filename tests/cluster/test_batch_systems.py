"""The batch systems' scripts against their manuals, and the reading of their answers."""

import re
import sys

import dask
import pytest

from integrals.cluster import starting
from integrals.cluster.systems import Queue, Refused
from integrals.study.config import load
from integrals.study.schema import ClusterSettings

LOOPBACK = "lo" if sys.platform == "linux" else "lo0"


@pytest.fixture
def script(project, monkeypatch):
    """Nothing is submitted, so no batch system is needed."""
    folder = project.folder / "private folder"
    folder.mkdir()
    monkeypatch.chdir(project.folder)
    monkeypatch.setattr("os.environ", dict(project.env))

    def written(kind, whole=False, reached_by=None, **keys):
        settings = {"kind": kind, "queue": "q1", "account": "a1", "memory": "3GiB"} | keys
        settings |= {"interface": LOOPBACK} if reached_by is None else reached_by
        with starting.start(load(project.configure(top={"cluster": settings}).config), folder, 1) as started:
            text = started.job_script()
        assert "tls://127.0.0.1:" in text
        assert f"--tls-key '{folder}/key.pem'" in text
        assert (folder / "key.pem").stat().st_mode & 0o777 == 0o600
        return text if whole else re.findall(r"(?m)^#(?:SBATCH|PBS|\$|BSUB) (.*)$", text)

    return written


@pytest.mark.parametrize(
    ("kind", "directives"),
    [
        ("slurm", ["-p q1", "-A a1", "-t 1-02:30:01", "--mem=3G"]),
        ("pbs", ["-q q1", "-A a1", "-l walltime=26:30:01", "-l select=1:ncpus=1:mem=3072MB", "-V", "-S /bin/bash"]),
        ("sge", ["-q q1", "-P a1", "-l h_rt=26:30:01", "-l mem_free=3072M", "-cwd", "-V", "-S /bin/bash"]),
        ("lsf", ["-q q1", '-P "a1"', "-W 26:31", "-M 3072MB", '-R "rusage[mem=3072MB]"']),
    ],
)
def test_scripts(script, kind, directives):
    assert set(directives) <= set(script(kind, walltime="1-02:30:01"))


@pytest.mark.parametrize(
    ("given", "written"), [({}, "-W 01:00"), ({"walltime": "2:15"}, "-W 2:15"), ({"walltime": 90}, "-W 90")]
)
def test_lsf_takes_hours_and_minutes(script, given, written):
    assert written in script("lsf", **given)


@pytest.mark.parametrize(
    ("kind", "directive"), [("sge", "-l h_vmem=8G"), ("lsf", "-M 3000000"), ("pbs", "-l select=1:mem=9gb")]
)
def test_a_directive_about_memory_replaces_ours(script, kind, directive):
    assert [each for each in script(kind, directives=[directive]) if "mem" in each or "-M" in each] == [directive]


@pytest.mark.parametrize(
    ("kind", "directives", "limit"),
    [
        ("slurm", ["--mem-per-cpu=2G"], "2.00GiB"),
        ("slurm", ["--mem-per-cpu 2048", "--cpus-per-task=4"], "8.00GiB"),
        ("slurm", ["--mem=512M"], "512.00MiB"),
        ("slurm", ["--mem-per-cpu='2G'"], "2.00GiB"),
        ("slurm", ['--mem="8G"'], "8.00GiB"),
        ("slurm", ["--mem=0"], "0"),
        ("slurm", ["--mem-per-gpu=8G"], "0"),
        ("pbs", ["-l select=1:mem=9gb"], "9.00GiB"),
        ("pbs", ["-l pmem=5gb"], "5.00GiB"),
        ("sge", ["-l h_vmem=8G"], "8.00GiB"),
        ("lsf", ["-M 3000000"], "0"),
        ("slurm", ["--mem-per-cpu='2G'", '--cpus-per-task="4"'], "8.00GiB"),
        ("pbs", ["-l pvmem=8gb"], "8.00GiB"),
        ("sge", ["-l h_data=8G"], "8.00GiB"),
        ("sge", ["-l h_vmem=2G,mem_free=200M"], "2.00GiB"),
        ("lsf", ["-M 8GB", '-R "rusage[mem=500MB]"'], "8.00GiB"),
    ],
)
def test_the_worker_takes_its_memory_limit_from_such_a_directive(script, kind, directives, limit):
    text = script(kind, whole=True, directives=directives)
    assert re.findall(r"--memory-limit (\S+)", text)[-1] == limit
    assert len(re.findall(r"(?m)^#SBATCH --mem", text)) == (kind == "slurm")
    assert len(re.findall(r"(?m)^#PBS .*mem=", text)) == (kind == "pbs")


@pytest.mark.parametrize(
    ("keys", "option"), [({}, f"--interface {LOOPBACK}"), ({"host": "127.0.0.1"}, "--host 127.0.0.1")]
)
def test_a_sites_interface_serves_unless_the_config_names_a_host(script, keys, option):
    with dask.config.set({"jobqueue.slurm.interface": LOOPBACK}):
        assert re.findall(r"--(?:host|interface) \S+", script("slurm", whole=True, reached_by=keys)) == [option]


@pytest.mark.parametrize(("kind", "directive"), [("sge", "-l gpu_mem=1G"), ("lsf", '-R "select[maxmem=64000]"')])
def test_one_about_other_memory_does_not(script, kind, directive):
    assert any("3072M" in each for each in script(kind, directives=[directive]))


ANSWERS = {
    "slurm": ("Submitted batch job 41 on cluster big", "41 R None\n42 PD Priority\n43 PD launch failed requeued held"),
    "pbs": (
        "41.head",
        """head:
Job ID          Username Queue    Jobname    SessID NDS TSK Memory Time  S Time
--------------- -------- -------- ---------- ------ --- --- ------ ----- - -----
41.head         me       workq    integrals    3170   1   1    2gb 01:00 R 00:02
42.head         me       workq    integrals     --    1   1    2gb 01:00 Q   --
43.head         me       workq    integrals    3188   1   1    2gb 01:00 C 00:00""",
    ),
    "sge": (
        'Your job 41 ("integrals") has been submitted',
        """job-ID  prior   name       user  state submit/start at     queue       slots
-----------------------------------------------------------------------------
     41 0.55500 integrals  me    r     01/12/2026 10:00:01 all.q@node1     1
     42 0.55500 integrals  me    qw    01/12/2026 10:00:01                 1
     43 0.55500 integrals  me    Eqw   01/12/2026 10:00:01                 1""",
    ),
    "lsf": (
        "Memory reservation is (MB): 2048\nJob <41> is submitted to default queue <normal>.",
        """JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME
41      me      RUN   normal     head        node1       integrals  Jan 12 10:00
42      me      PEND  normal     head                    integrals  Jan 12 10:00
43      me      ZOMBI normal     head        node2       integrals  Jan 12 10:00""",
    ),
}


@pytest.mark.parametrize("kind", ANSWERS)
def test_answers_are_understood(project, monkeypatch, kind):
    for names, answer in zip((["sbatch", "qsub", "bsub"], ["squeue", "qstat", "bjobs"]), ANSWERS[kind], strict=True):
        notice = "1 day until maintenance" * ("qsub" in names)
        for name in names:
            project.write(
                name,
                f"#!/bin/sh\n/bin/cat <<'END'\n{notice}\n{answer}\nEND\n",
            ).chmod(0o755)
    monkeypatch.setenv("PATH", str(project.folder))
    queue = Queue(ClusterSettings(kind=kind))
    assert (queue.submit(project.write("job.sh", "")), queue.alive()) == ("41", {"41", "42"})
    with pytest.raises(Refused, match=r"there is no (scancel|qdel|bkill) command on this machine"):
        queue.cancel(["41"])
