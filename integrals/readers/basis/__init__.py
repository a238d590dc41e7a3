"""Reads Gaussian basis sets, by name from Basis Set Exchange or from the input file of any common program."""
