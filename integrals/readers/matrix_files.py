"""Reads the numbers of a matrix that a program has saved, as text or in NumPy's .npy or .npz format."""

import math
import re
import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core import checks, files
from integrals.readers import file_kinds
from integrals.readers.matrix_dump import ANY_SIZE, Dump, Expected
from integrals.readers.matrix_labels import operator_named, sections
from integrals.readers.matrix_text import of_text
from integrals.readers.programs import reading

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_BYTES_OF_A_NUMBER = 25


def read(path: Path, member: str, index_count: int, expected: Expected = ANY_SIZE, operator: str = "") -> Dump:
    """Read a matrix file. `member` chooses an array of an .npz file.

    `index_count` is the number of indices on each line, if the file lists elements with their indices. If the file has
    several matrices with titles or names, or is a program's output, the one for `operator` is taken.
    """
    if operator and file_kinds.kind_of(path) in reading.READERS:
        return _of_a_program(path, operator)
    check_size(path, member, expected)
    if (array := binary_array(path, member or _members(path).get(operator, ""))) is not None:
        return Dump(array)
    if member:
        raise ValueError(f"{path} is not an .npz file, so it has no array {member!r}")
    text = _text_of(path)
    with files.blaming(path):
        if len(parts := sections(text)) > 1:
            if operator not in parts:
                raise ValueError(
                    f"it has titled matrices for {', '.join(parts)}, but none for {operator or 'this quantity'}"
                )
            text = parts[operator]
        return of_text(text, index_count, expected)


def operators_in(path: Path) -> list[str]:
    """List the operators that the titles of a text file name, or the names of an .npz file's arrays."""
    if binary_shape(path, "") is None:
        found = list(sections(text := _text_of(path)))
        last = text.rstrip().rpartition("\n")[2].strip()
        if found and len(last) < 200 and not re.search(r"[0-9]", last) and operator_named(last) not in ("", *found):
            raise ValueError(f"{path} ends with the title {last!r} and no numbers, so it is cut short")
        return found
    if not (names := _names_of_arrays(path)):
        # This refuses a damaged file.
        binary_array(path, "")
    for operator in filter(None, map(operator_named, names)):
        if (same := [name for name in names if operator_named(name) == operator])[1:]:
            raise ValueError(
                f"{path} has several arrays for the {operator}: {', '.join(same)}. "
                f"Choose one, as in `integrals audit {operator} --matrix {path.name}:{same[0]}`"
            )
    return list(_members(path))


def unnamed_arrays(path: Path) -> list[str]:
    """List the arrays of an .npz file that `operators_in` does not account for."""
    return [name for name in _names_of_arrays(path) if name not in _members(path).values()]


def _names_of_arrays(path: Path) -> list[str]:
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]
    return []


def _text_of(path: Path) -> str:
    if not files.is_text(path):
        raise ValueError(
            f"{path} is neither text nor in NumPy's .npy or .npz format; a compressed or raw file is not read"
        )
    return files.read_text(path, legacy=True)


def _members(path: Path) -> dict[str, str]:
    """Return the names of an .npz file's arrays by the operator that each names, if no other array names it too."""
    names = _names_of_arrays(path)
    operators = list(map(operator_named, names))
    return {own: name for own, name in zip(operators, names, strict=True) if own and operators.count(own) == 1}


def _of_a_program(path: Path, operator: str) -> Dump:
    steps = reading.read_steps(path)
    held = [own for step in steps for own in step.integrals if not own.is_over_orbitals]
    if fitting := [own for own in held if own.operator == operator]:
        return fitting[-1].dump
    names = ", ".join(dict.fromkeys(own.operator for own in held)) or "no operator"
    raise ValueError(
        f"{path} is {steps[0].kind} with the integrals of {names}, not of {operator}; "
        f"`integrals audit {path.name}` judges all that it holds"
    )


def check_size(path: Path, member: str, expected: Expected) -> None:
    """Refuse a file that is far larger than the molecule's matrices can be, without reading it."""
    if file_kinds.kind_of(path) in reading.READERS:
        return
    if (shape := binary_shape(path, member)) is not None:
        if expected.is_far_exceeded_by(math.prod(shape)):
            raise ValueError(f"{path} has the shape {shape}, but {expected.in_words}; check that it is the right file")
    elif expected.is_far_exceeded_by((size := files.size_of(path)) / _BYTES_OF_A_NUMBER):
        raise ValueError(f"{path} has {size:,} bytes, but {expected.in_words}; check that it is the right file")


def binary_shape(path: Path, member: str) -> tuple[int, ...] | None:
    """Read an array's shape from a NumPy file's header. Return None for text, and () for a damaged NumPy file."""
    start = b"" if path.is_dir() else files.read_bytes(path, 6)
    with suppress(ValueError, OSError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile), ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        if start.startswith(_ZIP):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            (name,) = [f"{member}.npy"] if member else archive.namelist()
            stream = stack.enter_context(archive.open(name))
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        return (np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0)(
            stream
        )[0]
    return () if start.startswith((_NPY, _ZIP)) else None


def binary_array(path: Path, member: str) -> np.ndarray | None:
    """Load the array in a .npy or .npz file, or return None for a text file. A .npy file is only memory-mapped."""
    start = files.read_bytes(path, 6)
    if not start.startswith((_NPY, _ZIP)):
        return None
    try:
        loaded: Any = np.load(path, mmap_mode="r", allow_pickle=False)
        names = list(getattr(loaded, "files", ()))
        if not isinstance(loaded, np.ndarray):
            with loaded:
                loaded = loaded[member or names[0]] if member in names or (not member and len(names) == 1) else None
    except (ValueError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"cannot read {path} as NumPy's format, so it may be cut short: {error}") from None
    if loaded is None and member:
        raise ValueError(f"{path}: {checks.unknown('array', member, names)}")
    if loaded is None:
        raise ValueError(
            f"{path} holds the arrays {', '.join(names)}; choose one, as in {path.name}:{min(names, default='S')}"
        )
    if not isinstance(loaded, np.ndarray) or loaded.dtype.kind not in "fiu":
        raise ValueError(f"{path} holds {getattr(loaded, 'dtype', 'other data')}, not real numbers")
    return loaded
