# Each sweep becomes a Slurm job, which starts `threads` Dask workers on its node.
executor: slurm
jobs: 20
latency-wait: 60
default-resources:
  mem_mb: 2000
  # slurm_partition: compute
  # slurm_account: my-project
set-threads:
  compare_methods: 2
  analyse_map: 2
  measure_noise: 2
