import os
import subprocess
import sys
import zipfile

import numba
import pytest
from numba.core import event

from integrals.core import kernel_cache
from tests.support import flip

OFFSET = 1.0


def doubled(x):
    return 2 * x


def was_compiled():
    with event.install_recorder("numba:compile") as recorder:
        assert kernel_cache.compiled(doubled, (numba.float64,))(1.5) == 3
    return bool(recorder.buffer)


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


def test_a_constant_of_a_callee_is_a_part_of_the_key(tmp_path, monkeypatch):
    """Numba freezes it into the machine code, and it may come from a file that holds no kernel."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for offset in (1.0, 2.0):
        monkeypatch.setitem(globals(), "OFFSET", offset)
        monkeypatch.setitem(globals(), "shifted", numba.njit(lambda x: x + OFFSET))
        assert kernel_cache.compiled(calls_shifted, (numba.float64,))(0.5) == 0.5 + offset


def calls_shifted(x):
    return shifted(x)  # noqa: F821


@pytest.mark.parametrize("is_cached", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_kernels_run_where_numba_is_switched_off_for_the_users_code(tmp_path, is_cached):
    script = """if True:
        import math, numba
        from integrals import Shell, gaussian, matrices, slater
        s = Shell(0, 1, 1, (0, 0, 0))
        assert math.isclose(gaussian.boys(0, 1.0), math.sqrt(math.pi) / 2 * math.erf(1))
        assert math.isclose(slater.overlap(1, 0, 1, 0, 0, 1, 1, 1), 7 / 3 / math.e)
        for value in (gaussian.repulsion(s, s, s, s), matrices.Basis([s]).repulsion()):
            assert math.isclose(value.item(), 2 / math.sqrt(math.pi))
        assert math.isclose(gaussian.momentum(s, Shell(1, 1, 1, (0, 0, 0)))[0, 0, 0], 1)
        assert numba.njit(plain := lambda: 0) is plain
    """
    cache = {} if is_cached else {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"} | cache, check=True)
