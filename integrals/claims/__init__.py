"""Tests the numerical statements in the four papers on which this project is based."""
