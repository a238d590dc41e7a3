"""A sweep that is stopped or damaged, with workers that see the stores and with workers that do not."""

import shutil

import pytest

from integrals.store import exports
from integrals.study import study as study_module
from integrals.sweep import chunk_tasks, one_chunk
from tests.support import CHECKOUT, flip, stored_chunks

METHODS = ["mulliken", {"mine": {"function": "mine.py:f", "vectorized": False}}]


def overwrite_with_neighbour(path):
    """A sound file in the wrong place."""
    shutil.copy(next(each for each in sorted(path.parents[2].rglob("*")) if each.is_file() and each != path), path)


@pytest.fixture(params=[True, False], ids=["sighted", "blind"])
def stopped(request, project, monkeypatch):
    """The bytes of an undisturbed map. The project is left with a sweep of four chunks that stopped at its export."""
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 48)
    project.write("mine.py", "def f(zeta_b, distance, **_):\n    assert distance < 7, zeta_b\n    return 0.5")
    project.configure(methods=METHODS).overview()
    whole = (project.folder / "map.nc").read_bytes()
    shutil.rmtree(project.results)
    if not request.param:
        monkeypatch.setattr(chunk_tasks, "_is_ours", lambda path: False)
    with monkeypatch.context() as patch:
        patch.setattr(exports, "as_netcdf", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            project.overview()
    return whole


@pytest.mark.parametrize(
    ("damage", "where", "recomputed"),
    [
        (None, "", 0),
        (flip, "chunks/*/map.zarr/value/c/0/0/1/0", 1),
        (lambda path: path.unlink(), "chunks/*/map.zarr/status/c/0/0/3/0", 1),
        (flip, "chunks/*/reasons.zarr/reason/c/0/0/2/0", 1),
        (flip, "results/references/s/*/low/c/0/0/0/0", 1),
        (overwrite_with_neighbour, "chunks/*/map.zarr/value/c/0/0/1/0", 1),
        (overwrite_with_neighbour, "results/references/s/*/high/c/0/1/0/0", 1),
        (lambda path: path.write_text("{"), "chunks/*/map.zarr/value/zarr.json", 0),
        (lambda path: path.unlink(), "chunks/*/journal", 4),
    ],
)
def test_only_what_is_damaged_is_computed_again(project, stopped, monkeypatch, damage, where, recomputed):
    calls, judge = [], one_chunk.judge
    monkeypatch.setattr(one_chunk, "judge", lambda *arguments: calls.append(1) or judge(*arguments))
    if damage:
        damage(next(project.folder.glob(where)))
    project.overview()
    assert len(calls) == recomputed * len(METHODS)
    assert (project.folder / "map.nc").read_bytes() == stopped


def test_blind_workers_give_the_same_map_and_references(project, monkeypatch):
    def swept():
        shutil.rmtree(project.results, ignore_errors=True)
        project.overview()
        return {path: path.read_bytes() for path in (project.folder / "map.nc", *stored_chunks(project))}

    project.configure(methods=["mulliken"])
    sighted = swept()
    monkeypatch.setattr(chunk_tasks, "_is_ours", lambda path: False)
    assert swept() == sighted


def test_a_molecules_chunks_are_taken_up_too(project, monkeypatch):
    shutil.copy(CHECKOUT / "examples" / "water.xyz", project.folder)
    project.configure(
        {"quantity": "gaussian_overlap", "molecule": "water.xyz", "basis": "STO-3G", "methods": ["hermite"]}
    )
    with monkeypatch.context() as patch:
        patch.setattr(exports, "as_netcdf", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            project.overview()
    monkeypatch.delattr(one_chunk, "judge")
    assert project.sweep()["scaled_error"].max() < 1e-14
