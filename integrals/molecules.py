"""Molecules from XYZ files, and their shells."""

from integrals.readers.molecules import Atom, SlaterShell, gaussian_shells, read_xyz, slater_shells

__all__ = ["Atom", "SlaterShell", "gaussian_shells", "read_xyz", "slater_shells"]
