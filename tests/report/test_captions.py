"""What `integrals figure` and `integrals probe` say about the parts of a map that a figure cannot show."""

from itertools import combinations

import numpy as np
import pytest

from integrals import matrices, molecules
from integrals.cli import main
from integrals.report import figures
from tests.support import CHECKOUT

WATER = {"molecule": str(CHECKOUT / "examples" / "water.xyz"), "basis": "STO-3G", "methods": ["stable"]}


@pytest.fixture
def draw(project, monkeypatch, capsys):
    """Maps the configured study, and gives a function that draws it and returns the figure and the printed text."""
    monkeypatch.chdir(project.folder)
    saved, save = [], figures.save
    monkeypatch.setattr(figures, "save", lambda figure, path: (save(figure, path), saved.append(figure)))

    def drawn(*arguments, is_new=True):
        if is_new:
            publish(project)
        assert main(["figure", "s", "-o", "f.svg", *arguments]) == 0
        return saved[-1], "".join(capsys.readouterr())

    return drawn


def publish(project):
    (project.results / "maps").mkdir(parents=True, exist_ok=True)
    (work := project.results / "work" / "studies" / "s").mkdir(parents=True, exist_ok=True)
    project.analysis().save(work / "analysis.npz")
    (project.folder / "map.nc").rename(project.results / "maps" / "s.nc")


def with_own_code(project, body, axes, **keys):
    project.write("mine.py", f"import numpy as np\nfrom integrals.gaussian import boys\ndef f(m, t): return {body}")
    methods = [{"mine": {"function": "mine.py:f"}}]
    project.configure({"quantity": "boys", "axes": axes, "methods": methods, "search": 0} | keys)


def test_an_error_beside_zero_is_not_drawn_at_zero(project, draw):
    axes = {"m": 1, "t": {"log": [1e-3, 10], "points": 1500, "include": [0, 1e30]}}
    with_own_code(project, "boys(m, t) * (1 + 1e-2 * ((t > 0) & (t < 1.001e-3)) + 1e-5 * (t == 1e30))", axes)
    figure, text = draw()
    digits = figure.axes[0].lines[0].get_ydata()
    digits = digits[~np.isnan(digits)]
    assert digits[[1, -1]] == pytest.approx([2, 5])
    assert digits[[0, *range(2, len(digits) - 1)]].min() > 14
    assert "t from 0 to 1e+30, m = 1." in text


def test_a_sample_is_named_and_a_changed_basis_only_warns(project, draw):
    project.configure(WATER | {"quantity": "gaussian_overlap", "sample": 12})
    _, text = draw("--table", "t.tex")
    assert "12 blocks, of which each pair of shells shows its worst" in text
    assert "a sample of 12 of the molecule's 15 blocks" in (project.folder / "t.tex").read_text()
    project.write("h2.xyz", "2\n\nH 0 0 0\nH 0 0 0.7\n")
    project.configure(WATER | {"quantity": "gaussian_overlap", "molecule": "h2.xyz"})
    assert "warning: the map may not be that of today's config" in draw(is_new=False)[1]


def test_relative_errors_leave_out_the_exact_zeros(project, draw):
    project.write("mine.py", "from integrals.gaussian import overlap\ndef f(a, b): return overlap(a, b) + 1e-18")
    axes = {"exponent_a": 1, "exponent_b": 1, "distance": [0, 1, 2]}
    methods = [{"mine": {"function": "mine.py:f"}}]
    project.configure({"quantity": "gaussian_overlap", "cases": ["s-p"], "axes": axes, "methods": methods, "search": 0})
    figure, text = draw("--metric", "rel_error", "--table", "t.tex")
    assert "The integral is exactly zero at 1 point," in text
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).tolist() == [True, False, False]
    assert "mine & 2 & 0 &" in (project.folder / "t.tex").read_text()


def test_points_and_methods_that_are_not_drawn_are_named(project, draw):
    axes = {"zeta_a": 1, "zeta_difference": [0, 0.5], "distance": [1, 2000]}
    methods = ["grodzicki_equal", {"grodzicki_series": {"terms": [2, 4]}}]
    project.configure(cases=["1s-1s-sigma"], axes=axes, methods=methods, search=0)
    _, text = draw("--x", "terms")
    assert "grodzicki_equal is not judged at 2 of the 4 points" in text
    assert "no value of terms above 0: grodzicki_equal." in text
    assert "too small for a double at 2 points" in text


def test_no_label_and_no_cross_hides_another(project, draw):
    axes = {"m": [0, 1], "t": [1 + sign * 10.0**-power for power in range(3, 9) for sign in (-1, 1)]}
    methods = [{name: {"function": "mine.py:f"}} for name in ("one", "other")]
    with_own_code(project, "boys(m, t) * np.where(t > 1, np.nan, 1)", axes, methods=methods)
    figure, _ = draw("--x", "t", "--width", "8.5")
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 1
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    figure, _ = draw("--x", "t", "--curves", is_new=False)
    assert len({line.get_ydata()[0] for line in figure.axes[0].lines if line.get_marker() == "x"}) == 2


def test_a_probe_of_a_range_warns_of_an_outdated_map(project, capsys):
    with_own_code(project, "boys(m, t)", {"m": [3], "t": [1, 2]})
    publish(project)
    assert (
        main(["probe", "s", "--config", str(project.config), "--method", "mine", "--case", "F", "--at", "t=1:2"]) == 0
    )
    assert "warning: the map may not be that of today's config" in capsys.readouterr().err


def test_a_probe_names_the_element_of_each_error(project, capsys):
    code = "def f(a, b):\n    block = overlap(a, b)\n    block[0, :2] *= [1.001, 1.5]\n    return block"
    project.write("mine.py", f"from integrals.gaussian import overlap\n{code}")
    shells = [{"l": 1, "exponents": [1], "coefficients": [1], "center": at} for at in ([0, 0, 0], [0.01, 0.01, 0])]
    calls, methods = [dict(zip("ab", shells, strict=True))], [{"mine": {"function": "mine.py:f"}}]
    project.configure({"quantity": "gaussian_overlap", "calls": calls, "methods": methods})
    case = project.study().cases[0].label
    assert main(["probe", "s", "--config", str(project.config), "--method", "mine", "--case", case]) == 0
    printed = capsys.readouterr().out
    assert "relative error: 0.5, in the element 1\n" in printed
    assert "element of the flat block: 0\n" in printed


def test_a_table_claims_no_more_digits_than_a_text_file_has(project, draw):
    overlap = matrices.Basis(molecules.gaussian_shells(molecules.read_xyz(WATER["molecule"]), "STO-3G")).overlap()
    np.savetxt(project.folder / "right.txt", overlap, fmt="%.6f")
    np.savetxt(project.folder / "wrong.txt", overlap + np.diag([5e-4] + [0] * 6), fmt="%.6f")
    methods = [{name: {"matrix": f"{name}.txt"}} for name in ("right", "wrong")]
    project.configure(WATER | {"quantity": "gaussian_overlap", "methods": methods})
    draw("--table", "t.tex")
    table = (project.folder / "t.tex").read_text()
    assert "right & 15 & 0 & -- & -- & -- " in table
    assert r"wrong & 15 & 0 & $\ge$ $5.0 \times 10^{-4}$ & $\le$ 3.4 & -- " in table
    (project.results / "work" / "studies" / "s" / "analysis.npz").unlink()
    assert "warning: the report's notes could not be read" in draw("--table", "t.tex", is_new=False)[1]
    assert "could not" not in (project.folder / "t.tex").read_text()
