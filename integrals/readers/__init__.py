"""Readers of users' files: YAML, delimited tables, XYZ geometries, basis sets and saved matrices."""
