"""Which method is the cheapest that reaches a target accuracy, in each part of a map."""

from collections.abc import Sequence

import numpy as np

NONE = -1


def cheapest(log_errors: np.ndarray, costs: Sequence[float | None], target: float) -> np.ndarray:
    """For errors of shape (method, …), the number of the method in each cell, or NONE.

    A method that has no measured cost, such as a table, comes last.
    """
    order = np.argsort([np.inf if cost is None else cost for cost in costs], kind="stable")
    reaches = log_errors[order] <= np.log10(target)
    return np.where(reaches.any(axis=0), order[reaches.argmax(axis=0)], NONE)
