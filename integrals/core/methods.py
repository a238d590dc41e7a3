"""Registry entries that describe a double-precision method, and import its code only when it is called."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from integrals.core import checks

# The type of an option of users' code. Our own methods take only integers.
OptionValue = bool | int | float | str

_resolved = cache(pkgutil.resolve_name)


@dataclass(frozen=True)
class Option:
    """An integer option of a method, such as a quadrature order, with its default and its highest value."""

    summary: str
    default: int | None
    high: int


@dataclass(frozen=True)
class Domain:
    """The inputs for which a method is defined. `holds` tests a method's keyword arguments, and may give an array."""

    summary: str
    holds: Callable[..., Any]


@dataclass(frozen=True)
class Method:
    """One double-precision way to compute a quantity. `target` names its code as `module:function`."""

    target: str
    summary: str
    options: Mapping[str, Option] = field(default_factory=dict)
    domain: Domain | None = None

    def with_defaults(self, given: Mapping[str, Any]) -> dict[str, int | None]:
        """Check the options that a user gave for this method, and add the defaults of the others."""
        chosen = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            if name not in self.options:
                raise ValueError(checks.unknown("option", name, self.options))
            option = self.options[name]
            if value is not None:
                chosen[name] = checks.integer(name, value, 1, option.high)
        return chosen

    def covers(self, **arguments: Any) -> Any:
        """Tell whether the arguments lie in the method's domain. For a batch the answer may be an array."""
        return True if self.domain is None else self.domain.holds(**arguments)

    def __call__(self, **arguments: Any) -> Any:
        # Overflow and 0/0 are findings: they show in the result, and maps record them.
        with np.errstate(all="ignore"):
            return _resolved(self.target)(**arguments)


def call(registry: Mapping[str, Method], name: str, options: Mapping[str, Any], **arguments: Any) -> Any:
    """Run the method `name` of a registry. Raise a ValueError for an unknown name or inputs outside its domain."""
    if not isinstance(name, str) or name not in registry:
        raise ValueError(checks.unknown("method", name, registry))
    method = registry[name]
    arguments |= method.with_defaults(options)
    if method.domain and not np.all(method.covers(**arguments)):
        raise ValueError(f"method {name!r} needs {method.domain.summary}")
    return method(**arguments)
