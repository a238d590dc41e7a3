"""Finished pieces of work on disk. A piece that is not whole, or is not the one asked for, counts as absent."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from integrals.core import files

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ChunkStore:
    """A folder of .npz files. The zip format keeps a checksum of every array."""

    folder: Path
    key: str

    def save(self, name: str, arrays: Mapping[str, np.ndarray]) -> None:
        with files.replacing(self.folder / f"{name}.npz") as scratch, zipfile.ZipFile(scratch, "w") as archive:
            for label, array in {**arrays, **self._header(name, len(arrays))}.items():
                # A bare ZipInfo has a fixed date, so equal chunks are equal bytes.
                with archive.open(zipfile.ZipInfo(f"{label}.npy"), "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        try:
            with zipfile.ZipFile(self.folder / f"{name}.npz") as archive:
                if archive.testzip() is not None:
                    return None
                arrays = {label.removesuffix(".npy"): np.load(archive.open(label)) for label in archive.namelist()}
        except MemoryError:
            raise
        except Exception:  # Damage can surface as almost any error of the zip and array readers.
            return None
        header = self._header(name, len(arrays) - 2)
        return arrays if all(np.array_equal(arrays.pop(key, np.nan), value) for key, value in header.items()) else None

    def whole(self, name: str) -> dict[str, np.ndarray]:
        arrays = self.load(name)
        if arrays is None:
            raise OSError(f"the chunk {name} in {self.folder} was damaged during the run; run again to recompute it")
        return arrays

    def _header(self, name: str, arrays: int) -> dict[str, np.ndarray]:
        return {"format_version": np.array(FORMAT_VERSION), "stamp": np.array(f"{self.key}/{name}/{arrays}")}


def chunk_name(*numbers: int) -> str:
    return "-".join(f"{number:05}" for number in numbers)
