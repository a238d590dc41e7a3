"""Reads and checks a config, and turns each of its studies into a grid of points and a list of methods."""
