"""The command `integrals compare`, which shows where two builds or two functions differ."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.cli import audit_flags
from integrals.cli.audit import silenced
from integrals.core.failures import BROKEN, FINE
from integrals.study.quantities import SHORT_NAMES, quantity_named


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "quantity",
        metavar="QUANTITY",
        help=(
            "the quantity that both codes compute: a name from `integrals list`, "
            "or your own mpmath function as in mine.py:exact"
        ),
    )
    codes = parser.add_argument_group(
        "the two codes, each given by either flag; the output calls the first A and the second B"
    )
    for kind, form, meaning in (
        ("function", "NAME", "a Python function to compare, such as mine.py:overlap"),
        ("library", "SYMBOL", "a C or Fortran routine to compare, such as old/libmine.so:boys"),
    ):
        codes.add_argument(
            f"--{kind}",
            dest="codes",
            action="extend",
            nargs="+",
            type=lambda target, kind=kind: {kind: target},  # type: ignore[misc]
            default=[],
            metavar=f"FILE:{form}",
            help=meaning,
        )
    audit_flags.declare(parser)


def main(options: Namespace) -> int:
    """show where two builds or two functions differ, and which of them is right there"""
    from integrals.audit.comparison import compared
    from integrals.audit.plan import NoNumbers

    if len(options.codes) != 2:
        raise ValueError(
            f"give two codes and not {len(options.codes)}, "
            "as in `integrals compare boys --library old/libmine.so:boys --library new/libmine.so:boys`"
        )
    try:
        with silenced():
            quantity = quantity_named(SHORT_NAMES.get(options.quantity, options.quantity), Path.cwd())
            lines, agrees = compared(quantity, options.codes, audit_flags.wishes_of(quantity, options))
    except NoNumbers as finding:
        lines, agrees = [str(finding), "The comparison stopped at once."], False
    print(*lines, sep="\n")
    return FINE if agrees else BROKEN
