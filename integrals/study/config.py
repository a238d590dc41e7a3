"""A config file, read and checked. Every ValueError names the key at fault."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from integrals.readers import yaml_text
from integrals.readers.numerals import FINITE, parse_number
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
    def map_suffix(self) -> str:
        return {"netcdf": "nc", "zarr": "zarr"}[self.settings.map_format]

    @property
    def studies(self) -> list[Study]:
        return [self.study(name) for name in self.settings.studies]

    def study(self, name: str) -> Study:
        return Study(name, self.settings.studies[name], self.path.parent, self.settings.reference.digits)

    def resolve(self, path: str) -> Path:
        return self.path.parent / Path(path).expanduser()


def load(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read the file; `overrides` replace its top-level keys."""
    path = path.absolute()
    if not path.exists():
        raise ValueError(f"the config file {path} does not exist; `integrals init` writes a first one")
    document = yaml_text.load(path)
    if not isinstance(document, dict):
        raise ValueError(f"{path} holds no keys; it needs at least `studies:` (see `integrals init`)")
    return validated(path, document | dict(overrides or {}))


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
        wanted = "should be keys with values" if kind in ("model_type", "dict_type") else problem["msg"]
        message = f"{wanted.removeprefix('Input ')}, not {'nothing' if given is None else repr(given)[:80]}"
    return f"{where or 'config'}: {message}"


def typed(value: Any) -> Any:
    """Snakemake hands the nested values of --config over as text."""
    if isinstance(value, dict):
        return {key: typed(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(typed, value))
    if isinstance(value, str) and FINITE.match(value):
        return parse_number(value)
    return {"true": True, "false": False}.get(value.lower(), value) if isinstance(value, str) else value
