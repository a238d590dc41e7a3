"""Gaussian integrals in double precision, one method to a file."""
