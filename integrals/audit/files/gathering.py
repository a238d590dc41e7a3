"""Puts together the results, geometry, basis set and orbitals of an audit, from one file or from several."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from integrals.analysis.programs.basis import ProgramBasis
from integrals.audit.files.bases import given_bases, readings_of_own
from integrals.audit.files.integrands import Integrand
from integrals.core import checks, files
from integrals.readers import file_kinds, matrix_files
from integrals.readers.basis.sets import Source, name_or_file
from integrals.readers.geometry.atoms import described
from integrals.readers.geometry.records import Geometry
from integrals.readers.geometry_files import read_geometry
from integrals.readers.matrix_dump import Expected
from integrals.readers.matrix_labels import CORE_POTENTIAL
from integrals.readers.molecules import Cores
from integrals.readers.programs import reading
from integrals.readers.programs.records import Calculation, Integrals

_MADE_FOR_A_POTENTIAL = "a basis set for a core potential"
_WHAT_TO_PRINT = {
    file_kinds.GAUSSIAN_LOG: "`gfinput IOp(3/33=3) pop=full` prints them",
    file_kinds.ORCA_LOG: "`! PrintBasis PrintMOs` and `%output Print[P_Overlap] 1 end` print them",
    file_kinds.NWCHEM_LOG: '`print "overlap" "kinetic" "potential" "final vectors"` under scf or dft prints them',
    file_kinds.GAMESS_LOG: "NPRINT=3 in $CONTRL prints them",
}


@dataclass(frozen=True)
class Request:
    """What the user asks to have judged, as the command's arguments give it. An empty `operator` means everything."""

    path: Path
    member: str = ""
    operator: str = ""
    order: int | None = None
    molecule: Path | None = None
    basis: str | None = None
    auxiliary_basis: str | None = None
    core_potential: str | None = None
    orbitals: Path | None = None
    units: str | None = None
    frame: int | None = None


@dataclass
class Gathered:
    """All that is needed to judge the results `found` for one geometry. `lines` tell the user how it was read.

    `bases` and `auxiliary` list the basis sets that may be meant. `with_orbitals` is the calculation that has orbitals,
    which may be `found` itself, and `bases_of_orbitals` are its basis sets.
    """

    found: Calculation
    lines: list[str]
    bases: list[ProgramBasis]
    is_geometry_apart: bool
    auxiliary: list[ProgramBasis] = field(default_factory=list)
    with_orbitals: Calculation | None = None
    bases_of_orbitals: list[ProgramBasis] = field(default_factory=list)


def gathered(request: Request) -> list[Gathered]:
    """Read the user's files, and return a record for each geometry that has results."""
    kind = file_kinds.kind_of(request.path)
    if kind not in reading.READERS:
        if kind not in ("", file_kinds.NUMPY, "a binary file") and not (request.operator and kind == "a JSON file"):
            raise ValueError(
                f"{request.path} is {kind}, and the audit judges Molden files, formatted checkpoints, TREXIO files, "
                "FCIDUMPs, saved matrices and the logs of Gaussian, ORCA, NWChem and GAMESS"
            )
        return [_with_loose_matrices(request, kind)]
    every = reading.read_steps(request.path)
    if request.frame is not None and not request.molecule:
        every = [every[checks.integer("--frame", request.frame, -len(every), len(every)) - (request.frame > 0)]]
    steps = [step for step in every if _has_results(step, request.operator)]
    if not steps:
        wanted = (
            f"{Integrand.named(request.operator, request.order).title} integrals"
            if request.operator
            else "orbitals or integrals"
        )
        hint = f"; {_WHAT_TO_PRINT[kind]}" if kind in _WHAT_TO_PRINT else ", or it is cut short"
        if unjudged := dict.fromkeys(words for step in every for words in step.unjudged):
            hint = f" that can be judged; it has only {'; '.join(unjudged)}"
        raise ValueError("; ".join([f"{request.path} is {kind} without {wanted}{hint}", *every[-1].cautions]))
    # What a step without results had to leave out must be said too.
    steps[-1].unjudged += [
        words for step in every if not _has_results(step, request.operator) for words in step.unjudged
    ]
    return [_completed(step, request) for step in steps]


def _has_results(step: Calculation, operator: str) -> bool:
    return (
        any(held.operator == operator for held in step.integrals) if operator else bool(step.integrals or step.orbitals)
    )


def _with_loose_matrices(request: Request, kind: str) -> Gathered:
    names = (
        [request.operator]
        if request.operator
        else matrix_files.operators_in(request.path)
        if kind != "a binary file"
        else []
    )
    if not names:
        raise ValueError(
            f"{request.path} is {kind or 'in no format that we know'}, and does not say what it holds. If it is a "
            f"matrix, name its operator, as in `integrals audit overlap --matrix {request.path.name} --molecule FILE "
            "--basis NAME`"
        )
    step = _completed(Calculation(kind or "a text file"), request)
    for name in names:
        integrand = Integrand.named(name, request.order)
        auxiliary = max(step.auxiliary, key=lambda basis: basis.size, default=None)
        stack = integrand.stack([basis.size for basis in integrand.bases(step.bases[0], auxiliary)])
        largest = integrand.stack(
            [basis.size for basis in integrand.bases(max(step.bases, key=lambda b: b.size), auxiliary)]
        )
        # Other matrices in the same file may be far larger than this one.
        elements = max(stack.matrices * largest.sizes[0], min(largest.sides[0] ** 4, 10**7))
        expected, indices = Expected(stack.matrices, stack.sides[0], elements), len(stack.sides) + (stack.matrices > 1)
        step.found.integrals.append(
            Integrals(name, matrix_files.read(request.path, request.member, indices, expected, name))
        )
    if not request.operator and (others := matrix_files.unnamed_arrays(request.path)):
        step.found.unjudged.append(f"the arrays {', '.join(others)}, whose names give no operator")
    return step


def _completed(found: Calculation, request: Request) -> Gathered:
    """Add the geometry, the basis set and the orbitals that other files or the flags give."""
    other = _other_calculation(request)
    geometry = _geometry(found, other, request)
    if found.shells and found.geometry and len(found.geometry.atoms) != len(geometry.atoms):
        raise ValueError(
            f"--molecule has {len(geometry.atoms)} atoms, and {request.path} has {len(found.geometry.atoms)}"
        )
    found = replace(found, geometry=geometry, unjudged=list(found.unjudged))
    bases, cautions = _bases(found, other, request, geometry)
    found.other_potential = found.other_potential or (other.other_potential if other else "")
    found.other_potential = found.other_potential or (_MADE_FOR_A_POTENTIAL if cautions else "")
    if cores := _cores(found, request, geometry):
        found.other_potential = "a core potential" if cores.by_element else ""
        bases = [replace(basis, cores=cores) for basis in bases]
    real = [atom for atom in geometry.atoms if atom.number]
    lines = [f"Read {request.path.name}: {found.kind}; {described(real) if real else 'no atom'}"]
    lines[0] += (
        f"; {bases[0].title}"
        if bases[0].is_by_name
        else ""
        if bases[0].title
        else f"; {bases[0].size:,} basis functions"
    )
    lines[0] += f"; {cores.in_words}" if cores and cores.by_element else ""
    lines += [f"warning: {text}" for text in (*geometry.cautions, *found.cautions, *(cores.cautions if cores else ()))]
    step = Gathered(found, lines, bases, is_geometry_apart=bool(request.molecule))
    if request.auxiliary_basis:
        with checks.blaming("--auxiliary-basis"):
            step.auxiliary = given_bases(name_or_file(request.auxiliary_basis, Path()), geometry, is_auxiliary=True)[0]
    if found.orbitals and not request.orbitals:
        step.with_orbitals, step.bases_of_orbitals = found, bases
    elif other and other.orbitals and other.shells:
        step.with_orbitals = other
        step.bases_of_orbitals = [replace(basis, cores=cores) for basis in readings_of_own(other)]
    return step


def _cores(found: Calculation, request: Request, geometry: Geometry) -> Cores | None:
    """Place the core potentials that --core-potential or else --basis gives. Return None if they are not known."""
    if request.core_potential and request.core_potential.lower() == "none":
        return Cores.of(geometry.atoms, None)
    if request.core_potential or (request.basis and request.operator == CORE_POTENTIAL):
        with checks.blaming("--core-potential" if request.core_potential else "--basis"):
            cores = Cores.of(geometry.atoms, name_or_file(request.core_potential or request.basis or "", Path()))
            if not cores.by_element:
                raise ValueError("this basis set or file has no core potential for any atom of the molecule")
            return cores
    # The integrals without nuclei can be judged even if the potential cannot be read.
    with suppress(ValueError):
        if request.basis and found.other_potential in ("a core potential", _MADE_FOR_A_POTENTIAL):
            cores = Cores.of(geometry.atoms, name_or_file(request.basis, Path()))
            return cores if cores.by_element else None
    return None


def _other_calculation(request: Request) -> Calculation | None:
    """Read the program's file that --orbitals names, or else one that --molecule names."""
    path = request.orbitals or request.molecule
    if path is None or (not request.orbitals and file_kinds.kind_of(path) not in reading.READERS):
        return None
    with checks.blaming("--orbitals" if request.orbitals else "--molecule"):
        if (kind := file_kinds.kind_of(path)) not in reading.READERS:
            raise ValueError(
                f"{path} is {kind or 'in no format that we know'}; "
                "give a Molden file, a formatted checkpoint or a TREXIO file"
            )
        steps = [step for step in reading.read_steps(path) if step.geometry]
        if request.orbitals and not (steps := [step for step in steps if step.orbitals and step.shells]):
            raise ValueError(f"{path} is {kind} without orbitals, or without their basis set")
    if request.orbitals or not steps:
        return next(reversed(steps), None)
    geometry = read_geometry(path, request.units, request.frame)
    return next(step for step in reversed(steps) if step.geometry and {*geometry.atoms} <= {*step.geometry.atoms})


def _geometry(found: Calculation, other: Calculation | None, request: Request) -> Geometry:
    if request.molecule and (request.orbitals or not other):
        with checks.blaming("--molecule"):
            return read_geometry(request.molecule, request.units, request.frame)
    if request.units and not request.molecule:
        raise ValueError(
            "--units gives the unit of the file that --molecule names; give --molecule too, or remove --units"
        )
    if geometry := (other.geometry if other and (request.molecule or not found.geometry) else found.geometry):
        return geometry
    with files.blaming(request.path):
        raise ValueError(f"it is {found.kind} without a geometry; give one by --molecule, and its basis set by --basis")


def _bases(
    found: Calculation, other: Calculation | None, request: Request, geometry: Geometry
) -> tuple[list[ProgramBasis], list[str]]:
    source: Source
    if request.basis:
        source = name_or_file(request.basis, Path())
    elif found.shells:
        return readings_of_own(found), []
    elif other and other.shells:
        source = request.orbitals or request.molecule or Path()
    elif found.basis_name or (other and other.basis_name):
        source = found.basis_name or (other.basis_name if other else "")
    elif (
        request.auxiliary_basis
        and request.operator
        and len(Integrand.named(request.operator, request.order).operator.shells) == 2
    ):
        source = name_or_file(request.auxiliary_basis, Path())
    else:
        raise ValueError(f"{request.path} is {found.kind} without a basis set; give its name or file by --basis")
    with checks.blaming(
        "--basis" if request.basis else f"{request.path} does not list its basis set, so give it by --basis"
    ):
        if isinstance(source, str) and re.match(r"(?i)vsto", source):
            raise ValueError("the calculation is semi-empirical, and has no Gaussian basis set")
        bases, cautions = given_bases(source, geometry)
    if found.spherical is not None:
        # What the file declares comes first, and its s and p shells are as its format has them.
        low = found.spherical & {0, 1}
        bases = [replace(basis, spherical=basis.spherical - {0, 1} | low) for basis in bases]
        bases.sort(key=lambda basis: any((kind.l in (found.spherical or ())) != kind.spherical for kind in basis.kinds))
    return bases, cautions
