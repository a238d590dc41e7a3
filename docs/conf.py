"""Sphinx's settings for the manual. `make docs` builds it, and fails on any warning, such as a broken link."""

import re
from importlib.metadata import version as version_of
from typing import Any

from pygments.lexers import PythonLexer

project = "Integral Atlas"
version = release = version_of("integral-atlas")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = f"{project} {version}"
html_show_copyright = False

# Headings get the same anchors as on GitHub, so that a link works in both places.
myst_heading_anchors = 4
highlight_language = "text"
# Docstrings put names of arguments between single backticks.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"


def _keep_as_text(_app: Any, _what: str, _name: str, _object: Any, _options: Any, lines: list[str]) -> None:
    """Keep the bars of ⟨a|b⟩ and the star of (*axes) from being read as markup. Examples and code stay as they are."""
    is_example = False
    for at, line in enumerate(lines):
        is_example = bool(line.strip()) and (is_example or line.lstrip().startswith(">>>"))
        if not is_example:
            lines[at] = re.sub(r"(`[^`]*`)|[|*]", lambda found: found[1] or f"\\{found[0]}", line)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _keep_as_text)
    app.add_lexer("snakemake", PythonLexer)
