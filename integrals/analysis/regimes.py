"""Which method is the cheapest that reaches a target accuracy, in each part of a map."""

from collections.abc import Sequence

import numpy as np

NONE = -1


def cheapest(log_errors: np.ndarray, costs: Sequence[float | None], target: float, among: Sequence[int]) -> np.ndarray:
    """For errors of shape (method, …), the number of the method in each cell, or NONE.

    A method that has no measured cost, such as a table, comes last.
    """
    order = np.array(sorted(among, key=lambda method: costs[method] or np.inf))
    reaches = log_errors[order] <= np.log10(target)
    return np.where(reaches.any(axis=0), order[reaches.argmax(axis=0)], NONE)


def groups(families: Sequence[str]) -> dict[str, list[int]]:
    """The sets of methods to choose among: all, all but ours, and each method that has a swept option."""
    members = {family: [at for at, each in enumerate(families) if each == family] for family in families}
    found = {"all methods": list(range(len(families)))}
    if "stable" in members and len(members) > 2:
        found["all but stable"] = [at for at, family in enumerate(families) if family != "stable"]
    return found | {f"{family} only": each for family, each in members.items() if 1 < len(each) < len(families)}
