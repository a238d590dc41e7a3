"""After a command fails, keep the report and JUnit file of an earlier run from passing for its result."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from integrals.cli.audit import configs_of_audits
from integrals.core import files
from integrals.core.failures import FolderInUse
from integrals.regression.junit import junit_of_error, may_replace
from integrals.report import outdated


def note_failure(arguments: Sequence[str], line: str, error: BaseException | None = None) -> None:
    """Write a failed command's error `line` to its JUnit file, and mark the existing report as outdated.

    `error` is None if the command line itself was refused. No run has begun then, so the report is left alone.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for flag in ("--junit", "--config", "--function", "--library"):
        parser.add_argument(flag, nargs="?")
    options, command = parser.parse_known_args(arguments)[0], next(iter(arguments), "")
    config = Path(options.config or "config.yaml")
    if command == "check" and options.junit:
        with suppress(OSError, ValueError):
            if may_replace(path := Path(options.junit)):
                try:
                    files.write_text(path, junit_of_error(line))
                except (OSError, ValueError):
                    path.unlink()
    # If a config is given after --, only Snakemake knows which results folder is meant.
    is_elsewhere = "--" in arguments and any(
        word.startswith(("--config", "-C")) for word in arguments[arguments.index("--") :]
    )
    if (
        error is None
        or isinstance(error, FolderInUse)
        or is_elsewhere
        or {"--dry-run", "--dryrun", "-n"} & {*arguments}
    ):
        return
    configs = [config] if command in ("run", "check", "accept") else []
    if command == "audit" and (target := options.function or options.library):
        configs = configs_of_audits(target)
    for folder in filter(None, map(outdated.results_folder_of, configs)):
        outdated.mark_outdated(folder, line.removeprefix("error: "))
