"""What a registry knows about a method, without importing the method's code."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from integrals.core import checks

# Our own methods take only integers.
OptionValue = bool | int | float | str


@dataclass(frozen=True)
class Option:
    """An integer that sets how much work a method does."""

    summary: str
    default: int | None
    high: int
    low: int = 1


@dataclass(frozen=True)
class Domain:
    """Where a method is defined. `holds` takes the method's keyword arguments and may return an array."""

    summary: str
    holds: Callable[..., Any]


@dataclass(frozen=True)
class Method:
    """One double-precision way to compute a quantity; `target` is `module:function`."""

    target: str
    summary: str
    options: Mapping[str, Option] = field(default_factory=dict)
    domain: Domain | None = None

    def with_defaults(self, given: Mapping[str, Any]) -> dict[str, int | None]:
        chosen = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            if name not in self.options:
                raise ValueError(checks.unknown("option", name, self.options))
            option = self.options[name]
            if value is not None:
                chosen[name] = checks.integer(name, value, option.low, option.high)
        return chosen

    def covers(self, **arguments: Any) -> Any:
        return True if self.domain is None else self.domain.holds(**arguments)

    def __call__(self, **arguments: Any) -> Any:
        # Overflow and 0/0 are findings: they show in the result, and maps record them.
        with np.errstate(all="ignore"):
            return pkgutil.resolve_name(self.target)(**arguments)


def call(registry: Mapping[str, Method], name: str, options: Mapping[str, Any], **arguments: Any) -> Any:
    """Run a method by name, refusing unknown names and arguments outside its domain."""
    if not isinstance(name, str) or name not in registry:
        raise ValueError(checks.unknown("method", name, registry))
    method = registry[name]
    arguments |= method.with_defaults(options)
    if method.domain and not np.all(method.covers(**arguments)):
        raise ValueError(f"method {name!r} needs {method.domain.summary}")
    return method(**arguments)
