"""The record for one finding of a check, such as a regression or a broken limit."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from integrals.regression.addresses import address
from integrals.study import builds

Kind = Literal["unusable", "limit", "known", "unproven", "regression", "missing", "improvement", "advice", "held"]
_HEADINGS = {
    "unusable": "METHOD FAILED",
    "limit": "LIMIT BROKEN",
    "known": "KNOWN FAILURE",
    "unproven": "LIMIT NOT SHOWN",
    "missing": "NO BASELINE",
    "advice": "NO RIGHT DIGIT",
}


@dataclass(frozen=True)
class Finding:
    """One finding of a check. `method` is empty if it concerns the whole study.

    `reproduce` is a line of Python that repeats the point, or YAML to paste into the config. `case` and `position` give
    the point, and `metric` the error that the finding is about. `further` lists regions for the report alone.
    """

    kind: Kind
    study: str
    method: str
    message: str
    reproduce: str = ""
    case: str = ""
    position: dict[str, float] = field(default_factory=dict)
    metric: str = ""
    further: list["Finding"] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return _HEADINGS.get(self.kind, self.kind.upper())

    @property
    def address(self) -> str:
        """The address of the report's view that shows this finding."""
        is_change = self.kind in ("regression", "improvement") and self.method
        more = {"metric": self.metric, "baseline": "yes" if is_change else ""}
        return address(self.study, self.method, self.message, self.case, self.position, more)

    @property
    def is_about_wrong_results(self) -> bool:
        return self.kind in ("unusable", "limit", "regression")

    @property
    def fails(self) -> bool:
        return self.is_about_wrong_results or self.kind == "missing"

    def lines(self) -> Iterator[str]:
        yield f"{self.heading}  {' / '.join(filter(None, [self.study, self.method]))}: {self.message}"
        yield from (f"    {line}" for line in self.reproduce.splitlines())


def reproducing(config: str, study: str, method: str, case: str, position: Mapping[str, float]) -> str:
    arguments = [*map(repr, (config, study, method, case)), *(f"{name}={value!r}" for name, value in position.items())]
    build = os.environ.get(builds.VARIABLE)
    first = f"import os; os.environ[{builds.VARIABLE!r}] = {build!r}; " if build else ""
    return f"{first}from integrals.sweep.probe import probe; print(probe({', '.join(arguments)}))"
