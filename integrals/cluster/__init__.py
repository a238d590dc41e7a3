"""Starting, reaching and ending Dask clusters."""
