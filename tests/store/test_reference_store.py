import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray

from integrals.compare import arbitration
from integrals.compare.references import compute_references
from integrals.study import sources
from integrals.study import study as study_module
from integrals.study.quantities import QUANTITIES
from integrals.sweep import trusted_references
from integrals.sweep.trusted_references import sampled_cells
from tests.support import CHECKOUT, SMALL, edit, stored_chunks

BOYS = {"quantity": "boys", "axes": {"m": [0, 2, 4], "t": {"log": [1e-3, 30], "points": 20}}, "methods": ["stable"]}
PAIR = {
    "quantity": "gaussian_overlap",
    "cases": ["p-d", "s-p"],
    "axes": {"exponent_a": 1, "exponent_b": [1, 2, 3], "distance": [1, 2, 3]},
    "methods": ["stable"],
}
WATER = {"quantity": "gaussian_nuclear", "molecule": "water.xyz", "basis": "STO-3G", "methods": ["stable"]}
VALENCE = {
    "quantity": "slater_block",
    "molecule": "water.xyz",
    "slater_exponents": {"O": {"2p": 2}, "H": {"1s": 1}},
    "methods": ["stable"],
}


@pytest.fixture
def computed(monkeypatch):
    """The number of references in each call, without those of the exact route's sample."""
    counts = []

    def counting(points, digits):
        if points.quantity is QUANTITIES[points.quantity.name]:
            counts.append(len(points) * len(points.cases))
        return compute_references(points, digits)

    for module in (arbitration, trusted_references):
        monkeypatch.setattr(module, "compute_references", counting)
    return counts


def change_source(monkeypatch, alter=None):
    """`alter(call, value, scale)` gives the Boys reference of the new source."""
    monkeypatch.setattr(sources, "of_references", lambda: "0123")
    if alter:
        right = QUANTITIES["boys"].references

        def references(calls, bits):
            altered = (
                alter(call, value, scale) for call, ([value], scale) in zip(calls, right(calls, bits), strict=True)
            )
            return [([value], scale) for value, scale in altered]

        monkeypatch.setitem(QUANTITIES, "boys", replace(QUANTITIES["boys"], references=references))


@pytest.mark.parametrize("study", [BOYS, SMALL, PAIR, VALENCE])
def test_an_edit_that_changes_no_reference_costs_a_sample(project, monkeypatch, computed, caplog, study):
    shutil.copy(CHECKOUT / "examples" / "water.xyz", project.folder)
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 14)
    before = project.configure(study).sweep()
    chunks, total = stored_chunks(project), sum(computed)
    computed.clear()
    project.sweep()
    assert computed == []
    change_source(monkeypatch)
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 5)
    assert project.sweep().identical(before)
    assert computed == [1] * max(total // 3, 4)
    assert stored_chunks(project) == chunks != {}
    assert caplog.text == ""
    computed.clear()
    project.sweep()
    assert computed == []


@pytest.mark.parametrize(
    "alter",
    [
        lambda call, value, scale: (value + value * 2.0**-90, scale),
        lambda call, value, scale: (value, scale * 2),
        lambda call, value, scale: (value * (1 + 1e-9 * (call["m"] == 2)), scale),
        lambda call, value, scale: (value * (1 + 1e-9 * (call["t"] == 30)), scale),
    ],
)
def test_a_changed_reference_is_reported_and_recomputed(project, monkeypatch, caplog, alter):
    project.configure(BOYS).sweep()
    change_source(monkeypatch, alter)
    dataset = project.sweep()
    assert "s: the stored references differ from those" in caplog.text
    expected = compute_references(project.study().grid.points(project.study().chunking[0]), 30)
    for name, values in (("reference", expected.high), ("reference_low", expected.low), ("scale", expected.scale)):
        np.testing.assert_array_equal(dataset[name].values.ravel(), values.ravel())


@pytest.mark.parametrize("metadata", [None, "{", "[1]", '{"attributes": {"chunk_shape": 3}}'])
def test_references_of_unknown_origin_are_checked(project, monkeypatch, caplog, metadata):
    project.configure(BOYS).sweep()
    (path,) = project.results.glob("references/s/*/zarr.json")
    path.unlink() if metadata is None else path.write_text(metadata)
    change_source(monkeypatch, lambda call, value, scale: (2 * value, scale))
    project.sweep()
    assert "differ from those" in caplog.text


def test_chunks_that_the_sample_misses_are_not_trusted(project, monkeypatch):
    monkeypatch.setattr(study_module, "_CHUNK_CELLS", 1)
    right = project.configure(BOYS).sweep()["reference"]
    shutil.rmtree(next(project.results.glob("references/s/*/high/c/0/0")))
    monkeypatch.setattr(trusted_references, "sampled_cells", lambda *_: [[0, 0, at] for at in range(7)])
    change_source(monkeypatch, lambda call, value, scale: (2 * value, scale))
    np.testing.assert_array_equal(project.sweep()["reference"], 2 * right)


def test_the_sample_is_seeded_and_reaches_every_value_of_a_short_axis():
    cells = np.array(sampled_cells((6, 44, 1000), 1))
    assert len(cells) == math.prod((6, 44, 1000)) // 100
    assert (len(set(cells[:, 0])), len(set(cells[:, 1])), cells[:, 2].min(), cells[:, 2].max()) == (6, 44, 0, 999)
    assert cells.tolist() == sampled_cells((6, 44, 1000), 1) != sampled_cells((6, 44, 1000), 2)


@pytest.mark.parametrize(("name", "sampled"), [("slater", 64), ("water", 5), ("boys", 4)])
def test_references_of_the_first_release_are_taken_over(released, computed, caplog, name, sampled):
    with np.load(next(released.results.glob(f"references/{name}/*/00000.npz"))) as archive:
        high = archive["high"]
    released.sweep(name)
    stored = xarray.open_zarr(next(released.results.glob(f"references/{name}/*")), consolidated=False)["high"].values
    assert sorted(stored[stored != 0]) == sorted(high[high != 0])
    assert computed == [1] * sampled
    assert caplog.text == ""


def test_references_of_the_first_release_are_checked_too(released, monkeypatch, caplog):
    change_source(monkeypatch, lambda call, value, scale: (2 * value, scale))
    doubled = released.sweep("boys")["reference"].values.flat[0]
    assert doubled == pytest.approx(math.sqrt(2 * math.pi) * math.erf(0.5**0.5))
    assert "differ from those" in caplog.text


def test_a_damaged_chunk_of_the_first_release_is_left(released, computed):
    path = next(released.results.glob("references/boys/*/00000.npz"))
    content = bytearray(path.read_bytes())
    content[200] ^= 1
    path.write_bytes(content)
    released.sweep("boys")
    assert computed == [8]


def test_references_of_the_first_release_at_other_inputs_are_left(released, computed):
    edit(released.config, "t: [0.5, 2, 8, 32]", "t: [0.5, 2, 9, 32]")
    edit(released.folder / "boys.csv", ",8.0,", ",9.0,")
    released.sweep("boys")
    assert computed == [8]


@pytest.mark.parametrize(
    ("study", "changes"),
    [
        (PAIR, {"quantity": "gaussian_kinetic"}),
        (PAIR, {"cases": ["p-d", "s-d"]}),
        (PAIR, {"spherical": True}),
        (PAIR, {"geometry": [[0, 0, 0], [0, 0, 1]]}),
        (PAIR, {"axes": PAIR["axes"] | {"exponent_a": 2}}),
        (PAIR, {"axes": PAIR["axes"] | {"shift": 1}}),
        (PAIR, {"axes": PAIR["axes"] | {"distance": [1, math.nextafter(2, 3), 3]}}),
        (PAIR, {"axes": {"exponent_a": 1, "exponent_difference": [1, 2, 3], "distance": [1, 2, 3]}}),
        (PAIR, {"axes": dict(reversed(PAIR["axes"].items()))}),
        (PAIR, {"top": {"reference": {"digits": 40}}}),
        (WATER, {"basis": "STO-6G"}),
        (WATER, {"sample": 7}),
        (WATER | {"sample": 7}, {"seed": 1}),
        (VALENCE, {"slater_exponents": {"O": {"2p": 2}, "H": {"1s": 1.1}}}),
    ],
)
def test_every_input_is_in_the_key(project, study, changes):
    shutil.copy(CHECKOUT / "examples" / "water.xyz", project.folder)
    key = project.configure(study).study().reference_key
    assert project.configure(study, **changes).study().reference_key != key


@pytest.mark.parametrize(
    ("name", "old", "new", "same"),
    [
        ("m.xyz", "1.5", "1.6", False),
        ("b.nw", "2.0", "2.1", False),
        ("b.nw", "0.25", "0.26", False),
        ("m.xyz", "hydrogen", "another comment", True),
        ("config.yaml", "stable", "hermite", True),
    ],
)
def test_the_key_follows_the_numbers_in_the_files(project, name, old, new, same):
    project.write("m.xyz", "2\nhydrogen\nH 0 0 0\nH 0 0 1.5")
    project.write("b.nw", 'BASIS "ao basis" PRINT\nH S\n 2.0 0.25\n 1.0 0.5\nEND\n')
    key = project.configure(WATER, molecule="m.xyz", basis="b.nw").study().reference_key
    edit(project.folder / name, old, new)
    assert (project.study().reference_key == key) == same


def test_a_new_declared_version_discards_the_stored_references(released, monkeypatch, computed):
    key = released.study("boys").reference_key
    monkeypatch.setitem(QUANTITIES, "boys", replace(QUANTITIES["boys"], reference_version=2))
    released.sweep("boys")
    assert released.study("boys").reference_key != key
    assert computed == [8]
