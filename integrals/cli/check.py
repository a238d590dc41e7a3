"""`integrals check`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli.launch import Run
from integrals.cli.options import declare_run
from integrals.core import files
from integrals.regression.findings import junit


def declare(parser: ArgumentParser) -> None:
    declare_run(parser)
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write the findings as JUnit XML")


def main(options: Namespace) -> int:
    """bring the maps up to date, and compare them with the baselines and limits"""
    run = Run(options)
    if options.junit:
        # An old file must not stand for a run that fails.
        options.junit.unlink(missing_ok=True)
    verdict = run.verdict_after("check")
    print(verdict.after_check(run.results.report))
    if options.junit:
        files.write_text(options.junit, junit(verdict.methods, verdict.findings))
    return verdict.exit_status(checking=True)
