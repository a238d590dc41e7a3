"""Geometries from XYZ files."""
