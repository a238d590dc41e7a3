from pathlib import Path

from integrals.cluster.jobs import running
from integrals.core import files
from integrals.report import summary, writing
from integrals.sweep.overview import Overview

with running(snakemake) as job:
    studies = writing.judged(job.results, [Overview.load(Path(path)) for path in snakemake.input.analyses])
    claims = [Path(path) for path in snakemake.input.claims]
    files.write_text(Path(snakemake.output.page), writing.page_of(job.results, studies, *claims))
    files.write_text(Path(snakemake.output.summary), summary.as_csv(studies))
    writing.verdict_of(studies, job.results.config.settings.analysis.targets).save(Path(snakemake.output.verdict))
