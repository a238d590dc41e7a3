import csv

import pytest

from tests.report.runs import METHOD, STUDY

pytestmark = pytest.mark.slow


def test_the_summary_keeps_names_as_text(mapped):
    with (mapped.results / "summary.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert (rows[4]["study"], rows[4]["method"], rows[4]["failed"]) == (f"'{STUDY}", f"'{METHOD}", "20")
    assert float(rows[0]["worst_scaled_error"]) < 5e-14


def test_a_run_draws_its_figures(mapped):
    for name in (f"maps/{STUDY}", "maps/water", "maps/thinned", f"convergence/{STUDY}", "da_costa_micha/figure_4"):
        assert (mapped.results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_run_of_many_methods_ends_with_a_digest_by_family(mapped):
    output = (mapped.folder / "output.txt").read_text()
    digest = output[output.index("Which methods keep 10 scaled digits") :].split("\n\n")[0].splitlines()[:-1]
    assert max(map(len, digest)) <= 80
    assert digest[-3] == "Gaussian integrals (1 study)"
    assert digest[-2].split()[:2] == ["always:", "hermite"]
    assert digest[-1].split() == ["not", "always:", "wrong"]
    assert "water / wrong: " in output
