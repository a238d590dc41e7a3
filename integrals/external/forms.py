"""How foreign code is called, and what it must return."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

FormWord = Literal["by_reference", "float32", "primitives", "cartesian", "first_centre", "tensor", "components"]
# Only for peers: a block's shells must be all Cartesian or all spherical.
UNMIXED = "unmixed"
Form = frozenset[str]
# While code is first tried, this ends the reason for an exception that the code did not raise itself.
BY_ACCIDENT = ", which no `raise` of its own gave"
UNWRITTEN_ORDERS = "it wrote only the orders up to"
FAILED_ASSERTION = "an assertion failed"
STOPPED, RUN_TIME_CHECK = "ended the program with status", "failed a run-time check"

Shape = tuple[int, ...]


class Misfit(ValueError):
    """The function's parameters or its result fit no accepted form."""


@dataclass(frozen=True)
class Expected:
    """One point's result. It may also be flat, lack its axes of length 1, or have one of the `other_shapes`.

    Of a Boys function, `order` is the one that is wanted, in case it returns them all.
    With `must_write`, a library that leaves the whole block as it was has failed, which is how C declines a shell.
    With several `arrays`, each row of the block is an array of its own.
    `synonyms` has our name for each of the other names that the function's parameters commonly have.
    """

    shape: Shape
    other_shapes: tuple[Shape, ...] = ()
    order: int | None = None
    must_write: bool = False
    arrays: int = 1
    synonyms: Mapping[str, str] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def taken_from(self, values: np.ndarray, points: Shape, highest: int | None) -> np.ndarray:
        """`points` is the leading shape of a vectorised call, and `highest` the m that a Boys function was given."""
        given = _squeezed(values.shape)
        if highest is not None:
            if given == _squeezed((*points, highest + 1)):
                return values.reshape(-1, highest + 1)[:, self.order]
            if given == _squeezed((highest + 1, *points)):
                return values.reshape(highest + 1, -1)[self.order]
            if highest == self.order and given == _squeezed(points):
                return values
            wanted = f"{points} for F_m alone or {(*points, highest + 1)} for all orders from 0 to m = {highest}"
            raise Misfit(f"returned the shape {values.shape}, not {wanted}")
        if any(given == _squeezed((*points, *shape)) for shape in (self.shape, (self.size,), *self.other_shapes)):
            return values
        raise Misfit(f"returned the shape {values.shape}, not {(*points, *self.shape)}")


def _squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)


def is_fault(reason: str) -> bool:
    """Whether a failure is one that no code means, unlike an exception or a `stop` by which it declines a case."""
    slips = "Name|UnboundLocal|Attribute|ZeroDivision|Overflow|Import|ModuleNotFound|Index|Type|Recursion|Memory"
    is_slip = re.match(f"crashed|{RUN_TIME_CHECK}|no answer|not tried|its process ended|({slips})Error", reason)
    return bool(is_slip) or reason.endswith(BY_ACCIDENT)


def is_misfit(reason: str) -> bool:
    return reason.startswith(("returned ", "its parameters", "it wrote past"))
