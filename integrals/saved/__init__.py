"""Reads the results that a user's program has saved in a file, as a table or as a molecule's matrix."""
