"""Reference values for exact hydrogenic orbitals, in mpmath."""
