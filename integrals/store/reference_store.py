"""Writes and reads a study's references in a Zarr store, one chunk at a time."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from integrals.compare.references import References
from integrals.core import files
from integrals.store.stores import ArrayLayout, DamagedChunk, Region, Store
from integrals.study.grid import Chunk, Chunking, Grid, shape_of

FORMAT_VERSION = 2


def reference_store(path: Path, key: str, grid: Grid, chunking: Chunking) -> Store:
    """Describe the Zarr store for a study's references. Each block is padded with zeros to the size of the largest."""
    widest = max(case.elements for case in grid.cases)
    cells = ArrayLayout(grid.dimensions, grid.shape, chunking.box, np.float64)
    blocks = ArrayLayout((*grid.dimensions, "element"), (*grid.shape, widest), (*chunking.box, widest), np.float64)
    zero, stamp = cells._replace(dtype=np.int8), cells._replace(dtype=np.int64, attributes={"key": key})
    return Store(path, {"high": blocks, "low": blocks, "scale": cells, "zero": zero, "stamp": stamp})


def attributes_of(path: Path) -> dict[str, Any]:
    """Read a Zarr store's attributes. A missing store or damaged metadata gives an empty dict."""
    try:
        return dict(json.loads(files.read_text(path / "zarr.json"))["attributes"])
    except (ValueError, KeyError, TypeError):
        return {}


def write_references(store: Store, grid: Grid, chunk: Chunk, references: References) -> None:
    shape, points = shape_of(chunk), grid.points(chunk)
    padded = np.zeros((2, len(points.cases), len(points), store.layouts["high"].shape[-1]))
    for case, (high, low) in enumerate(references.blocks(points)):
        padded[:, case, :, : high.shape[1]] = high, low
    high, low = padded.reshape(2, *shape, -1)
    zero = references.zero.reshape(shape).astype(np.int8)
    arrays = {"high": high, "low": low, "scale": references.scale.reshape(shape), "zero": zero}
    region = grid.region(chunk)
    store.write(region, arrays | {"stamp": np.full(shape, _stamp(store, region, arrays))})


def read_references(store: Store, grid: Grid, chunk: Chunk) -> References:
    """Read one chunk of stored references. Raise DamagedChunk if it is missing, damaged or from another place."""
    arrays, cases = store.read(grid.region(chunk), store.layouts), grid.cases[chunk[0]]
    if (arrays.pop("stamp") != _stamp(store, grid.region(chunk), arrays)).any():
        raise DamagedChunk(f"a chunk of {store.path} belongs elsewhere")
    high, low = (
        np.hstack(
            [block.reshape(-1, block.shape[-1])[:, : case.elements] for case, block in zip(cases, padded, strict=True)]
        )
        for padded in (arrays["high"], arrays["low"])
    )
    return References(high, low, arrays["scale"].reshape(len(cases), -1), arrays["zero"].reshape(len(cases), -1) != 0)


def _stamp(store: Store, region: Region, arrays: dict[str, np.ndarray]) -> int:
    return store.stamp(region, arrays, store.layouts["stamp"].attributes["key"])
