"""Compiled kernels on disk. A cache that is stale, damaged or cannot be written costs a compilation, and no more.

Numba checks only the file that holds a cached function, not the files of its callees, and it runs whatever machine
code it finds. So it only ever sees a scratch folder. What it leaves there is kept as a zip file, which has checksums,
in a folder that is named after a hash of every file that may hold a kernel. Numba also freezes the constants that
a kernel reads, wherever they are defined, so their values are a part of the zip file's name.
"""

import os
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from numbers import Number
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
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
        # The folder will be gone when other types arrive, so those are compiled by a dispatcher without a cache.
        uncached = _jitted(function, False)
        uncached.add_overload(dispatcher.overloads[signature])
        return uncached


def _archive_of(function: Callable[..., Any]) -> Path:
    """Numba takes a kernel only from the same place and time of its source file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("integral-atlas")
    source = function.__code__.co_filename
    origin = files.digest(source, str(os.stat(source).st_mtime_ns), sys.version, numba.__version__)
    origin = files.digest(origin, *_constants_of(function, set()))
    return Path(root) / f"kernels-{_SOURCES}" / f"{function.__name__}-{origin}.zip"


def _constants_of(function: Callable[..., Any], seen: set[Any]) -> Iterator[str]:
    """The numbers among the globals that the function and its compiled callees name."""
    seen.add(function)
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        named = [function.__globals__.get(name) for name in code.co_names]
        modules = [item for item in named if isinstance(item, ModuleType) and item.__name__.startswith("integrals")]
        for value in [*named, *(getattr(module, name, None) for module in modules for name in code.co_names)]:
            if isinstance(value, np.ndarray):
                yield value.tobytes().hex()
            elif isinstance(value, Number | tuple):
                yield repr(value)
            elif (callee := getattr(value, "py_func", None)) and callee not in seen:
                yield from _constants_of(callee, seen)


@contextmanager
def compiling() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for the user's own code. Our kernels use machine instructions, and cannot run as Python."""
    previous, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = previous


def _jitted(function: Callable[..., Any], cache: bool) -> Any:
    return numba.njit(error_model="numpy", nogil=True, cache=cache)(function)


def _dispatcher(function: Callable[..., Any], signature: tuple[Any, ...], cache: Path | None) -> Any:
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache or "")
    try:
        if cache:
            # Or else Numba would fall back on a folder of its own.
            cache.mkdir(exist_ok=True)
        dispatcher = _jitted(function, bool(cache))
        dispatcher.compile(signature)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = previous
