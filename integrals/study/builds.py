"""Points a config's libraries at those of another build, which `--build` names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from integrals.study.schema import ConfigFile, MethodSettings

# Snakemake's jobs read the config again, and inherit this variable.
VARIABLE = "INTEGRALS_BUILD"


@contextmanager
def using(build: Path | None) -> Iterator[None]:
    """Make every config that is loaded meanwhile take its libraries from `build`, or with None, as it is written."""
    kept = os.environ.pop(VARIABLE, None)
    if build is not None:
        os.environ[VARIABLE] = os.path.abspath(build.expanduser())
    try:
        yield
    finally:
        os.environ.pop(VARIABLE, None)
        os.environ.update({} if kept is None else {VARIABLE: kept})


def libraries_of(settings: ConfigFile) -> list[MethodSettings]:
    entries = (entry for study in settings.studies.values() for entry in study.methods if isinstance(entry, dict))
    return [method for entry in entries for method in entry.values() if method and method.library]


def with_chosen_build(settings: ConfigFile, root: Path) -> ConfigFile:
    """Return the settings with the paths of all libraries, and of their `files`, moved to the build that is in use."""
    if not (chosen := os.environ.get(VARIABLE)):
        return settings
    document, build = settings.model_dump(exclude_unset=True), Path(chosen)
    written = {_file_of(str(method.library)) for method in libraries_of(settings)}
    if not written:
        raise ValueError("--build: the config has no method with a `library`")
    if not build.exists():
        raise ValueError(f"--build: {build} does not exist")
    if len(written) > (1 if build.is_file() else len({Path(name).name for name in written})):
        need = "a folder" if build.is_file() else "libraries of different names"
        raise ValueError(
            f"--build needs {need} here, since the config has the libraries {' and '.join(sorted(written))}"
        )
    moved = {name: build if build.is_file() else _counterpart(Path(name), build) for name in written}
    entries = (entry for study in document["studies"].values() for entry in study["methods"] if isinstance(entry, dict))
    for method in (method for entry in entries for method in entry.values() if method and method.get("library")):
        name = _file_of(method["library"])
        old, new = (root / Path(name).expanduser()).parent, moved[name].parent
        method["library"] = str(moved[name]) + method["library"].removeprefix(name)
        if "files" in method:
            method["files"] = [str(new / os.path.relpath(root / Path(it).expanduser(), old)) for it in method["files"]]
    return ConfigFile.model_validate(document)


def _file_of(target: str) -> str:
    """Take the file from FILE:SYMBOL. The symbol may hold `::`."""
    return target.replace("::", "\0\0").rpartition(":")[0].replace("\0\0", "::") or target


def _counterpart(library: Path, build: Path) -> Path:
    """Find a library in a build folder: under the end of its path in the config, or else anywhere by its name."""
    parts = [part for part in library.parts if part not in (library.anchor, "..")]
    found = [path for start in range(len(parts)) if (path := build.joinpath(*parts[start:])).is_file()]
    found = found or [Path(folder, library.name) for folder, _, names in os.walk(build) if library.name in names]
    distinct = sorted({os.path.realpath(path): path for path in found}.values())
    if len(distinct) != 1:
        listed = f"several: {', '.join(map(str, distinct))}; name one of them" if distinct else "none"
        raise ValueError(f"--build: the config needs {library.name}, and {build} has {listed}")
    return distinct[0]
