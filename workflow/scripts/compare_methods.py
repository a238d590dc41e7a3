from pathlib import Path

from integrals.cluster.jobs import running
from integrals.core import files
from integrals.sweep.freshness import dependencies_of

with running(snakemake) as job:
    job.expect_foreign_code()
    # Only now, so that Zarr loads while the host of that code starts.
    from integrals.sweep.compute import sweep

    study, path = job.of_study.study, Path(snakemake.output.map).absolute()
    references = Path(snakemake.params.references, f"{study.reference_key}.zarr").absolute()
    chunks = Path(snakemake.params.chunks).absolute()
    overview = sweep(study, references, chunks, dependencies_of(job.of_study), job.workers, path)
    overview.save(Path(snakemake.output.overview))
    # A map is not to outlive references that were deleted on suspicion.
    job.outputs.append(references / "zarr.json")
    job.moving_to[path] = job.of_study.map
    # The first release kept its maps in a folder for each key.
    for old in chunks.parent.glob("[0-9a-f]" * 16):
        files.remove(old)
