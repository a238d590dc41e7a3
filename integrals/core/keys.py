"""The building blocks of a config's keys: checked types of values, and the base class of a section of keys."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from integrals.core import checks
from integrals.core.numerals import FINITE, parse_number


def as_number(value: Any) -> Any:
    """Turn a number in quotes into that number, and leave any other value as it is."""
    return parse_number(value) if isinstance(value, str) and FINITE.match(value.strip()) else value


def as_flag(value: Any) -> Any:
    """Turn "true" and "false" in quotes into those values, and leave any other value as it is."""
    return {"true": True, "false": False}.get(value.lower(), value) if isinstance(value, str) else value


def as_whole(value: Any) -> Any:
    """Turn a whole number such as 1e3 or "12" into an int, and leave any other value as it is."""
    value = int(value) if isinstance(value, str) and re.fullmatch(r"[-+]?[0-9]{1,18}", value) else as_number(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def unquoted(value: Any) -> Any:
    """Turn each number, true and false that is written as text into that value, at any depth."""
    if isinstance(value, dict):
        return {key: unquoted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(unquoted, value))
    return as_whole(value) if isinstance(value, str) and value.lstrip("+-").isdecimal() else as_flag(as_number(value))


Number = Annotated[float, BeforeValidator(as_number)]
Flag = Annotated[bool, BeforeValidator(as_flag)]
Integer = Annotated[int, BeforeValidator(as_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(as_whole)]
Natural = Annotated[int, Field(ge=0), BeforeValidator(as_whole)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(as_number)]
Text = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


def with_known_keys(given: Any, known: Collection[str]) -> Any:
    """Return a config section unchanged, or raise a ValueError that suggests a valid key for an unknown one."""
    for key in given if isinstance(given, dict) else ():
        if key not in known:
            raise ValueError(checks.unknown("key", key, known))
    return given


class Section(BaseModel):
    """The base class for a group of keys in a config. It refuses unknown keys, and values of the wrong type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        return with_known_keys(given, cls.model_fields)


class CaseKeys(Section):
    """The config keys that choose a study's cases. Each integral family adds its own keys in a subclass."""

    cases: list[str] | None = None
    _folder: Path = PrivateAttr(Path())

    @classmethod
    def taken_from(cls, study: Section, folder: Path) -> Self:
        """Copy the keys of this class out of a study's settings. File paths in them are relative to `folder`."""
        keys = cls.model_construct(**{name: getattr(study, name) for name in cls.model_fields})
        keys._folder = folder
        return keys

    def path(self, text: str) -> Path:
        return self._folder / Path(text).expanduser()

    def changed(self, **values: Any) -> Self:
        return self.model_copy(update=values)

    def allow_only(self, names: Sequence[str], where: str) -> None:
        """Raise a ValueError for any config key that is set but is not among `names`."""
        for name, value in self:
            if value is not None and name not in names:
                raise ValueError(f"{name}: this key has no meaning for {where}; remove it")
