# Used only with `--software-deployment-method conda`. Jobs import `integrals` from the checkout or
# installation that runs Snakemake, so the usual way is one environment for everything and no conda.
channels:
  - conda-forge
dependencies:
  - python >=3.11
  - basis_set_exchange
  - cryptography
  - dask
  - dask-jobqueue
  - gmpy2
  - h5netcdf
  - jinja2
  - matplotlib-base
  - mpmath
  - numba
  - platformdirs
  - plotly
  - psutil
  - pydantic
  - pyyaml
  - rich
  - scipy
  - tabulate
  - xarray
  - zarr >=3.1.6
