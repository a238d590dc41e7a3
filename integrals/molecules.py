"""Molecules from XYZ files, and their shells."""

from integrals.readers.geometry.atoms import Atom, Ghost
from integrals.readers.molecules import SlaterShell, gaussian_shells, read_xyz, slater_shells

__all__ = ["Atom", "Ghost", "SlaterShell", "gaussian_shells", "read_xyz", "slater_shells"]
