"""Runs tasks that read and write their own chunks of Zarr stores. Workers without the disk go through the client."""

import os
import pickle
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from integrals.cluster.workers import Task, Workers
from integrals.core import files
from integrals.store.stores import Region, Store

Stores = Mapping[str, Store]
# Files by the name of their store, and their path within it.
Files = dict[tuple[str, Path], bytes]


class _Parcel(NamedTuple):
    work: bytes
    chunks: Files


@dataclass
class ChunkTasks:
    """Runs function(stores, number, *arguments(number)) on workers, for chunks that each touch only region(number).

    The function and the stores reach the workers once, as a file in `folder`. A worker that cannot use that file is
    sent its chunks by the client.
    """

    function: Callable[..., Any]
    stores: Stores
    folder: Path
    region: Callable[[int], Region]
    arguments: Callable[[int], tuple[Any, ...]]

    def run(self, numbers: Sequence[int], workers: Workers, title: str, seconds: float) -> Iterator[tuple[int, Any]]:
        work = pickle.dumps((self.function, {name: replace(store) for name, store in self.stores.items()}))
        path, send_files = self.folder / f"{uuid.uuid4().hex}.tasks", False
        with files.replacing(path) as scratch:
            scratch.write_bytes(work)

        def task(number: int) -> Task:
            parcel = _Parcel(work, _collected(self.stores, self.region(number))) if send_files else None
            return Task(number, _carry_out, path, number, self.region(number), self.arguments(number), parcel)

        try:
            while numbers:
                returned = []
                for number, outcome in workers.run(map(task, numbers), len(numbers), title, seconds):
                    if outcome is None:
                        send_files = True
                        returned.append(number)
                    else:
                        _deliver(self.stores, outcome[1])
                        yield number, outcome[0]
                numbers = returned
        finally:
            with suppress(OSError):
                path.unlink()


# The latest work that this process unpickled, by its path.
_LOADED: dict[Path, tuple[Callable[..., Any], Stores]] = {}
_MOST_LOADED = 8


def _carry_out(
    path: Path, number: int, region: Region, arguments: tuple[Any, ...], parcel: _Parcel | None
) -> tuple[Any, Files] | None:
    """Run one chunk's task on a worker. Return its result and any files that the client must write for it.

    Return None if the worker cannot use the shared disk and has not been sent the files.
    """
    if _is_ours(path):
        function, stores = _loaded(path, path.read_bytes)
        return function(stores, number, *arguments), {}
    if parcel is None:
        return None
    function, stores = _loaded(path, lambda: parcel.work)
    with tempfile.TemporaryDirectory() as folder:
        local = {name: replace(store, path=Path(folder, name)) for name, store in stores.items()}
        for store in local.values():
            store.declare({})
        _deliver(local, parcel.chunks)
        result = function(local, number, *arguments)
        return result, {key: data for key, data in _collected(local, region).items() if data != parcel.chunks.get(key)}


def _is_ours(path: Path) -> bool:
    """Decide whether this worker can use the client's folder: it must see the file, and run as the same user."""
    try:
        return path.stat().st_uid == os.geteuid() and os.access(path.parent, os.W_OK)
    except OSError:
        return False


def _loaded(path: Path, work: Callable[[], bytes]) -> tuple[Callable[..., Any], Stores]:
    found = _LOADED.get(path) or pickle.loads(work())
    for old in list(_LOADED)[:-_MOST_LOADED]:
        _LOADED.pop(old, None)
    _LOADED[path] = found
    return found


def _collected(stores: Stores, region: Region) -> Files:
    paths = {(name, file): store.path / file for name, store in stores.items() for file in store.files(region)}
    return {key: path.read_bytes() for key, path in paths.items() if path.is_file()}


def _deliver(stores: Stores, chunks: Files) -> None:
    for (name, path), data in chunks.items():
        with files.replacing(stores[name].path / path) as scratch:
            scratch.write_bytes(data)
