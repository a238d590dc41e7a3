"""Keep modules that the host process has already loaded from hiding the user's modules of the same name.

Python imports a name only once. A user's package called `integrals` would never be loaded, and we would test our own
code in place of theirs.
"""

import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from pathlib import Path
from types import ModuleType
from typing import Any

from integrals.external.forms import Misfit

_PACKAGE = "integrals"
# How many parent folders are searched: the code may lie inside the package, or beside it in tests/unit, say.
_LEVELS_UP = 3
_SOURCE_FOLDERS = ("", "src", "python", "lib")


def own_package_near(folder: Path, root: Path, contents: Mapping[str, bytes], script: str) -> str:
    """Find the user's own package or module named `integrals` near their code. Return its path, or "" if none fits.

    `contents` holds the code's files by name, `folder` contains its main file `script`, and `root` contains the config.
    """
    bases = [folder.absolute(), *folder.resolve().parents[:_LEVELS_UP], root.absolute()]
    names = imported_names(contents, script)
    places = (
        base / below / name for base in bases for below in _SOURCE_FOLDERS for name in (_PACKAGE, f"{_PACKAGE}.py")
    )
    return next((str(place) for place in places if names and _provides(place, names, folder / script)), "")


def imported_names(contents: Mapping[str, bytes], script: str) -> set[str]:
    """The names that the user's code imports from `integrals`, even within strings. "*" stands for any name."""
    sources = (data.decode(errors="replace") for name, data in contents.items() if name.endswith(".py"))
    text = "\n".join([script.removesuffix(".py"), *sources]).replace("\\\n", " ")
    aliases = "|".join([_PACKAGE, *re.findall(rf"\b{_PACKAGE} +as +(\w+)", text)])
    imported = re.findall(rf"\b(?:{aliases})\.(\w+)|\bfrom +{_PACKAGE} +import *(\([^)]*|[^#;\n]*)", text)
    names = set(re.findall(r"\w+|\*", " ".join(map(" ".join, imported)))) - {"as"}
    is_imported = script == _PACKAGE or re.search(rf"import(?:_module|__)?\b[^#\n]*\b{_PACKAGE}\b", text)
    return names or ({"*"} if is_imported else set())


def _provides(place: Path, names: Collection[str], script: Path) -> bool:
    """Whether `place` is a user's package or module that has one of `names`, and not just data or scripts."""
    if _is_ours(place):
        return False
    main = place if place.suffix else place / "__init__.py"
    with suppress(OSError):
        words = set(re.findall(r"import \*|\w+", main.read_text(errors="replace")))
        if main.resolve() != script.resolve() and words and ("*" in names or words & {*names, "import *"}):
            return True
    patterns = (f"{name}{within}{ending}" for name in names for within in ("", "/*") for ending in all_suffixes())
    with suppress(OSError):
        return any(path.resolve() != script.resolve() for pattern in patterns for path in place.glob(pattern))
    return False


def _is_ours(package: Path) -> bool:
    """Whether a folder is a copy of Integral Atlas's package, be it the installed one or a clone."""
    return os.path.isfile(package / "external" / Path(__file__).name)


class OwnPackage:
    """An import hook that makes `import integrals` find the user's package of that name, and ours only if none exists.

    Creating the hook removes our package from `sys.modules`. `script` is the file with the user's function, which may
    itself be called integrals.py and import our package. `nearby` is the result of `own_package_near`.
    """

    def __init__(self, folder: Path, contents: Mapping[str, bytes], script: str, nearby: str) -> None:
        self._ours = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == _PACKAGE}
        self._script, self._names, self._nearby = folder / script, imported_names(contents, script), nearby
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != _PACKAGE:
            return None
        # Search one entry at a time, or our installed package would win over a folder without __init__.py.
        for place in sys.path:
            if (found := PathFinder.find_spec(name, [place])) and found.origin:
                if found.origin != str(self._script) and not _is_ours(Path(found.origin).parent):
                    return found
            elif _provides(package := Path(place, _PACKAGE), self._names, self._script):
                found = ModuleSpec(name, None, is_package=True)
                found.submodule_search_locations = [str(package.absolute())]
                return found
        if self._nearby:
            raise Misfit(
                f"it imports `integrals`, but your package {self._nearby} is not on Python's path; put the file "
                f"with your function into {Path(self._nearby).parent}, or add that folder to PYTHONPATH. "
                "If you mean Integral Atlas's own package, rename yours"
            )
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, _: ModuleType) -> None:
        """Put our package back into `sys.modules`, from where the import statement takes its result."""
        sys.modules.update(self._ours)

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Put our package into `sys.modules` temporarily, so that pickle can find our classes."""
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
    """Raise Misfit if one of the user's modules has the name of a loaded module, which Python would use instead."""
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
