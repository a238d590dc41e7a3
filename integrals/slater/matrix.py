"""A molecule's overlap matrix over Slater orbitals, computed with the method `stable`."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from integrals.core import checks
from integrals.core.checks import Floats
from integrals.core.shells import quantum_numbers
from integrals.readers.molecules import SlaterShell
from integrals.slater.methods.stable_rotation import blocks


def slater_overlap(shells: Iterable[SlaterShell] | Mapping[str, SlaterShell]) -> Floats:
    """Compute the overlap matrix S_ij = ∫ χ_i χ_j d³r of normalised Slater orbitals.

    `shells` is a list of SlaterShell, or the dictionary that `molecules.slater_shells` returns. The result has the
    shape (functions, functions), with the shells in the given order and m = −l…l within each.

    >>> h2 = [SlaterShell(n=1, l=0, zeta=1.0, center=(0, 0, z)) for z in (0, 2)]
    >>> slater_overlap(h2).round(6).tolist()
    [[1.0, 0.586453], [0.586453, 1.0]]
    """
    listed = list(shells.values() if isinstance(shells, Mapping) else shells)
    by_kind: dict[tuple[int, int], list[int]] = {}
    for index, shell in enumerate(listed):
        by_kind.setdefault(_checked_kind(shell.n, shell.l), []).append(index)
    kinds = [(kind, np.array(members)) for kind, members in by_kind.items()]
    zetas = np.array([checks.real("each zeta", shell.zeta, "positive") for shell in listed])
    centres = np.array([checks.vector("each center", shell.center) for shell in listed])
    offsets = np.cumsum([0, *(2 * shell.l + 1 for shell in listed)])
    matrix = np.empty((offsets[-1], offsets[-1]))
    for (kind_a, of_a), (kind_b, of_b) in combinations_with_replacement(kinds, 2):
        firsts, seconds = np.triu_indices(len(of_a), 0 if of_a is of_b else -len(of_a), len(of_b))
        a, b = of_a[firsts], of_b[seconds]
        overlaps = blocks(*kind_a, *kind_b, zetas[a], zetas[b], centres.take(b, axis=0) - centres.take(a, axis=0))
        rows, columns = offsets[a], offsets[b]
        for i, j in np.ndindex(overlaps.shape[1:]):
            matrix[rows + i, columns + j] = matrix[columns + j, rows + i] = overlaps[:, i, j]
    return matrix


@lru_cache(typed=True)
def _checked_kind(n: int, l: int) -> tuple[int, int]:
    return quantum_numbers(n, l, n, l, 0)[:2]
