"""Figures, the summary and the page."""
