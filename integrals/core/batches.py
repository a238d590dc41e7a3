"""Batches of calls: a method's keyword arguments at many points, and the values that it returns for them.

In a batch, an argument is an array whose first dimension runs over the points, a ShellBatch, or else the same at all
points: an int, or one that compound.py describes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import groupby
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compound import as_compound
from integrals.core.shells import Shell, ShellBatch

Arguments = dict[str, Any]


class Status(IntEnum):
    """The outcome at one point of an error map. The numbers are stored in files, so they must never change."""

    OK = 0
    EXACT_ZERO = 1
    REFERENCE_UNDERFLOW = 2
    NOT_FINITE = 3
    FAILED = 4
    OUTSIDE_DOMAIN = 5
    SCREENED = 6


@dataclass
class Answers:
    """A method's results for a batch: values of shape (points, elements), and a Status for each point.

    `reasons` has the message of each failed point. For values that were read from text, `resolution` is how far the
    rounding of the print may have moved each one.
    """

    values: Floats
    status: np.ndarray
    reasons: dict[int, str] = field(default_factory=dict)
    seconds: float = 0.0
    resolution: Floats | float = 0.0

    @classmethod
    def blank(cls, points: int, elements: int, status: Status = Status.OK) -> "Answers":
        """Make results whose values are all NaN, to be filled in later."""
        values, statuses = np.empty((points, elements)), np.empty(points, np.int8)
        values.fill(np.nan)
        statuses.fill(int(status))
        return cls(values, statuses)

    @classmethod
    def joined(
        cls, parts: Sequence[tuple[np.ndarray, "Answers"]], points: int, elements: int, status: Status = Status.OK
    ) -> "Answers":
        """Put results together, each at its rising indices of points. A point that none of them has gets `status`."""
        # A call with whole numbers alone has one result, which serves all its points.
        if len(parts) == 1 and len(parts[0][0]) == len(parts[0][1].status) == points:
            return parts[0][1]
        whole = cls.blank(points, elements, status)
        for indices, part in parts:
            whole.insert(indices, part)
        return whole

    @classmethod
    def side_by_side(cls, parts: Sequence["Answers"]) -> "Answers":
        """Join several results for the same points along the element axis. A point fails if it fails in any part."""
        statuses = np.array([part.status for part in parts])
        status = np.where((statuses == int(Status.FAILED)).any(axis=0), int(Status.FAILED), statuses.max(axis=0))
        reasons = {point: reason for part in reversed(parts) for point, reason in part.reasons.items()}
        return cls(np.hstack([part.values for part in parts]), status, reasons, sum(part.seconds for part in parts))

    @classmethod
    def summed(cls, terms: Iterable[tuple[Any, "Answers"]]) -> "Answers":
        """Form the weighted sum of several results. Each weight is one number, or a column with one for each point.

        A point of the sum counts as screened out only if it is screened out in every term.
        """
        total = None
        for weight, part in terms:
            with np.errstate(all="ignore"):
                if total is None:
                    total = replace(part, values=weight * part.values)
                    continue
                total.values += weight * part.values
            total.status = np.where(total.status == Status.SCREENED, part.status, total.status)
            total.seconds += part.seconds
            for point in part.reasons.keys() - total.reasons.keys():
                total.fail(point, part.reasons[point])
        assert total is not None
        return total

    def fail(self, point: int, reason: str) -> None:
        self.status[point] = Status.FAILED
        self.reasons[point] = reason

    def insert(self, points: np.ndarray, part: "Answers") -> None:
        """Copy the results `part` into the rows `points`. If `part` has more columns, repeat ours to match first."""
        if part.values.shape[1] > self.values.shape[1]:
            self.values = np.tile(self.values, part.values.shape[1] // self.values.shape[1])
        self.values[points], self.status[points] = part.values, part.status
        self.reasons |= {int(points[point]): reason for point, reason in part.reasons.items()}
        self.seconds += part.seconds


def varies(argument: Any) -> bool:
    """Tell whether an argument of a batch has a value for each point, rather than one for all."""
    return isinstance(argument, np.ndarray | ShellBatch)


def count(arguments: Arguments) -> int:
    """Count the points in a batch. A batch whose arguments are all integers is a single point."""
    return next((len(argument) for argument in arguments.values() if varies(argument)), 1)


def select(arguments: Arguments, points: Any) -> Arguments:
    """Return the smaller batch that has only the given points."""
    return {name: value[points] if varies(value) else value for name, value in arguments.items()}


def at(arguments: Arguments, point: int) -> Arguments:
    """Extract the call at one point of a batch, as the public functions take it: numbers, tuples and Shells."""
    single = dict(arguments)
    for name, value in arguments.items():
        if isinstance(value, np.ndarray):
            single[name] = value.item(point) if value.ndim == 1 else tuple(value[point].tolist())
        elif isinstance(value, ShellBatch):
            single[name] = value.shell(point)
    return single


def of_call(call: Arguments) -> Arguments:
    """Turn one call into a batch with a single point. This is the inverse of `at`."""
    return _joined([call])


def of_calls(calls: Sequence[Arguments]) -> list[Arguments]:
    """Pack calls into batches in their order, joining neighbours that differ only in exponents and positions."""

    def constant_parts(call: Arguments) -> list[Any]:
        shells = [(shell.kind, shell.coefficients) for shell in call.values() if isinstance(shell, Shell)]
        return [*shells, *(value for value in call.values() if isinstance(value, int) or as_compound(value))]

    return [_joined(list(alike)) for _, alike in groupby(calls, constant_parts)]


def _joined(calls: Sequence[Arguments]) -> Arguments:
    batch = dict(calls[0])
    for name, value in batch.items():
        if isinstance(value, Shell):
            exponents = np.array([call[name].exponents for call in calls])
            centers = np.array([call[name].center for call in calls])
            batch[name] = ShellBatch(value.l, exponents, np.array(value.coefficients), centers, value.spherical)
        elif isinstance(value, float | tuple):
            batch[name] = np.array([call[name] for call in calls], float)
    return batch
