"""The records into which every reader puts what it finds in a program's file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import LETTERS, MAX_GAUSSIAN_L, checked_exponents
from integrals.readers.geometry.records import Geometry
from integrals.readers.matrix_dump import Dump
from integrals.readers.printed import Printed, printed

FROM_D = frozenset(range(2, MAX_GAUSSIAN_L + 1))
EVERY_L = FROM_D | {0, 1}


class ShellText(NamedTuple):
    """One shell as a file prints it, on the atom with the index `atom`, which counts from 0."""

    atom: int
    l: int
    exponents: Sequence[str]
    coefficients: Sequence[str]


class PrintedShell(NamedTuple):
    """One shell of a program's basis set, on the atom with the index `atom`, with the rounding of each number."""

    atom: int
    l: int
    exponents: Printed
    coefficients: Printed


class Orbitals(NamedTuple):
    """A set of orbitals that should be orthonormal. `coefficients` has the shape (basis functions, orbitals).

    A file that leaves out zeros `is_sparse`, and may then have too few rows. `spin` is "alpha" or "beta" if each spin
    has its own orbitals. `energies` and `occupations` are empty if the file has none.
    """

    name: str
    coefficients: Printed
    spin: str = ""
    energies: Sequence[float] = ()
    occupations: Sequence[float] = ()
    is_sparse: bool = False


class Integrals(NamedTuple):
    """The integrals of one operator, such as "overlap", over the basis functions or over the file's orbitals.

    A list that `may_be_cut_short` lacks the line that usually ends it. `order` is that of a multipole.
    """

    operator: str
    dump: Dump
    is_over_orbitals: bool = False
    may_be_cut_short: bool = False
    order: int | None = None


@dataclass
class Calculation:
    """What a program's file holds for one geometry. `kind` names the format, as in "a Molden file".

    The shells of each l in `spherical` are spherical; None leaves that open. By the format's own rules, the components
    follow the named `convention`, the coefficients multiply bare primitives if `has_bare_primitives`, and the
    contractions are scaled to the norm 1 if `is_renormalised`. `function_factors` are further factors of each function.
    `basis_name` is for a file that only names its basis set. `other_potential` names what the program adds to the
    attraction of the nuclei, such as "a core potential". `unjudged` lists the results that were passed over, and why.
    """

    kind: str
    geometry: Geometry | None = None
    shells: list[PrintedShell] = field(default_factory=list)
    spherical: frozenset[int] | None = None
    convention: str = ""
    has_bare_primitives: bool = False
    is_renormalised: bool = True
    function_factors: Floats | None = None
    basis_name: str = ""
    orbitals: list[Orbitals] = field(default_factory=list)
    integrals: list[Integrals] = field(default_factory=list)
    # The lower triangle of the total density matrix, row by row.
    density: Printed | None = None
    electrons: int | None = None
    other_potential: str = ""
    unjudged: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def momenta(letters: str) -> list[int]:
    """Return the angular momenta that a shell's label stands for, such as [0, 1] for SP or GAMESS's L."""
    if letters.lower() in ("sp", "l", "spd"):
        return list(range(max(len(letters), 2)))
    if len(letters) != 1 or letters.lower() not in LETTERS[:MAX_GAUSSIAN_L]:
        raise ValueError(f"{letters!r} is not a shell type from s to k")
    return [LETTERS.index(letters.lower())]


def of_rows(atom: int, letters: str, rows: Sequence[Sequence[str]]) -> list[ShellText]:
    """Build the shells of one label from rows that have an exponent, and a coefficient for each l of the label."""
    ls = momenta(letters)
    if not rows or any(len(row) != len(ls) + 1 for row in rows):
        raise ValueError(
            f"each line of the {letters} shell needs an exponent and {len(ls)} coefficient{'s' if ls[1:] else ''}"
        )
    exponents, *columns = zip(*rows, strict=True)
    return [ShellText(atom, l, exponents, column) for l, column in zip(ls, columns, strict=True)]


def parsed_shells(shells: Sequence[ShellText]) -> list[PrintedShell]:
    """Parse the numbers of a whole basis set together, since the longest of them show how it was printed."""
    if not shells:
        return []
    exponents = [cell for shell in shells for cell in shell.exponents]
    coefficients = [cell for shell in shells for cell in shell.coefficients]
    lengths = [len(shell.exponents) for shell in shells]
    parts = zip(
        shells,
        printed(exponents, coefficients).split(lengths),
        printed(coefficients, exponents).split(lengths),
        strict=True,
    )
    return checked([PrintedShell(shell.atom, shell.l, first, second) for shell, first, second in parts])


def checked(shells: list[PrintedShell]) -> list[PrintedShell]:
    for number, (atom, l, exponents, coefficients) in enumerate(shells, 1):
        name = f"the shell {number}, on the atom {atom + 1},"
        if not 0 <= l <= MAX_GAUSSIAN_L:
            raise ValueError(f"{name} has l = {l}, and the limit is {MAX_GAUSSIAN_L}")
        if not (np.isfinite(coefficients.values).all() and coefficients.values.any()):
            raise ValueError(f"{name} has coefficients that are all zero, or are not numbers")
        checked_exponents(f"each exponent of {name.rstrip(',')}", exponents.values)
    return shells


def exact(values: Floats) -> Printed:
    """Wrap numbers from a binary file or from a library of basis sets, which have lost no digit."""
    return Printed(np.asarray(values, float), np.zeros(np.shape(values)), "")
