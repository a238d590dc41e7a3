"""Command-line flags that several subcommands share."""

import os
from argparse import ArgumentParser
from pathlib import Path


def declare_config(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        default=Path("config.yaml"),
        metavar="FILE",
        help="the config file that lists the studies; default: config.yaml",
    )


def declare_run(parser: ArgumentParser) -> None:
    declare_config(parser)
    declare_build(parser)
    declare_cores(parser)
    parser.epilog = "Arguments after -- go to Snakemake."


def declare_build(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--build",
        type=Path,
        metavar="FOLDER",
        help=(
            "test another build: load the config's shared libraries from this folder; "
            "for a config with one library, this can also be the library's file"
        ),
    )


def declare_cores(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--cores",
        type=int,
        metavar="N",
        help="the number of processor cores to use; default: all that this process may use",
    )
    parser.add_argument(
        "--verbose",
        action="store_true",
        help="print the workflow's full log, which is also saved as logs/run.log in the results folder",
    )


def declare_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        "-o",
        type=Path,
        metavar="FILE",
        help="write to this file, which must not exist yet; default: standard output",
    )


def new_file(path: Path) -> Path:
    """Return `path` if nothing exists there, and raise ValueError otherwise, so that no file is overwritten."""
    if os.path.lexists(path):
        raise ValueError(f"{path} exists already and is left as it is; move it away first")
    return path
