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
    parser.add_argument("orbitals", nargs="+", metavar="ORBITAL", help="such as 1s or 3d")
    parser.add_argument("--charge", type=float, help="default: the element's atomic number")
    parser.add_argument("--order", type=int, default=6, help="Gaussians per orbital; default: 6")
    parser.add_argument("--rule", default="gauss_legendre", help="gauss_legendre (default), trapezoid or sto_ng")
    parser.add_argument("--element", default="H", help="whose basis set it is; default: H")
    parser.add_argument("--format", default="nwchem", help="a format of basis_set_exchange; default: nwchem")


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
            f"note: as {options.format}, `basis:` cannot read these orbitals back under their labels", file=sys.stderr
        )
    if options.output is None:
        print(text)
    else:
        files.write_text(new_file(options.output), text)
    return FINE
