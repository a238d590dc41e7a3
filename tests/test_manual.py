"""What the site's build cannot see: the README's links, and the citation."""

import re
import tomllib

import yaml

from tests.support import CHECKOUT

README = (CHECKOUT / "README.md").read_text()


def test_every_link_of_the_readme_leads_somewhere():
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", README)
    assert links
    for path, anchor in links:
        assert (CHECKOUT / path).is_file()
        headings = re.findall(r"(?m)^#+ (.*)", (CHECKOUT / path).read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_names_every_page():
    assert {f"docs/{path.name}" for path in CHECKOUT.glob("docs/*.md")} <= set(re.findall(r"\]\(([^)#]+)", README))


def test_the_citation_has_the_version_and_names_no_person():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())
    assert citation["version"] == tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]
    assert [list(author) for author in citation["authors"]] == [["name"]]
