"""Basis sets: by name, or from the file of any common program."""
