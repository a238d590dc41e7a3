"""`integrals accept`."""

from argparse import ArgumentParser, Namespace

from integrals.cli.launch import Run
from integrals.cli.options import declare_run
from integrals.core.failures import RunError


def declare(parser: ArgumentParser) -> None:
    declare_run(parser)


def main(options: Namespace) -> int:
    """record the current maps as baselines"""
    from integrals.regression.accepting import record_baselines

    run = Run(options)
    verdict = run.verdict_after("accept")
    if verdict.unusable_methods:
        print(*(line for finding in verdict.advice + verdict.unusable_methods for line in finding.lines()), sep="\n")
        raise RunError("nothing was recorded, since a method gave no value at all; mend it or remove it")
    recorded = record_baselines(run.results)
    verdict = run.verdict_after("run")
    for finding in verdict.advice + verdict.faults:
        print(*finding.lines(), sep="\n")
    print(recorded)
    return verdict.exit_status(checking=False)
