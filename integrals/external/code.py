"""Package a user's function or library with its files, so that a worker can run it without the user's folder."""

import ast
import importlib.machinery
import importlib.util
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from integrals.core import files
from integrals.external.forms import Form
from integrals.external.own_modules import imported_names, own_package_near

# Magic numbers of ELF, Mach-O, universal Mach-O and static libraries. The last get their own error when loaded.
_STARTS_OF_LIBRARIES = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"!<ar")
_MOST_BYTES_OF_OTHER_FILES = 100_000_000


class Screened(Exception):
    """Raised when a library skips a block as negligible. The block then counts as zero."""


@dataclass(frozen=True)
class ForeignCode:
    """A function or library routine that is not ours, with the files and settings needed to load and call it.

    `contents` maps file names, relative to `folder`, to their bytes. `location` is one of those files or an installed
    module, and `symbol` the routine in it. `key` hashes the code. If `function` is set, it is called directly in this
    process. `own_package` is the path of the user's own package named `integrals`, if any. Each `instance` is loaded
    separately, so a long-lived worker loads the code anew for every job.
    """

    kind: str
    location: str
    symbol: str
    key: str
    folder: str = ""
    contents: dict[str, bytes] = field(default_factory=dict, repr=False)
    own_package: str = ""
    vectorized: bool | None = None
    timeout: float = 0.0
    max_hangs: int = 0
    form: Form = frozenset()
    function: Callable[..., Any] | None = None
    instance: str = field(default_factory=lambda: uuid.uuid4().hex, repr=False, compare=False)

    @classmethod
    def collect(cls, kind: str, target: str, extra: list[str], root: Path) -> "ForeignCode":
        """Read the code named by `file:name` or `module:name`, the local modules it imports, and the `extra` files."""
        name = r"[\w.]+" if kind == "function" else r"[\w.$%]+(?:::\w+)*"
        if not (parts := re.fullmatch(rf"(?s)(.+?):({name})", target)):
            example = "mine.py:overlap" if kind == "function" else "libmine.so:overlap"
            raise ValueError(
                f"{kind}: write the file and the routine's name with a colon between them, such as {example!r}, "
                f"not {target!r}"
            )
        location, symbol = parts.groups()
        path = root / Path(location).expanduser()
        extra_paths = [root / Path(name).expanduser() for name in extra]
        if kind == "function" and not location.endswith(".py") and re.fullmatch(r"\w+(\.\w+)*", location):
            if not _local_files(root, location):
                _require_installed(location.partition(".")[0])
                key = files.digest(target, *map(files.file_digest, extra_paths))
                return cls(kind, location, symbol, key, own_package=own_package_near(root, root, {}, location))
            folder, paths = root, _with_imports(root, _local_files(root, location))
        else:
            _refuse_large_data(kind, path)
            folder, location = path.parent, path.name
            paths = _with_imports(folder, [path]) if kind == "function" else {path}
        for outside in (file for file in extra_paths if not file.resolve().is_relative_to(folder.resolve())):
            raise ValueError(f"files: {outside} must lie in or below the folder of the code, {folder}")
        names = {file.relative_to(folder).as_posix() for file in paths}
        names |= {file.resolve().relative_to(folder.resolve()).as_posix() for file in extra_paths}
        contents = {name: files.read_bytes(folder / name) for name in sorted(names)}
        key = files.digest(target, *contents, *contents.values())
        own_package = own_package_near(folder, root, contents, location) if kind == "function" else ""
        return cls(kind, location, symbol, key, str(folder), contents, own_package)

    @property
    def may_import_ours(self) -> bool:
        """Whether the user's function may be computing with our own package instead of its own code.

        That is so if it imports more than the `quantity` decorator from `integrals`, and the user has no such package.
        """
        names = imported_names(self.contents, "" if self.contents else self.location) - {"quantity"}
        return self.kind == "function" and not self.own_package and bool(names)

    def called(self, **how: Any) -> "ForeignCode":
        """Copy this code with some fields changed. The copy is loaded in a host process of its own."""
        return replace(self, instance=uuid.uuid4().hex, **how)


def _refuse_large_data(kind: str, path: Path) -> None:
    """Refuse a very large file unless it is a compiled library, since it is about to be read into memory."""
    is_library = kind == "library" and files.read_bytes(path, 4).startswith(_STARTS_OF_LIBRARIES)
    if not is_library and (size := files.size_of(path)) > _MOST_BYTES_OF_OTHER_FILES:
        what = "shared library" if kind == "library" else "Python file"
        raise ValueError(f"{kind}: {path} has {size:,} bytes and is not a {what}; check that it is the right file")


def _local_files(folder: Path, module: str) -> list[Path]:
    """The files under `folder` that Python would run to import the dotted name `module`."""
    found = []
    for part in filter(None, module.split(".")):
        suffixes = [".py", *importlib.machinery.EXTENSION_SUFFIXES]
        found += [folder / part / "__init__.py", *(folder / f"{part}{suffix}" for suffix in suffixes)]
        folder /= part
    return [path for path in found if path.is_file()]


def _with_imports(folder: Path, start: list[Path]) -> set[Path]:
    """The files in `start`, and all files under `folder` that they import directly or indirectly."""
    found, waiting = set(), list(start)
    while waiting:
        path = waiting.pop()
        if path in found:
            continue
        found.add(path)
        try:
            tree = ast.parse(files.read_bytes(path) if path.suffix == ".py" else b"")
        except SyntaxError as error:
            raise ValueError(f"{path}, line {error.lineno}: {error.msg}") from None
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                waiting += [file for alias in node.names for file in _local_files(folder, alias.name)]
            elif isinstance(node, ast.ImportFrom):
                base = path.parents[node.level - 1] if 0 < node.level <= len(path.parents) else folder
                modules = [f"{node.module or ''}.{alias.name}" for alias in node.names]
                waiting += [file for name in modules for file in _local_files(base, name) if folder in file.parents]
    return found


def _require_installed(package: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise ValueError(
            f"function: no module {package!r} is installed or lies beside the config; "
            "if you mean a file, write its name with .py"
        )
