"""The JUnit file, the summary and the report say no more than the latest run has shown."""

import csv
from xml.etree import ElementTree

import numpy as np
import pytest

from integrals import gaussian, matrices, molecules
from integrals.cli import main
from integrals.regression.findings import Finding
from integrals.regression.junit import junit
from integrals.regression.limits import check_limits
from integrals.regression.verdict import Verdict
from integrals.report import summary, writing
from integrals.study.config import load
from integrals.study.results import Results
from integrals.sweep.probe import probe
from tests.support import CHECKOUT, copy_checkout, edit

WATER = CHECKOUT / "examples" / "water.xyz"
OVERLAP = matrices.Basis(molecules.gaussian_shells(molecules.read_xyz(WATER), "STO-3G")).overlap()
MOLECULE = {"quantity": "gaussian_overlap", "molecule": str(WATER), "basis": "STO-3G", "methods": ["stable"]}
BOYS = {"quantity": "boys", "axes": {"m": 0, "t": [1, 2]}, "methods": ["taylor"], "search": 0}
OUTDATED = "This report is outdated"


def judged(project):
    """The studies and the verdict, with a baseline that holds."""
    project.record()
    (project.results / "baselines").mkdir(exist_ok=True)
    (project.folder / "s.json").rename(project.results / "baselines" / "s.json")
    (project.results / "maps").mkdir(exist_ok=True)
    overview = project.analysis()
    (project.folder / "map.nc").rename(project.results / "maps" / "s.nc")
    studies = writing.judged(Results(load(project.config)), [overview])
    return studies, writing.verdict_of(studies)


def printed(project, matrix, limit):
    np.savetxt(project.folder / "s.txt", matrix, fmt="%.3f")
    methods, limits = [{"theirs": {"matrix": "s.txt"}}], {"theirs": {"scaled_error": limit}}
    return project.configure(MOLECULE, methods=methods, limits=limits)


@pytest.mark.parametrize(("limit", "is_shown"), [(1e-12, False), (0.1, True)])
def test_three_decimals_cannot_show_a_finer_limit(project, limit, is_shown):
    studies, verdict = judged(printed(project, OVERLAP, limit))
    test = ElementTree.fromstring(junit(verdict.methods, verdict.findings, verdict.notes)).find(".//*[@name='theirs']")
    (row,) = csv.DictReader(summary.as_csv(studies).splitlines())
    assert verdict.passes
    assert (test.find("skipped") is None) == ("HELD" in test.findtext("system-out")) == is_shown
    assert row["status"] == ("as baseline" if is_shown else "limit not shown")
    assert ("1 limit holds." if is_shown else "0 limits hold and 1 cannot be shown") in verdict.after_run(
        project.folder
    )
    assert "is written with 3 decimals" in test.findtext("system-out")
    assert "is written with 3 decimals" in row["notes"]


@pytest.mark.parametrize(
    ("written", "limits", "kind"),
    [
        ("%.6f", {"scaled_error": 1e-7}, "unproven"),
        ("%.6f", {"rel_error": 1e-5}, "unproven"),
        ("%.6f", {"abs_error": 1e-6}, "held"),
        ("%.8e", {"rel_error": 1e-7}, "held"),
        ("%.12f", {"scaled_error": 1e-8}, "held"),
    ],
)
def test_a_limit_must_show_in_the_small_blocks_too(project, written, limits, kind):
    """The kinetic energy of oxygen's 1s is 29 hartree, and that between two atoms can be 0.002."""
    shells = molecules.gaussian_shells(molecules.read_xyz(WATER), "STO-3G")
    np.savetxt(project.folder / "t.txt", matrices.Basis(shells).kinetic(), fmt=written)
    keys = {"quantity": "gaussian_kinetic", "methods": [{"theirs": {"matrix": "t.txt"}}], "limits": {"theirs": limits}}
    study = project.configure(MOLECULE | keys).study()
    assert [finding.kind for finding in check_limits(study, project.analysis(), "config.yaml")] == [kind]


@pytest.mark.slow
def test_a_limit_must_show_in_the_small_parts_of_a_block_too(project):
    """The fourth moment along z is 1e8, and the one along y is 0.19."""
    project.write("h.xyz", "1\n\nH 0 0 52.9\n")
    project.write("h.gbs", "H 0\nS 1 1.0\n1.0 1.0\n****\n")
    (shell,) = molecules.gaussian_shells(
        molecules.read_xyz(project.folder / "h.xyz"), project.folder / "h.gbs"
    ).values()
    np.savetxt(project.folder / "q.txt", gaussian.multipole(shell, shell, (0, 0, 0), order=4).ravel(), fmt="%.6f")
    keys = {"quantity": "gaussian_multipole", "order": 4, "molecule": "h.xyz", "basis": "h.gbs"}
    keys |= {"methods": [{"theirs": {"matrix": "q.txt"}}], "limits": {"theirs": {"scaled_error": 1e-10}}}
    study = project.configure(keys).study()
    assert [finding.kind for finding in check_limits(study, project.analysis(), "config.yaml")] == ["unproven"]


def test_the_probe_line_of_a_saved_matrix_runs(project, capsys):
    wrong = OVERLAP.copy()
    wrong[0, 5] = 0.5
    (finding,) = judged(printed(project, wrong, 1e-2))[1].faults
    exec(finding.reproduce)
    assert "'value': 0.5," in capsys.readouterr().out


def test_a_probe_looks_a_table_up_at_its_grid_points(project):
    project.write("t.csv", "row,value\n1,0.25\n2,0.75\n")
    project.configure(BOYS, methods=[{"theirs": {"table": "t.csv"}}])
    assert probe(project.config, "s", "theirs", "F", t=2.0)["value"] == 0.75
    with pytest.raises(ValueError, match=r"has none at t = 1\.5"):
        probe(project.config, "s", "theirs", "F", t=1.5)


@pytest.mark.parametrize("order", [1.5, -1, 1000])
def test_a_probe_refuses_what_the_config_would(project, order):
    project.configure(BOYS)
    with pytest.raises(ValueError, match="m must be"):
        probe(project.config, "s", "taylor", "F", t=1.0, m=order)


SLATER = {"quantity": "slater_overlap", "slater_exponents": {"O": {"2s": 2, "2p": 2}, "H": {"1s": 1}}}


@pytest.mark.parametrize(
    ("keys", "blocks"), [({}, 15), ({"quantity": "gaussian_nuclear"}, 45), (SLATER | {"basis": None}, 11)]
)
def test_a_sample_of_a_molecule_is_no_full_coverage(project, keys, blocks):
    studies, verdict = judged(project.configure(MOLECULE | keys, sample=3, limits={"stable": {"scaled_error": 1e-13}}))
    (line,) = summary.lines_of(studies)
    assert line.unsampled == blocks
    assert f" {summary.share(line.points, blocks)} " in verdict.table
    assert f"of {blocks} blocks" in verdict.findings[0].message
    assert len(project.configure(MOLECULE | keys).study().cases) == blocks


def test_failed_points_are_not_followed_by_no_failures(project):
    _, verdict = judged(project.configure(search=0))
    for text in (verdict.after_run(project.folder), verdict.after_check(project.folder)):
        assert "16 of its points failed" in text
        assert "no value at 16 points" in text


@pytest.mark.parametrize(
    ("config", "arguments"), [("studies: {}", []), ("results: there\n: [", []), ("results: there", [])]
)
def test_bad_input_leaves_no_passing_junit_file_and_no_current_report(project, monkeypatch, config, arguments):
    monkeypatch.chdir(project.folder)
    folder = project.folder / ("there" if "there" in config else "results")
    folder.mkdir()
    (folder / "report.html").write_text("<html>no regression</html>")
    (folder / "summary.csv").write_text("study,status\ns,as baseline\n")
    project.write("junit.xml", junit({"s": ["stable"]}, []))
    project.write("config.yaml", config)
    for _ in range(2):
        with pytest.raises(SystemExit, match="2"):
            raise SystemExit(main(["check", "--junit", "junit.xml", *arguments]))
    (suite,) = ElementTree.parse("junit.xml").getroot()
    assert (suite.get("errors"), suite.get("failures"), suite.get("tests")) == ("1", "0", "1")
    page = (folder / "report.html").read_text()
    assert page.startswith("<html>no regression</html>")
    assert page.count(OUTDATED) == 1
    assert (folder / "summary.csv").read_text() == "study,status\ns,outdated\n"


@pytest.mark.parametrize("arguments", [["--conf", "other.yaml"], ["--config", "water.xyz"], ["--cores"]])
def test_a_slip_on_the_command_line_fails_the_junit_file_and_leaves_another_configs_report(
    project, monkeypatch, arguments
):
    monkeypatch.chdir(project.configure(BOYS).folder)
    project.results.mkdir(exist_ok=True)
    project.write("results/report.html", "")
    project.write("water.xyz", WATER.read_text())
    with pytest.raises(SystemExit, match="2"):
        raise SystemExit(main(["check", "--junit", "junit.xml", *arguments]))
    assert ElementTree.parse("junit.xml").getroot()[0].get("errors") == "1"
    assert not (project.results / "report.html").read_text()


@pytest.mark.parametrize("more", [[], ["--cores"]])
@pytest.mark.parametrize("name", ["config.yaml", "other.yaml", "mine.py"])
def test_the_junit_file_never_replaces_an_input(project, monkeypatch, capsys, name, more):
    monkeypatch.chdir(project.configure(BOYS).folder)
    text = project.config.read_text()
    project.write(name, text)
    with pytest.raises(SystemExit, match="2"):
        raise SystemExit(main(["check", "--junit", name, *more]))
    assert (project.folder / name).read_text() == text
    assert more or f"{name} is not an XML file" in capsys.readouterr().err


def test_an_audit_that_is_refused_marks_the_reports_of_that_code_alone(project, monkeypatch):
    from integrals.cli.audit import _written

    monkeypatch.chdir(project.folder)
    for name, folder in (("mine.py:f", "results"), ("mine.py:f2", "audit-results")):
        _written({"studies": {"s": {"methods": [{"mine": {"function": name}}]}}})
        (project.folder / folder).mkdir()
        project.write(f"{folder}/report.html", "")
    project.write("mine.py", "def f(:")
    assert main(["audit", "boys", "--function", "mine.py:f"]) == 2
    assert OUTDATED in (project.results / "report.html").read_text()
    assert not (project.folder / "audit-results" / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("is_plain", [False, True])
def test_a_report_that_cannot_be_written_leaves_the_earlier_one_marked(project, is_plain):
    (source := project.folder / "source").mkdir()
    copy_checkout(source)
    project.env["PYTHONPATH"] = str(source)
    snakemake = {"program": ("snakemake", "--cores", "2", "--snakefile", source / "Snakefile")}

    def run(status=0):
        project.run(status=min(status, 1), **snakemake) if is_plain else project.run("run", status=status)
        return (project.results / "report.html").read_text()

    project.configure(BOYS)
    first, script = run(), source / "workflow" / "scripts" / "write_report.py"
    edit(script, "    claims = ", "    raise OSError(28, 'No space left on device')\n    claims = ")
    project.configure(BOYS, title="another")
    marked = run(status=3)
    assert marked.startswith(first)
    assert OUTDATED in marked
    edit(script, "    raise OSError(28, 'No space left on device')\n", "")
    project.configure(BOYS)
    assert OUTDATED not in run()
    assert ",outdated," not in (project.results / "summary.csv").read_text()


@pytest.mark.slow
def test_angle_brackets_in_names_are_text(project):
    project.configure(top={"results": "<results>", "studies": {"<r2>": BOYS, "<logs> x": BOYS}}).run("accept")
    project.run("check")
    assert sorted(path.name for path in project.folder.glob("<results>/maps/*")) == ["<logs> x.nc", "<r2>.nc"]


def test_a_failure_is_counted_among_the_studies_that_have_one(tmp_path):
    findings = [Finding("regression", "b", "mine", text) for text in ("here", "there")]
    verdict = Verdict("", {name: ["mine"] for name in "abc"}, findings, [], [], 10, 0)
    assert "The check failed, with 2 failures in 1 of 3 studies." in verdict.after_check(tmp_path)


@pytest.mark.parametrize(("kinds", "is_said"), [([], True), (["held"], False), (["held", "advice"], True)])
def test_a_run_that_no_wrong_value_could_fail_says_so(tmp_path, kinds, is_said):
    verdict = Verdict("", {"s": ["mine"]}, [Finding(kind, "s", "mine", "") for kind in kinds], [], [], 10, 0)
    assert ("A wrong value fails a run only if" in verdict.after_run(tmp_path)) == is_said


def test_a_list_that_is_cut_says_so(tmp_path):
    verdict = Verdict("", {"s": ["mine"]}, [], [], [("s", "mine", f"note {at}") for at in range(13)], 10, 0)
    assert "note 9\nThe report has 3 more notes.\n" in verdict.after_run(tmp_path)


def test_one_nan_in_a_matrix_is_not_taken_for_another_basis_set(project):
    with_nan = OVERLAP.copy()
    with_nan[0, 0] = np.nan
    np.save(project.folder / "s.npy", with_nan)
    (facts,) = project.configure(MOLECULE, methods=[{"theirs": {"matrix": "s.npy"}}]).analysis().methods
    assert (facts.failed, facts.advice) == (1, [])
