"""Comparing a method's results with the references, in memory. Nothing here reads or writes a file."""
