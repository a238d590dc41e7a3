"""Adds an audit's findings to its report. They are worked out only after the workflow has written that page."""

import html
from collections.abc import Sequence

from integrals.core import files
from integrals.study.results import Results

# templates/front.html keeps this place for them.
_PLACE = b'<div id="audit"></div>'


def add_to_report(results: Results, lines: Sequence[str]) -> None:
    """Put the lines that the audit prints at the top of the report. A later run writes the page anew, without them."""
    text = html.escape("\n".join(lines))
    card = f'<div id="audit" class="card"><h2>What the audit found</h2><pre>{text}</pre></div>'.encode(errors="replace")
    page = files.read_bytes(results.report)
    with files.replacing(results.report) as scratch:
        scratch.write_bytes(page.replace(_PLACE, card, 1))
    results.key_file("write_report").note_edit()
