"""Finds out how a user's code must be called and which convention it follows, from its results on ordinary inputs."""
