"""A molecule study's Gaussian integrals as a whole: all of them at once, and the weight of each in the energy."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.shells import Shell, highest_l
from integrals.core.whole_matrix import WholeMatrix
from integrals.gaussian import hartree_fock, molecule_blocks
from integrals.gaussian.hartree_fock import Density
from integrals.gaussian.keys import GaussianKeys
from integrals.gaussian.operators import Operator
from integrals.gaussian.whole_matrices import are_over_functions, has_quick_matrix, whole_matrix


class WholeMolecule:
    """The integrals of `operator`, without attenuation, over the molecule and basis set of a study's `keys`."""

    def __init__(self, operator: Operator, keys: GaussianKeys) -> None:
        self.operator, self._bases = operator, molecule_blocks.bases_of(operator, keys)
        nuclei = molecule_blocks.nuclei_of(keys)
        self._charges, self._nuclei = {label: charge for label, (charge, _) in nuclei.items()}, list(nuclei.values())
        has_potentials = keys.core_potential or self._bases[0].cautions()
        self._other_potential = "a basis set for a core potential" if has_potentials else ""
        self._is_by_nucleus = operator.has_nucleus and keys.nuclei != "sum"
        self._is_within_limits = not any(basis.beyond(highest_l(len(self._bases))) for basis in self._bases)

    @cached_property
    def shells(self) -> list[list[Shell]]:
        """The shells along each axis."""
        return [list(map(basis.shell, basis.kinds)) for basis in self._bases]

    @cached_property
    def matrix(self) -> WholeMatrix | None:
        """All integrals in double precision, or None if they can only be had block by block."""
        is_quick = has_quick_matrix(self.operator) and self._is_within_limits and not self._is_by_nucleus
        return whole_matrix(self.operator, self.shells, self._nuclei) if is_quick else None

    def has_self_repulsions(self, values: Floats) -> bool:
        """Decide whether a file's integrals (ii|ii) are over these basis functions, and not over orbitals."""
        return not self._is_within_limits or are_over_functions(values, self.shells[0])

    @property
    def enters_energy(self) -> bool:
        return hartree_fock.enters_energy(self.operator) and self._is_within_limits

    def density(self, of_file: Callable[[Sequence[Shell]], Density | None]) -> Density:
        """Return the density that `of_file` gives for these shells, or else that of our own SCF, or raise NoDensity."""
        shells = self.shells[0]
        return hartree_fock.density_for(self.operator, of_file(shells), shells, self._nuclei, self._other_potential)

    def weights(self, density: Density, case: Case) -> Floats:
        """Return the derivative of the energy by each integral of a case, with all the blocks that it stands for."""
        block, _, nucleus = case.label.partition("@")
        labels = block.split("-")
        copies = len({tuple(labels["abcd".index(shell)] for shell in order) for order in self.operator.shell_orders})
        weights = density.weights(self.operator, *np.ix_(*(self._functions[label] for label in labels)))
        return weights.ravel() * copies * (-self._charges[nucleus] if self._is_by_nucleus else 1)

    @cached_property
    def _functions(self) -> dict[str, range]:
        ends = np.cumsum([0, *(shell.size for shell in self.shells[0])]).tolist()
        return dict(zip(self._bases[0].kinds, map(range, ends, ends[1:]), strict=False))
