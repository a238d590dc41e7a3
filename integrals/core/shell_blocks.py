"""What is special to integrals that come in blocks of shells: their symmetry, and their matrices over a molecule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.shells import Kind


class ShellBlocks:
    """The defaults suit a quantity without shells. A family with shells overrides what applies to it.

    `keys` is always an instance of the family's own class of config keys.
    """

    # The orders of the shells that give the same integrals, such as "ab" and "ba". The usual order is first.
    orders: tuple[str, ...] = ("",)
    # An element of a molecule's matrix over its mirror image, or 0 if the one does not give the other.
    mirror_sign = 1
    # What to tell a user whose file holds another number of matrices than the study has.
    advice_on_stacks = ""

    def kinds(self, arguments: Arguments) -> list[Kind]:
        """The angular momentum and the form, Cartesian or spherical, of each shell along a block's last axes."""
        return []

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        """If these arguments stand for a sum of several calls, as over all nuclei, give each weight and call."""
        return []

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        """The arguments of the same call with its shells in another order."""
        return arguments

    def restored(self, values: Floats, case: Case, shell_order: str) -> Floats:
        """Turn what a call in another order of shells returned into (points, elements) in the order of the label."""
        blocks = values.reshape(-1, *case.shape_in(shell_order))
        blocks = blocks.transpose(0, *(1 + np.argsort(case.axes_in(shell_order))))
        return self.exchanged(blocks, case, shell_order).reshape(values.shape)

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        """Undo all that another order of shells does to blocks beyond transposing them, such as a change of sign."""
        return blocks

    def of_molecule(self, keys: Any, as_in_library: bool = False) -> list[dict[str, Kind]]:
        """The shells along each axis of a molecule's matrix: by label, atom after atom.

        With `as_in_library`, each atom's shells are in the order that this value of a convention's `shell_order` means.
        """
        raise ValueError("a matrix needs a study with a `molecule`, of slater_block or of a Gaussian quantity")

    def count_in_molecule(self, keys: Any) -> int:
        """The number of cases that a study of the whole molecule has."""
        return 0

    def keys_for_file(self, keys: Any, rank_of_file: Callable[[], int]) -> Any:
        """Fill in the keys that follow from the number of axes of a saved matrix, which is 0 for a text file."""
        return keys

    def other_forms(self, keys: Any) -> dict[str, Any]:
        """Other keys that would change the size of the molecule's matrix, each under the advice to use them."""
        return {}
