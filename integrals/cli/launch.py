"""Running Snakemake for the command line, in this process."""

import gc
import importlib
import os
import shutil
import sys
import threading
from argparse import Namespace
from contextlib import chdir

from integrals.cli.terminal import Terminal
from integrals.cluster import lifetime
from integrals.core import checks, files
from integrals.core.failures import BAD_INPUT, RunError
from integrals.regression.verdict import Verdict
from integrals.study.config import load
from integrals.study.results import Results
from integrals.sweep import freshness

# Snakemake's own notes need a little room, and it reports their failure with a traceback.
_LEAST_FREE_BYTES = 200_000


class Run:
    """Making one refuses bad input, and writes nothing."""

    def __init__(self, options: Namespace) -> None:
        if options.cores is not None:
            checks.integer("--cores", options.cores, 1, 100_000)
        self._options, self.results = options, Results(load(options.config))
        self._importing = threading.Thread(target=_import_snakemake, daemon=True)
        if not getattr(options, "dry_run", False):
            self._importing.start()
        self._imports, self._is_first = freshness.check_inputs(self.results), True

    def verdict_after(self, command: str) -> Verdict:
        if (verdict := self.bring_up_to_date(command)) is None:
            raise ValueError("the arguments after -- kept Snakemake from finishing the report; leave them out")
        return verdict

    def bring_up_to_date(self, command: str) -> Verdict | None:
        """None if Snakemake's arguments kept it from reaching the report."""
        results, terminal = self.results, Terminal(self.results, command, self._options.verbose)
        lifetime.lock(results.folder)
        if shutil.disk_usage(results.folder).free < _LEAST_FREE_BYTES:
            raise RunError(f"cannot write to {results.folder}: No space left on device. The earlier maps are untouched")
        if self._is_first:
            freshness.discard_foreign_results(results, self._imports, afresh=command != "run")
            files.write_text(terminal.log, "")
            self._is_first = False
        results.messages.unlink(missing_ok=True)
        os.environ.update(INTEGRALS_CONFIG=str(results.config.path), INTEGRALS_COMMAND=command)
        with terminal:
            status = self._snakemake()
        if status:
            if not terminal.errors and not self._options.verbose:
                print(*terminal.last_lines, sep="\n", file=sys.stderr)
            if status == BAD_INPUT:
                raise ValueError(
                    next(iter(terminal.errors), "Snakemake did not take its arguments; see its message above")
                )
            raise RunError(next(iter(terminal.errors), f"the run failed; all of its messages are in {terminal.log}"))
        verdict = Verdict.of(results)
        if verdict is None and not self._options.snakemake:
            raise RunError("the report or a baseline changed during the run; run again")
        return verdict

    def _snakemake(self) -> object:
        self._importing.join()
        from snakemake.cli import main

        folder = self.results.config.path.parent
        own = {
            "--snakefile": files.SNAKEFILE,
            "--directory": folder if os.access(folder, os.W_OK) else self.results.folder,
            "--cores": self._options.cores or _available_cores(),
        }
        arguments = [str(word) for pair in own.items() for word in pair]
        try:
            with chdir(os.getcwd()):
                # Our lock, unlike Snakemake's, does not outlive a killed run.
                main([*arguments, "--scheduler", "greedy", "--nolock", "--rerun-incomplete", *self._options.snakemake])
        except SystemExit as ending:
            return ending.code
        finally:
            # Its scheduler leaves timers, which would hold up our exit by a second.
            for thread in threading.enumerate():
                if isinstance(thread, threading.Timer):
                    thread.cancel()
        return 0


def _import_snakemake() -> None:
    """It takes a second, in which foreign code can load. The collector would add a fifth, here and at the exit."""
    gc.disable()
    try:
        importlib.import_module("snakemake.cli")
    finally:
        gc.freeze()
        gc.enable()


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
