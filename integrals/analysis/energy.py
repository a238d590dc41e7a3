"""Sums the first-order change of the Hartree-Fock energy over blocks of integrals, and puts it into words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from integrals.analysis.wording import phrases
from integrals.core.checks import Floats

_NAMED_BLOCKS, _KEPT_BLOCKS = 3, 50


class EnergyChange:
    """The change of the energy in hartree, and the share of each block that has contributed much to it.

    `noise` is how far the change may be off through rounding, in our own integrals and in those that are judged.
    """

    def __init__(self) -> None:
        self.total, self.noise, self._by_block = 0.0, 0.0, Counter[str]()

    def add(self, label: str, contribution: float) -> None:
        self.total += contribution
        self._by_block[label] += contribution  # type: ignore[assignment]

    def add_elements(self, shells: Sequence[np.ndarray], labels: Sequence[str], contributions: Floats) -> None:
        """Add the contributions of single elements, each of which has the index of its shell along every axis."""
        pairs = [np.sort(shells[at : at + 2], axis=0) for at in range(0, len(shells), 2)]
        keys = np.sort([high * len(labels) + low for low, high in pairs], axis=0)
        blocks, owners = np.unique(np.ravel_multi_index(keys, [len(labels) ** 2] * len(keys)), return_inverse=True)
        sums = np.bincount(owners, contributions, len(blocks))
        largest = np.argsort(-np.abs(sums))[:_KEPT_BLOCKS]
        self.total += float(sums.sum() - sums[largest].sum())
        for block, contribution in zip(blocks[largest].tolist(), sums[largest].tolist(), strict=True):
            indices = np.unravel_index(block, [len(labels)] * len(shells))
            self.add("-".join(labels[indices[at ^ 1]] for at in range(len(indices))), contribution)

    def in_words(self, source: str) -> str:
        """Phrase the change so that it can follow a subject in the singular. `source` says whose orbitals were used."""
        if not np.isfinite(self.total):
            return "has integrals without a value, so its change of the Hartree-Fock energy is not known"
        if self.noise and abs(self.total) <= self.noise:
            bound = phrases.at_most(2 * self.noise)
            return f"changes the Hartree-Fock energy by less than {bound} hartree (with {source})"
        words = f"changes the Hartree-Fock energy by {phrases.number(self.total, 4)} hartree"
        words += f" (to first order, with {source})"
        largest = sorted(self._by_block.items(), key=lambda item: (-abs(item[1]), item[0]))[:_NAMED_BLOCKS]
        named = [
            f"{label} ({phrases.number(own, 3)})" for label, own in largest if abs(own) > 1e-3 * abs(largest[0][1])
        ]
        return f"{words}, most through {phrases.listed(named)}" if named else words
