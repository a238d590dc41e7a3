"""Compiled ball arithmetic: numbers held in several doubles, each with a proven bound on its error.

A formula is recorded once on a `Tape`, and a small compiled interpreter then runs it for many inputs at a time. That
interpreter knows only sums of products, so all the chemistry stays in Python. It shares no code with the methods.
"""
