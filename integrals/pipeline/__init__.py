"""The glue between a config and Snakemake: paths, jobs, and the life of a run."""
