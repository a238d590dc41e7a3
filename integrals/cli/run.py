"""The command `integrals run`, which computes the config's studies and writes the report."""

from argparse import ArgumentParser, Namespace

from integrals.cli.launch import Run
from integrals.cli.options import declare_run
from integrals.core.failures import FINE


def declare(parser: ArgumentParser) -> None:
    declare_run(parser)
    parser.add_argument("--dry-run", action="store_true", help="only print sizes, and estimates of time and disk")


def main(options: Namespace) -> int:
    """bring the error maps and the report up to date"""
    run = Run(options, "run")
    if options.dry_run:
        from integrals.cli.estimate import estimate

        print(estimate(run.results, run.freshness))
        return FINE
    verdict = run.bring_up_to_date()
    if verdict is None:
        return FINE
    print(verdict.after_run(run.results.report))
    return verdict.exit_status(checking=False)
