from pathlib import Path

from integrals.analysis.examine import examine
from integrals.cluster.jobs import running
from integrals.sweep.freshness import dependencies_of
from integrals.sweep.overview import Overview

with running(snakemake) as job:
    job.expect_foreign_code()
    overview, settings = Overview.load(Path(snakemake.input.overview)), job.results.config.settings.analysis
    path = Path(snakemake.input.map)
    examine(job.of_study.study, overview, path, settings, dependencies_of(job.of_study), job.workers)
    overview.save(Path(snakemake.output.analysis))
