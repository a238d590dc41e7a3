"""The command `integrals points`, which exports a study's inputs for a program that we cannot call directly."""

import sys
from argparse import ArgumentParser, Namespace

from integrals.cli.options import declare_config, declare_output, new_file
from integrals.core import files
from integrals.core.failures import FINE
from integrals.saved.table_rows import write_points
from integrals.study.config import load


def declare(parser: ArgumentParser) -> None:
    declare_config(parser)
    declare_output(parser)
    parser.add_argument("study", metavar="STUDY", help="the name of the study in the config whose inputs are written")


def main(options: Namespace) -> int:
    """write a study's inputs as CSV, for a program that cannot be linked"""
    config = load(options.config)
    study = config.study(options.study)
    study.check(config.settings.max_values)
    if options.output is None:
        write_points(study, sys.stdout)
    else:
        with files.replacing(new_file(options.output)) as scratch, scratch.open("w", encoding="utf-8") as stream:
            write_points(study, stream)
    return FINE
