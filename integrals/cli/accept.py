"""The command `integrals accept`, which records baselines for later regression checks."""

from argparse import ArgumentParser, Namespace

from integrals.cli.launch import Run
from integrals.cli.options import declare_run
from integrals.core.failures import RunError


def declare(parser: ArgumentParser) -> None:
    declare_run(parser)
    parser.add_argument(
        "--failures",
        action="store_true",
        help="also record the error limits that are broken now as known failures, which pass until they get worse",
    )


def main(options: Namespace) -> int:
    """record the current error maps as the baselines for `integrals check`"""
    from integrals.regression.accepting import record_baselines

    run = Run(options, "accept")
    verdict = run.verdict()
    if verdict.of_kind("unusable"):
        print(*(line for finding in verdict.of_kind("advice", "unusable") for line in finding.lines()), sep="\n")
        raise RunError(
            "no baseline was recorded, since a method gave no value at any point; "
            "mend that method, or remove it from the config"
        )
    recorded = record_baselines(run.results, options.failures)
    verdict = run.verdict()
    for finding in verdict.of_kind("advice", "known") + verdict.faults:
        print(*finding.lines(), sep="\n")
    print(recorded)
    if verdict.faults and not options.failures:
        print("A broken limit still fails every check. `integrals accept --failures` records it as a known failure.")
    return verdict.exit_status(checking=False)
