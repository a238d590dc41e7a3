"""What follows `--` goes to Snakemake, and must not part the verdict from the run."""

import pytest

from integrals.cli import launch
from tests.support import CHECKOUT, edit

BOYS = {"quantity": "boys", "axes": {"m": 0, "t": [1, 2]}, "methods": ["asymptotic"], "search": 0}
MINE = BOYS | {"methods": [{"mine": {"function": "mine.py:f"}}]}


@pytest.mark.slow
def test_the_verdict_is_that_of_the_config_that_ran(project):
    project.configure(BOYS, limits={"asymptotic": {"scaled_error": 1e-9}}).config.rename(project.folder / "strict.yaml")
    project.configure(BOYS)
    output = project.run("run", "--", "--configfile", "strict.yaml", "--config", "results=other", status=1)
    assert "LIMIT BROKEN" in output
    assert f"Report: {project.folder / 'other' / 'report.html'}" in output
    assert not project.results.exists()


def test_a_default_profile_that_changes_the_config_is_refused(project):
    (project.folder / "profiles" / "default").mkdir(parents=True)
    project.configure(BOYS).write("profiles/default/config.yaml", "config: [results=other]")
    assert "a default profile changes it" in project.run("run", status=2)


@pytest.mark.parametrize(("arguments", "cause"), [(["--nonsense"], "--nonsense"), (["--config", "a"], "name=value")])
def test_bad_arguments_are_bad_input(project, arguments, cause):
    assert cause in project.configure(BOYS).run("run", "--", *arguments, status=2)


@pytest.mark.slow
def test_looking_shows_an_edited_module_and_discards_nothing(project):
    snakemake = {"program": ("snakemake", "--snakefile", CHECKOUT / "Snakefile")}
    project.configure(MINE).write("mine.py", "import far\ndef f(m, t): return far.VALUE")
    (site := project.folder.parent / "site").mkdir()
    (site / "far.py").write_text("VALUE = 1.0")
    project.env["PYTHONPATH"] = str(site)
    project.run("run", "--", "--", "maps")
    record = project.results / "work" / "studies" / "s" / "made_from" / "compare_methods.json"
    assert "kept Snakemake from finishing" in project.run("check", "--", "-n", status=2)
    project.run("check", "--dag", **snakemake)
    edit(site / "far.py", "1.0", "2.0")
    assert "rule compare_methods" in project.run("maps", "-n", **snakemake)
    assert project.run("run", "--dry-run").split()[-2] != "0.0"
    assert record.exists()


def test_a_default_profile_may_send_the_jobs_elsewhere(monkeypatch):
    assert not launch._runs_jobs_elsewhere([])
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(CHECKOUT / "workflow" / "profiles" / "slurm"))
    assert launch._runs_jobs_elsewhere([])
    assert not launch._runs_jobs_elsewhere(["--executor", "local"])
