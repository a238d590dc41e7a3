"""Speed, measured side by side. `python -m benchmarks [NAME …]` runs all of them or the named ones."""
