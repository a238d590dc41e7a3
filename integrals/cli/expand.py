"""The command `integrals expand`, which expands hydrogenic orbitals in Gaussians and writes them as a basis set."""

import sys
from argparse import ArgumentParser, Namespace

from integrals import hydrogenic
from integrals.cli.options import declare_output, new_file
from integrals.core import files
from integrals.core.failures import FINE
from integrals.core.shells import LETTERS, parse_orbital
from integrals.readers import elements
from integrals.readers.basis.writing import formatted


def declare(parser: ArgumentParser) -> None:
    declare_output(parser)
    parser.add_argument(
        "orbitals", nargs="+", metavar="ORBITAL", help="the orbitals to expand in Gaussians, such as 1s or 3d"
    )
    parser.add_argument(
        "--charge", type=float, help="the effective nuclear charge; default: the element's atomic number"
    )
    parser.add_argument("--order", type=int, default=6, help="the number of Gaussians for each orbital; default: 6")
    parser.add_argument(
        "--rule",
        default="gauss_legendre",
        help="how the exponents and coefficients are found: gauss_legendre (default), trapezoid or sto_ng",
    )
    parser.add_argument("--element", default="H", help="the element that the basis set is written for; default: H")
    parser.add_argument(
        "--format",
        default="nwchem",
        help="the output format, which can be any that basis_set_exchange writes; default: nwchem",
    )


def main(options: Namespace) -> int:
    """write hydrogenic orbitals as a Gaussian basis set"""
    number = elements.atomic_number(options.element)
    charge = number if options.charge is None else options.charge
    shells = [hydrogenic.expand(label, charge, options.order, options.rule).shell() for label in options.orbitals]
    labels = [f"{n}{LETTERS[l]}" for n, l in map(parse_orbital, options.orbitals)]
    name = f"hydrogenic-{options.rule}-{options.order}"
    text, reads_back = formatted(list(zip(labels, shells, strict=True)), number, name, options.format)
    if not reads_back:
        print(
            "note: a study's `basis:` key cannot read these orbitals back under their labels from the format "
            f"{options.format}; for that, use --format nwchem",
            file=sys.stderr,
        )
    if options.output is None:
        print(text)
    else:
        files.write_text(new_file(options.output), text)
    return FINE
