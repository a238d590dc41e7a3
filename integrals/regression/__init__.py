"""The gate: baselines, limits, and what a check finds."""
