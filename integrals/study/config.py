"""Reads and validates a config file. Every ValueError names the key at fault."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from integrals.core import checks, files
from integrals.core.keys import unquoted
from integrals.readers import yaml_text
from integrals.study import builds
from integrals.study.schema import ConfigFile
from integrals.study.study import Study


@dataclass(frozen=True)
class Config:
    path: Path
    settings: ConfigFile

    @property
    def results(self) -> Path:
        return self.resolve(self.settings.results)

    @property
    def digest(self) -> str:
        return files.digest(str(self.path), self.settings.model_dump_json())

    @property
    def map_suffix(self) -> str:
        return {"netcdf": "nc", "zarr": "zarr"}[self.settings.map_format]

    @property
    def studies(self) -> list[Study]:
        return [self.study(name) for name in self.settings.studies]

    def study(self, name: str) -> Study:
        if name not in self.settings.studies:
            raise ValueError(checks.unknown("study", name, self.settings.studies))
        return Study(name, self.settings.studies[name], self.path.parent, self.settings.reference.digits)

    def resolve(self, path: str) -> Path:
        return self.path.parent / Path(path).expanduser()


def load(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and validate the config file at `path`. The values in `overrides` replace its top-level keys."""
    path = path.absolute()
    if not path.exists():
        raise ValueError(f"the config file {path} does not exist; `integrals init` writes a first one")
    document = yaml_text.load(path)
    if not isinstance(document, dict):
        raise ValueError(f"{path} holds no keys; it needs at least `studies:` (see `integrals init`)")
    settings = validated(path, document | dict(overrides or {})).settings
    return Config(path, builds.with_chosen_build(settings, path.parent))


def load_for_snakemake(default: Path, configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """Load the config as Snakemake's --configfile and --config give it. Snakemake passes nested values as text."""
    return load(Path([default, *configfiles][-1]), unquoted(dict(overrides)))


def validated(path: Path, document: Any) -> Config:
    try:
        return Config(path, ConfigFile.model_validate(document))
    except ValidationError as error:
        raise ValueError(_explain(error.errors()[0])) from None


def _explain(problem: Any) -> str:
    steps = [step for step in problem["loc"] if step not in ("<one>", "<list>", "<keys>", "[key]")]
    where = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    given, kind = problem["input"], problem["type"]
    if kind == "value_error":
        message = str(problem["ctx"]["error"])
    elif kind == "missing":
        message = "this key is required; add it"
    elif kind == "too_short" and not given:
        message = "this is empty; give at least one entry"
    elif kind == "too_long" and isinstance(given, dict):
        message = "a list entry names one method; indent its settings below that name"
    else:
        wanted = "should be a mapping of keys to values" if kind in ("model_type", "dict_type") else problem["msg"]
        message = f"{wanted.removeprefix('Input ')}, not {'nothing' if given is None else repr(given)[:80]}"
    return f"{where or 'config'}: {message}"
