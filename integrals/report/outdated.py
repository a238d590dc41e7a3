"""When a run fails, this module keeps the report of the earlier run and marks it as outdated."""

import csv
import html
import io
import os
import re
from contextlib import suppress
from pathlib import Path

from integrals.core import files
from integrals.readers import yaml_text

_PUBLISHED = ("report.html", "summary.csv")
_MARK = b'\n<div id="outdated"'
_STYLE = "position:fixed;inset:auto 0 0;z-index:99;padding:1em 2em;background:#b3261e;color:#fff;font-size:1.1em"
_LONGEST_REASON = 1000


def keep_published(results: Path) -> None:
    """Make hard links to the report and summary, so that they survive when Snakemake deletes them before a rerun."""
    for name in _PUBLISHED:
        with suppress(OSError):
            if (results / name).is_file():
                _kept(results, name).unlink(missing_ok=True)
                os.link(results / name, _kept(results, name))


def forget_published(results: Path) -> None:
    for name in _PUBLISHED:
        with suppress(OSError):
            _kept(results, name).unlink(missing_ok=True)


def mark_outdated(results: Path, reason: str) -> None:
    """Restore the earlier report and summary, and mark them as outdated with the `reason` why this run failed.

    The mark changes the files, so the next run that succeeds writes them anew.
    """
    for name in _PUBLISHED:
        with suppress(OSError):
            if not (results / name).exists():
                os.replace(_kept(results, name), results / name)
    forget_published(results)
    notice = (
        f"This report is outdated. It is from an earlier run, and the latest one failed: {reason[:_LONGEST_REASON]}"
    )
    # In place, since a full disk has no room for a second copy of the page.
    with suppress(OSError), (results / "report.html").open("r+b") as page:
        if (start := page.read().rfind(_MARK)) >= 0:
            page.seek(start)
        page.write(_MARK + f' role="alert" style="{_STYLE}">{html.escape(notice)}</div>\n'.encode(errors="replace"))
        page.truncate()
    with suppress(OSError, ValueError, csv.Error):
        header, *rows = csv.reader(io.StringIO(files.read_text(results / "summary.csv")))
        at, stream = header.index("status"), io.StringIO()
        marked = ([*row[:at], "outdated", *row[at + 1 :]] for row in rows)
        csv.writer(stream, lineterminator="\n").writerows([header, *marked])
        files.write_text(results / "summary.csv", stream.getvalue())


def results_folder_of(config: Path) -> Path | None:
    """Find a config's results folder even if the rest of the config is invalid. Return None if the file
    is no config."""
    try:
        document = yaml_text.load(config)
        folder = document.get("results", "results") if isinstance(document, dict) else None
    except ValueError:
        try:
            start = files.read_bytes(config, 1_000_000).decode(errors="replace")
        except ValueError:
            return None
        named = re.search(r"""(?m)^results *: *["']?(.*?)["']?\s*(?: #.*)?$""", start)
        folder = named[1] if named else None
    # A config that is empty or garbled still has its suffix.
    if folder is None and config.suffix.lower() in (".yaml", ".yml", ".json"):
        folder = "results"
    return config.parent / os.path.expanduser(folder) if isinstance(folder, str) and "\0" not in folder else None


def _kept(results: Path, name: str) -> Path:
    return results / "work" / f"previous-{name}"
