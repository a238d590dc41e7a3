"""Hydrogenic orbitals in mpmath."""
