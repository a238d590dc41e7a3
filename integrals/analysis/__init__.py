"""Analyses finished maps: worst cases, timings, rounding noise, conventions, and descriptions in words."""
