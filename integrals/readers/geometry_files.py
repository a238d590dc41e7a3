"""Reads a molecule's geometry from any file that holds one, whatever its format."""

from collections.abc import Callable, Sequence
from pathlib import Path

from integrals.core import checks, files
from integrals.readers import file_kinds as kinds
from integrals.readers.geometry import inputs, structures, units, xyz
from integrals.readers.geometry.records import Geometry
from integrals.readers.programs import reading

_READERS: dict[str, Callable[[str, str | None], list[Geometry]]] = {
    kinds.TURBOMOLE: inputs.turbomole,
    kinds.ORCA_INPUT: inputs.orca,
    kinds.NWCHEM_INPUT: inputs.nwchem,
    kinds.GAUSSIAN_INPUT: inputs.gaussian,
    kinds.Z_MATRIX: inputs.z_matrix,
    kinds.PDB: structures.pdb,
    kinds.SDF: structures.sdf,
}
_MOST_BYTES = 200_000_000


def read_geometry(path: Path, unit: str | None = None, frame: int | None = None) -> Geometry:
    """Read the geometry number `frame` of a file, where 1 is the first and −1 the last. `unit` overrides the file's."""
    with checks.blaming("units"):
        unit = None if unit is None else units.unit_named(unit)
    if frame is not None and not checks.integer("frame", frame, -(10**9), 10**9):
        raise ValueError("frame: there is no frame 0; the first is 1, and the last is -1")
    kind = kinds.kind_of(path)
    with files.blaming(path):
        if kind in reading.READERS:
            geometry = _of_a_program(path, unit, frame)
        elif kind in _READERS:
            files.check_text(path, "a geometry", _MOST_BYTES)
            geometry = _as_xyz(path, kind, unit, frame, _READERS[kind])
        else:
            geometry = _as_xyz(path, kind, unit, frame)
    return geometry._replace(cautions=[f"{path.name}: {caution}" for caution in geometry.cautions])


def _as_xyz(
    path: Path, kind: str, unit: str | None, frame: int | None, reader: Callable[..., list[Geometry]] | None = None
) -> Geometry:
    """Read a file by the `reader` of its kind, or else as XYZ. The comment of an XYZ file can look like anything."""
    is_counted = files.decoded_start(files.read_bytes(path, 1000)).strip().partition("\n")[0].strip().isdecimal()
    try:
        if is_counted or not reader:
            return xyz.read(files.read_lines(path), unit, frame)
    except ValueError:
        if kind in ("", "empty", kinds.XYZ):
            raise
    if not reader:
        raise ValueError(
            f"it is {kind}, from which no geometry is read. "
            "Give an XYZ file, or another format that docs/input-files.md lists"
        )
    found = _chosen(reader(files.read_text(path, legacy=True).replace("\xa0", " "), unit), frame, kind)
    caution = "" if unit else xyz.unit_caution(found.atoms, found.unit, is_stated=found.unit != "angstrom")
    return found._replace(cautions=[*found.cautions, caution]) if caution else found


def _of_a_program(path: Path, unit: str | None, frame: int | None) -> Geometry:
    steps = reading.read_steps(path, with_results=False)
    geometry = _chosen([step.geometry for step in steps if step.geometry], frame, steps[0].kind)
    if unit not in (None, geometry.unit):
        raise ValueError(f"it is {steps[0].kind}, which states its unit; remove `units`")
    kept = [at for at, atom in enumerate(geometry.atoms) if atom.number]
    return geometry._replace(atoms=[geometry.atoms[at] for at in kept], rounding=geometry.rounding[kept], charges=())


def _chosen(geometries: Sequence[Geometry], frame: int | None, kind: str) -> Geometry:
    if not geometries:
        raise ValueError(f"it is {kind} without a geometry")
    if frame is None and any(other.atoms != geometries[0].atoms for other in geometries):
        raise ValueError(
            f"it has {len(geometries):,} geometries, not one; choose by `frame`: 1 is the first, and -1 the last"
        )
    if abs(frame or 1) > len(geometries):
        raise ValueError(f"there is no frame {frame}, since the file has only {len(geometries):,}")
    return geometries[0] if frame is None else geometries[frame - (frame > 0)]
