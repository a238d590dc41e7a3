"""Records which chunks of a sweep are finished, so that a stopped sweep can resume."""

import json
import uuid
from pathlib import Path
from typing import NamedTuple

from integrals.compare.reasons import Reasons
from integrals.core import files


class Finished(NamedTuple):
    """The record of a finished chunk: its failure reasons by method, and a checksum for each group of methods."""

    reasons: list[Reasons]
    stamps: list[int]


class Journal:
    """The log of a sweep's finished chunks. It lies in `folder`, beside the chunks themselves.

    The folder's name is new for each fresh start, so a worker that outlives its run writes where nobody reads.
    """

    def __init__(self, root: Path, key: str) -> None:
        earlier = next(root.glob(f"{key}-*/journal"), None)
        self._path = earlier or root / f"{key}-{uuid.uuid4().hex[:12]}" / "journal"
        self.folder = self._path.parent
        files.remove_siblings(self.folder)

    def finished(self) -> dict[int, Finished]:
        """Read the finished chunks from the journal, by number. A line that is cut short or damaged is ignored."""
        lines = (
            line.partition(b" ") for line in (self._path.read_bytes() if self._path.exists() else b"").split(b"\n")
        )
        entries = (json.loads(entry) for checksum, _, entry in lines if checksum == files.digest(entry).encode())
        return {number: Finished(*finished) for number, finished in entries}

    def add(self, number: int, finished: Finished) -> None:
        entry = json.dumps([number, finished])
        with self._path.open("a") as stream:
            stream.write(f"\n{files.digest(entry)} {entry}")
