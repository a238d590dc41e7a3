"""`integrals init`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli.options import new_file
from integrals.core import files
from integrals.core.failures import FINE


def declare(parser: ArgumentParser) -> None:
    """It has no flags."""


def main(_: Namespace) -> int:
    """write a starter config.yaml"""
    starter = files.SNAKEFILE.parent / "workflow" / "starter.yaml"
    files.write_text(new_file(Path("config.yaml")), files.read_text(starter))
    print("Wrote config.yaml. `integrals run` maps it.")
    return FINE
