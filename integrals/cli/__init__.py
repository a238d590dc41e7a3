"""The `integrals` command. Each subcommand is a module with `declare(parser)` and `main(options)`.

The docstring of a subcommand's `main` is its help text.
"""

import argparse
import os
import sys
from collections.abc import Sequence

from integrals.cli import accept, audit, check, compare, expand, export, figure, init, listing, points, probe, run
from integrals.cli.failed_runs import note_failure
from integrals.core import checks, files
from integrals.core.failures import FAILED, FORESEEN, error_line, exit_status
from integrals.study import builds

_COMMANDS = {
    "audit": audit,
    "export": export,
    "compare": compare,
    "init": init,
    "run": run,
    "accept": accept,
    "check": check,
    "figure": figure,
    "probe": probe,
    "points": points,
    "expand": expand,
    "list": listing,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `integrals` command and return its exit status. Arguments after `--` go to Snakemake."""
    given = list(sys.argv[1:] if argv is None else argv)
    split = given.index("--") if "--" in given else len(given)
    try:
        options = _parser().parse_args(given[:split])
    except SystemExit as ending:
        if ending.code:
            note_failure(given, "error: the command line has a flag or a value that the command does not take")
        raise
    options.snakemake = given[split + 1 :]
    try:
        if getattr(options, "cores", None) is not None:
            checks.integer("--cores", options.cores, 1, 100_000)
        with builds.using(getattr(options, "build", None)):
            return options.main(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (*FORESEEN, KeyboardInterrupt) as error:
        line = "error: the run was stopped" if isinstance(error, KeyboardInterrupt) else error_line(error)
        print(line, file=sys.stderr)
        note_failure(given, line, error)
        return exit_status(error)
    except Exception as error:
        note_failure(given, f"error: {type(error).__name__}: {error}", error)
        raise


class _ShowVersion(argparse.Action):
    """Looks the version up only when it is asked for, since that would slow every other command."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"Integral Atlas {files.version_of('integral-atlas')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="integrals",
        description="Find where code for molecular integrals is wrong, and map where fast formulas can be trusted.",
        epilog="Exit status: 0 fine, 1 a regression or a broken limit, 2 bad input, 3 a run that failed.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="print the version of Integral Atlas")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary = module.main.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(main=module.main)
        module.declare(command)
    return parser
