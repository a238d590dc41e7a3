"""The `integrals` command. Each subcommand is a module with `declare(parser)` and `main(options)`."""

import argparse
import os
import sys
from collections.abc import Sequence

from integrals.cli import accept, audit, check, expand, init, listing, points, run
from integrals.core.failures import FAILED, FORESEEN, error_line, exit_status

_COMMANDS = {
    "audit": audit,
    "init": init,
    "run": run,
    "accept": accept,
    "check": check,
    "points": points,
    "expand": expand,
    "list": listing,
}


def main(argv: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if argv is None else argv)
    split = given.index("--") if "--" in given else len(given)
    options = _parser().parse_args(given[:split])
    options.snakemake = given[split + 1 :]
    try:
        return options.main(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except FORESEEN as error:
        print(error_line(error), file=sys.stderr)
        return exit_status(error)
    except KeyboardInterrupt:
        print("error: the run was stopped", file=sys.stderr)
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="integrals",
        description="Map where fast formulas for molecular integrals can be trusted.",
        epilog="Exit status: 0 fine, 1 a regression or a broken limit, 2 bad input, 3 a run that failed.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary = module.main.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(main=module.main)
        module.declare(command)
    return parser
