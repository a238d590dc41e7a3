"""The command `integrals init`, which writes a starter config into the current folder."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli.options import new_file
from integrals.core import files
from integrals.core.failures import FINE


def declare(parser: ArgumentParser) -> None:
    """Add no arguments, since `integrals init` has none."""


def main(_: Namespace) -> int:
    """write a starter config.yaml"""
    starter = files.SNAKEFILE.parent / "workflow" / "starter.yaml"
    files.write_text(new_file(Path("config.yaml")), files.read_text(starter))
    print("Wrote config.yaml. `integrals run` maps the errors of the study in it, and writes a report.")
    return FINE
