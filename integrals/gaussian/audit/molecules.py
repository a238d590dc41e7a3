"""Shells of real molecules in real basis sets, from which the audit picks blocks."""

from functools import cache

from integrals.core.auditor import with_changes
from integrals.core.geometry import Vector
from integrals.core.shells import Shell
from integrals.readers import elements
from integrals.readers.basis.sets import element_basis

_Atoms = list[tuple[str, Vector]]

_TETRAHEDRON = ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))
_ETHYLENE: _Atoms = [("H", (x, 0.0, z)) for z in (2.328, -2.328) for x in (1.744, -1.744)]
# The coordinates are in bohr, and keep each molecule's symmetry exactly.
MOLECULES: dict[str, tuple[str, _Atoms]] = {
    "water": ("cc-pVTZ", [("O", (0.0, 0.0, 0.2217)), ("H", (0.0, 1.4309, -0.8867)), ("H", (0.0, -1.4309, -0.8867))]),
    "carbon dioxide": ("cc-pVDZ", [("C", (0.0, 0.0, 0.0)), ("O", (2.196, 0.0, 0.0)), ("O", (-2.196, 0.0, 0.0))]),
    "nitrogen": ("aug-cc-pVQZ", [("N", (0.0, 0.0, 1.037)), ("N", (0.0, 0.0, -1.037))]),
    "methane": ("STO-3G", [("C", (0.0, 0.0, 0.0)), *(("H", tuple(1.186 * x for x in at)) for at in _TETRAHEDRON)]),
    "ethylene": ("6-31G*", [("C", (0.0, 0.0, 1.265)), ("C", (0.0, 0.0, -1.265)), *_ETHYLENE]),
    "copper chloride": ("def2-TZVP", [("Cu", (0.0, 0.0, 0.0)), ("Cl", (0.0, 3.876, 0.0))]),
}


@cache
def shells_of(name: str, spherical: bool) -> list[Shell]:
    basis, atoms = MOLECULES[name]
    return [
        with_changes(shell, center=position, spherical=spherical)
        for element, position in atoms
        for shell in element_basis(basis, elements.atomic_number(element)).shells.values()
    ]


def nuclei_of(name: str) -> list[Vector]:
    return [position for _, position in MOLECULES[name][1]]
