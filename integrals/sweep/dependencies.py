"""Records the files that a user's code loaded while its map was made, so that a change in one makes the map stale.

They cannot be in the map's key, since some are known only once the code has run.
"""

import json
import os
import stat
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from integrals.core import files

# They decide which file a late import finds.
_SEARCH_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH", "LD_PRELOAD")
_CHANGED_MEANWHILE = "changed during the run"


@dataclass(frozen=True)
class Dependencies:
    """The record at `path` of the files that a study's code has loaded, when it was imported and when it was called."""

    path: Path
    _since: int = field(default_factory=time.time_ns)

    def start(self, imported: Iterable[str]) -> None:
        self._write({"on_import": _state_on_import(imported), "on_call": {}})

    def add(self, loaded: Iterable[str]) -> None:
        """Record further loaded files. This must come before the chunk that used them is saved."""
        record = self._read() or {"on_import": {}, "on_call": {}}
        if new := set(loaded).difference(*record.values()):
            record["on_call"] |= {path: _signature(path, unchanged_since=self._since) for path in sorted(new)}
            self._write(record)

    def change(self, imported: Iterable[str]) -> str | None:
        """Describe the first recorded file or search path that has changed since, or return None if none has."""
        record = self._read()
        if record is None:
            return "there is no record of the files that the code loaded last time"
        before = record["on_import"] | record["on_call"]
        now = _state_on_import(imported) | {path: _signature(path) for path in record["on_call"]}
        return next((f"{name} changed" for name in [*before, *now] if before.get(name) != now.get(name)), None)

    def _read(self) -> dict[str, dict[str, str]] | None:
        try:
            stored = json.loads(files.read_text(self.path))
            return {part: dict(stored[part]) for part in ("on_import", "on_call")}
        except (ValueError, KeyError, TypeError):
            return None

    def _write(self, record: dict[str, dict[str, str]]) -> None:
        files.write_text(self.path, json.dumps(record, indent=0))


def _state_on_import(paths: Iterable[str]) -> dict[str, str]:
    variables = {name: os.environ.get(name, "") for name in _SEARCH_PATHS}
    return variables | {path: _signature(path) for path in sorted(paths)}


def _signature(path: str, unchanged_since: float = float("inf")) -> str:
    """Summarise a file by its size and times. No tool can set the inode's change time back, so every edit shows."""
    try:
        status = os.stat(path)
    except OSError:
        return "absent"
    if stat.S_ISDIR(status.st_mode):
        return "folder"
    if status.st_ctime_ns >= unchanged_since:
        return _CHANGED_MEANWHILE
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
