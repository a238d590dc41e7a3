"""Writes the outputs for readers: the figures, the summary table and the HTML report."""
