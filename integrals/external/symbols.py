"""Find a routine in a user's shared library, under whichever name its compiler has given it."""

import _ctypes
import ctypes
import difflib
import os
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from integrals.core import files
from integrals.external.forms import Misfit

_RUNTIME_LIBRARY = re.compile(r"(?:lib(?:c|m|mvec|gfortran|quadmath|stdc\+\+|gcc_s|gomp|imf|System)|ld-linux.*)[.-].*")
# Functions of the C library whose names an integral code is likely to give to routines of its own.
CLASHING_NAMES = ("gamma", "lgamma", "tgamma", "erf", "erfc", "j0", "j1", "jn", "y0", "y1", "yn", "exp10", "index")
# Module procedures as gfortran, Intel Fortran and Flang name them.
_MODULE_PROCEDURES = (r"__(\w+)_MOD_(\w+)", r"(\w+)_mp_(\w+)_", r"_QM([a-z0-9_]+)P(\w+)")
# Bytes 16 and 17 of an ELF object file, in either byte order.
_ELF_OBJECT_TYPE = (b"\1\0", b"\0\1")
_MOST_LISTED = 8


class _AddressInfo(ctypes.Structure):
    _fields_ = [("file", ctypes.c_char_p), *((name, ctypes.c_void_p) for name in ("base", "symbol", "address"))]


def routine(path: Path, name: str) -> Any:
    """Load a shared library, and find the routine `name` under its C, Fortran or C++ symbol.

    The library's own routines take precedence over those of libraries it is linked to. Runtime libraries never count.
    """
    library = _open_library(path)
    spellings = [name, f"{name.lower()}_", name.lower(), f"{name.lower()}__", name.upper()]
    found = [(symbol, _file_of(symbol)) for spelling in spellings if (symbol := getattr(library, spelling, None))]
    own = [symbol for symbol, file in found if _is_same(file, path)]
    if own and own[0].__name__ == name:
        return own[0]
    exported = _exported_functions(path)
    wanted = re.sub("[.%]", "::", name)
    fitting = [
        symbol for symbol, source_name in exported.items() if _is_called(source_name, wanted, symbol.startswith("_Z"))
    ]
    # A C++ function of exactly this name wins over a symbol that differs in case, which is another routine.
    in_cpp = [symbol for symbol in fitting if symbol.startswith("_Z")]
    if own and (not in_cpp or own[0].__name__ == f"{name}_"):
        return own[0]
    fitting = in_cpp if own else fitting
    if len(fitting) == 1:
        return library[fitting[0]]
    if fitting:
        raise Misfit(
            f"{name} may mean several of its routines; give one of these symbols: {_listed(fitting, exported)}"
        )
    for symbol, file in found:
        if not _RUNTIME_LIBRARY.fullmatch(os.path.basename(file)):
            return symbol
    likeness = {symbol: _likeness(source_name, wanted) for symbol, source_name in exported.items()}
    known = _listed(sorted(exported, key=lambda symbol: -likeness[symbol]), exported)
    advice = f"its routines are {known}" if exported else "`nm -D` lists those that it has"
    raise Misfit(f"it has no symbol {name} or {name.lower()}_; {advice}")


def _open_library(path: Path) -> ctypes.CDLL:
    """Load a shared library. For a static library or an object file, raise Misfit with the command that converts it."""
    start, quoted = files.read_bytes(path, 18), shlex.quote(path.name)
    if start.startswith((b"!<arch>\n", b"!<thin>\n")):
        raise Misfit(
            "it is a static library, which cannot be loaded; compile its sources with -fPIC, and make a shared one "
            f"with `cc -shared -o libmine.so -Wl,--whole-archive {quoted} -Wl,--no-whole-archive -lm`, "
            "or with gfortran or c++ in place of cc"
        )
    if start.startswith(b"\x7fELF") and start[16:] in _ELF_OBJECT_TYPE:
        raise Misfit(
            "it is an object file, which cannot be loaded; compile it with -fPIC, and make a shared library with "
            f"`cc -shared -o libmine.so {quoted} -lm`, or with gfortran or c++ in place of cc"
        )
    library = ctypes.CDLL(str(path))
    own = (symbol for name in CLASHING_NAMES if (symbol := getattr(library, name, None)))
    # The library's calls of its own `gamma` would go to the C library, which this process loaded first. RTLD_DEEPBIND
    # prevents that, but sanitizers, which come in through LD_PRELOAD, refuse it.
    if any(_is_same(_file_of(symbol), path) for symbol in own) and not os.environ.get("LD_PRELOAD"):
        _ctypes.dlclose(library._handle)
        library = ctypes.CDLL(str(path), getattr(os, "RTLD_DEEPBIND", 0))
    return library


def _file_of(symbol: Any) -> str:
    info = _AddressInfo()
    ctypes.CDLL(None).dladdr(ctypes.cast(symbol, ctypes.c_void_p), ctypes.byref(info))
    return os.fsdecode(info.file or b"")


def _is_same(file: str, path: Path) -> bool:
    return os.path.exists(file) and os.path.samefile(file, path)


def _exported_functions(path: Path) -> dict[str, str]:
    """Map a library's exported symbols to source names, such as `boys_module::boys` or `qc::boys(int, double)`."""
    from elftools.common.exceptions import ELFError
    from elftools.elf.elffile import ELFFile

    with suppress(ELFError), path.open("rb") as stream:
        tables: Any = ELFFile(stream).iter_sections("SHT_DYNSYM")
        return {
            symbol.name: _source_name(symbol.name)
            for table in tables
            for symbol in table.iter_symbols()
            if symbol["st_shndx"] != "SHN_UNDEF" and symbol["st_info"]["type"] in ("STT_FUNC", "STT_LOOS")
        }
    return {}


def _source_name(symbol: str) -> str:
    if symbol.startswith("_Z"):
        return _demangled(symbol)
    found = next(filter(None, (re.fullmatch(pattern, symbol) for pattern in _MODULE_PROCEDURES)), None)
    return "::".join(found.groups()) if found else symbol


def _demangled(symbol: str) -> str:
    """Demangle a C++ symbol with the C++ runtime. If the machine has none, return the symbol as it is."""
    for runtime in ("libstdc++.so.6", "libc++abi.so.1"):
        with suppress(OSError):
            demangle = ctypes.CDLL(runtime)["__cxa_demangle"]
            demangle.restype = ctypes.c_char_p
            return os.fsdecode(demangle(os.fsencode(symbol), None, None, None) or os.fsencode(symbol))
    return symbol


def _bare(source_name: str) -> str:
    """Strip the parameters, template arguments and return type from a demangled name."""
    return re.sub(r"<.*>|\[abi:\w+\]", "", source_name.partition("(")[0]).rpartition(" ")[2]


def _is_called(source_name: str, wanted: str, keeps_case: bool) -> bool:
    return f"::{_bare(source_name)}".endswith(f"::{wanted if keeps_case else wanted.lower()}")


def _likeness(source_name: str, wanted: str) -> float:
    first, second = (name.rpartition("::")[2].lower() for name in (_bare(source_name), wanted))
    return difflib.SequenceMatcher(None, first, second).ratio()


def _listed(symbols: list[str], exported: dict[str, str]) -> str:
    shown = (
        symbol if exported[symbol] == symbol else f"{symbol} for {exported[symbol]}"
        for symbol in symbols[:_MOST_LISTED]
    )
    return "; ".join(shown) + (f"; and {len(symbols) - _MOST_LISTED:,} more" if symbols[_MOST_LISTED:] else "")
