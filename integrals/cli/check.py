"""The command `integrals check`, which fails if a method has become less accurate or breaks an error limit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli.launch import Run
from integrals.cli.options import declare_run
from integrals.core import files
from integrals.regression.junit import junit, junit_of_error, may_replace


def declare(parser: ArgumentParser) -> None:
    declare_run(parser)
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write the findings as JUnit XML")


def main(options: Namespace) -> int:
    """bring the error maps up to date, and compare them with the baselines and limits"""
    if options.junit and not may_replace(options.junit):
        raise ValueError(f"--junit: {options.junit} is not an XML file and is left as it is; give another name")
    run = Run(options, "check")
    if options.junit:
        # Write a failure first, which remains if the run is killed.
        files.write_text(options.junit, junit_of_error("the check did not finish"))
    verdict = run.verdict()
    print(verdict.after_check(run.results.report))
    if options.junit:
        files.write_text(options.junit, junit(verdict.methods, verdict.findings, verdict.notes))
    return verdict.exit_status(checking=True)
