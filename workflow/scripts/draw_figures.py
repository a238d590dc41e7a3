from pathlib import Path

from integrals.cluster.jobs import running
from integrals.report.figure_cache import publish_figures
from integrals.sweep.overview import Overview

with running(snakemake) as job:
    overview, cache = Overview.load(Path(snakemake.input.overview)), job.of_study.work / "figures"
    publish_figures(overview, cache, Path(snakemake.output.figure), snakemake.params.convergence)
    job.outputs.append(snakemake.params.convergence.absolute())
