"""Slater overlaps in double precision, one method to a file."""
