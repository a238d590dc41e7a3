"""Slurm, PBS, SGE and LSF: what their job scripts need, and how jobs are submitted, listed and cancelled."""

import math
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from dask.utils import parse_bytes

from integrals.study.schema import ClusterSettings

_COMMAND_SECONDS = 120.0
_WALLTIME = re.compile(r"(?:([0-9]+)-)?([0-9]+):([0-9]+):([0-9]+)")
_MEMORY_DIRECTIVES = {
    kind: re.compile(rf"(?:{option})[\"']?(?P<size>[\w.]+)")
    for kind, option in {
        "slurm": r"--mem(?:-per-[cg]pu)?[= ]+",
        "pbs": r"\bp?v?mem=",
        "sge": r"\b(?:[hs]_(?:vmem|rss|data)|(?:m_)?mem_free|mem|virtual_free|mf|vf)=",
        "lsf": r"(?:^| )-M *|rusage\[[^]]*\bmem\s*=\s*",
    }.items()
}


class Refused(Exception):
    """Raised when a command of the batch system fails, with that command's error message."""


@dataclass(frozen=True)
class System:
    """The commands of one batch system, and the regular expressions that read their output.

    `job_id` finds the id in the output of `submit`. `is_over` matches the line in `listing` of a job that has ended or
    will never start.
    """

    cluster_class: str
    submit: tuple[str, ...]
    job_id: str
    listing: tuple[str, ...]
    is_over: str
    cancel: str


SYSTEMS = {
    "slurm": System(
        "SLURMCluster",
        ("sbatch", "{script}"),
        r"(?m)(?<=Submitted batch job )[0-9]+|^[0-9]+(?=(;\S+)?\s*$)",
        ("squeue", "--noheader", "--all", "--user", "{user}", "--format", "%i %t %r"),
        r" CG |requeued.held|HoldMaxRequeue",
        "scancel",
    ),
    "pbs": System(
        "PBSCluster",
        ("qsub", "{script}"),
        r"(?m)^[0-9]+(?=(\.[A-Za-z]\S*)?\s*$)",
        ("qstat", "-u", "{user}"),
        r" [CFX] +\S+\s*$",
        "qdel",
    ),
    "sge": System(
        "SGECluster",
        ("qsub", "{script}"),
        r"(?m)(?<=Your job )[0-9]+|^[0-9]+(?=\s*$)",
        ("qstat", "-u", "{user}"),
        r" E[a-zA-Z]* +[0-9]+[/-]",
        "qdel",
    ),
    # bsub reads a script's directives only if the script comes on standard input.
    "lsf": System("LSFCluster", ("bsub",), r"(?<=Job <)[0-9]+", ("bjobs",), r" (?:ZOMBI|EXIT|DONE) ", "bkill"),
}


def script_options(settings: ClusterSettings) -> dict[str, Any]:
    """The dask-jobqueue keywords that shape a worker's job script.

    A memory directive from the user replaces ours, and also sets the worker's memory limit.
    """
    kind, own, megabytes = settings.kind, " ".join(settings.directives), math.ceil(parse_bytes(settings.memory) / 2**20)
    directives, prologue, skipped = list[str](), list[str](), list[str]()
    has_own_memory = bool(_MEMORY_DIRECTIVES[kind].search(own))
    if kind in ("pbs", "sge"):
        # PBS and SGE pass on the environment only with -V, and may ignore the script's #! line.
        directives += ["-V"] if re.search(r"(^| )-S ", own) else ["-V", "-S /bin/bash"]
    if kind == "slurm" and has_own_memory:
        # Slurm takes only one of its options for memory.
        skipped += ["--mem="]
    if kind == "pbs":
        prologue += ['cd "$PBS_O_WORKDIR"']
        # PBS takes the memory either within `select` or for the whole job.
        if has_own_memory or re.search(r"\b(select|nodes)=", own):
            skipped += ["-l select="]
    if kind == "sge" and not has_own_memory:
        # h_vmem would cap the address space, of which Python's libraries take several times what they use.
        directives += [f"-l mem_free={megabytes}M"]
    if kind == "lsf":
        # A bare number is in units that each site chooses, and -M alone reserves nothing.
        skipped += ["#BSUB -M "]
        if not has_own_memory:
            directives += [f"-M {megabytes}MB", f'-R "rusage[mem={megabytes}MB]"']
    return {
        "memory": _memory_granted(kind, own) or settings.memory,
        "walltime": _walltime(kind, settings.walltime),
        "queue": settings.queue,
        "account" if kind in ("slurm", "pbs") else "project": settings.account,
        "job_extra_directives": [*directives, *settings.directives],
        "job_directives_skip": skipped,
        "job_script_prologue": [*prologue, *settings.prologue],
    }


def has_unknown_memory(settings: ClusterSettings) -> bool:
    """Whether one of the user's directives requests memory in an amount that we cannot convert to bytes."""
    own = " ".join(settings.directives)
    return bool(_MEMORY_DIRECTIVES[settings.kind].search(own)) and not _memory_granted(settings.kind, own)


def _memory_granted(kind: str, directives: str) -> int:
    """The bytes of memory that the user's directives give a job, or 0 if there are none or an amount is unclear."""
    cores = re.findall(r"(?:^| )(?:-c ?|--cpus-per-task[= ]+)[\"']?([0-9]+)", directives)
    amounts = []
    for found in _MEMORY_DIRECTIVES[kind].finditer(directives):
        size = re.fullmatch(r"(?i)([0-9]+(?:\.[0-9]+)?)([kmgt]?)b?", found["size"])
        # Only Slurm has a fixed unit for a bare number.
        if not size or "gpu" in found[0] or not (size[2] or kind == "slurm"):
            return 0
        unit = 1024 ** (1 + "kmgt".index(size[2].lower() or "m"))
        amounts.append(int(float(size[1]) * unit) * (int(cores[-1]) if cores and "per-cpu" in found[0] else 1))
    # Slurm takes the last of its options. The others enforce the largest amount, and only reserve a smaller one.
    return max(amounts[-1:] if kind == "slurm" else amounts, default=0)


def _walltime(kind: str, text: str) -> str:
    """Convert HH:MM:SS or D-HH:MM:SS to a batch system's wall-time format. Any other text is passed on unchanged."""
    if kind == "slurm" or not (parts := _WALLTIME.fullmatch(text)):
        return text
    days, hours, minutes, seconds = (int(part or 0) for part in parts.groups())
    seconds += 60 * (minutes + 60 * (hours + 24 * days))
    if kind == "lsf":
        return "{:02}:{:02}".format(*divmod(math.ceil(seconds / 60), 60))
    return "{:02}:{:02}:{:02}".format(*divmod(seconds // 60, 60), seconds % 60)


class Queue:
    """Submits, lists and cancels jobs through a batch system's commands. Raises Refused if a command fails."""

    def __init__(self, settings: ClusterSettings) -> None:
        self._system = SYSTEMS[settings.kind]
        named = re.search(r"(?:^| )(?:-M ?|--clusters?[= ])(\S+)", " ".join(settings.directives))
        self._elsewhere = [f"--clusters={named[1]}"] if named and settings.kind == "slurm" else []

    def submit(self, script: Path) -> str:
        answer = _run([word.format(script=script) for word in self._system.submit], script.read_text())
        # Take the last match, since a site's wrapper script may print other text first.
        if not (found := list(re.finditer(self._system.job_id, answer))):
            raise Refused(f"{self._system.submit[0]} printed no job number: {' '.join(answer.split())}")
        return found[-1][0]

    def alive(self) -> set[str]:
        """The ids of the user's batch jobs that are running or may still start."""
        # `su` and containers can leave a wrong login name in the environment, so it is taken from the uid.
        user = psutil.Process().username()
        try:
            listing = _run([*(word.format(user=user) for word in self._system.listing), *self._elsewhere])
        except Refused as error:
            # Older versions of LSF call an empty list a failure.
            if "No unfinished job" not in str(error):
                raise
            listing = ""
        lines = (line for line in listing.splitlines() if not re.search(self._system.is_over, line))
        return {found[1] for line in lines if (found := re.match(r"\s*([0-9]+)\b", line))}

    def cancel(self, jobs: list[str]) -> None:
        if jobs:
            _run([self._system.cancel, *self._elsewhere, *jobs])


def _run(command: list[str], text: str = "") -> str:
    # Filters in the user's SQUEUE_* variables would hide jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command,
            input=text,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=_COMMAND_SECONDS,
        )
    except FileNotFoundError:
        raise Refused(f"there is no {command[0]} command on this machine; check `cluster.kind`") from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Refused(str(error)) from None
    if done.returncode:
        raise Refused(" ".join((done.stderr or done.stdout).split()) or f"{shlex.join(command)} failed")
    return done.stdout
