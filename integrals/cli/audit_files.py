"""The part of `integrals audit` that judges a program's files: its flags, and their checks."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from integrals.core import checks
from integrals.core.scope import Scope
from integrals.study.quantities import QUANTITIES, SHORT_NAMES

_FLAGS = ("molecule", "basis", "auxiliary_basis", "core_potential", "orbitals", "units", "frame")
_FOR_CODE = ("draws", "seed", "derivative", *(field.name for field in fields(Scope)))
_SYNONYMS = {"hcore": "core_hamiltonian", "core": "core_hamiltonian", "ecp": "core_potential"}


def declare(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("for the audit of a file: inputs that the file itself does not hold")
    group.add_argument(
        "--molecule",
        type=Path,
        metavar="FILE",
        help="the molecule's geometry, as an XYZ file or a program's input or output",
    )
    group.add_argument(
        "--basis",
        metavar="NAME|FILE",
        help="the basis set, by name or as a file; the file that the program itself used is best",
    )
    group.add_argument(
        "--auxiliary-basis",
        metavar="NAME|FILE",
        help="the auxiliary basis set of two- and three-centre repulsion integrals",
    )
    group.add_argument(
        "--core-potential",
        metavar="NAME|FILE",
        help="the effective core potentials, or `none` for full nuclear charges; default: those that come with --basis",
    )
    group.add_argument(
        "--orbitals",
        type=Path,
        metavar="FILE",
        help=(
            "the orbitals that an FCIDUMP's integrals are over: a Molden file, a formatted checkpoint or a TREXIO file"
        ),
    )
    group.add_argument(
        "--units", metavar="UNIT", help="the unit of the coordinates in --molecule: angstrom, bohr, nm or pm"
    )
    group.add_argument(
        "--frame",
        type=int,
        metavar="N",
        help="which geometry to take from a file that has several: 1 is the first, -1 the last",
    )


def refuse_its_flags(options: Namespace) -> None:
    for name in (name for name in _FLAGS if getattr(options, name) is not None):
        raise ValueError(f"--{name.replace('_', '-')} is for the audit of a file, and not of code; remove it")


def verdict_on(options: Namespace) -> tuple[list[str], bool]:
    """Audit the file that the arguments name. Return the lines to print, and whether it has passed."""
    from integrals.audit.files.comparing import Limits
    from integrals.audit.files.gathering import Request
    from integrals.audit.files.judging import audit_file

    for name in (name for name in _FOR_CODE if getattr(options, name, None)):
        advice = (
            "; to judge such a matrix, write a study with a `matrix` method" if name in ("derivative", "omega") else ""
        )
        raise ValueError(f"--{name.replace('_', '-')} is for the audit of code, and not of a file{advice}")
    for name in ("limit", "floor", "screening"):
        if (value := getattr(options, name)) is not None:
            checks.real(f"--{name}", value, "positive" if name == "limit" else "non-negative")
    operator = _operator(options) if options.matrix is not None else ""
    if not operator and options.quantity in (*QUANTITIES, *SHORT_NAMES) and not Path(options.quantity).exists():
        raise ValueError(
            f"say what to audit for {options.quantity}: give your code by --function or --library, "
            "or your saved integrals by --matrix"
        )
    if not operator and options.order is not None:
        raise ValueError("--order is only for multipole integrals, as in `integrals audit multipole`; remove it")
    file, member = re.split(r"(?<=\.npz):|$", options.matrix or options.quantity, maxsplit=1)
    request = Request(Path(file), member, operator, options.order, **{name: getattr(options, name) for name in _FLAGS})
    verdict = audit_file(request, Limits(options.limit, options.floor or 0.0, options.screening))
    return verdict.lines, verdict.passes


def _operator(options: Namespace) -> str:
    from integrals.audit.files.integrands import NAMES, Integrand

    by_long_name = {long: short for short, long in SHORT_NAMES.items()} | _SYNONYMS
    word = options.quantity.lower().replace("-", "_")
    if (name := by_long_name.get(word, word)) not in NAMES:
        if name in QUANTITIES:
            raise ValueError(
                f"--matrix is for Gaussian integrals; for {name}, write a study with a `matrix` or `table`"
            )
        raise ValueError(checks.unknown("quantity of a matrix", options.quantity, NAMES))
    operator = Integrand.named(name, options.order or 0).operator
    if (options.order is None) == bool(operator.of_order):
        raise ValueError("--order must be given for a multipole, and for nothing else")
    if len(operator.shells) == 3 and not options.auxiliary_basis:
        raise ValueError("three-centre integrals need --auxiliary-basis")
    if options.auxiliary_basis and 1 not in map(len, operator.electrons):
        raise ValueError("--auxiliary-basis is for repulsion_2c and repulsion_3c only; remove it")
    return name
