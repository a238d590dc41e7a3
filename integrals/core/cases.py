"""A case: one row of a study's map, such as one pair of orbitals or one block of a molecule's shells."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from integrals.core.batches import Arguments


@dataclass(frozen=True)
class Case:
    """One row of a study's error map, such as a pair of orbitals or a block of shells.

    `data` describes the case in a form that only its quantity reads, and `shape` is that of the block of integrals. A
    molecule's case is called in each of `shell_orders`: "ab" as in the label, "ba" with the two shells swapped.
    `is_outside` marks a shell beyond our limit on l; then `data` is a placeholder, and no error is measured. With
    `is_relative`, each element's error is measured against that element's own size. A case with a `call` consists of
    that one call, so its study has no axes.
    """

    label: str
    data: Any = None
    shape: tuple[int, ...] = ()
    shell_orders: tuple[str, ...] = ("",)
    is_outside: bool = False
    is_relative: bool = False
    call: Arguments | None = None

    @property
    def elements(self) -> int:
        return math.prod(self.shape)

    def axes_in(self, shell_order: str) -> list[int]:
        """Return the permutation of the block's axes for a call with its shells in `shell_order`, such as "ba"."""
        first = len(self.shape) - len(shell_order)
        return [*range(first), *(first + "abcd".index(shell) for shell in shell_order if self.shape)]

    def shape_in(self, shell_order: str) -> tuple[int, ...]:
        """Return the shape of the block for a call with its shells in `shell_order`."""
        return tuple(self.shape[axis] for axis in self.axes_in(shell_order))


class Reading(NamedTuple):
    """A one-line summary, with warnings, that tells the user how a study's molecule and basis set were read.

    If the study's cases are a sample, `blocks` is the number of blocks in the whole molecule. Otherwise it is 0.
    """

    line: str = ""
    cautions: tuple[str, ...] = ()
    blocks: int = 0
