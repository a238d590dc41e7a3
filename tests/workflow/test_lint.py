import re

from tests.support import CHECKOUT


def test_snakemake_finds_nothing_but_the_lack_of_conda(project):
    """Every job must run the very code that started it, so no rule has an environment of its own."""
    output = project.configure().run("--lint", "--snakefile", CHECKOUT / "Snakefile", program=["snakemake"], status=1)
    assert set(re.findall(r"(?m)^    \* (.*):$", output)) == {"Specify a conda environment or container for each rule."}
