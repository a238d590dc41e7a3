"""The forms in which foreign code can be called, the shapes it may return, and the kinds of its failures."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

# The words of the config's `form:`, which docs/test-your-own-code.md explains.
FormWord = Literal["by_reference", "float32", "primitives", "cartesian", "first_centre", "tensor", "components"]
# A form that only peers have: the shells of one block must be all Cartesian or all spherical.
UNMIXED = "unmixed"
Form = frozenset[str]
# Parts of failure messages that other modules look for. While code is first tried out, BY_ACCIDENT is appended to the
# message of an exception that did not come from a `raise` in the code itself.
BY_ACCIDENT = ", which no `raise` of its own gave"
UNWRITTEN_ORDERS = "it wrote only the orders up to"
FAILED_ASSERTION = "an assertion failed"
STOPPED, RUN_TIME_CHECK = "ended the program with status", "failed a run-time check"

# A Python function may be written for one value of these arguments, and have no parameter for them.
OMISSIBLE_ARGUMENTS = ("derivative", "order")

Shape = tuple[int, ...]


class Misfit(ValueError):
    """Raised when foreign code cannot be used as given, as when its parameters or its result fit no accepted form."""


@dataclass(frozen=True)
class Expected:
    """What foreign code must return for one point, and how it is to be called.

    The result has `shape` or one of the `other_shapes`; it may also be flat, or lack axes of length 1. `order` is the m
    to pick if a Boys function returns all orders. With `must_write`, a library that writes nothing has failed, which is
    how C code declines a shell. If `arrays` exceeds 1, each row of the block is a separate array. `synonyms` maps other
    common parameter names to ours.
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
        """Check the shape of returned values, and pick the wanted order if a Boys function returned all orders.

        `points` is the leading shape of a vectorised call, and `highest` the m that a Boys function was called with.
        """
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
    """Whether a failure message shows a bug, such as a crash, and not a deliberate `raise` or `stop`."""
    slips = "Name|UnboundLocal|Attribute|ZeroDivision|Overflow|Import|ModuleNotFound|Index|Type|Recursion|Memory"
    is_slip = re.match(f"crashed|{RUN_TIME_CHECK}|no answer|not tried|its process ended|({slips})Error", reason)
    return bool(is_slip) or reason.endswith(BY_ACCIDENT)


def is_misfit(reason: str) -> bool:
    """Whether a failure message says that the code has the wrong parameters, or a result of wrong type or size."""
    return reason.startswith(("returned ", "its parameters", "it wrote past"))
