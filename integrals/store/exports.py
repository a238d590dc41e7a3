"""Turns the working store of a finished sweep into the published map, as a netCDF file or as a Zarr store."""

import errno
import os
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from integrals.core import files
from integrals.store.map_layout import MapLayout
from integrals.store.stores import ArrayLayout, Store, create_array
from integrals.study.grid import Chunking


def as_zarr(store: Store, layout: MapLayout, path: Path) -> None:
    """Add the coordinates and attributes to a finished store, and move it to `path` as the map."""
    store.declare(layout.attributes)
    for name, (dimensions, values, attributes) in layout.coordinates.items():
        shutil.rmtree(store.path / name, ignore_errors=True)
        whole = ArrayLayout(dimensions, values.shape, values.shape, values.dtype, attributes)
        create_array(store.path / name, whole)[...] = values
    # What killed workers were writing.
    for scratch in store.path.rglob("*.partial"):
        scratch.unlink()
    with warnings.catch_warnings():
        # xarray looks for the consolidated metadata first, although it is not yet in Zarr's specification.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(store.path)
    shutil.rmtree(path, ignore_errors=True)
    store.path.rename(path)


def as_netcdf(store: Store, layout: MapLayout, path: Path) -> None:
    """Copy a finished store into a netCDF file, chunk by chunk so that memory does not grow with the study."""
    import h5netcdf
    import h5py

    with files.replacing(path) as scratch:
        _require_room(scratch.parent, layout)
        # Through a Python stream, a write error arrives as an OSError and HDF5 takes no file lock.
        with scratch.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
            file.attrs.update(layout.attributes)
            file.dimensions = {
                name: size
                for array in layout.variables.values()
                for name, size in zip(array.dimensions, array.shape, strict=True)
            }
            for name, (dimensions, values, attributes) in layout.coordinates.items():
                kind = h5py.string_dtype() if values.dtype == object else values.dtype
                file.create_variable(name, dimensions, kind, data=values.astype(kind)).attrs.update(attributes)
            for name in layout.variables:
                _copy(store, name, file)


def _copy(store: Store, name: str, file: Any) -> None:
    dimensions, shape, chunks, kind, attributes = store.layouts[name]
    # Readers mostly take one method at a time.
    sides = tuple(1 if dimension == "method" else side for dimension, side in zip(dimensions, chunks, strict=True))
    variable = file.create_variable(name, dimensions, kind, chunks=sides, fletcher32=True)
    for key, value in attributes.items():
        variable.attrs[key] = np.array(value, kind) if isinstance(value, list) else value
    for chunk in Chunking(shape, chunks):
        variable[chunk] = store.read(dict(zip(dimensions, chunk, strict=True)), [name])[name]


def _require_room(folder: Path, layout: MapLayout) -> None:
    """Raise an OSError if the disk lacks room for the map, since HDF5 does not recover well from a failed write."""
    if shutil.disk_usage(folder).free < layout.size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
