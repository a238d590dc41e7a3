import json
import shutil

import numpy as np
import pytest
import xarray

from integrals import reference
from integrals.core.batches import Status
from integrals.regression.baseline_files import read_baseline
from integrals.regression.baselines import check_baseline
from integrals.study import study as study_module
from integrals.sweep.chunks import ChunkStore
from integrals.sweep.overview import read_overview
from integrals.sweep.references import References
from tests.precise import mp
from tests.support import CHECKOUT, EPS, SMALL


def test_layout(project):
    project.configure(methods=["stable", {"grodzicki_series": {"terms": [5, 10]}}]).sweep()
    with xarray.open_dataset(project.folder / "map.nc") as dataset:
        assert dataset["scaled_error"].dims == ("method", "case", "zeta_difference", "distance")
        assert set(dataset) >= {
            "value",
            "reference",
            "scale",
            "abs_error",
            "rel_error",
            "ulp_error",
            "scaled_error",
            "status",
        }
        assert dataset["method"].values.tolist() == [
            "stable",
            "grodzicki_series(terms=5)",
            "grodzicki_series(terms=10)",
        ]
        np.testing.assert_array_equal(dataset.coords["terms"], [np.nan, 5, 10])
        assert dataset.coords["zeta_a"] == 1.5
        assert dataset.attrs["format_version"] == 2
        assert json.loads(dataset.attrs["config"])["cases"] == SMALL["cases"]
        assert "numpy" in json.loads(dataset.attrs["versions"])


def test_errors_are_against_the_unrounded_reference_at_the_rounded_sum(project):
    point = (
        project.configure().sweep().sel({"method": "stable"}).sel(case="2p-3d-pi", zeta_difference=1e-7, distance=3.0)
    )
    exact = mp.mpf(reference.slater_overlap(2, 1, 3, 2, 1, 1.5, 1.5 + 1e-7, 3.0))
    error, scale = abs(point["value"].item() - exact), reference.slater_overlap(2, 0, 3, 0, 0, 1.5, 1.5 + 1e-7, 3.0)
    expected = [error, error / abs(exact), error / scale, error / np.spacing(abs(float(exact)))]
    found = [point[name].item() for name in ("abs_error", "rel_error", "scaled_error", "ulp_error")]
    assert found == pytest.approx(list(map(float, expected)), rel=1e-12, abs=0)


def test_every_status(project):
    axes = {"zeta_a": 1, "zeta_b": [1, 2], "distance": [0, 1, 900]}
    dataset = (
        project.configure(cases=["2s-2p-sigma"], axes=axes, methods=["stable", "grodzicki_equal"]).sweep().isel(case=0)
    )
    row = [Status.EXACT_ZERO, Status.OK, Status.REFERENCE_UNDERFLOW]
    assert dataset["status"].values.tolist() == [
        [row, row],
        [[Status.NOT_FINITE, *row[1:]], [Status.OUTSIDE_DOMAIN] * 3],
    ]
    for name in ("abs_error", "rel_error", "ulp_error", "scaled_error"):
        np.testing.assert_array_equal(np.isnan(dataset[name]), dataset["status"] == Status.OUTSIDE_DOMAIN)
        np.testing.assert_array_equal(np.isinf(dataset[name]), dataset["status"] == Status.NOT_FINITE)


def test_the_chunking_changes_nothing(project, monkeypatch):
    whole = project.configure().sweep()
    shutil.rmtree(project.folder / project.study().reference_key)
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 7)
    assert len(project.study().chunking) == 30
    xarray.testing.assert_identical(project.sweep(), whole)


def test_a_damaged_chunk_is_never_read_as_data(tmp_path):
    store, values = ChunkStore(tmp_path, "key"), np.arange(4.0)
    store.save("0", {"values": values})
    whole = (tmp_path / "0.npz").read_bytes()
    truncated = [whole[:length] for length in range(0, len(whole), 7)]
    flipped = [whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :] for at in range(len(whole))]
    for content in truncated + flipped:
        (tmp_path / "0.npz").write_bytes(content)
        loaded = store.load("0")
        assert loaded is None or (list(loaded) == ["values"] and np.array_equal(loaded["values"], values))
    for name in ("0", "1"):
        (tmp_path / f"{name}.npz").write_bytes(whole)
    assert store.load("0") is not None
    assert store.load("1") is None
    assert ChunkStore(tmp_path, "another key").load("0") is None


def test_files_of_format_1_still_open():
    """tests/formats/1 holds what that release wrote for tests/formats/config.yaml. It is never regenerated."""
    folder = CHECKOUT / "tests" / "formats" / "1"
    overview, exact = read_overview(folder / "map.nc"), float(reference.slater_overlap(1, 0, 1, 0, 0, 1.0, 1.0, 1.5))
    assert [facts.failed for facts in overview.methods] == [0, 2]
    assert overview.methods[0].worst["scaled_error"][0] < 4 * EPS
    stored = ChunkStore(folder, (folder / "key").read_text().strip()).load("00000")
    assert References(**stored).high[0, 0] == exact
    assert list(check_baseline(overview, folder / "baseline.json", folder / "map.nc", "config.yaml")) == []
    digits = read_baseline(folder / "baseline.json").digits["grodzicki_recurrence"]["1s-1s-sigma"]
    assert (digits[0] == -np.inf).all()
    assert (digits[1] > 14).all()


def test_files_of_format_2_still_open():
    """They are never regenerated either. Stored references are still of format 1."""
    folder = CHECKOUT / "tests" / "formats" / "2"
    overview = read_overview(folder / "map.nc")
    assert (overview.cases, overview.shell_orders) == (["O1.2p-H2.1s"], ["ab", "ba"])
    assert list(check_baseline(overview, folder / "water.json", folder / "map.nc", "config.yaml")) == []
    assert read_baseline(folder / "water.json").digits["hermite"]["O1.2p-H2.1s"].tolist() == [15.7, 15.6]
    thinned = read_baseline(folder / "thinned.json")
    assert thinned.guards == {"erf_upward": {"F": [(slice(165, 377),)]}}
    assert thinned.digits["erf_upward"]["F"].shape == (2050, 1)
    assert thinned.noise["erf_upward"]["F"][:4, 0].tolist() == [5.9, 5.9, 5.9, 6.1]
