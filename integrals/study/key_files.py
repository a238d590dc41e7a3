"""Each rule of the workflow has one key file among its inputs. It says what the rule's outputs were made from.

Snakemake's own triggers are not enough: it compares `params` only while .snakemake/ lasts, and never reads an output.
"""

import json
import os
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from integrals.core import files
from integrals.core.failures import RunError

_MOST_READ_BYTES, _KEPT_REQUESTS = 100_000_000, 4


@dataclass(frozen=True)
class KeyFile:
    """A file that records what the outputs of one Snakemake rule were made from, so that stale ones are made again.

    `key` is the hash of the current settings, users' files, source and library versions.
    """

    path: Path
    key: str

    def is_current(self) -> bool:
        """Decide whether the Snakemake rule's outputs were made from the current `key`, and are unchanged since."""
        stored = self._read()
        return stored.get("made") == self.key and all(
            _fingerprint(next(filter(Path.exists, places), places[0])) == fingerprint
            for places, fingerprint in self._outputs(stored)
        )

    def request(self) -> None:
        """Make this file newer than the rule's outputs, so that Snakemake runs the rule."""
        # A dry run with another config must not withdraw the request of a run that is under way.
        wanted = [key for key in self._read().get("wanted", [])[-_KEPT_REQUESTS:] if key != self.key]
        # Snakemake looks past a newer input whose content it has seen before.
        self._update(wanted=[*wanted, self.key], request=uuid.uuid4().hex)
        now = self.path.stat().st_mtime
        for output in (path for places, _ in self._outputs(self._read()) for path in places):
            # A copy from a machine with another clock can lie in the future.
            if output.exists() and output.stat().st_mtime >= now:
                os.utime(output, (now - 2, now - 2))

    def start(self) -> None:
        """Note that a job has begun. It computes the key again, and must find the one that the run has asked for."""
        if self.key not in ((stored := self._read()).get("made"), *stored.get("wanted", [])):
            raise RunError("the package's source, or a file that the config names, changed during the run; run again")
        self._update(wanted=[self.key], made=None, progress=0.0)

    def note_progress(self, share: float) -> None:
        self._update(progress=share)

    def progress(self) -> float:
        stored = self._read()
        return 1.0 if stored.get("made") == self.key else min(stored.get("progress", 0.0), 0.99)

    def finish(self, outputs: Iterable[Path], moving_to: Mapping[Path, Path] = {}) -> None:
        """Note the key and a checksum of each output. `moving_to` says where a later rule puts an output."""
        places = {
            path: [os.path.relpath(at, self.path.parent) for at in (path, moving_to.get(path, path))]
            for path in outputs
        }
        self._update(made=self.key, progress=0.0, outputs=[(own, _fingerprint(path)) for path, own in places.items()])

    def note_edit(self) -> None:
        """Take the outputs' checksums again, after an edit of our own that must not count as damage."""
        if (stored := self._read()).get("made") == self.key:
            self.finish(places[0] for places, _ in self._outputs(stored))

    def forget(self) -> None:
        self._update(made=None, progress=0.0)

    def _update(self, **fields: Any) -> None:
        files.write_text(self.path, json.dumps(self._read() | fields))

    def _outputs(self, stored: dict[str, Any]) -> list[tuple[list[Path], str]]:
        return [([self.path.parent / place for place in places], mark) for places, mark in stored.get("outputs", [])]

    def _read(self) -> dict[str, Any]:
        """Read the key file's JSON content. A missing or damaged file gives an empty dict."""
        try:
            stored = dict(json.loads(files.read_text(self.path)))
            self._outputs(stored)
        except (ValueError, TypeError):
            return {}
        return stored if "outputs" in stored or not stored.get("made") else {}


def _fingerprint(path: Path) -> str:
    """Compute a checksum of an output file or folder. A large Zarr store is judged by its files' sizes and times."""
    if not path.is_dir():
        return files.file_digest(path) if path.exists() else "absent"
    statuses = {file: file.stat() for file in sorted(path.rglob("[!.]*")) if file.is_file()}
    is_small = sum(it.st_size for it in statuses.values()) <= _MOST_READ_BYTES
    marks = (files.file_digest(file) if is_small else f"{it.st_size} {it.st_mtime_ns}" for file, it in statuses.items())
    return files.digest(*(str(file.relative_to(path)) for file in statuses), *marks)
