"""A case: one row of a study's map, such as one pair of orbitals or one block of a molecule's shells."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from integrals.core.batches import Arguments


@dataclass(frozen=True)
class Case:
    """One kind of orbital pair, shell block or the like. `data` is the quantity's own description.

    A molecule's case is called in each of `shell_orders`: "ab" is the label's, and "ba" has its second shell first.
    One that `is_outside` has a shell beyond our limit on l. Its data is a stand-in, and nothing is judged there.
    If it `is_relative`, each element is its own scale.
    A case that has a `call` is that one call and nothing else, so its study has no axes.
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
        """The block's axes as a call in that order returns them. Those of the shells come last."""
        first = len(self.shape) - len(shell_order)
        return [*range(first), *(first + "abcd".index(shell) for shell in shell_order if self.shape)]

    def shape_in(self, shell_order: str) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.axes_in(shell_order))


class Reading(NamedTuple):
    """What a study's molecule and basis set were read as, in one line; and what the user should know about that.

    If the study's cases are a sample, `blocks` is the number that the whole molecule has. Otherwise it is 0.
    """

    line: str = ""
    cautions: tuple[str, ...] = ()
    blocks: int = 0
