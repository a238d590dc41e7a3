"""Arguments that are neither numbers nor shells, such as a core potential or the name of a nucleus.

Such an argument is the same at all points of a batch. The pipeline handles it only through a `Compound`, which writes
it for a config, a C routine, a table, a Python program or a message.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from integrals.core import checks


class Integers(tuple[int, ...]):
    """Whole numbers that C and Fortran code gets as an array of int. A plain tuple becomes an array of reals."""


class Compound(ABC):
    """Describes one argument to the pipeline."""

    # The source of a class that stands in for the argument's own in programs that do not import this package.
    class_source = ""
    # What a user's function can do with the argument, for its signature's comment.
    advice = ""

    @abstractmethod
    def written(self) -> Any:
        """Return the argument as the plain values that a config holds."""

    @abstractmethod
    def parsed(self, name: str, given: Any) -> Any:
        """Check another argument of this kind, as `written` gives it. A ValueError speaks of `name`."""

    @abstractmethod
    def flat(self, name: str) -> dict[str, Any]:
        """Return the parameters that a C routine gets for the argument `name`: ints, floats and tuples."""

    @abstractmethod
    def source(self) -> str:
        """Write the argument as a Python expression."""

    @abstractmethod
    def in_words(self) -> str:
        """Describe the argument for a finding."""

    @abstractmethod
    def outline(self) -> Any:
        """Return all that the argument holds besides its `reals`."""

    @abstractmethod
    def reals(self) -> tuple[float, ...]:
        """List the real numbers in the argument."""

    @abstractmethod
    def groups_of_reals(self) -> list[slice]:
        """Split the `reals` into those that are moved together to find a condition number."""

    @abstractmethod
    def with_reals(self, reals: Sequence[float]) -> Any:
        """Return the argument with other numbers in place of its `reals`."""


@singledispatch
def as_compound(value: Any) -> Compound | None:
    """Return the description of an argument, or None for a number, a position or a shell."""
    return None


class Choice(str):
    """One of a few `words`. A Python function gets the word, and a C routine or a table its index."""

    words: tuple[str, ...]

    @classmethod
    def all_of(cls, *words: str) -> tuple["Choice", ...]:
        choices = tuple(map(cls, words))
        for choice in choices:
            choice.words = words
        return choices

    def other(self, name: str, given: Any) -> "Choice":
        """Check that the argument `name` is one of the same words, and return it as a Choice."""
        if not isinstance(given, str) or given.lower() not in self.words:
            raise ValueError(checks.unknown(name, given, self.words))
        return self.all_of(*self.words)[self.words.index(given.lower())]


@dataclass(frozen=True)
class _OfChoice(Compound):
    choice: Choice

    @property
    def advice(self) -> str:  # type: ignore[override]
        return f"is {' or '.join(map(repr, self.choice.words))}"

    def written(self) -> str:
        return str(self.choice)

    def parsed(self, name: str, given: Any) -> Choice:
        return self.choice.other(name, given)

    def flat(self, name: str) -> dict[str, Any]:
        return {name: self.choice.words.index(self.choice)}

    def source(self) -> str:
        return repr(self.choice)

    in_words = outline = written

    def reals(self) -> tuple[float, ...]:
        return ()

    def groups_of_reals(self) -> list[slice]:
        return []

    def with_reals(self, reals: Sequence[float]) -> Choice:
        return self.choice


as_compound.register(Choice, _OfChoice)
