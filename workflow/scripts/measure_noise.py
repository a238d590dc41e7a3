from pathlib import Path

import numpy as np

from integrals.analysis.noise import measure_noise
from integrals.cluster.jobs import running
from integrals.sweep.overview import Overview

with running(snakemake) as job:
    overview = Overview.load(Path(snakemake.input.overview))
    np.save(snakemake.output.noise, measure_noise(job.of_study.study, Path(snakemake.input.map), overview, job.workers))
