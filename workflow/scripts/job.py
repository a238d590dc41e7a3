from integrals.pipeline import jobs

jobs.run(snakemake)
