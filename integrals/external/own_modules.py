"""Keeping the host's own modules from standing in for modules of the user that have the same names.

Python imports a name once. A user's package called `integrals` would never be loaded, and we would judge our own code.
"""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from integrals.core import files
from integrals.external.forms import Misfit

_PACKAGE = "integrals"


class OwnPackage:
    """Takes our package out of `sys.modules`. It comes back if the user's `import integrals` finds no other one.

    `script` is the file with the user's function, which may itself be called integrals.py and import us.
    """

    def __init__(self, folder: Path, parcel: Collection[str], script: str) -> None:
        self._ours = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == _PACKAGE}
        self._folder, self._script = str(folder), str(folder / script)
        self._has_folder_of_that_name = any(name.startswith(f"{_PACKAGE}/") for name in parcel)
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != _PACKAGE:
            return None
        # A folder without __init__.py would lose against our installed package, wherever it stands in the path.
        found = PathFinder.find_spec(name, [self._folder] if self._has_folder_of_that_name else None)
        origin = found and found.origin
        is_theirs = origin and origin != self._script and Path(origin).resolve().parent != files.PACKAGE.resolve()
        if is_theirs or (found and not origin and self._has_folder_of_that_name):
            return found
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, _: ModuleType) -> None:
        """The import statement returns what `sys.modules` holds after this."""
        sys.modules.update(self._ours)

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """For pickle, which finds our classes by the names of their modules."""
        before = {name: sys.modules.get(name) for name in self._ours}
        sys.modules.update(self._ours)
        try:
            yield
        finally:
            for name, module in before.items():
                if module is None:
                    del sys.modules[name]
                else:
                    sys.modules[name] = module


def refuse_hidden_modules(folder: Path, imported: Collection[str]) -> None:
    """Among the files that the user's code imports, one that has the name of a loaded module would be passed over."""
    for path in map(Path, imported):
        name = path.parts[0].partition(".")[0]
        origin = getattr(getattr(sys.modules.get(name), "__spec__", None), "origin", None)
        # Python itself prefers its built-in modules, and any package to a folder without __init__.py.
        is_a_module = path.suffix == ".py" and path.parts[1:] in ((), ("__init__.py",))
        if (
            is_a_module
            and origin not in (None, "built-in", "frozen")
            and Path(origin).resolve() != (folder / path).resolve()
        ):
            raise Misfit(f"its module {path} has the name of {origin}, which would be used in its place; rename it")
