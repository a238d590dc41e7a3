"""Compiled kernels on disk. A cache that is stale, damaged or cannot be written costs a compilation, and no more.

Numba checks only the file that holds a cached function, not the files of its callees, and it runs whatever machine
code it finds. So it only ever sees a scratch folder. What it leaves there is kept as a zip file, which has checksums,
in a folder that is named after a hash of every file that may hold a kernel.
"""

import os
import sys
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

from integrals.core import files
from integrals.core.locks import Busy, Lock

_SOURCES = files.source_hash("core/compiled.py", "core/kernel_cache.py", "*/stable*.py")
_COMPILE_SECONDS = 120.0


def compiled(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """If another process is compiling it, this one waits and loads the result."""
    archive = _archive_of(function)
    with ExitStack() as stack:
        try:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        except OSError:
            return _dispatcher(function, signature, None)
        if not os.path.exists(archive):
            with suppress(OSError, Busy):
                lock = stack.enter_context(Lock(archive.with_suffix(".lock"), _COMPILE_SECONDS))
                if os.path.exists(archive):
                    lock.release()
        try:
            with zipfile.ZipFile(archive) as stored:
                stored.extractall(scratch / "stored")
            dispatcher = _dispatcher(function, signature, folder := scratch / "stored")
        except Exception:  # Damage can surface as almost any error. One of the kernel's own comes again below.
            try:
                dispatcher = _dispatcher(function, signature, folder := scratch / "new")
            except OSError:
                return _dispatcher(function, signature, None)
        if dispatcher.stats.cache_misses:
            with suppress(OSError), files.replacing(archive) as new, zipfile.ZipFile(new, "w") as stored:
                for path in folder.rglob("*.nb?"):
                    stored.write(path, path.relative_to(folder))
        return dispatcher


def _archive_of(function: Callable[..., Any]) -> Path:
    """Numba takes a kernel only from the same place and time of its source file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("integral-atlas")
    source = function.__code__.co_filename
    origin = files.digest(source, str(os.stat(source).st_mtime_ns), sys.version, numba.__version__)
    return Path(root) / f"kernels-{_SOURCES}" / f"{function.__name__}-{origin}.zip"


def _dispatcher(function: Callable[..., Any], signature: tuple[Any, ...], cache: Path | None) -> Any:
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache or "")
    try:
        if cache:
            # Or else Numba would fall back on a folder of its own.
            cache.mkdir(exist_ok=True)
        dispatcher = numba.njit(error_model="numpy", nogil=True, cache=bool(cache))(function)
        dispatcher.compile(signature)
        # The folder will be gone when other types arrive.
        dispatcher._cache.disable()
        return dispatcher
    finally:
        numba.config.CACHE_DIR = previous
