"""`integrals figure` and `integrals probe`, checked against the maps."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from integrals.cli import main
from integrals.report import figures
from tests.report.runs import METHOD, STUDY, assert_digits, map_of

pytestmark = pytest.mark.slow


@pytest.fixture
def draw(mapped, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives the panels of the figure that it has saved."""
    monkeypatch.chdir(tmp_path)
    saved, save = [], figures.save
    monkeypatch.setattr(figures, "save", lambda figure, path: (save(figure, path), saved.append(figure)))

    def panels(*arguments, status=0):
        assert main(["figure", *arguments, "--config", str(mapped.config)]) == status
        return saved[-1].axes if status == 0 else None

    return panels


def cells(panel):
    return panel.collections[0].get_array().filled(np.nan)


def ticks(labels):
    return [label.get_text().strip() for label in labels]


def test_a_chosen_method_case_and_metric_are_drawn_with_symbols(draw, mapped, capsys):
    errors = map_of(mapped, STUDY)["rel_error"].sel({"method": "grodzicki_recurrence", "case": "2p-3d-pi"})
    panel, scale = draw(STUDY, "--method", "grodzicki_recurrence", "--case", "2p-3d-pi", "--metric", "rel_error")
    assert_digits(cells(panel), errors.T)
    assert len(panel.lines[0].get_xdata()) == np.isinf(errors).sum() == 8
    assert ticks(panel.get_xticklabels()) == ["0", "10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "1"]
    assert panel.get_xlabel() == r"$(\zeta_b - \zeta_a)$ / $\mathrm{bohr}^{-1}$"
    assert (panel.get_ylabel(), scale.get_ylabel()) == (r"$R$ / $\mathrm{bohr}$", "relative digits (× no value)")
    assert capsys.readouterr().err == ""


def test_axes_are_chosen_fixed_and_merged(draw, mapped, capsys):
    errors = map_of(mapped, "ratios")["scaled_error"].sel({"method": "mulliken"})
    panel, _ = draw("ratios", "--method", "mulliken", "--x", "zeta_a", "--y", "zeta_ratio", "--at", "distance=0.5:2")
    assert_digits(cells(panel), errors.sel(distance=[0.5, 2]).max(["case", "distance"]))
    assert ticks(panel.get_yticklabels()) == ["1", "1.001", "1.25", "2"]
    assert "the worst over distance from 0.5 to 2" in capsys.readouterr().out
    (panel,) = draw("ratios", "--method", "mulliken", "--at", "zeta_ratio=1.001", "zeta_a=3", "--case", "2p-2p-pi")
    assert_digits(panel.lines[0].get_ydata(), errors.sel(zeta_ratio=1.001, zeta_a=3, case="2p-2p-pi"))


def test_convergence_a_molecule_and_a_large_map(draw, mapped):
    (panel,) = draw("ratios", "--x", "terms", "--at", "zeta_ratio=1.25")
    errors = map_of(mapped, "ratios")["scaled_error"].sel(zeta_ratio=1.25)[3:]
    assert_digits(panel.lines[0].get_ydata(), errors.max(errors.dims[1:]))
    panel, _ = draw("water", "--method", "wrong")
    assert np.argwhere(cells(panel) < 10).tolist() == [[2, 3], [3, 2]]
    assert ticks(panel.get_yticklabels())[2:4] == ["O1.2p", "H2.1s"]
    (panel,) = draw("thinned")
    digits = panel.lines[0].get_ydata()
    assert (digits.min(), panel.lines[0].get_xdata()[digits.argmin()]) == (
        pytest.approx(5),
        pytest.approx(4321, abs=17),
    )


def test_an_error_between_the_grid_points_is_noted_in_the_table(draw, tmp_path, capsys):
    draw("between", "--method", "table", "--table", "t.tex")
    assert "Note: table has a scaled error of 2e-5 between the grid points" in capsys.readouterr().out
    assert r"\footnotesize table has a scaled error of 2e-5" in (tmp_path / "t.tex").read_text()


def test_the_table_has_the_figures_of_the_map_and_compiles(draw, mapped, tmp_path):
    draw(STUDY, "--case", "1s-1s-sigma", "--table", "table.tex", "-o", "figure.pdf")
    text = (tmp_path / "table.tex").read_text()
    errors = map_of(mapped, STUDY)["scaled_error"].sel({"method": "grodzicki_series(terms=2)", "case": "1s-1s-sigma"})
    row = next(line for line in text.splitlines() if "terms=2" in line).removesuffix(r" \\").split(" & ")
    assert row[:3] == [r"grodzicki\_series(terms=2)", "80", "0"]
    assert float(re.sub(r" \\times 10\^", "e", row[3]).translate({ord(it): "" for it in "${}"})) == pytest.approx(
        errors.max().item(), rel=0.05
    )
    assert 0 <= -np.log10(np.quantile(errors, 0.5, method="higher")) - float(row[5]) < 0.1
    assert re.search(r"grodzicki\\_recurrence & 80 & 8 & ", text)
    if not shutil.which("pdflatex"):
        pytest.skip("the table is right; install pdflatex to compile it as well")
    paper = r"\documentclass{article}\usepackage{graphicx}"
    paper += r"\begin{document}\input{table}\includegraphics{figure}\end{document}"
    subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", paper],
        check=True,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )


@pytest.mark.parametrize("name", ["f.pdf", "f.svg", "f.PNG"])
def test_only_our_own_files_are_replaced(draw, tmp_path, capsys, name):
    arguments = ["timing", "-o", name, "--table", "t.tex"]
    draw(*arguments)
    first = (tmp_path / name).read_bytes()
    draw(*arguments)
    assert (tmp_path / name).read_bytes() == first
    for path in (tmp_path / "t.tex", tmp_path / name):
        path.write_text("my paper")
        draw(*arguments, status=2)
        assert path.read_text() == "my paper"
        assert f"{path.name} was not written by this command" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ratio"], "ratios"),
        (["ratios", "--method", "muliken"], "mulliken"),
        (["ratios", "--case", "9s"], "--case"),
        (["ratios", "--at", "distance=3"], "no point at distance = 3; the grid comes nearest at 2 and 6"),
        (["ratios", "--at", "zeta_ratio=1.0005"], "nearest at 1 and 1.001"),
        (["ratios", "--at", "distance=3:4"], "from 3 to 4"),
        (["ratios", "--at", "distance=nan"], "holds no number"),
        (["ratios", "--at", "distance"], "AXIS=VALUE"),
        (["ratios", "--at", "R=1"], "--at"),
        (["ratios", "--x", "distance", "--y", "distance"], "--x already"),
        (["ratios", "--x", "order"], "--x"),
        (["water", "--curves"], "no axis"),
        (["ratios", "--xlabel", r"$\oops$"], "cannot be typeset"),
        (["ratios", "--width", "0"], "centimetres"),
        (["ratios", "-o", "a.docx"], ".pdf, .svg or .png"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(draw, tmp_path, capsys, arguments, words):
    draw(*arguments, status=2)
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_probe_says_why_a_point_has_no_value(mapped, capsys):
    command = ["probe", STUDY, "--config", str(mapped.config), "--method", METHOD, "--case", "2p-3d-pi"]
    assert main([*command, "--at", "zeta_difference=0", "distance=1:8"]) == 0
    assert "reason: AssertionError: <b>far</b>" in capsys.readouterr().out
