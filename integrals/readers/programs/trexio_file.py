"""Reads a TREXIO file or folder through the trexio library, which is the extra `trexio` of this package."""

from pathlib import Path
from typing import Any

import numpy as np

from integrals.readers import file_kinds
from integrals.readers.geometry import labels
from integrals.readers.geometry.records import with_charges
from integrals.readers.matrix_dump import Dump
from integrals.readers.matrix_labels import CORE_HAMILTONIAN, CORE_POTENTIAL
from integrals.readers.programs.records import EVERY_L, Calculation, Integrals, Orbitals, PrintedShell, checked, exact

_ONE_ELECTRON = {
    "overlap": "overlap",
    "kinetic": "kinetic",
    "potential_n_e": "nuclear",
    "core_hamiltonian": CORE_HAMILTONIAN,
    "ecp": CORE_POTENTIAL,
}
_OTHERS = {
    "ao_2e_int_eri_lr": "the long-range repulsion integrals",
    "ao_2e_int_eri_cholesky": "the Cholesky vectors",
    "mo_2e_int_eri_cholesky": "the Cholesky vectors over orbitals",
}


class _Groups:
    """The data of an open TREXIO file, by the names of the format, such as `basis_exponent`."""

    def __init__(self, library: Any, handle: Any) -> None:
        self._library, self._handle = library, handle

    def __contains__(self, name: str) -> bool:
        return hasattr(self._library, f"has_{name}") and getattr(self._library, f"has_{name}")(self._handle)

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise ValueError(f"it lacks TREXIO's {name.replace('_', '.', 1)}, so it is incomplete or not a TREXIO file")
        return getattr(self._library, f"read_{name}")(self._handle)

    def get(self, name: str, default: Any) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def repulsion(self, name: str) -> Dump:
        count = getattr(self._library, f"read_{name}_size")(self._handle)
        indices, values, *_ = getattr(self._library, f"read_{name}")(self._handle, 0, count)
        # TREXIO keeps the physicists' ⟨ik|jl⟩ for our (ij|kl).
        return Dump(np.asarray(values), np.asarray(indices, np.int32).reshape(-1, 4)[:, [0, 2, 1, 3]] + 1)


def read(path: Path, with_results: bool) -> list[Calculation]:
    try:
        import trexio
    except ImportError:
        raise ValueError(
            'it may be a TREXIO file, which needs the extra `trexio`: run `pip install ".[trexio]"` in the clone'
        ) from None
    try:
        with trexio.File(str(path), "r", trexio.TREXIO_TEXT if path.is_dir() else trexio.TREXIO_HDF5) as handle:
            return [_calculation(_Groups(trexio, handle), with_results)]
    except trexio.Error as error:
        raise ValueError(
            f"the trexio library cannot read it ({error}); it is damaged, cut short, or not a TREXIO file"
        ) from None


def _calculation(groups: _Groups, with_results: bool) -> Calculation:
    charges = np.asarray(groups["nucleus_charge"]).tolist()
    numbers = [labels.element_in(label) or 0 for label in groups.get("nucleus_label", [f"{z:.0f}" for z in charges])]
    coordinates = [float(x).hex() for x in np.ravel(groups["nucleus_coord"])]
    found = Calculation(file_kinds.TREXIO, with_charges(numbers, charges, coordinates, "bohr"))
    if not with_results:
        return found
    if groups.get("pbc_periodic", False):
        raise ValueError("it describes a periodic system")
    if "ecp_z_core" in groups and np.any(groups.get("ecp_coefficient", 1)):
        found.other_potential = "a core potential"
    found.electrons = groups.get("electron_up_num", 0) + groups.get("electron_dn_num", 0) or None
    _add_basis(groups, found, len(charges))
    _add_orbitals(groups, found)
    _add_integrals(groups, found, "ao")
    is_active_space = {"core", "inactive", "active"} & {name.lower() for name in groups.get("mo_class", [])}
    if len(found.orbitals) == 1 and not is_active_space:
        _add_integrals(groups, found, "mo")
    elif any(f"mo_{name}" in groups for name in ("1e_int_core_hamiltonian", "1e_int_overlap", "2e_int_eri")):
        found.unjudged.append("the integrals over orbitals, which are judged only for one set without an active space")
    found.unjudged += [words for name, words in _OTHERS.items() if name in groups]
    return found


def _add_basis(groups: _Groups, found: Calculation, atoms: int) -> None:
    if (kind := groups["basis_type"]).lower() != "gaussian" or np.any(groups.get("basis_r_power", 0)):
        raise ValueError(f"its basis functions are of the type {kind!r} or have powers of r; only Gaussians are judged")
    owners, exponents = np.asarray(groups["basis_shell_index"]), np.asarray(groups["basis_exponent"])
    weights = np.asarray(groups["basis_coefficient"]) * groups["basis_prim_factor"]
    columns = (groups[f"basis_{name}"] for name in ("nucleus_index", "shell_ang_mom", "shell_factor"))
    found.shells = checked(
        [
            PrintedShell(int(atom), int(l), exact(exponents[owners == at]), exact(factor * weights[owners == at]))
            for at, (atom, l, factor) in enumerate(zip(*columns, strict=True))
        ]
    )
    if not all(0 <= shell.atom < atoms for shell in found.shells):
        raise ValueError("one of its shells lies on no atom")
    if (np.diff(groups.get("ao_shell", [0])) < 0).any():
        raise ValueError("its functions are not in the order of their shells, which is not supported")
    found.spherical = frozenset() if groups["ao_cartesian"] else EVERY_L
    # TREXIO orders the components as Psi4 does, and spells out every factor of a function.
    found.convention, found.has_bare_primitives, found.is_renormalised = "psi4", True, False
    found.function_factors = groups.get("ao_normalization", None)


def _add_orbitals(groups: _Groups, found: Calculation) -> None:
    if np.any(groups.get("mo_coefficient_im", 0)):
        found.unjudged.append("the orbitals, which are complex")
    elif "mo_coefficient" in groups:
        coefficients = np.asarray(groups["mo_coefficient"]).reshape(groups["mo_num"], -1).T
        spins = np.asarray(groups.get("mo_spin", np.zeros(coefficients.shape[1])))
        for value in np.unique(spins):
            spin, own = ("beta" if value else "alpha") if np.ptp(spins) else "", spins == value
            energies, occupations = (
                list[float](np.asarray(groups[name])[own] if name in groups else ())
                for name in ("mo_energy", "mo_occupation")
            )
            name = f"{spin} orbitals".strip()
            found.orbitals.append(Orbitals(name, exact(coefficients[:, own]), spin, energies, occupations))


def _add_integrals(groups: _Groups, found: Calculation, prefix: str) -> None:
    dumps = {
        operator: Dump(np.asarray(groups[f"{prefix}_1e_int_{name}"]))
        for name, operator in _ONE_ELECTRON.items()
        if f"{prefix}_1e_int_{name}" in groups
    }
    if all(f"{prefix}_1e_int_dipole_{axis}" in groups for axis in "xyz"):
        dumps["dipole"] = Dump(np.array([groups[f"{prefix}_1e_int_dipole_{axis}"] for axis in "xyz"]))
    elif any(f"{prefix}_1e_int_dipole_{axis}" in groups for axis in "xyz"):
        found.unjudged.append("the dipole integrals, which lack a component")
    if any(np.any(groups.get(f"{prefix}_1e_int_{name}_im", 0)) for name in _ONE_ELECTRON):
        found.unjudged.append("the imaginary parts of its integrals")
    if f"{prefix}_2e_int_eri" in groups:
        dumps["repulsion"] = groups.repulsion(f"{prefix}_2e_int_eri")
    found.integrals += [Integrals(*entry, prefix == "mo") for entry in dumps.items()]
