"""Send the output of Snakemake and its jobs to a log, and show only progress and our own messages on the terminal."""

import os
import select
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from integrals.cli.progress import Progress
from integrals.study.results import Results

_UPDATE_SECONDS = 0.5
_KEPT_LINES = 40


class Terminal:
    """Context that redirects standard error to the run's log, and shows progress and notes in its place.

    `errors` collects our own error messages, and `last_lines` holds the end of the log.
    """

    def __init__(self, results: Results, command: str, verbose: bool) -> None:
        self._results, self._command, self._verbose = results, command, verbose
        self.log = results.folder / "logs" / "run.log"
        self.errors: list[str] = []
        self.last_lines: deque[str] = deque(maxlen=_KEPT_LINES)
        self._seen: set[str] = set()
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        sys.stderr.flush()
        self._stream = os.fdopen(os.dup(2), "w", errors="replace")
        self._progress = Progress(self._results, self._command == "accept", self._stream)
        # Use a pipe, because on a full disk a file would lose the very line that reports the full disk.
        reading, writing = os.pipe()
        os.dup2(writing, 2)
        os.close(writing)
        self._reader = threading.Thread(target=self._follow, args=(reading,), daemon=True)
        self._reader.start()
        return self

    def __exit__(self, *_: object) -> None:
        sys.stderr.flush()
        os.dup2(self._stream.fileno(), 2)
        self._ended.set()
        self._reader.join()
        with suppress(OSError):
            self._progress.close()
            self._stream.close()

    def _follow(self, pipe: int) -> None:
        """Copy the pipe to the log and update the progress display, until the context ends."""
        unfinished, updated = b"", time.monotonic()
        # Do not wait for the pipe to close: the process that removes the run's token file holds it open.
        while not (ended := self._ended.is_set()) or select.select([pipe], [], [], 0)[0]:
            if select.select([pipe], [], [], 0.05)[0]:
                if not (data := os.read(pipe, 65536)):
                    break
                with suppress(OSError), self.log.open("ab") as log:
                    log.write(data)
                *lines, unfinished = (unfinished + data).split(b"\n")
                for line in lines:
                    self._take(line.decode(errors="replace"))
            if not ended and time.monotonic() - updated > _UPDATE_SECONDS:
                self._take_messages()
                # Keep reading even if the terminal has closed, or the jobs would block.
                with suppress(OSError):
                    self._progress.update()
                updated = time.monotonic()
        self._take_messages()
        os.close(pipe)

    def _take_messages(self) -> None:
        """Handle the new lines of the messages file, through which jobs on other nodes report."""
        with suppress(OSError):
            for line in self._results.messages.read_text("utf-8", "replace").split("\n")[:-1]:
                if line not in self._seen:
                    self._take(line)

    def _take(self, line: str) -> None:
        """Handle one line of output: collect our errors, and show new notes. With --verbose, show every line."""
        is_new, shown = line not in self._seen, self._verbose
        self.last_lines.append(line)
        if is_new and line.startswith(("error: ", "note: ", "Nothing to be done")):
            self._seen.add(line)
            if line.startswith("error: "):
                self.errors.append(line.removeprefix("error: "))
            else:
                shown = True
        if shown:
            with suppress(OSError):
                self._progress.say(line)
