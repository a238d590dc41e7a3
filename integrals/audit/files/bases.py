"""Lists the basis sets that a file's results may be for: the file's own, one from another file, or one by name."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from string import ascii_letters

import numpy as np

from integrals.analysis.programs.basis import ProgramBasis
from integrals.core.shells import MAX_GAUSSIAN_L
from integrals.readers import file_kinds
from integrals.readers.basis import names
from integrals.readers.basis.sets import Source, file_and_set
from integrals.readers.geometry.records import Geometry
from integrals.readers.molecules import GaussianBasis
from integrals.readers.printed import Printed, printed
from integrals.readers.programs import reading
from integrals.readers.programs.records import EVERY_L, Calculation, PrintedShell, exact


def readings_of_own(found: Calculation) -> list[ProgramBasis]:
    """List the ways to read the basis set that a file holds, with the format's own first."""
    own = ProgramBasis.of(found)
    others = [replace(own, is_renormalised=True)] if not own.is_renormalised else []
    return [own, *others, *own.other_forms()]


def given_bases(source: Source, geometry: Geometry, is_auxiliary: bool = False) -> tuple[list[ProgramBasis], list[str]]:
    """Place a basis set that the user names on a geometry, in every form and variant. Also return any warnings."""
    if isinstance(source, Path) and source.exists() and file_kinds.kind_of(source) in reading.READERS:
        found = reading.read_steps(source)[-1]
        if found.shells and _numbers(found.geometry) == _numbers(geometry):
            own = replace(ProgramBasis.of(replace(found, geometry=geometry)), title=f"that of {source.name}")
            plain = replace(own, is_renormalised=True, function_factors=None, spherical=EVERY_L)
            plain = replace(plain, has_bare_primitives=_has_bare_primitives(plain))
            return [plain, *plain.other_forms()], []
    if any(not atom.number for atom in geometry.atoms):
        raise ValueError(
            "the geometry has a centre without an element, "
            "so a basis set that is given by element has no functions for that centre"
        )
    variants = [source] if isinstance(source, Path) else names.variants(source)
    placed = [GaussianBasis.of(geometry.atoms, variants[0], True, is_auxiliary)]
    for variant in variants[1:]:
        if all(str(atom.number) in names.named(variant)[1] for atom in geometry.atoms):  # type: ignore[arg-type]
            placed.append(GaussianBasis.of(geometry.atoms, variant, True, is_auxiliary))
    if beyond := placed[0].beyond(MAX_GAUSSIAN_L):
        raise ValueError(f"{placed[0].title}: {beyond}, which is the highest l that can be judged")
    distinct = {tuple(map(basis.shell, basis.kinds)): basis for basis in reversed(placed)}
    in_order = [basis for basis in placed if any(basis is other for other in distinct.values())]
    spherical = [_as_printed(basis, geometry, source) for basis in in_order]
    return [form for basis in spherical for form in (basis, *basis.other_forms())], placed[0].cautions()


def _numbers(geometry: Geometry | None) -> list[int]:
    return [atom.number for atom in geometry.atoms] if geometry else []


def _has_bare_primitives(basis: ProgramBasis) -> bool:
    """Decide from the norms of its s shells whether a basis set's coefficients are those of bare primitives."""
    is_s = [not kind.l for kind in basis.kinds]
    misses = [
        np.median(np.abs(np.log(replace(basis, has_bare_primitives=is_bare).written_norms[is_s]))) if any(is_s) else 0
        for is_bare in (False, True)
    ]
    return bool(misses[1] < 1e-3 < misses[0] or (basis.has_bare_primitives and not misses[0] < 1e-3))


def _as_printed(basis: GaussianBasis, geometry: Geometry, source: Source) -> ProgramBasis:
    labels, shells = list(basis.kinds), [basis.shell(label) for label in basis.kinds]
    is_file = isinstance(source, Path)
    exponents, coefficients = (
        _with_rounding([getattr(shell, part) for shell in shells], is_file) for part in ("exponents", "coefficients")
    )
    atoms = [int(label.partition(".")[0].lstrip(ascii_letters)) - 1 for label in labels]
    own = [PrintedShell(*fields) for fields in zip(atoms, (s.l for s in shells), exponents, coefficients, strict=True)]
    places = {label: at for at, label in enumerate(labels)}
    order = [places[label] for label in basis.kinds_as_in_library]
    title = f"that of {file_and_set(source)[0].name}" if isinstance(source, Path) else basis.title
    return ProgramBasis(own, geometry, EVERY_L, title=title, is_by_name=not is_file, library_order=order)


def _with_rounding(rows: Sequence[Sequence[float]], is_from_file: bool) -> list[Printed]:
    """A file may be a program's printout of its basis set, and so be rounded. A set by name is what it is."""
    flat = [number for row in rows for number in row]
    numbers = (
        printed([np.format_float_scientific(number, trim="-") for number in flat])
        if is_from_file
        else exact(np.array(flat))
    )
    return numbers.split(list(map(len, rows)))
