"""Broken limits that the user has accepted for now, with `integrals accept --failures`.

The file holds the size of each failure by method: its worst error, or its number of failed points. A failure is known
for as long as it does not grow past that size.
"""

import json
import sys
from collections.abc import Mapping
from pathlib import Path

from integrals.core import files

FORMAT_VERSION = 1
FAILED_POINTS, WRONG_IN_THE_SEARCH = "failed points", "wrong calls in the search"
# Rounding differs between machines. That moves an error a little, and some calls from one side of a limit to the other.
_ALLOWED_GROWTH = {FAILED_POINTS: 1.0, WRONG_IN_THE_SEARCH: 1.1}
_ALLOWED_GROWTH_OF_AN_ERROR = 2.0

Sizes = Mapping[str, float]


def is_known(sizes: Sizes, accepted: Sizes) -> bool:
    return bool(sizes) and all(
        name in accepted and size <= accepted[name] * _ALLOWED_GROWTH.get(name, _ALLOWED_GROWTH_OF_AN_ERROR)
        for name, size in sizes.items()
    )


def write_known_failures(path: Path, by_method: Mapping[str, Sizes]) -> None:
    """Write the accepted failures of a study's methods to `path`, or remove that file if none is left."""
    # JSON has no infinity.
    methods = {
        method: {name: min(size, sys.float_info.max) for name, size in sizes.items()}
        for method, sizes in by_method.items()
        if sizes
    }
    if methods:
        document = {"format_version": FORMAT_VERSION, "methods": methods}
        files.write_text(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
    else:
        path.unlink(missing_ok=True)


def read_known_failures(path: Path) -> dict[str, Sizes]:
    if not path.is_file():
        return {}
    text = files.read_text(path)
    try:
        document = json.loads(text)
        if (version := document["format_version"]) == FORMAT_VERSION:
            return {
                method: {name: float(size) for name, size in sizes.items()}
                for method, sizes in document["methods"].items()
            }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(
            f"{path} is damaged ({cause}); restore it, or delete it and run `integrals accept --failures` again"
        ) from None
    raise ValueError(f"{path} has the format version {version!r}, which needs a newer release of Integral Atlas")
