"""What each rule's outputs were made from, kept beside them.

Snakemake compares `params` only while .snakemake/ lasts and that trigger is on, and it never reads an output.
tests/workflow/test_freshness.py shows the stale results that this would leave.
"""

import json
import os
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from integrals.core import files

_MOST_READ_BYTES = 100_000_000


@dataclass(frozen=True)
class Record:
    """`key` is a hash of all that decides the outputs today."""

    path: Path
    key: str

    def is_current(self) -> bool:
        """Whether the outputs were made from `key`, and are as they were made."""
        stored = self._read()
        return stored.get("key") == self.key and all(
            _fingerprint(next(filter(Path.exists, places), places[0])) == fingerprint
            for places, fingerprint in self._outputs(stored)
        )

    def progress(self) -> float:
        stored = self._read()
        return 1.0 if stored.get("key") == self.key else min(stored.get("progress", 0.0), 0.99)

    def note_progress(self, share: float) -> None:
        files.write_text(self.path, json.dumps({"progress": share}))

    def finish(self, outputs: Iterable[Path], moving_to: Mapping[Path, Path] = {}) -> None:
        """`moving_to` says where a later rule puts an output."""
        stored = [
            (
                [os.path.relpath(each, self.path.parent) for each in (path, moving_to.get(path, path))],
                _fingerprint(path),
            )
            for path in outputs
        ]
        files.write_text(self.path, json.dumps({"key": self.key, "outputs": stored}))

    def forget(self) -> None:
        self.path.unlink(missing_ok=True)

    def mark(self, redo: bool) -> Path:
        """A file for the rule's inputs. With `redo`, it is newer than the outputs."""
        mark = self.path.with_suffix(".redo")
        if redo or not mark.exists():
            # Snakemake looks past a newer input whose content it has seen before.
            files.write_text(mark, uuid.uuid4().hex)
            now = mark.stat().st_mtime
            for output in (path for places, _ in self._outputs(self._read()) for path in places):
                if redo and output.exists() and output.stat().st_mtime >= now:
                    os.utime(output, (now - 2, now - 2))
        return mark

    def _outputs(self, stored: dict[str, Any]) -> list[tuple[list[Path], str]]:
        return [([self.path.parent / place for place in places], mark) for places, mark in stored.get("outputs", [])]

    def _read(self) -> dict[str, Any]:
        try:
            stored = dict(json.loads(files.read_text(self.path)))
            self._outputs(stored)
        except (ValueError, TypeError):
            return {}
        return stored if "outputs" in stored or "progress" in stored else {}


def _fingerprint(path: Path) -> str:
    """A Zarr store can be too large to read on every run. Its chunks have checksums of their own."""
    if not path.is_dir():
        return files.file_digest(path) if path.exists() else "absent"
    statuses = {each: each.stat() for each in sorted(path.rglob("[!.]*")) if each.is_file()}
    is_small = sum(it.st_size for it in statuses.values()) <= _MOST_READ_BYTES
    marks = (files.file_digest(each) if is_small else f"{it.st_size} {it.st_mtime_ns}" for each, it in statuses.items())
    return files.digest(*(str(each.relative_to(path)) for each in statuses), *marks)
