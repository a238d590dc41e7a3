"""Start Dask clusters, connect to them, run tasks on them and shut them down."""
