import json
import shutil
from collections import Counter

import numpy as np
import pytest
import xarray

from integrals import reference
from integrals.core.batches import Status
from integrals.regression.baseline_files import read_baseline
from integrals.regression.baselines import check_baseline
from integrals.store import map_layout
from integrals.store.format_1 import released_chunk
from integrals.store.maps import open_map
from integrals.store.reference_store import read_references, reference_store
from integrals.study import study as study_module
from tests.precise import mp
from tests.support import CHECKOUT, EPS, SMALL, read_overview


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
        assert dataset.attrs["format_version"] == 3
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
    shutil.rmtree(project.results / "references")
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 7)
    monkeypatch.setattr(map_layout, "_CELLS_AT_ONCE", 1)
    assert len(project.study().chunking) == 20
    xarray.testing.assert_identical(project.sweep(), whole)


WATER = {"quantity": "gaussian_dipole", "molecule": str(CHECKOUT / "examples" / "water.xyz"), "basis": "STO-3G"}


@pytest.mark.parametrize(
    "study",
    [
        SMALL | {"methods": ["grodzicki_recurrence", {"grodzicki_series": {"terms": [5, 10]}}]},
        WATER | {"methods": ["hermite"]},
        {"quantity": "boys", "axes": {"m": 2, "t": 1}, "methods": ["taylor"]},
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_zarr_map_holds_what_the_netcdf_map_holds(project, study):
    netcdf = project.configure(study).sweep()
    project.sweep(path="map.zarr")
    with xarray.open_zarr(project.folder / "map.zarr") as store:
        xarray.testing.assert_identical(store.load(), netcdf)


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[1:])])
def test_a_zarr_map_that_lost_a_chunk_cannot_be_read(project, damage):
    project.configure().sweep(path="map.zarr")
    damage(project.folder / "map.zarr" / "scaled_error" / "c" / "0" / "0" / "0" / "0")
    with (
        open_map(project.folder / "map.zarr") as dataset,
        pytest.raises((OSError, ValueError), match=r"chunk|checksum"),
    ):
        dataset["scaled_error"].load()


def test_reasons_are_numbered_through_the_whole_map(project, monkeypatch):
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 20)
    project.write(
        "mine.py", "def f(m, t):\n    raise KeyError(int(t) % 110)\ndef g(m, t):\n    raise KeyError(int(t) % 2)"
    )
    methods = [{name: {"function": f"mine.py:{name}", "vectorized": False}} for name in "gf"]
    project.configure({"quantity": "boys", "axes": {"m": 0, "t": list(range(130))}, "methods": methods})
    dataset, (few, many) = project.sweep(), project.overview().methods
    texts = np.array(json.loads(dataset.attrs["reasons"]))[dataset["reason"].values[:, 0]]
    assert texts[0].tolist() == [f"KeyError: {t % 2}" for t in range(130)]
    assert texts[1].tolist() == [f"KeyError: {t % 110}" if t % 110 < 99 else "other reasons" for t in range(130)]
    assert few.reasons == {"KeyError: 0": 65, "KeyError: 1": 65}
    assert many.reasons == Counter(texts[1].tolist())


def test_files_of_format_1_still_open():
    """tests/formats/1 holds what that release wrote for tests/formats/config.yaml. It is never regenerated."""
    folder = CHECKOUT / "tests" / "formats" / "1"
    overview, exact = read_overview(folder / "map.nc"), float(reference.slater_overlap(1, 0, 1, 0, 0, 1.0, 1.0, 1.5))
    assert [facts.failed for facts in overview.methods] == [0, 2]
    assert overview.methods[0].worst["scaled_error"][0] < 4 * EPS
    assert released_chunk(folder, 0, (1, 2, 2), (folder / "key").read_text().strip()).high[0, 0] == exact
    assert list(check_baseline(overview, folder / "baseline.json", folder / "map.nc", "config.yaml")) == []
    digits = read_baseline(folder / "baseline.json").digits["grodzicki_recurrence"]["1s-1s-sigma"]
    assert (digits[0] == -np.inf).all()
    assert (digits[1] > 14).all()


def test_files_of_format_2_still_open():
    """They are never regenerated either."""
    folder = CHECKOUT / "tests" / "formats" / "2"
    overview = read_overview(folder / "map.nc")
    assert (overview.cases, overview.shell_orders) == (["O1.2p-H2.1s"], ["ab", "ba"])
    assert list(check_baseline(overview, folder / "water.json", folder / "map.nc", "config.yaml")) == []
    assert read_baseline(folder / "water.json").digits["hermite"]["O1.2p-H2.1s"].tolist() == [15.7, 15.6]
    thinned = read_baseline(folder / "thinned.json")
    assert thinned.guards == {"erf_upward": {"F": [(slice(165, 377),)]}}
    assert thinned.digits["erf_upward"]["F"].shape == (2050, 1)
    assert thinned.noise["erf_upward"]["F"][:4, 0].tolist() == [5.9, 5.9, 5.9, 6.1]


def test_zarr_stores_of_format_2_still_open(project):
    """Both are of tests/formats/config.yaml."""
    folder = CHECKOUT / "tests" / "formats"
    shutil.unpack_archive(folder / "2" / "stores.tar.xz", project.folder)
    study, exact = project.study("s", folder / "config.yaml"), reference.slater_overlap(1, 0, 1, 0, 0, 1.0, 1.0, 1.5)
    store = reference_store(project.folder / "references.zarr", study.reference_key, study.grid, study.chunking)
    assert read_references(store, study.grid, study.chunking[0]).high[0, 0] == float(exact)
    path = project.folder / "map.zarr"
    assert list(check_baseline(read_overview(path), folder / "1" / "baseline.json", path, "config.yaml")) == []


def test_files_of_format_3_still_open():
    """They are of tests/formats/3/config.yaml, whose block has parts of very different sizes."""
    folder = CHECKOUT / "tests" / "formats" / "3"
    overview, baseline = read_overview(folder / "map.nc"), read_baseline(folder / "s.json")
    assert list(check_baseline(overview, folder / "s.json", folder / "map.nc", "config.yaml")) == []
    assert not baseline.has_block_scale
    assert (baseline.digits["stable"]["s-s"] > 15).all()
    with open_map(folder / "map.nc") as dataset:
        assert (dataset["scaled_error"] >= dataset["block_scaled_error"]).all()
