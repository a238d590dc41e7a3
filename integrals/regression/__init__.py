"""Checks maps against their baselines and limits, and records new baselines."""
