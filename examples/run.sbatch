#!/bin/bash
#SBATCH --job-name=integral-atlas
#SBATCH --nodes=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00

# Submit it from the folder of config.yaml, with the environment that holds `integrals` active.
# If the wall time ends the run, submit it again: it picks up from the finished chunks.
exec integrals run --cores "$SLURM_CPUS_PER_TASK" "$@"
