import os
import zipfile

import numba
import pytest

from integrals.core import kernel_cache
from tests.support import flip


def doubled(x):
    return 2 * x


def was_compiled():
    dispatcher = kernel_cache.compiled(doubled, (numba.float64,))
    assert dispatcher(1.5) == 3
    return not dispatcher.stats.cache_hits


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert [was_compiled(), was_compiled()] == [True, False]
    return next(tmp_path.glob("*/*.zip"))


def with_other_contents(archive):
    with zipfile.ZipFile(archive) as stored:
        names = stored.namelist()
    with zipfile.ZipFile(archive, "w") as stored:
        for name in names:
            stored.writestr(name, "no pickle")


@pytest.mark.parametrize(
    "damage", [flip, with_other_contents, lambda path: os.truncate(path, 100), lambda path: os.truncate(path, 0)]
)
def test_damage_costs_one_compilation(archive, damage):
    damage(archive)
    assert [was_compiled(), was_compiled()] == [True, False]


def test_a_cache_that_cannot_be_written_costs_one_each_time(archive, monkeypatch):
    archive.unlink()
    archive.mkdir()
    assert was_compiled()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "/dev/null/cache")
    assert was_compiled()
    monkeypatch.setattr("tempfile.tempdir", "/dev/null/scratch")
    assert was_compiled()


def test_other_types_still_compile_once_the_scratch_folder_is_gone(archive):
    assert kernel_cache.compiled(doubled, (numba.float64,))(1j) == 2j


def test_a_kernel_that_does_not_compile_says_so(archive):
    with pytest.raises(numba.TypingError):
        kernel_cache.compiled(doubled, (numba.none,))
