"""Reads molecular geometries from XYZ files."""
