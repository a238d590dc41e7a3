"""Writes the address of a view of the report. It names all that it chooses, so it still works after another run."""

from collections.abc import Mapping
from urllib.parse import urlencode

from integrals.core import files


def finding_id(method: str, text: str) -> str:
    """Name a finding within its study, by a hash of its words."""
    return files.digest(method, text)[:8]


def address(
    study: str,
    method: str = "",
    text: str = "",
    case: str = "",
    position: Mapping[str, float] = {},
    more: Mapping[str, str] = {},
) -> str:
    """Write the part of a link from the # on, for a study or for the finding `text` at its point.

    The page fills in the rest of the view; report/templates/address.js lists the keys.
    """
    keys = {"study": study, "method": method, "finding": text and finding_id(method, text), "at.case": case}
    keys |= {f"at.{name}": repr(value) for name, value in position.items()} | dict(more)
    return "#" + urlencode({key: value for key, value in keys.items() if value})
