"""Set up the job of a Snakemake rule: its config, its study, its workers and the reporting of its errors."""

import gc
import logging
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from integrals.cluster import lifetime, supervisor
from integrals.cluster.workers import Workers
from integrals.core.failures import FORESEEN, error_line
from integrals.external.runner import start_spare_host
from integrals.study.config import validated
from integrals.study.results import Results, StudyResults

_PROGRESS_SECONDS = 1.0


class Job:
    """What the script of a Snakemake rule works with: the results folder, its study and the run's workers."""

    def __init__(self, snakemake: Any) -> None:
        run = snakemake.config["run"]
        config = validated(Path(run["config_file"]), run["settings"])
        self.results, self._study = Results(config), snakemake.wildcards.get("study")
        self.key_file, self._noted = self.results.key_file(snakemake.rule, self._study), time.monotonic()
        # The rule runs again if one of `outputs` is lost or changed. `moving_to` says where a later rule moves one.
        self.outputs: list[Path] = [Path(path).absolute() for path in snakemake.output]
        self.moving_to: dict[Path, Path] = {}
        cluster = config.settings.cluster
        self._does_small_work = cluster.kind == "local" and not cluster.workers
        # With one core, a local cluster would only take time to start.
        is_alone = self._does_small_work and run["cores"] == 1 and not cluster.model_fields_set
        self.workers = Workers(
            None
            if is_alone
            else lambda: supervisor.client_for(config, run["process"], run["cores"] or snakemake.threads),
            cluster.patience,
            spare_cluster=self._does_small_work,
            progress=self._note_progress,
            news=lambda: supervisor.news(lifetime.cluster_folder(config.results, run["process"])),
        )

    @property
    def of_study(self) -> StudyResults:
        return self.results.study(self._study)

    def expect_foreign_code(self) -> None:
        """Start the host process for foreign code early, since starting processes dominates a small study's time."""
        if self._does_small_work and any(candidate.code for candidate in self.of_study.study.candidates):
            start_spare_host()

    def _note_progress(self, share: float) -> None:
        if time.monotonic() - self._noted > _PROGRESS_SECONDS:
            self.key_file.note_progress(share)
            self._noted = time.monotonic()


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Context for a rule's script: yield its Job, and record the rule as finished if the script succeeds.

    An expected error is shown as one line, and its traceback goes to the rule's log.
    """
    messages = _Messages(Path(snakemake.config["run"]["messages"]))
    logging.getLogger("integrals").addHandler(messages)
    # The imported modules live until exit, so the garbage collector need not scan them.
    gc.freeze()
    try:
        lifetime.end_with_run()
        job = Job(snakemake)
        job.key_file.start()
        with closing(job.workers):
            yield job
        job.key_file.finish(job.outputs, job.moving_to)
    except FORESEEN as error:
        with suppress(OSError):
            Path(snakemake.log[0]).write_text(traceback.format_exc())
        messages.say(error_line(error))
        sys.exit(1)


class _Messages(logging.Handler):
    """Logging handler that appends to a file which the command displays, since it never sees a batch job's output."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    def emit(self, record: logging.LogRecord) -> None:
        self.say(f"note: {record.getMessage()}")

    def say(self, line: str) -> None:
        print(line, file=sys.stderr)
        with suppress(OSError), self._path.open("a", encoding="utf-8") as stream:
            print(line, file=stream)
