"""The base class for what is special to blocks of integrals over shells: their symmetry, and a molecule's matrix."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.shells import Kind


@lru_cache(maxsize=4096)
def _transposition(shape: tuple[int, ...], shell_order: str) -> tuple[tuple[int, ...], list[int]]:
    """Return the shape of a batch of blocks whose shells are permuted, and the order of axes that undoes that."""
    case = Case("", shape=shape)
    return (-1, *case.shape_in(shell_order)), [0, *(1 + np.argsort(case.axes_in(shell_order))).tolist()]


class ShellBlocks:
    """Describes how a quantity's blocks change when shells are swapped, and how they make up a molecule's matrix.

    The defaults suit a quantity without shells, and a family with shells overrides what applies to it. `keys` is always
    an instance of the family's own class of config keys.
    """

    # The orders of the shells that give the same integrals, such as "ab" and "ba". The usual order is first.
    orders: tuple[str, ...] = ("",)
    # 1 if a molecule's matrix is symmetric, −1 if it is antisymmetric, and 0 if it is neither.
    mirror_sign = 1
    # What to tell a user whose file holds another number of matrices than the study has.
    advice_on_stacks = ""
    # The name by which this matrix is picked from a file that holds several, such as "overlap".
    name_in_files = ""

    def kinds(self, arguments: Arguments) -> list[Kind]:
        """List the angular momentum and the form, Cartesian or spherical, of the shells along a block's last axes."""
        return []

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        """Split a call that is a sum, as over all nuclei, into (weight, call) pairs. Return [] for any other call."""
        return []

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        """Return the arguments of the same call with its shells permuted into `shell_order`, such as "ba"."""
        return arguments

    def restored(self, values: Floats, case: Case, shell_order: str) -> Floats:
        """Convert the result of a call with permuted shells back to the label's order, as (points, elements)."""
        if not shell_order:
            return values
        shape, axes = _transposition(case.shape, shell_order)
        blocks = values.reshape(shape).transpose(axes)
        return self.exchanged(blocks, case, shell_order).reshape(values.shape)

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        """Apply what a permutation of the shells needs besides transposing the axes, such as a change of sign."""
        return blocks

    def of_molecule(self, keys: Any, as_in_library: bool = False) -> list[dict[str, Kind]]:
        """List the shells along each axis of a molecule's matrix, as {label: kind}, atom after atom.

        With `as_in_library`, an atom's shells are ordered as by the convention `shell_order: as_in_library`.
        """
        raise ValueError("a matrix needs a study with a `molecule`, of slater_block or of a Gaussian quantity")

    def shell_labels(self, keys: Any) -> list[str]:
        """List the labels of the shells that the rows of a molecule's matrix belong to."""
        return list(self.of_molecule(keys)[0])

    def separate_nuclei(self, keys: Any) -> list[str]:
        """List the labels of the atoms that each have a matrix of their own, as with `nuclei: each`."""
        return []

    def count_in_molecule(self, keys: Any) -> int:
        """Count the cases that a study of the whole molecule has, without sampling."""
        return 0

    def whole_molecule(self, keys: Any) -> Any:
        """Return an object with all of a molecule's integrals and their weights in the energy, or None."""
        return None

    def keys_for_file(self, keys: Any, rank_of_file: Callable[[], int]) -> Any:
        """Fill in the config keys that follow from the number of axes of a saved matrix, which is 0 for a text file."""
        return keys

    def other_forms(self, keys: Any) -> dict[str, Any]:
        """Suggest config changes that would explain a saved matrix of the wrong size, as {advice: changed keys}."""
        return {}
