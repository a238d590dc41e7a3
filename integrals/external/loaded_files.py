"""Record which modules and shared libraries foreign code loads, so that a change in any of them is noticed."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES, SourceFileLoader
from pathlib import Path
from types import SimpleNamespace
from typing import Any


class LoadLog:
    """A log of the files that foreign code has loaded. Each is written at once, so that a crash loses none."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".loaded"

    def record_this_process(self) -> None:
        """Log the modules loaded so far, and install an audit hook that logs every later module and library."""
        handle, known = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), set[str]()
        opened = set[str]()

        def note(paths: Iterable[Any]) -> None:
            for path in {path for path in paths if isinstance(path, str)} - known:
                known.add(path)
                os.write(handle, os.fsencode(os.path.abspath(path)) + b"\0")

        def on_event(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "exec":
                note(filter(os.path.isfile, [getattr(arguments[0], "co_filename", "")]))
            elif event == "import":
                note([arguments[1]])
            elif event == "ctypes.dlopen" and arguments[0]:
                note(_places_of_library(os.fsdecode(arguments[0])))
            elif event == "ctypes.dlsym" and (library := repr(arguments[0])) not in opened:
                # The library is in memory by its first symbol lookup. Skip later lookups: Numba makes hundreds.
                opened.add(library)
                note(mapped_libraries(os.getpid()))

        note(getattr(module, "__file__", None) for module in list(sys.modules.values()))
        sys.addaudithook(on_event)
        self._note = note

    def record_searches(self) -> None:
        """From now on, also log every path where an import looks, since a module may appear or be fixed there later.

        Imports made while the code is loaded do not need this, because every command loads the code again.
        """
        sys.meta_path.insert(0, SimpleNamespace(find_spec=lambda *search: self._note(_places_of_module(*search))))

    def read(self) -> set[str]:
        with suppress(FileNotFoundError):
            return {os.fsdecode(path) for path in self._path.read_bytes().split(b"\0")[:-1]}
        return set()


def _places_of_module(name: str, folders: Iterable[Any] | None = None, _: Any = None) -> Iterator[str]:
    for folder in (entry for entry in folders or sys.path if isinstance(entry, str)):
        stem = os.path.join(folder, name.rpartition(".")[2])
        yield from (stem + suffix for suffix in ("", "/__init__.py", ".py", *EXTENSION_SUFFIXES))


def _places_of_library(name: str) -> list[str]:
    """The paths where the loader may look for a library. Links stay unresolved, since their target can change."""
    folders = [""] if os.sep in name else os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    return [os.path.join(folder, name) for folder in folders]


def mapped_libraries(process: int) -> set[str]:
    """The executable files mapped into a process, including libraries that C code loaded. Empty except on Linux."""
    with suppress(OSError):
        mappings = (line.split(maxsplit=5) for line in Path(f"/proc/{process}/maps").read_bytes().splitlines())
        return {
            os.fsdecode(fields[5].removesuffix(b" (deleted)"))
            for fields in mappings
            if b"x" in fields[1] and fields[-1].startswith(b"/")
        }
    return set()


def libraries_below(process: int) -> set[str]:
    """The executable files mapped into a process or any of its descendants."""
    import psutil  # Not in the host, whose start every small job waits for.

    with suppress(psutil.Error):
        processes = [process, *(child.pid for child in psutil.Process(process).children(recursive=True))]
        return set().union(*map(mapped_libraries, processes))
    return set()


def distrust_old_bytecode() -> None:
    """Make this process ignore .pyc files that are older than their source, and write no new ones.

    Python compares only the source's size and its time in whole seconds, which a quick edit can leave unchanged.
    """
    read = SourceFileLoader.get_data

    def read_unless_older(loader: SourceFileLoader, path: str) -> bytes:
        if str(path).endswith(".pyc") and os.stat(path).st_mtime_ns < os.stat(loader.path).st_mtime_ns:
            raise OSError("the bytecode is older than its source")
        return read(loader, path)

    SourceFileLoader.get_data = read_unless_older  # type: ignore[method-assign, assignment]
    sys.dont_write_bytecode = True
