"""`integrals figure` and `integrals probe` on a map that is old, damaged or missing."""

import pytest

from integrals.cli import main


def test_a_map_of_the_first_release_is_drawn_with_a_warning(released, capsys):
    study = next(released.results.glob("maps/*.nc")).stem
    assert main(["figure", study, "--config", str(released.config), "-o", str(released.folder / "f.svg")]) == 0
    assert "`integrals run` brings it up to date" in capsys.readouterr().err
    assert "<svg" in (released.folder / "f.svg").read_text()


def test_a_probe_needs_no_map_and_may_leave_the_grid(project, capsys):
    project.configure({"quantity": "boys", "axes": {"m": 2, "t": [1, 2]}, "methods": ["stable"]})
    command = ["probe", "s", "--config", str(project.config), "--method", "stable", "--case", "F", "--at"]
    assert main([*command, "t=0"]) == 0
    assert "reference: 0.2\n" in capsys.readouterr().out
    assert main([*command, "t=1:2"]) == 2
    assert "has no map" in capsys.readouterr().err


@pytest.mark.parametrize("kept", [0, 0.01, 0.6])
def test_a_map_that_is_cut_short_is_named_with_the_command_that_mends_it(released, capsys, kept):
    path = next(released.results.glob("maps/*.nc"))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert main(["figure", path.stem, "--config", str(released.config), "-o", str(released.folder / "f.svg")]) == 3
    assert f"{path} is damaged; the next run" in capsys.readouterr().err
