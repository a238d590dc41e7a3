import gc
import os
import weakref
from contextlib import suppress

import numpy as np
import pytest

from integrals.analysis.noise import measure_noise
from integrals.cluster.workers import Workers
from integrals.core.failures import RunError
from integrals.store.journal import Finished, Journal
from integrals.store.stores import ArrayLayout, DamagedChunk, Store, StrictStore
from integrals.study import key_files
from tests.support import flip

EDGE = {"x": slice(8, 10)}


@pytest.fixture
def store(tmp_path):
    made = Store(tmp_path, {"values": ArrayLayout(("x",), (10,), (4,), np.float64)})
    made.declare({})
    return made


def test_a_damaged_chunk_is_never_read_as_data_and_can_be_written_anew(store):
    store.write(EDGE, {"values": np.array([1.0, 2.0])})
    (path,) = (store.path / each for each in store.files(EDGE))
    whole = path.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :] for at in range(len(whole))]
    for content in [whole[:length] for length in range(len(whole))] + flipped:
        path.write_bytes(content)
        with pytest.raises(DamagedChunk):
            store.read(EDGE, ["values"])
    store.write(EDGE, {"values": np.array([1.0, 2.0])})
    assert path.read_bytes() == whole


@pytest.mark.parametrize("damaged", [False, True])
def test_a_failed_read_keeps_none_of_its_callers_arrays_alive(store, damaged):
    if damaged:
        store.write(EDGE, {"values": np.array([1.0, 2.0])})
        flip(store.path / next(store.files(EDGE)))

    def compute():
        with suppress(DamagedChunk):
            return store.read(EDGE, ["values"])
        values = np.zeros(2)
        return weakref.ref(values)

    gc.disable()
    try:
        assert compute()() is None
    finally:
        gc.enable()


def test_a_missing_chunk_differs_from_one_that_is_all_nan(store):
    with pytest.raises(DamagedChunk, match="missing"):
        store.read(EDGE, ["values"])
    store.write(EDGE, {"values": np.full(2, np.nan)})
    assert np.isnan(store.read(EDGE, ["values"])["values"]).all()


def test_the_journal_keeps_only_whole_lines_of_its_own_key(tmp_path):
    journal = Journal(tmp_path, "a")
    journal.folder.mkdir()
    for number in range(3):
        journal.add(number, Finished([{"why": 7}], [5]))
    path = journal.folder / "journal"
    path.write_bytes(path.read_bytes().replace(b'[1, [[{"why": 7', b'[1, [[{"why": 8')[:-1])
    journal.add(3, Finished([{}], [6]))
    assert Journal(tmp_path, "a").finished() == {0: ([{"why": 7}], [5]), 3: ([{}], [6])}
    assert Journal(tmp_path, "b").finished() == {}


@pytest.mark.parametrize("large", [False, True])
def test_silent_damage_to_a_zarr_map_has_it_made_again(project, monkeypatch, large):
    if large:
        monkeypatch.setattr(key_files, "_MOST_READ_BYTES", 0)
    overview, path = project.configure(methods=["mulliken"]).overview(path="map.zarr"), project.folder / "map.zarr"
    (record := key_files.KeyFile(project.folder / "record.json", "key")).finish([path])
    written = (chunk := path / "scaled_error" / "c" / "0" / "0" / "0" / "0").stat()
    flip(chunk)
    os.utime(chunk, ns=(written.st_atime_ns, written.st_mtime_ns))
    assert record.is_current() == large
    with pytest.raises(RunError, match=r"map\.zarr is damaged"):
        measure_noise(project.study(), path, overview, Workers())
    assert not record.is_current()


def test_a_missing_chunk_is_no_data_on_zarrs_synchronous_path_either(store):
    store.write(EDGE, {"values": np.array([1.0, 2.0])})
    strict = StrictStore(store.path)
    assert strict.get_sync("values/c/2") is not None
    assert strict.get_sync("values/.zattrs") is None
    with pytest.raises(DamagedChunk, match="is missing"):
        strict.get_sync("values/c/0", prototype=None, byte_range=None)
