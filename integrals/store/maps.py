"""Opens a map, whether it is netCDF or Zarr and of any format version."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core.failures import RunError
from integrals.study.grid import Chunking

FORMAT_VERSION = 3


def open_map(path: Path) -> Any:
    """Open a map as a lazy xarray dataset. Reading a chunk that is missing or damaged raises an error."""
    try:
        dataset = _opened(path)
    except (ValueError, KeyError, OSError) as error:
        # HDF5 reports a damaged file as an OSError without a number.
        if getattr(error, "errno", None):
            raise
        raise _damaged(path) from error
    if dataset.attrs.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"{path} is not a map of format 1 to {FORMAT_VERSION}; a newer release may read it")
    dataset.encoding["source"] = str(path)
    return dataset


def _opened(path: Path) -> Any:
    import xarray

    if path.is_dir():
        from integrals.store.stores import StrictStore

        return xarray.open_dataset(StrictStore(path, read_only=True), engine="zarr", cache=False)  # type: ignore[arg-type]
    with ExitStack() as opened:
        # Through a Python stream HDF5 takes no lock, which many cluster file systems would refuse.
        stream = opened.enter_context(path.open("rb"))
        dataset = opened.enter_context(xarray.open_dataset(stream, engine="h5netcdf", cache=False)).copy()
        dataset.set_close(opened.pop_all().close)
    return dataset


def _damaged(path: Path) -> RunError:
    return RunError(f"the map {path} is damaged; the next run or check makes it again")


def read_part(dataset: Any, part: Any) -> np.ndarray:
    """Load a part of a map. If a Zarr map proves damaged, mark it as changed, so that the next run makes it again."""
    try:
        return part.values
    except (ValueError, RuntimeError, OSError):
        if (path := Path(dataset.encoding["source"])).is_dir():
            (path / "zarr.json").touch()
        raise _damaged(path) from None


def chunking_of(dataset: Any) -> Chunking:
    scale = dataset["scale"]
    return Chunking(scale.shape, tuple(scale.encoding["preferred_chunks"][name] for name in scale.dims))
