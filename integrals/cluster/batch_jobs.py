"""Keep the wanted number of Dask worker jobs in a batch system, although submissions are refused and jobs die."""

import itertools
import re
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from integrals.cluster.systems import Queue, Refused
from integrals.core.failures import RunError

# The first and the longest pause in seconds. Pauses double, to spare a batch system that serves many users.
_LISTING_PAUSES, _REFUSAL_PAUSES = (1.0, 30.0), (1.0, 300.0)
# How long a lost worker may take to reconnect, since Dask restarts a killed worker within its job.
_RETURN_SECONDS = 30.0
_FIRST_REFUSALS, _DEATHS_OF_PROBES = 3, 4
# Refusals that go away with time: a limit on the number of jobs, or a busy controller.
_TEMPORARY_REFUSAL = re.compile(
    r"(?i)SubmitJob|maximum number of jobs|would exceed.*per-user limit|jobs are allowed|pending job threshold"
    r"|temporar|timed out|try again|unable to contact|not responding"
)
_LOG_LINES, _LOG_BYTES = 5, 2000


@dataclass
class _Job:
    number: str
    # When the job's worker was last seen connected, or None if it never was.
    seen: float | None = None
    # How many listings in a row lacked the job. One is not enough, since a new job may not be listed yet.
    absences: int = 0


class _Backoff:
    """Exponential back-off: each `postpone` waits twice as long as the last, up to a limit."""

    def __init__(self, pauses: tuple[float, float]) -> None:
        self._pauses = pauses
        self.reset()

    def reset(self) -> None:
        self._pause, self._due = self._pauses[0], 0.0

    def postpone(self) -> None:
        self._due, self._pause = time.monotonic() + self._pause, min(2 * self._pause, self._pauses[1])

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due


class BatchJobs:
    """Submits Dask worker jobs to a batch system, and replaces those that end.

    `script_for(name)` writes the job script for the worker of that name. `tell(note)` shows a note to the user.
    """

    def __init__(
        self, queue: Queue, wanted: int, script_for: Callable[[str], Path], logs: Path, tell: Callable[[str], None]
    ) -> None:
        self._queue, self._wanted, self._script_for, self._logs, self._tell = queue, wanted, script_for, logs, tell
        self._jobs: dict[str, _Job] = {}
        self._names = (f"integrals-{number}" for number in itertools.count())
        self._listing, self._submitting = _Backoff(_LISTING_PAUSES), _Backoff(_REFUSAL_PAUSES)
        self._refusals, self._was_accepted = 0, False
        # The ids of jobs that ended before their worker connected, since a new worker last did connect.
        self._deaths: list[str] = []
        # How many of those jobs have ended since any worker was last seen.
        self._deaths_alone = 0
        self._probing = _Backoff(_REFUSAL_PAUSES)

    def tend(self, connected: Collection[str]) -> bool:
        """Drop ended jobs, submit at most one new job, and return whether one was submitted.

        `connected` names the connected workers. Raise RunError if there is no hope of getting a worker.
        """
        now = time.monotonic()
        for name in self._jobs.keys() & connected:
            if self._jobs[name].seen is None:
                self._deaths.clear()
                self._probing.reset()
            self._jobs[name].seen, self._jobs[name].absences = now, 0
        if connected:
            self._deaths_alone = 0
        self._drop_ended([name for name in self._jobs if name not in connected])
        is_hopeless = len(self._deaths) >= self._wanted + _DEATHS_OF_PROBES
        if is_hopeless and self._deaths_alone >= _DEATHS_OF_PROBES and not self._jobs:
            log = self._log_of(self._deaths[-1])
            raise RunError(f"{len(self._deaths)} batch jobs in a row ended before their workers connected; {log}")
        # While jobs keep dying, submit one at a time to see if that has stopped; and rarely, if there are workers.
        is_probing = len(self._deaths) > 2 and any(job.seen is None for job in self._jobs.values())
        is_pausing = not self._submitting.is_due or (is_hopeless and bool(connected) and not self._probing.is_due)
        return len(self._jobs) < self._wanted and not (is_probing or is_pausing) and self._submit()

    def close(self) -> str:
        """Cancel all our jobs. Return a warning for the user if some could not be cancelled, and else ""."""
        left = [job.number for job in self._jobs.values()]
        try:
            self._queue.cancel(left)
        except Refused as error:
            # Some systems report an error merely because a job had just ended, so check which are left.
            with suppress(Refused):
                left = sorted(self._queue.alive().intersection(left), key=int)
            if left:
                return f"the jobs {', '.join(left)} could not be cancelled ({error}); they end soon after they start"
        return ""

    def _drop_ended(self, waiting: list[str]) -> None:
        """Drop the jobs that have left the queue or lost their worker. `waiting` names those without a worker."""
        if not waiting:
            self._listing.reset()
        if not waiting or not self._listing.is_due:
            return
        self._listing.postpone()
        try:
            alive = self._queue.alive()
            for job in map(self._jobs.__getitem__, waiting):
                job.absences = 0 if job.number in alive else job.absences + 1
        except Refused as error:
            self._tell(
                f"the batch system's jobs cannot be listed, so a job that dies early will not be noticed: {error}"
            )
        for name in waiting:
            job = self._jobs[name]
            if job.absences > 1 or (job.seen is not None and time.monotonic() - job.seen > _RETURN_SECONDS):
                self._drop(self._jobs.pop(name))

    def _drop(self, job: _Job) -> None:
        # The job may still be listed, as held or in error. Failing to cancel one that has gone is harmless.
        with suppress(Refused):
            self._queue.cancel([job.number])
        if job.seen is not None:
            self._tell(f"a worker's job has ended, and is replaced; {self._log_of(job.number)}")
            return
        self._deaths.append(job.number)
        self._deaths_alone += 1
        self._probing.postpone()
        self._tell(f"a job ended before its worker connected, and is replaced; {self._log_of(job.number)}")

    def _submit(self) -> bool:
        name = next(self._names)
        try:
            self._jobs[name] = _Job(self._queue.submit(self._script_for(name)))
        except Refused as error:
            self._refusals += 1
            self._submitting.postpone()
            if (
                not self._was_accepted
                and self._refusals >= _FIRST_REFUSALS
                and not _TEMPORARY_REFUSAL.search(str(error))
            ):
                raise RunError(f"the batch system refused every job: {error}") from None
            if self._jobs or self._was_accepted or _TEMPORARY_REFUSAL.search(str(error)):
                self._tell(
                    f"going on with {len(self._jobs)} of {self._wanted} workers, and asking again later, "
                    f"since the batch system refused a job: {error}"
                )
            else:
                self._tell(f"a job was refused, and is submitted again: {error}")
            return False
        self._was_accepted = True
        self._listing.reset()
        self._listing.postpone()
        self._submitting.reset()
        return True

    def _log_of(self, number: str) -> str:
        """Quote the last lines of a job's log files, whose names and number depend on the batch system."""
        paths = [
            path
            for path in self._logs.glob(f"*{number}*")
            if re.search(rf"(?<![0-9]){number}(?![0-9])(?!-[0-9])", path.name)
        ]
        ends = []
        for path in sorted(paths, key=lambda path: path.suffix in (".err", ".ER")):
            with suppress(OSError), path.open("rb") as log:
                log.seek(max(path.stat().st_size - _LOG_BYTES, 0))
                if lines := [line.strip() for line in log.read().decode(errors="replace").splitlines() if line.strip()]:
                    ends.append(f"{path} ends with: {' | '.join(lines[-_LOG_LINES:])}")
        return "; ".join(ends) or f"job {number} left no log in {self._logs}"
