"""Finds the cheapest method that reaches a target accuracy in each part of a map."""

from collections.abc import Sequence

import numpy as np

NONE = -1


def cheapest(log_errors: np.ndarray, costs: Sequence[float | None], target: float, among: Sequence[int]) -> np.ndarray:
    """Return the index of the cheapest method that meets the target in each cell, or NONE if none does.

    `log_errors` has the methods along its first axis. A method without a measured cost, such as a table, comes last.
    """
    order = np.array(sorted(among, key=lambda method: costs[method] or np.inf))
    reaches = log_errors[order] <= np.log10(target)
    return np.where(reaches.any(axis=0), order[reaches.argmax(axis=0)], NONE)


def groups(families: Sequence[str]) -> dict[str, list[int]]:
    """List the sets of methods that the report compares: all, all but `stable`, and the variants of each one method."""
    members = {family: [at for at, other in enumerate(families) if other == family] for family in families}
    found = {"all methods": list(range(len(families)))}
    if "stable" in members and len(members) > 2:
        found["all but stable"] = [at for at, family in enumerate(families) if family != "stable"]
    return found | {
        f"{family} only": indices for family, indices in members.items() if 1 < len(indices) < len(families)
    }
