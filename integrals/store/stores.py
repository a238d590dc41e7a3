"""Zarr groups whose chunks are each written whole, by one worker. A chunk that is missing or damaged is never data."""

import itertools
import json
import traceback
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import LocalStore

from integrals.core import files

# A slice for some dimensions, from the edge of one chunk to that of another. The others are taken whole.
Region = Mapping[str, slice]


class DamagedChunk(OSError):
    """Raised when a chunk of a store is missing or fails its checksum."""


class ArrayLayout(NamedTuple):
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: Any
    attributes: Mapping[str, Any] = {}


class StrictStore(LocalStore):
    """A Zarr store that raises DamagedChunk for a missing chunk, which Zarr would silently read as the fill value."""

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        return self._present(key, await super().get(key, prototype, byte_range))

    def get_sync(self, key: str, **options: Any) -> Any:
        return self._present(key, super().get_sync(key, **options))

    def _present(self, key: str, found: Any) -> Any:
        if found is None and _is_chunk(key):
            raise DamagedChunk(f"the chunk {self.root / key} is missing")
        return found


def _is_chunk(key: str) -> bool:
    return "c" in key.split("/")[1:2]


@dataclass(frozen=True)
class Store:
    path: Path
    layouts: Mapping[str, ArrayLayout]
    _opened: dict[str, Any] = field(default_factory=dict, init=False, compare=False)

    def declare(self, attributes: Mapping[str, Any]) -> None:
        """Write the metadata of the group and of its arrays anew. Existing chunks are kept."""
        group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
        files.write_text(self.path / "zarr.json", json.dumps(group, indent=2))
        for name, layout in self.layouts.items():
            (self.path / name / "zarr.json").unlink(missing_ok=True)
            create_array(self.path / name, layout)

    def write(self, region: Region, arrays: Mapping[str, np.ndarray]) -> None:
        for name, values in arrays.items():
            self._array(name)[self._index(region, name)] = values

    def read(self, region: Region, names: Iterable[str]) -> dict[str, np.ndarray]:
        try:
            return {name: self._array(name)[self._index(region, name)] for name in names}
        except (DamagedChunk, ValueError, RuntimeError) as error:
            # Zarr's frames and the error refer to each other, and so would keep every caller's arrays alive.
            traceback.clear_frames(error.__traceback__)
            if isinstance(error, DamagedChunk):
                raise
            raise DamagedChunk(f"a chunk of {self.path} is damaged ({error})") from None

    def stamp(self, region: Region, arrays: Mapping[str, np.ndarray], key: str = "") -> int:
        """Compute a checksum of the arrays together with their position, which also exposes a sound file in the wrong
        place."""
        place = repr(sorted((name, int(part.start), int(part.stop)) for name, part in region.items()))
        contents = (np.asarray(arrays[name], self.layouts[name].dtype).tobytes() for name in sorted(arrays))
        return int(files.digest(key, place, *contents), 16) >> 1

    def files(self, region: Region) -> Iterator[Path]:
        """Yield the paths of a region's chunk files relative to the store, whether they exist or not."""
        for name, layout in self.layouts.items():
            sides = zip(self._index(region, name), layout.chunks, strict=True)
            spans = (range(part.start // side, -(-part.stop // side)) for part, side in sides)
            yield from (Path(name, "c", *map(str, corner)) for corner in itertools.product(*spans))

    def _index(self, region: Region, name: str) -> tuple[slice, ...]:
        layout = self.layouts[name]
        return tuple(
            region.get(dimension, slice(0, size))
            for dimension, size in zip(layout.dimensions, layout.shape, strict=True)
        )

    def _array(self, name: str) -> Any:
        if name not in self._opened:
            array = zarr.open_array(StrictStore(self.path), path=name, zarr_format=3, mode="r+")
            self._opened[name] = array.with_config({"write_empty_chunks": True})
        return self._opened[name]


def create_array(path: Path, layout: ArrayLayout) -> Any:
    """Create a compressed, checksummed Zarr array. Its fill value, NaN or −1, cannot be mistaken for data."""
    kind = np.dtype(layout.dtype).kind
    return zarr.create_array(
        LocalStore(path),
        shape=layout.shape,
        chunks=layout.chunks,
        dtype=str if kind in "OU" else layout.dtype,
        fill_value={"f": np.nan, "i": -1}.get(kind),
        compressors=[ZstdCodec(level=1), Crc32cCodec()],
        dimension_names=layout.dimensions,
        attributes=dict(layout.attributes),
        config={"write_empty_chunks": True},
    )
