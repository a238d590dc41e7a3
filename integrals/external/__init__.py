"""Calling foreign code (users' functions and libraries, libcint, libint2, MOPAC) and converting its results."""
